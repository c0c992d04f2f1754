package search

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/outlast/outlast/encode/internal/shortcut"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/policy"
)

// Solve answers a valid problem. It first gets a verdict and has it verified, so
// that there is an answer to give whenever the improving that follows is cut short.
func Solve(ctx context.Context, cfg Config, p engine.Problem) (engine.Result, error) {
	ctx, stop := watchMemory(ctx, p.MemoryLimit)
	defer stop()
	s := newSearch(cfg, p)
	defer s.main.close()
	result, err := s.solve(ctx)
	if limitReached(err) {
		if result.Verdict == "" {
			result.Verdict = engine.Unknown
		}
		result.Reason, err = reason(ctx, err), nil
	}
	if err != nil {
		if !errors.Is(err, engine.ErrFault) {
			err = fault("%w", err)
		}
		return engine.Result{}, err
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
	p := &s.problem
	q := s.newQuery(s.main, 0, shortcut.Question{Failed: p.Failed, Depth: Depth(p), Recovery: p.Recovery})
	if q.top = true; p.From != nil {
		q.From = s.sys.RemoveDead(p.From, p.Failed).Placement
	}
	return q
}

// first returns some answer to the problem, or nil.
func (q *query) first(ctx context.Context) (*answer, error) {
	switch p := &q.problem; {
	case q.doomed(ctx):
		return nil, nil
	case p.Start != nil:
		return q.try(ctx, candidate{placement: q.sys.RemoveDead(p.Start, p.Failed).Placement})
	case p.Goal == engine.Salvage && q.From != nil:
		return &answer{placement: q.From}, nil
	}
	return q.find(ctx, 0, candidate{})
}

// doomed reports whether counting finds a history that no state survives, and learns it.
func (q *query) doomed(ctx context.Context) bool {
	if q.shortcuts == nil {
		return false
	}
	defer q.timed(time.Now())
	for _, e := range slices.Backward(q.shortcuts.Doomed(ctx, q.Question)) {
		q.lessons, q.hopeless = []lessonRef{{lesson: &lesson{event: e, then: q.lessons, hopeless: true}}}, true
	}
	if q.hopeless {
		q.stats().Shortcuts++
	}
	return q.hopeless
}

func (s *search) solve(ctx context.Context) (engine.Result, error) {
	s.enter("searching")
	root := s.rootQuery()
	defer root.close()
	a, err := root.first(ctx)
	switch {
	case err != nil:
		return engine.Result{}, err
	case a == nil && s.Inexact != "":
		return engine.Result{Verdict: engine.Unknown, Reason: s.Inexact}, nil
	case a == nil && s.main.doubt != nil:
		return engine.Result{}, s.main.doubt
	case a == nil:
		return engine.Result{Verdict: engine.NotResilient}, nil
	}
	began := time.Now()
	result, err := s.certify(ctx, root, a, &drafter{search: s})
	if err != nil || len(s.goals) == 0 {
		return result, err
	}
	return s.optimise(ctx, root, a, result, time.Since(began))
}

// optimise improves on a certified answer. certifying is how long that took to certify.
func (s *search) optimise(ctx context.Context, root *query, first *answer, result engine.Result, certifying time.Duration) (engine.Result, error) {
	s.enter("improving")
	limit := cmp.Or(s.problem.Improve, engine.DefaultImprove)
	if deadline, ok := ctx.Deadline(); ok {
		limit = min(limit, time.Until(deadline)-2*certifying)
	}
	ranking, cancel := context.WithTimeout(ctx, limit)
	defer cancel()

	best, unproved := first, error(nil)
	if s.problem.Start == nil {
		if best, unproved = root.improve(ranking, first); unproved != nil && !limitReached(unproved) {
			return result, unproved
		}
	}
	root.close()
	d := &drafter{search: s}
	if s.problem.BestSteps && result.Policy != nil && ranking.Err() == nil {
		const spare = 1000
		d.ranking, d.patience = ranking, 2*result.Policy.Summary().States+spare
	} else if s.problem.BestSteps && result.Policy != nil && unproved == nil {
		unproved = ranking.Err()
	}
	if best != first || d.ranking != nil {
		// An interrupt leaves a moment to certify what has been gained.
		grace, stop := outlive(ctx, 400*time.Millisecond)
		defer stop()
		improved, err := s.certify(grace, root, best, d)
		if errors.Is(err, errSprawl) && best == first {
			return result, d.unranked
		} else if errors.Is(err, errSprawl) {
			improved, err = s.certify(grace, root, best, &drafter{search: s})
		}
		if err != nil {
			return result, err
		}
		result = improved
	}
	if err := cmp.Or(unproved, d.unranked, s.main.doubt); err != nil {
		return result, err
	}
	result.Optimal, result.Reason = s.Inexact == "" && !s.problem.Any, s.Inexact
	return result, nil
}

// outlive returns a context that ends a while after its parent.
func outlive(parent context.Context, by time.Duration) (context.Context, func()) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(parent))
	stop := context.AfterFunc(parent, func() {
		select {
		case <-time.After(by):
			cancel()
		case <-ctx.Done():
		}
	})
	return ctx, func() { stop(); cancel() }
}

// certify makes the result for an answer, with a policy that package rules has verified.
func (s *search) certify(ctx context.Context, root *query, a *answer, d *drafter) (engine.Result, error) {
	start := root.state(a.placement)
	result := engine.Result{Verdict: engine.Resilient, Start: start, Actions: a.actions, Quality: s.sys.Quality(start, root.From)}
	if s.problem.Goal != engine.Survive || s.problem.Horizon > 0 {
		return result, nil
	}
	var err error
	if result.Policy, err = d.draft(ctx, start); err != nil {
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
