package search

import (
	"context"
	"errors"
	"time"

	"github.com/outlast/outlast/encode/internal/frames"
	"github.com/outlast/outlast/encode/internal/shortcut"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/symmetry"
	"github.com/outlast/outlast/rules"
)

// A query looks for a safe state in which the critical functionalities are available.
type query struct {
	*search
	shortcut.Question
	w     *worker
	level int // events since the start
	// top marks a query whose answer is taken as proved, so that with recoveries
	// it must be closed under them and not just assumed to be.
	top bool

	learned
	formula *formula
	// hopeless is a proof that no state with this failed set will do, whatever it comes from.
	hopeless bool
}

// learned is what has been found out about a query's answers.
type learned struct {
	lessons  []lessonRef
	excluded []exclusion
}

// An exclusion rules out the placements that agree with one, but for restartable components.
type exclusion struct {
	placement rules.Placement
	recovery  bool // what counts as restartable
}

// A lesson is why a state lost: an event, and why each answer to it lost in turn.
type lesson struct {
	event    rules.Event
	then     []lessonRef
	hopeless bool
}

// A lessonRef is a lesson that was learned under other names.
type lessonRef struct {
	*lesson
	rename symmetry.Renaming
}

// An answer is a state that a query accepts.
type answer struct {
	placement rules.Placement
	actions   []rules.Action
	next      *node             // nil if the state is final
	rename    symmetry.Renaming // from next's names
}

// A candidate is a placement to try.
type candidate struct {
	placement rules.Placement
	// hint, if not nil, holds the solver's answers to some of its events.
	hint *hint
	// solved means that it came from a formula, so that breaking a rule is a fault.
	solved bool
}

func (s *search) newQuery(w *worker, level int, q shortcut.Question) *query {
	return &query{search: s, Question: q, w: w, level: level}
}

func (q *query) stats() *engine.Level { return q.w.level(q.level) }

func (q *query) timed(since time.Time) { q.stats().Time += time.Since(since) }

func (q *query) state(p rules.Placement) rules.State {
	return rules.State{Placement: p, Failed: q.Failed}
}

func (q *query) close() {
	if q.formula != nil {
		q.formula.close()
		q.formula = nil
	}
}

// find returns an answer, or nil if there is none. It tries the cheap sources
// first; the shortcuts' attempts before the given one have been tried already.
func (q *query) find(ctx context.Context, attempt int, hinted candidate) (*answer, error) {
	if a, err := q.findKnown(ctx); a != nil || err != nil {
		return a, err
	}
	for ; q.shortcuts != nil && attempt < shortcut.Attempts; attempt++ {
		if attempt == 1 && q.counted() {
			return nil, nil
		}
		a, err := q.try(ctx, q.propose(ctx, attempt))
		if a != nil {
			q.stats().Shortcuts++
		}
		if a != nil || err != nil || q.hopeless {
			return a, err
		}
	}
	if a, err := q.try(ctx, hinted); a != nil || err != nil || q.hopeless {
		return a, err
	}
	if a, err := q.findNearby(ctx); a != nil || err != nil || q.hopeless {
		return a, err
	}
	return q.solve(ctx, nil)
}

func (q *query) propose(ctx context.Context, attempt int) candidate {
	defer q.timed(time.Now())
	return candidate{placement: q.shortcuts.Propose(ctx, q.Question, attempt)}
}

// counted reports whether a counting bound proves that there is no answer.
func (q *query) counted() bool {
	defer q.timed(time.Now())
	q.hopeless = q.shortcuts.Hopeless(shortcut.Question{Failed: q.Failed, Depth: q.Depth})
	if !q.hopeless && (q.From == nil || !q.shortcuts.Hopeless(q.Question)) {
		return false
	}
	q.stats().Shortcuts++
	return true
}

