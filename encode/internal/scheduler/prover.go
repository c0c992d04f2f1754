package scheduler

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/outlast/outlast/encode/internal/frames"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/failures"
	"github.com/outlast/outlast/internal/symmetry"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

const (
	maxInduction   = 3       // events, before the states at rest are listed instead
	maxPreemptions = 8       // of a round, written one by one
	patience       = 8       // refinements, before their number is doubled
	maxModels      = 100_000 // that Z3 is asked for
	maxPairs       = 200_000 // of a component and a computer
)

var (
	errModels = errors.New("the scheduler can come to rest in too many states to list, and no induction covers them")
	// errLoose asks for a formula with more preemptions written one by one.
	errLoose = errors.New("a round has more preemptions than the formula follows")
)

// A prover holds what the formulas for one problem share.
type prover struct {
	Config
	problem engine.Problem
	sys     *rules.System
	z3      *z3x.Context
	stats   engine.Stats
	models  int
}

func (s *prover) close() {
	if s.z3 != nil {
		s.z3.Close()
	}
}

// newFormula begins a formula. Its solver may be closed before the prover is.
func (s *prover) newFormula(ctx context.Context) (b *builder, err error) {
	if len(s.sys.Software)*len(s.sys.Computers) > maxPairs {
		return nil, frames.ErrTooLarge
	}
	if s.z3 == nil {
		if s.z3, err = z3x.NewContext(); err != nil {
			return nil, err
		}
	}
	b = &builder{Formula: z3x.NewFormula(), ctx: ctx, sys: s.Encoded}
	options := s.Solver
	options.MaxMemory = s.problem.MemoryLimit
	if c := options.Command; c != nil { // here "resilient" rests on an unsatisfiable formula, so Z3 must confirm that
		options.Command = &z3x.Command{Path: c.Path, Args: c.Args}
	}
	b.solver, err = s.z3.NewSolver(b.Formula, options)
	return b, err
}

func (s *prover) newHistory(ctx context.Context, preemptions int, anywhere bool) (*history, error) {
	b, err := s.newFormula(ctx)
	if err != nil {
		return nil, err
	}
	h := &history{builder: b, problem: &s.problem, preemptions: preemptions}
	h.begin(anywhere)
	return h, nil
}

func (s *prover) level(events int) *engine.Level {
	for len(s.stats.Levels) <= events {
		s.stats.Levels = append(s.stats.Levels, engine.Level{Level: len(s.stats.Levels)})
	}
	return &s.stats.Levels[events]
}

func (s *prover) check(b *builder, events int, assumptions ...z3x.Term) (bool, error) {
	if err := b.err(); err != nil {
		return false, err
	}
	began, level := time.Now(), s.level(events)
	before := b.solver.Statistics()
	satisfiable, err := b.solver.Check(b.ctx, assumptions...)
	level.Clauses += b.solver.Statistics().Clauses - before.Clauses
	level.Adders += b.solver.Statistics().Adders - before.Adders
	level.Conflicts += b.solver.Statistics().Conflicts - before.Conflicts
	variables, constraints := b.Size()
	level.Variables, level.Constraints = int64(variables), int64(constraints)
	level.SolverCalls++
	level.Time += time.Since(began)
	return satisfiable, err
}

// byFormulas answers the problem, which has a first placement.
func (s *prover) byFormulas(ctx context.Context) (engine.Result, error) {
	for preemptions := 1; ; preemptions *= 2 {
		result, err := s.induct(ctx, preemptions)
		if err == nil && result.Verdict == engine.Unknown {
			result, err = s.listStates(ctx, preemptions)
		}
		if !errors.Is(err, errLoose) {
			return result, err
		}
	}
}

// induct looks for a defeat after no event, then one, and so on. Each time that there is none, it
// asks whether so many rounds without one, from any state that the invariant allows, can end in one.
func (s *prover) induct(ctx context.Context, preemptions int) (engine.Result, error) {
	h, err := s.newHistory(ctx, preemptions, false)
	if err != nil {
		return engine.Result{}, err
	}
	defer h.solver.Close()
	var step *history
	most := maxInduction
	if !s.problem.Definition.Recoveries {
		most = failures.Most(s.sys, failures.Covered(s.sys, len(s.sys.Bounds)-1), s.problem.Failed, false)
	}
	for events := 0; ; events++ {
		s.progress("searching", events)
		defeat := h.rounds[events].defeat
		if r, err := s.findRun(h, defeat); err != nil {
			return engine.Result{}, err
		} else if r != nil {
			return s.refusal(&r.Run)
		}
		if events == most && !s.problem.Definition.Recoveries {
			return resilient("by Z3: no run loses a critical functionality, and no history has more than %s", count(events)), nil
		}
		if events == 1 {
			if step, err = s.newHistory(ctx, preemptions, true); err != nil {
				return engine.Result{}, err
			}
			defer step.solver.Close()
		}
		if events > 0 {
			step.survive()
			if open, err := s.check(step.builder, events, step.atStart.Not(), step.rounds[events].defeat); err != nil {
				return engine.Result{}, err
			} else if !open {
				return resilient("by Z3: no run loses a critical functionality, by induction over %s", count(events)), nil
			}
		}
		if events == most {
			return engine.Result{Verdict: engine.Unknown}, nil
		}
		h.survive()
	}
}

