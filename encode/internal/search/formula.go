package search

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/outlast/outlast/encode/internal/frames"
	"github.com/outlast/outlast/internal/outcome"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// A formula is a query's conditions so far, in an incremental solver.
type formula struct {
	builder   *frames.Builder
	root      *frames.Frame
	solver    *z3x.Solver
	refuted   bool             // unsatisfiable without any assumption
	mostSteps int64            // of one check, if above 0
	sums      [][]z3x.Weighted // the root's score for each goal so far

	// How many of the query's refinements it holds, and how much of its size the statistics do.
	counterexamples, excluded int
	variables, constraints    int
}

// A model is a frame in the solver's last model.
type model struct {
	frame  *frames.Frame
	solver *z3x.Solver
}

func (m *model) candidate() candidate { return candidate{m.frame.Placement(m.solver.Value), m} }

// after returns the model's answer to an event, if it has one.
func (m *model) after(e rules.Event) candidate {
	if m == nil || m.frame.Next(e) == nil {
		return candidate{}
	}
	return (&model{m.frame.Next(e), m.solver}).candidate()
}

func (q *query) newFormula(ctx context.Context, opts frames.Options, near *frames.Neighbourhood) (_ *formula, err error) {
	defer q.timed(time.Now())
	f := &formula{builder: frames.NewBuilder(ctx, q.Encoded, opts)}
	f.root = f.builder.Root(frames.Root{Failed: q.Failed, Depth: q.Depth, From: q.From, Event: q.event, Chosen: q.Chosen, Near: near})
	if err = f.builder.Err(); err == nil && q.w.z3 == nil {
		q.w.z3, err = z3x.NewContext()
	}
	if err == nil {
		options := q.Solver
		options.MaxMemory = q.problem.MemoryLimit
		f.solver, err = q.w.z3.NewSolver(f.builder.Formula, options)
	}
	return f, err
}

// prepare builds the query's own formula, with the encoding's branches, level by level.
func (q *query) prepare(ctx context.Context) (err error) {
	if q.formula != nil {
		q.formula.builder.SetContext(ctx)
		return nil
	}
	f, err := q.newFormula(ctx, q.frameOptions(), nil)
	if err != nil {
		return err
	}
	q.formula = f
	level := q.level
	if q.sys.Guarantees(formulaIsExact) && !q.NoSymmetryBreaking {
		from := make(rules.Placement, len(q.sys.Software))
		copy(from, q.From)
		f.root.BreakSymmetry(q.classes.Twins(q.state(from))) // their swap changes nothing about the query
	}
	q.account(f, level)
	since := time.Now()
	q.Unroll(f.root, func() bool {
		level++
		q.w.level(level).Time += time.Since(since)
		var r outcome.Of[*model]
		r, err = q.decide(ctx, f, level)
		f.refuted, since = r.None(), time.Now()
		return err == nil && !f.refuted
	})
	return err
}

func (q *query) account(f *formula, level int) {
	variables, constraints := f.builder.Formula.Size()
	stats := q.w.level(level)
	stats.Variables += int64(variables - f.variables)
	stats.Constraints += int64(constraints - f.constraints)
	q.w.work += termWork * int64(variables-f.variables+constraints-f.constraints)
	f.variables, f.constraints = variables, constraints
}

// decide has Z3 look for a model. It gives up only with an error.
func (q *query) decide(ctx context.Context, f *formula, level int, assumptions ...z3x.Term) (r outcome.Of[*model], err error) {
	q.account(f, level)
	if err := cmp.Or(f.builder.Err(), q.w.spend(checkWork)); err != nil {
		return r, err
	}
	since, before := time.Now(), f.solver.Statistics()
	limit := q.w.z3Steps()
	ownLimit := f.mostSteps > 0 && (limit == 0 || f.mostSteps < limit)
	if ownLimit {
		limit = f.mostSteps
	}
	sat, steps, err := f.solver.CheckWithin(ctx, limit, assumptions...)
	q.w.work += z3Work(steps)
	stats := q.w.level(level)
	stats.SolverCalls++
	stats.Clauses += f.solver.Statistics().Clauses - before.Clauses
	stats.Adders += f.solver.Statistics().Adders - before.Adders
	stats.Conflicts += f.solver.Statistics().Conflicts - before.Conflicts
	stats.Time += time.Since(since)
	switch {
	case errors.Is(err, z3x.ErrSteps) && !ownLimit:
		return r, errEffort
	case err != nil:
		return r, err
	case sat:
		return outcome.Found(&model{f.root, f.solver}), nil
	}
	return outcome.None[*model](), nil
}