// findKnown tries to come back to a state that has been met. Endless histories
// have a finite policy in any case, but a small one only if they do.
func (q *query) findKnown(ctx context.Context) (*answer, error) {
	if !q.endless() || q.From == nil {
		return nil, nil
	}
	if q.shortcuts != nil {
		if c := q.propose(ctx, 0); c.placement != nil && q.known(q.state(c.placement), q.Depth) != nil {
			if a, err := q.try(ctx, c); a != nil || err != nil {
				return a, err
			}
		}
	}
	const most = 16
	tried := 0
	for _, n := range q.byFailed[string(q.Failed.AppendKey(nil))] {
		if n.lost != nil {
			continue
		}
		if a, err := q.try(ctx, candidate{placement: n.witness.Placement}); a != nil || err != nil {
			return a, err
		}
		if tried++; tried == most {
			break
		}
	}
	return nil, nil
}

// try returns the candidate as an answer, or nil once it has learned why it is none.
func (q *query) try(ctx context.Context, c candidate) (*answer, error) {
	a, err := q.check(ctx, c)
	if a == nil || err != nil {
		return nil, err
	}
	return q.secure(ctx, a, c.hint)
}

// check has package rules judge everything about a candidate but its future.
func (q *query) check(ctx context.Context, c candidate) (*answer, error) {
	if c.placement == nil {
		return nil, ctx.Err()
	}
	defer q.timed(time.Now())
	a, state := &answer{placement: c.placement}, q.state(c.placement)
	var err error
	switch {
	case q.problem.Goal != engine.Salvage && !q.sys.Available(state):
		err = errors.New("a critical functionality is not available")
	case q.From == nil:
		err = q.sys.Valid(state)
	default:
		a.actions, err = q.sys.Order(ctx, q.state(q.From), c.placement, q.Recovery)
		switch {
		case errors.Is(err, rules.ErrNoOrder), errors.Is(err, rules.ErrBudget):
			if c.solved {
				q.unordered(c.placement, err)
			}
			return nil, nil
		case err != nil && !errors.Is(err, rules.ErrForbidden):
			return nil, err
		}
	}
	if err == nil {
		return a, nil
	}
	if c.solved {
		return nil, fault("the solver proposed a placement that the rules refuse: %w", err)
	}
	return nil, nil
}

func (q *query) unordered(p rules.Placement, why error) {
	if errors.Is(why, rules.ErrBudget) && q.w.doubt == nil {
		q.w.doubt = why
	}
	q.excluded = append(q.excluded, exclusion{p, q.Recovery})
	q.stats().Refinements++
}

// secure returns a checked answer if its state is safe, or nil once it has learned why not.
func (q *query) secure(ctx context.Context, a *answer, h *hint) (*answer, error) {
	if q.final(q.Failed, q.Depth) {
		return a, nil
	}
	var err error
	if a.next, a.rename, err = q.visit(ctx, q.state(a.placement), q.Depth, q.level, h); err != nil {
		return nil, err
	}
	if q.top {
		if err := q.closeUnderRecoveries(ctx, a.next); err != nil {
			return nil, err
		}
	}
	if a.next.lost == nil {
		return a, nil
	}
	q.learn(a.next, a.rename)
	return nil, nil
}

// learn takes note of a state that lost.
func (q *query) learn(n *node, rename symmetry.Renaming) {
	q.lessons = append(q.lessons, lessonRef{n.lost, rename})
	// The branch alone may not exclude it: the formula knows nothing of the order of actions.
	q.excluded = append(q.excluded, exclusion{placement: rename.State(n.witness).Placement})
	q.hopeless = q.hopeless || n.lost.hopeless
	q.stats().Refinements++
}

// question returns what an event asks of the state that it strikes.
func (s *search) question(state rules.State, depth int, e rules.Event) shortcut.Question {
	after := s.sys.After(state, e)
	return shortcut.Question{Failed: after.Failed, Depth: frames.Deeper(depth), From: after.Placement, Recovery: e.Recover}
}