func count(events int) string { return text.Count(events, "event", "events") }

func resilient(format, detail string) engine.Result {
	return engine.Result{Verdict: engine.Resilient, Proof: fmt.Sprintf(format, detail)}
}

// A realRun is one that package rules has taken step by step.
type realRun struct {
	rules.Run
	end      rules.State
	defeated bool
}

// findRun returns a run that satisfies the assumptions or is defeated on the way, or nil if there is none.
func (s *prover) findRun(h *history, assumptions ...z3x.Term) (*realRun, error) {
	for {
		if found, err := s.check(h.builder, len(h.rounds)-1, assumptions...); !found || err != nil {
			return nil, err
		}
		if s.models++; s.models > maxModels {
			return nil, errModels
		}
		if run, err := s.realise(h); run != nil || err != nil {
			return run, err
		}
	}
}

// realise finds the steps for Z3's model. If there are none it refines the formula, and returns nil.
func (s *prover) realise(h *history) (*realRun, error) {
	run := &realRun{}
	for i, round := range h.rounds {
		r := realiser{proposal: round.read(h.solver.Value), ctx: h.ctx, sys: s.sys, visited: map[string]bool{}}
		if i == 0 {
			run.Start = r.stages[0]
		} else if !s.sys.Allowed(s.problem.Definition, r.before, r.event) || !s.sys.After(run.end, r.event).Equal(r.stages[0]) {
			return nil, errors.New("the formula and the rules differ on an event")
		}
		found, err := r.from(r.stages[0])
		s.stats.States += int64(len(r.visited))
		switch {
		case !found && r.loose && h.preemptions < maxPreemptions && (err == nil && h.refinements >= patience || errors.Is(err, errOrders)):
			return nil, errLoose
		case err != nil:
			return nil, err
		case !found:
			s.level(i).Refinements++
			h.refinements++
			round.refine(r.proposal, r.atRest)
			return nil, nil
		}
		run.Rounds = append(run.Rounds, rules.Round{Event: r.event, Steps: r.steps})
		if run.end, run.defeated = r.stages[len(r.stages)-1], r.defeated; run.defeated {
			break
		}
	}
	return run, nil
}

// A reached state is at rest, at the end of a round from another, or of a run if that is nil.
type reached struct {
	*realRun
	from *reached
}

func (r *reached) whole() *rules.Run {
	var later []rules.Round
	for ; r.from != nil; r = r.from {
		later = append(later, r.Rounds[1])
	}
	slices.Reverse(later)
	return &rules.Run{Start: r.Start, Rounds: slices.Concat(r.Rounds, later)}
}

// listStates has Z3 find each state at rest that follows the start or one that it has found, until there
// is no other. Of those that differ only in names it goes on from one. The round without an event has no defeat.
func (s *prover) listStates(ctx context.Context, preemptions int) (engine.Result, error) {
	h, err := s.newHistory(ctx, preemptions, true)
	if err != nil {
		return engine.Result{}, err
	}
	defer h.solver.Close()
	h.extend()
	classes, seen, next := symmetry.Find(s.sys), map[string]bool{}, h.rounds[1]
	for todo := []*reached{nil}; len(todo) > 0; todo = todo[1:] {
		s.progress("searching", len(seen)+1-len(todo))
		source := h.atStart
		if todo[0] != nil {
			source = h.And(h.atStart.Not(), h.rounds[0].left().is(todo[0].end))
		}
		for {
			run, err := s.findRun(h, source)
			if err != nil {
				return engine.Result{}, err
			} else if run == nil {
				break
			}
			found := &reached{run, todo[0]}
			if run.defeated {
				return s.refusal(found.whole())
			}
			h.require(next.last().is(run.end), next.defeat)
			if key, _ := classes.Canonical(run.end); !seen[key] {
				seen[key], todo = true, append(todo, found)
			}
		}
	}
	return resilient("by Z3: after an event the scheduler can come to rest in only %s, counting alike ones once, and no run to those loses a critical functionality",
		text.Count(len(seen), "state", "states")), nil
}
