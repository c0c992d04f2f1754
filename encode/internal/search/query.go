package search

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/internal/greedy"
	"github.com/outlast/outlast/internal/outcome"
	"github.com/outlast/outlast/internal/symmetry"
	"github.com/outlast/outlast/rules"
)

// A query looks for a safe state in which the critical functionalities are available.
type query struct {
	*search
	counting.Question
	event  rules.Event     // that left From
	before rules.Placement // as the event met it; nil for the problem's own query
	w      *worker
	level  int // events since the start
	// top marks a query whose answer is taken as proved, so that with recoveries
	// it must be closed under them and not just assumed to be.
	top bool

	refinements
	formula *formula
	// infeasible is a counting bound's proof that no state with this failed set will do, whatever it comes from.
	// So it never rests on the spread rules, which a state that has drifted need not keep.
	infeasible bool
}

// refinements are what refuted candidates have shown about a query's answers.
type refinements struct {
	counterexamples []renamed
	excluded        []exclusion
	// unproved, if not nil, is why one of the exclusions may rule out an answer.
	unproved error
}

// An exclusion rules out the placements that agree with one, but for components that it ignores.
type exclusion struct {
	placement rules.Placement
	ignores   func(s int) bool // nil ignores none
}

// A counterexample is why a state lost: an event, and why each answer to it lost in turn.
type counterexample struct {
	event      rules.Event
	then       []renamed
	infeasible bool  // as for a query
	unproved   error // why the event may have an answer after all
}

// renamed is a counterexample that was found under other names.
type renamed struct {
	*counterexample
	rename symmetry.Renaming
}

// An answer is a state that a query accepts.
type answer struct {
	placement rules.Placement
	actions   []rules.Action
	next      *node             // nil if the state is final
	rename    symmetry.Renaming // from next's names
}

// A result is the outcome of a query, or of judging one candidate. If it gave up,
// the search may go on elsewhere; a limit that ends the whole search is an error.
type result = outcome.Of[*answer]

func found(r result) bool { _, ok := r.Found(); return ok }

// A candidate is a placement to try, if that is not nil.
type candidate struct {
	placement rules.Placement
	model     *model // if it came from the solver
}

// proposed reports whether a candidate came from the query's own formula, which goes on only once it is judged.
func (q *query) proposed(c candidate) bool {
	return c.model != nil && q.formula != nil && c.model.frame == q.formula.root
}

func (q *query) stats() *engine.Level { return q.w.level(q.level) }

func (q *query) timed(since time.Time) { q.stats().Time += time.Since(since) }

func (q *query) state(p rules.Placement) rules.State {
	return rules.State{Placement: p, Failed: q.Failed}
}

func (q *query) close() {
	if q.formula != nil {
		q.formula.solver.Close()
		q.formula = nil
	}
}

// find answers the query, from the cheap sources first. Greedy repair's attempts
// before the given one have been tried already.
func (q *query) find(ctx context.Context, attempt int, hinted candidate) (result, error) {
	if r, err := q.findKnown(ctx); found(r) || err != nil {
		return r, err
	}
	fitted := false
	for ; q.placer != nil && attempt < greedy.Attempts && !q.infeasible; attempt++ {
		if attempt == 1 && q.refutedByCounting() {
			return outcome.None[*answer](), nil
		}
		c := q.propose(ctx, attempt)
		fitted = fitted || c.placement != nil
		r, err := q.try(ctx, c)
		if found(r) {
			q.stats().Shortcuts++
		}
		if found(r) || err != nil {
			return r, err
		}
	}
	if r, err := q.try(ctx, hinted); found(r) || err != nil {
		return r, err
	}
	if !fitted {
		if refuted, r, err := q.decidePacking(ctx, nil, q.try); refuted || found(r) || err != nil {
			return r, err
		}
	}
	if r, err := q.findNearby(ctx); found(r) || err != nil {
		return r, err
	}
	if r, err := q.findNarrow(ctx); found(r) || err != nil {
		return r, err
	}
	return q.solve(ctx, nil)
}

// propose asks greedy repair. It needs no guarantee, as what it proposes is checked.
func (q *query) propose(ctx context.Context, attempt int) candidate {
	if q.placer == nil {
		return candidate{}
	}
	defer q.timed(time.Now())
	q.w.work += q.passWork() * int64(1+attempt*attempt)
	placement, _ := q.placer.Propose(ctx, q.Question, attempt).Found()
	return candidate{placement: placement}
}

// refutedByCounting reports whether a counting bound proves that there is no answer.
func (q *query) refutedByCounting() bool {
	if q.bounds == nil {
		return false
	}
	defer q.timed(time.Now())
	_, q.infeasible = q.bounds.Refute(counting.Question{Failed: q.Failed, Depth: q.Depth}).Found()
	refuted := q.infeasible
	if !refuted && (q.From != nil || q.Chosen && len(q.sys.Spreads) > 0) {
		_, refuted = q.bounds.Refute(q.Question).Found()
	}
	if refuted {
		q.stats().Shortcuts++
	}
	return refuted
}