// solve proposes and refines until there is an answer that meets the assumptions, or no candidate is left.
func (q *query) solve(ctx context.Context, assumptions []z3x.Term) (result, error) {
	var wishes []z3x.Term
	for !q.infeasible {
		if err := q.prepare(ctx); err != nil {
			return result{}, err
		}
		proposal, err := outcome.None[*model](), error(nil)
		if f := q.formula; !f.refuted {
			q.refine(f)
			proposal, err = q.changeLittle(ctx, f, assumptions, &wishes)
		}
		m, ok := proposal.Found()
		if !ok {
			return noneUnless(cmp.Or(proposal.GaveUp(), q.Inexact, q.unproved)), err
		}
		if r, err := q.try(ctx, m.candidate()); found(r) || err != nil {
			return r, err
		}
		if q.w == q.main {
			q.report()
		}
	}
	return outcome.None[*answer](), nil
}

// changeLittle looks for a model that disturbs few components, as its actions are far likelier to
// fit in some order. It assumes the wishes, and gives up those of each unsatisfiable core.
// They are nil at first, so that one call settles a query that has no model at all.
func (q *query) changeLittle(ctx context.Context, f *formula, assumptions []z3x.Term, wishes *[]z3x.Term) (outcome.Of[*model], error) {
	if *wishes == nil {
		proposal, err := q.decide(ctx, f, q.level, assumptions...)
		if _, ok := proposal.Found(); !ok || q.From == nil || q.sys.Guarantees(restartsAreFree) {
			return proposal, err
		}
		*wishes = f.root.Undisturbed(q.From)
	}
	for {
		proposal, err := q.decide(ctx, f, q.level, slices.Concat(assumptions, *wishes)...)
		if err != nil || !proposal.None() {
			return proposal, err
		}
		core, before := f.solver.Core(), len(*wishes)
		if *wishes = slices.DeleteFunc(*wishes, func(t z3x.Term) bool { return slices.Contains(core, t) }); len(*wishes) == before {
			return proposal, nil
		}
	}
}

// refine adds the query's new refinements to its formula.
func (q *query) refine(f *formula) {
	defer q.timed(time.Now())
	// A counterexample can be far larger than its use: its first branches do most
	// of the work, and the exclusions guarantee progress without the rest.
	const mostFrames = 64
	for ; f.counterexamples < len(q.counterexamples); f.counterexamples++ {
		addBranches(f.root, q.counterexamples[f.counterexamples], mostFrames)
	}
	for ; f.excluded < len(q.excluded); f.excluded++ {
		f.root.Exclude(q.excluded[f.excluded].placement, q.excluded[f.excluded].ignores)
	}
}

// addBranches adds a counterexample's branches to a frame, nearest first, up to a number of
// new frames. Each is a condition on every safe state, so any part of them is sound.
func addBranches(root *frames.Frame, c renamed, budget int) {
	type branch struct {
		from *frames.Frame
		renamed
	}
	visits := 16 * budget // counterexamples share parts, and may unfold to a vast tree
	for todo := []branch{{root, c}}; len(todo) > 0 && budget > 0 && visits > 0; todo, visits = todo[1:], visits-1 {
		at := todo[0]
		e := at.rename.Event(at.event)
		if at.from.Next(e) == nil {
			budget--
		}
		next := at.from.Branch(e)
		for _, sub := range at.then {
			todo = append(todo, branch{next, renamed{sub.counterexample, sub.rename.Then(at.rename)}})
		}
	}
}
