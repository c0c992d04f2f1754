package search

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/internal/memory"
	"github.com/outlast/outlast/internal/outcome"
	"github.com/outlast/outlast/policy"
	"github.com/outlast/outlast/z3x"
)

// Solve answers a valid problem. It first gets a verdict and has it verified, so
// that there is an answer to give whenever the improving that follows is cut short.
func Solve(ctx context.Context, cfg Config, p engine.Problem) (engine.Result, error) {
	ctx, stop := memory.Watch(ctx, p.MemoryLimit)
	defer stop()
	s := newSearch(ctx, cfg, p)
	defer s.main.close()
	result, err := s.solve(ctx)
	switch {
	case limitReached(err):
		result.Verdict, result.Reason = cmp.Or(result.Verdict, engine.Unknown), reason(ctx, err)
	case errors.Is(err, engine.ErrFault), errors.Is(err, z3x.ErrCommand):
		return engine.Result{}, err
	case err != nil:
		return engine.Result{}, fault("%w", err)
	}
	result.Stats = engine.Stats{States: s.states, Levels: s.main.levels}
	return result, nil
}

func reason(ctx context.Context, err error) string {
	switch cause := context.Cause(ctx); {
	case errors.Is(cause, context.DeadlineExceeded):
		return "the time limit was reached"
	case errors.Is(cause, context.Canceled):
		return "interrupted"
	case cause != nil:
		return cause.Error()
	case errors.Is(err, context.DeadlineExceeded):
		return "the time for improving the answer ran out"
	}
	return err.Error()
}

func (s *search) rootQuery() *query {
	question := counting.Question{Failed: s.root.Failed, Depth: s.root.Depth, From: s.root.From, Recovery: s.root.Event.Recover, Chosen: s.root.Chosen}
	return &query{search: s, w: s.main, top: true, Question: question, event: s.root.Event}
}

// first returns some answer to the problem.
func (q *query) first(ctx context.Context) (result, error) {
	if q.bounds != nil { // look for a history that no state survives
		since := time.Now()
		history, fatal := q.bounds.FatalHistory(ctx, q.Question).Found()
		for _, e := range slices.Backward(history.Events) {
			q.counterexamples = []renamed{{counterexample: &counterexample{event: e, then: q.counterexamples, infeasible: true}}}
		}
		if q.timed(since); fatal {
			q.stats().Shortcuts++
			return outcome.None[*answer](), nil
		}
	}
	switch {
	case q.problem.Start != nil:
		return q.try(ctx, candidate{placement: q.root.Near.Base})
	case q.problem.Goal == engine.Salvage: // doing nothing is an answer, unless a rule forbids it
		return q.find(ctx, 0, candidate{placement: q.From})
	}
	return q.findStart(ctx)
}

func (s *search) solve(ctx context.Context) (engine.Result, error) {
	s.enter("searching")
	root := s.rootQuery()
	defer root.close()
	r, err := root.first(ctx)
	a, ok := r.Found()
	switch {
	case err == nil && r.None():
		return engine.Result{Verdict: engine.NotResilient, Histories: root.histories()}, nil
	case !ok:
		return engine.Result{}, cmp.Or(err, r.GaveUp())
	}
	began := time.Now()
	known, err := s.certify(ctx, root, a, &extractor{search: s})
	if err != nil || len(s.goals) == 0 {
		return known, err
	}
	return s.optimise(ctx, root, a, known, time.Since(began))
}

// optimise improves on a certified answer: its start, then its steps. certifying is how long it took to certify.
func (s *search) optimise(ctx context.Context, root *query, first *answer, known engine.Result, certifying time.Duration) (engine.Result, error) {
	s.enter("improving")
	s.main.overdue = nil
	limit := s.problem.Improve
	if limit == 0 {
		limit, s.workLimit = math.MaxInt64, s.main.work+cmp.Or(s.Work, defaultWork)*int64(min(max(1, s.problem.Effort), math.MaxInt32))
	}
	if deadline, ok := ctx.Deadline(); ok { // leave time to finish the policy
		limit = min(limit, time.Until(deadline)/4*3-2*certifying)
	}
	ranking, cancel := context.WithTimeout(ctx, limit)
	defer cancel()

	best, cutShort := first, error(nil)
	if s.problem.Start == nil {
		restore := s.main.within(s.workLimit)
		if best, cutShort = root.improve(ranking, first); cutShort == nil {
			best, cutShort = root.breakTie(ranking, best)
		}
		if restore(); cutShort != nil && !limitReached(cutShort) {
			return known, cutShort
		}
	}
	root.close()
	x := &extractor{search: s}
	if s.problem.BestSteps && known.Policy != nil {
		if cutShort = cmp.Or(cutShort, ranking.Err()); ranking.Err() == nil && !errors.Is(cutShort, errEffort) {
			x.ranking = ranking
		}
	}
	if best != first || x.ranking != nil {
		// An interrupt leaves a moment to certify what has been gained.
		grace, stop := context.WithCancel(context.WithoutCancel(ctx))
		defer stop()
		defer context.AfterFunc(ctx, func() { time.AfterFunc(400*time.Millisecond, stop) })()
		improved, err := s.certify(grace, root, best, x)
		if err != nil {
			return known, err
		}
		known = improved
	}
	err := cmp.Or(cutShort, x.unranked, s.Inexact, s.notOptimal)
	known.Optimal = err == nil && !s.problem.Any
	return known, err
}

// certify makes the result for an answer, with a policy that package rules has verified.
func (s *search) certify(ctx context.Context, root *query, a *answer, x *extractor) (engine.Result, error) {
	start := root.state(a.placement)
	result := engine.Result{Verdict: engine.Resilient, Start: start, Actions: a.actions, Quality: s.sys.Quality(start, root.From)}
	if s.problem.Goal != engine.Survive || s.problem.Horizon > 0 {
		return result, nil
	}
	var err error
	if result.Policy, err = x.extract(ctx, start); err != nil {
		return engine.Result{}, err
	}
	s.enter("checking")
	err = result.Policy.Verify(ctx, s.problem.Jobs)
	if refusal := (*policy.RefusalError)(nil); errors.As(err, &refusal) {
		err = fault("the policy failed its own check: %w", err)
	}
	if err != nil {
		return engine.Result{}, err
	}
	return result, nil
}