// findKnown tries to come back to a state that has been met, or gives up. Endless
// histories have a finite policy in any case, but a small one only if they do.
func (q *query) findKnown(ctx context.Context) (result, error) {
	if !q.endless() || q.From == nil || q.infeasible {
		return result{}, nil
	}
	if c := q.propose(ctx, 0); c.placement != nil && q.known(q.state(c.placement), q.Depth) != nil {
		if r, err := q.try(ctx, c); found(r) || err != nil {
			return r, err
		}
	}
	tries := 16
	for _, n := range q.byFailed[string(q.Failed.AppendKey(nil))] {
		if n.lost == nil && tries > 0 {
			tries--
			if r, err := q.try(ctx, candidate{placement: n.witness.Placement}); found(r) || err != nil {
				return r, err
			}
		}
	}
	return result{}, nil
}

// try judges one candidate, and refines the query by what refutes it.
func (q *query) try(ctx context.Context, c candidate) (result, error) {
	if q.infeasible {
		return outcome.None[*answer](), nil
	}
	r, err := q.check(ctx, c)
	if a, ok := r.Found(); ok {
		return q.checkFuture(ctx, a, c.model)
	}
	return r, err
}

// check has package rules judge everything about a candidate but its future.
func (q *query) check(ctx context.Context, c candidate) (result, error) {
	if c.placement == nil {
		return result{}, ctx.Err()
	}
	defer q.timed(time.Now())
	if err := q.w.spend(q.passWork()); err != nil {
		return result{}, err
	}
	var refusal error
	a, unordered := &answer{placement: c.placement}, false
	switch state := q.state(c.placement); {
	case q.problem.Goal != engine.Salvage && !q.sys.Available(state):
		refusal = errors.New("a critical functionality is not available")
	case q.Chosen:
		refusal = q.sys.ValidStart(state)
	case q.From == nil:
		refusal = q.sys.Valid(state)
	default:
		guess := !q.proposed(c) && !q.sys.Guarantees(restartsAreFree) // with that guarantee there is no quicker search
		if a.actions, refusal = q.order(ctx, c.placement, guess); guess && errors.Is(refusal, rules.ErrBudget) {
			return result{}, nil
		}
		unordered = errors.Is(refusal, rules.ErrNoOrder) || errors.Is(refusal, rules.ErrBudget)
		if refusal != nil && !unordered && !errors.Is(refusal, rules.ErrForbidden) {
			return result{}, refusal
		}
	}
	r := outcome.None[*answer]()
	switch {
	case refusal == nil:
		return outcome.Found(a), nil
	case errors.Is(refusal, rules.ErrBudget):
		r = outcome.GaveUp[*answer](refusal)
		q.w.work += failedOrderWork
	}
	switch {
	case c.model == nil:
	case unordered:
		q.exclude(exclusion{c.placement, q.ignorable(q.Recovery)}, r.GaveUp())
	case q.sys.Guarantees(formulaIsExact):
		return result{}, fault("the solver proposed a placement that the rules refuse: %w", refusal)
	default:
		q.exclude(exclusion{placement: c.placement}, nil)
	}
	return r, nil
}

func (q *query) exclude(x exclusion, unproved error) {
	q.excluded, q.unproved = append(q.excluded, x), cmp.Or(q.unproved, unproved)
	q.stats().Refinements++
}

// checkFuture judges whether the state of a checked answer is safe, and refines the query if not.
func (q *query) checkFuture(ctx context.Context, a *answer, m *model) (_ result, err error) {
	if q.final(q.Failed, q.Depth) {
		return outcome.Found(a), nil
	}
	if a.next, a.rename, err = q.visit(ctx, q.state(a.placement), q.Depth, q.level, m); err == nil && q.top {
		err = q.closeUnderRecoveries(ctx, a.next)
	}
	switch {
	case err != nil:
		return result{}, err
	case a.next.lost == nil:
		return outcome.Found(a), nil
	}
	q.learn(a.next, a.rename)
	return noneUnless(a.next.lost.unproved), nil
}

// noneUnless is the result of a search that has run out of candidates: a proof, unless it has a gap.
func noneUnless(unproved error) result {
	if unproved != nil {
		return outcome.GaveUp[*answer](unproved)
	}
	return outcome.None[*answer]()
}

// learn takes note of a state that lost.
func (q *query) learn(n *node, rename symmetry.Renaming) {
	q.counterexamples = append(q.counterexamples, renamed{n.lost, rename})
	q.infeasible = q.infeasible || n.lost.infeasible
	// The branch alone may not exclude it, as the formula is a relaxation.
	q.exclude(exclusion{rename.State(n.witness).Placement, q.ignorable(false)}, n.lost.unproved)
}
