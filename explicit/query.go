package explicit

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
)

// The work that is not part of a search.
const (
	eventWork  = 60  // to look at an event
	optionWork = 30  // to put an option on a menu
	orderWork  = 30  // to order actions, for each component
	ruleWork   = 100 // to store and verify a rule, for each component
)

// A query asks for a state that is available, and safe for some events ahead.
type query struct {
	world    *world
	from     []packed // if not nil, the state must be within its reach
	recovery bool
	only     []packed // if not nil, the one placement to consider
	ahead    horizon
	start    bool // it is the problem's own question
}

// after is the query that an event poses.
func (g *game) after(here *world, p []packed, e rules.Event, ahead horizon) query {
	there := g.world(e.ApplyTo(here.failed))
	return query{world: there, from: there.removeDead(p), recovery: e.Recover, ahead: ahead}
}

// first returns an answer to a query, or nil if there is none.
func (g *game) first(b *budget, q query) (found *candidate, err error) {
	err = g.do(b, func(w *worker) (err error) {
		found, err = w.find(q, toDecide, nil)
		return err
	})
	return found, err
}

// best returns the best answer to a query: the known one, unless another is better.
// At a limit it returns the best so far, and the budget records the shortfall.
func (g *game) best(b *budget, q query, known *candidate) (*candidate, error) {
	if err := g.score(known); err != nil || b.shortfall() != "" {
		return known, err
	}
	err := g.do(b, func(w *worker) (err error) {
		known, err = w.find(q, toRank, known)
		return err
	})
	return known, b.settle(err)
}

func (w *worker) find(q query, why purpose, known *candidate) (*candidate, error) {
	menus, err := w.menus(q, why)
	if err != nil {
		return known, err
	}
	return w.findAmong(menus, q, why == toRank, known)
}

// findAmong returns the first answer that the menus allow or, ranked, the best one.
func (w *worker) findAmong(menus []*menu, q query, ranked bool, known *candidate) (*candidate, error) {
	x := w.newSearch(q.world, menus)
	x.toBeat = known
	if q.from != nil {
		x.order = w.survivorsFirst(q.from)
	}
	if w.problem.Goal == engine.Salvage {
		x.keeps = 0
	}
	reduced := w.Reduction == Full || w.Reduction == Partial && q.start
	if reduced {
		x.core = w.coreSize
	}
	if reduced && q.ahead != 0 && !q.world.final {
		x.skipCore = func() (bool, error) {
			safe, known := w.verdicts.get(w.safeKey(q.world, x.placement(), q.ahead, true))
			return known && !safe, nil
		}
	}
	var from rules.Placement
	x.visit = func() (turn, error) {
		c := x.candidate()
		if ranked {
			if err := w.score(c); err != nil || x.toBeat != nil && w.compare(c, x.toBeat) <= 0 {
				return carryOn, err
			}
		}
		if q.from != nil {
			if from == nil {
				from = unpackAll(q.from)
			}
			if ok, err := w.order(from, c, q.recovery); !ok {
				return nextCore, err
			}
		}
		if ok, err := w.safe(q.world, x.placement(), q.ahead, reduced); !ok {
			return nextCore, err
		}
		if x.toBeat = c; ranked {
			return carryOn, nil
		}
		return halt, nil
	}
	err := x.run()
	return x.toBeat, err
}

// survivorsFirst lets the restartable components that still run keep their places, before those that were lost look for one.
func (g *game) survivorsFirst(from []packed) []int {
	order := slices.Clone(g.coreFirst)
	slices.SortStableFunc(order[g.coreSize:], func(s, t int) int { return min(1, from[t].copies()) - min(1, from[s].copies()) })
	return order
}

// order gives a candidate the actions that lead to it, or reports that none were found.
func (w *worker) order(from rules.Placement, c *candidate, recovery bool) (bool, error) {
	var err error
	c.actions, err = w.sys.Order(w.budget.ctx, rules.State{Placement: from, Failed: c.state.Failed}, c.state.Placement, recovery)
	w.owed += orderWork * len(from)
	switch {
	case err == nil:
		return true, nil
	case errors.Is(err, rules.ErrNoOrder):
		return false, w.work(100 * orderWork)
	case errors.Is(err, rules.ErrBudget):
		w.unordered.Store(true)
		return false, w.work(maxWork / 8)
	case w.budget.ctx.Err() != nil:
		return false, interrupted(w.budget.ctx)
	}
	return false, faultf("a placement within reach was refused: %w", err)
}

// score asks the engine's Rank, if it has one, about a candidate.
func (g *game) score(c *candidate) (err error) {
	if g.Rank == nil {
		return nil
	}
	if c.score, err = g.Rank(c.state, c.quality); err != nil {
		return fmt.Errorf("%w: %w", ErrRank, err)
	}
	if slices.ContainsFunc(c.score, math.IsNaN) {
		return fmt.Errorf("%w: its score is not a number", ErrRank)
	}
	return nil
}
