package search

import (
	"context"
	"slices"
	"time"

	"github.com/outlast/outlast/encode/internal/frames"
	"github.com/outlast/outlast/encode/internal/shortcut"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// A formula is a query's conditions so far, in an incremental solver.
type formula struct {
	builder *frames.Builder
	root    *frames.Frame
	solver  *z3x.Solver
	refuted bool             // unsatisfiable without any assumption
	sums    [][]z3x.Weighted // the root's score for each goal so far

	// How much of the query's learning it holds, and of its size the statistics do.
	lessons, excluded      int
	variables, constraints int
}

func (f *formula) close() { f.solver.Close() }

// A hint is a frame in the solver's last model.
type hint struct {
	frame  *frames.Frame
	solver *z3x.Solver
}

func (h *hint) candidate() candidate {
	return candidate{placement: h.frame.Placement(h.solver.Value), hint: h, solved: true}
}

// after returns the model's answer to an event, if it has one.
func (h *hint) after(e rules.Event) candidate {
	if h == nil || h.frame.Next(e) == nil {
		return candidate{}
	}
	return (&hint{h.frame.Next(e), h.solver}).candidate()
}

func (s *search) frameOptions() frames.Options {
	opts := frames.Options{
		Definition: s.def, Salvage: s.problem.Goal == engine.Salvage,
		ExactService: !s.problem.Any && slices.Contains(s.problem.Metric, rules.Term{Measure: rules.QoS, Minimise: true}),
	}
	if s.shortcuts != nil {
		opts.Fewest = func(failed rules.Set, depth int) []int {
			return s.shortcuts.Fewest(shortcut.Question{Failed: failed, Depth: depth})
		}
	}
	return opts
}

func (q *query) newFormula(ctx context.Context, opts frames.Options, near *frames.Neighbourhood) (*formula, error) {
	defer q.timed(time.Now())
	f := &formula{builder: frames.NewBuilder(ctx, q.Encoded, opts)}
	f.root = f.builder.Root(frames.Root{Failed: q.Failed, Depth: q.Depth, From: q.From, Recovery: q.Recovery, Near: near})
	if err := f.builder.Err(); err != nil {
		return nil, err
	}
	z3, err := q.w.context()
	if err == nil {
		f.solver, err = z3.NewSolver(f.builder.Formula, z3x.Options{Form: q.Form, MaxMemory: q.problem.MemoryLimit})
	}
	return f, err
}

// prepare builds the query's own formula, with the encoding's branches, level by level.
func (q *query) prepare(ctx context.Context) (err error) {
	if q.formula != nil {
		q.formula.builder.SetContext(ctx)
		return nil
	}
	if q.formula, err = q.newFormula(ctx, q.frameOptions(), nil); err != nil {
		q.formula = nil
		return err
	}
	f, level := q.formula, q.level
	f.root.BreakSymmetry(q.interchangeable())
	q.account(f, level)
	since := time.Now()
	q.Unroll(f.root, func() bool {
		level++
		q.w.level(level).Time += time.Since(since)
		var sat bool
		sat, err = q.decide(ctx, f, level)
		f.refuted, since = err == nil && !sat, time.Now()
		return sat
	})
	return err
}

// interchangeable returns the computers, and the components, whose swap changes nothing about the query.
func (q *query) interchangeable() (computers, software []rules.Set) {
	from := q.From
	if from == nil {
		from = make(rules.Placement, len(q.sys.Software))
	}
	return q.classes.Twins(q.state(from))
}

func (q *query) account(f *formula, level int) {
	variables, constraints := f.builder.Formula.Size()
	stats := q.w.level(level)
	stats.Variables += int64(variables - f.variables)
	stats.Constraints += int64(constraints - f.constraints)
	f.variables, f.constraints = variables, constraints
}

func (q *query) decide(ctx context.Context, f *formula, level int, assumptions ...z3x.Term) (bool, error) {
	if err := f.builder.Err(); err != nil {
		return false, err
	}
	q.account(f, level)
	since := time.Now()
	sat, err := f.solver.Check(ctx, assumptions...)
	stats := q.w.level(level)
	stats.SolverCalls++
	stats.Time += time.Since(since)
	return sat, err
}

// solve proposes and refines until there is an answer that meets the assumptions, or provably none.
func (q *query) solve(ctx context.Context, assumptions []z3x.Term) (*answer, error) {
	if err := q.prepare(ctx); err != nil {
		return nil, err
	}
	for f := q.formula; !f.refuted && !q.hopeless; {
		q.teach(f)
		sat, err := q.decide(ctx, f, q.level, assumptions...)
		if !sat || err != nil {
			return nil, err
		}
		if a, err := q.try(ctx, (&hint{f.root, f.solver}).candidate()); a != nil || err != nil {
			return a, err
		}
		if q.w == q.main {
			q.report()
		}
	}
	return nil, nil
}

// teach adds what the query has learned since the last call.
func (q *query) teach(f *formula) {
	defer q.timed(time.Now())
	// A lesson can be far larger than its use: its first branches do most of the
	// work, and the exclusions guarantee progress without the rest.
	const framesPerLesson = 64
	for ; f.lessons < len(q.lessons); f.lessons++ {
		graft(f.root, q.lessons[f.lessons], framesPerLesson)
	}
	for ; f.excluded < len(q.excluded); f.excluded++ {
		x := q.excluded[f.excluded]
		f.root.Exclude(x.placement, func(s int) bool { return !q.sys.Software[s].Restartable(x.recovery) })
	}
}

// graft adds a lesson's branches to a frame, nearest first, up to a number of new frames.
// Each is a condition on every safe state, so any part of them is sound.
func graft(root *frames.Frame, l lessonRef, budget int) {
	type shoot struct {
		from *frames.Frame
		lessonRef
	}
	visits := 16 * budget // lessons share parts, and may unfold to a vast tree
	for todo := []shoot{{root, l}}; len(todo) > 0 && budget > 0 && visits > 0; todo, visits = todo[1:], visits-1 {
		at := todo[0]
		e := at.rename.Event(at.event)
		if at.from.Next(e) == nil {
			budget--
		}
		next := at.from.Branch(e)
		for _, sub := range at.then {
			todo = append(todo, shoot{next, lessonRef{sub.lesson, sub.rename.Then(at.rename)}})
		}
	}
}
