package prove

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/outlast/outlast/proof/internal/clausal"
	"github.com/outlast/outlast/proof/prove/internal/cdcl"
	"github.com/outlast/outlast/rules"
)

// An adversary finds the event by which a state loses soonest.
type adversary struct {
	sys     *rules.System
	def     rules.Definition
	budget  *cdcl.Budget
	states  map[string]*prospect
	answers map[string]*prospect // by what an event left alive: the last answer found
}

func newAdversary(sys *rules.System, def rules.Definition, work int64) *adversary {
	return &adversary{sys: sys, def: def, budget: &cdcl.Budget{Left: work}, states: map[string]*prospect{}, answers: map[string]*prospect{}}
}

// forever is what a state survives after which every history ends.
const forever = math.MaxInt

// A prospect is what is known of a state with the critical functionalities available.
type prospect struct {
	rules.State
	survives int          // all histories of so many events
	fatal    *rules.Event // if not nil, begins a history of one more that it does not survive
}

// judge works out whether a state survives all histories of some events.
func (a *adversary) judge(ctx context.Context, state rules.State, events int) (*prospect, error) {
	key := state.Key()
	if a.states[key] == nil {
		a.states[key] = &prospect{State: state}
	}
	p := a.states[key]
	for p.survives < events && p.fatal == nil {
		further, least := p.survives, forever
		for e := range a.sys.Events(a.def, state.Failed, nil) {
			next, err := a.answer(ctx, state, e, further)
			if err != nil {
				return nil, err
			}
			if next == nil {
				p.fatal = &e
				return p, nil
			}
			least = min(least, next.survives)
		}
		p.survives = min(least, forever-1) + 1
	}
	return p, nil
}

// answer returns a state that answers an event and survives some more, or nil if there is none.
func (a *adversary) answer(ctx context.Context, state rules.State, e rules.Event, events int) (*prospect, error) {
	if err := errors.Join(ctx.Err(), a.budget.Spend(16*len(state.Placement))); err != nil {
		return nil, err
	}
	left := a.sys.After(state, e)
	key := fmt.Sprint(e.Recover, len(e.Hardware), " ") + left.Key()
	guess := a.unchanged(left, e)
	if last := a.answers[key]; last != nil {
		guess = &last.State
	}
	if guess != nil {
		if p, err := a.judge(ctx, *guess, events); err != nil || p.survives >= events {
			return p, err
		}
	}
	g := a.newGame(ctx, state.Placement, state.Failed, false)
	if err := g.formula.AddMove(0, e); err != nil {
		return nil, err
	}
	p, err := g.survivor(ctx, 1, events)
	if p != nil {
		a.answers[key] = p
	}
	return p, err
}

// unchanged returns the state that an event left, if to do nothing is an answer.
func (a *adversary) unchanged(left rules.State, e rules.Event) *rules.State {
	if _, err := a.sys.Replay(left, e, nil); err != nil || !a.sys.Available(left) {
		return nil
	}
	return &left
}

// A game is a formula that grows by the moves and the closed sets that refute its models.
type game struct {
	*adversary
	formula *clausal.Formula
	solver  *cdcl.Solver
	closed  []statedSet
	hints   [][]rules.Event // histories that are yet to be added
	paid    int             // of the formula's size
}

// A statedSet is a closed set, and the range of the constraints that it added.
type statedSet struct {
	*clausal.ClosedSet
	first, end int
}

func (a *adversary) newGame(ctx context.Context, given rules.Placement, failed rules.Set, hints bool) *game {
	f := clausal.NewFormula(ctx, a.sys, a.def, given, failed)
	return &game{adversary: a, formula: f, solver: cdcl.New(f, a.budget, hints)}
}

// survivor returns a state for a frame that survives some events, or nil once the formula is unsatisfiable.
func (g *game) survivor(ctx context.Context, frame, events int) (*prospect, error) {
	for {
		const workPerTerm = 4
		if err := errors.Join(g.formula.Err(), g.budget.Spend(workPerTerm*(g.formula.Size-g.paid))); err != nil {
			return nil, err
		}
		g.paid = g.formula.Size
		if satisfiable, err := g.solver.Solve(ctx); !satisfiable {
			return nil, err
		}
		if grown, err := g.followHints(ctx); err != nil {
			return nil, err
		} else if grown {
			continue
		}
		if p, err := g.refine(ctx, frame, events); p != nil || err != nil {
			return p, err
		}
	}
}

// refine follows the fatal events through the solver's model, up to a state that no actions
// lead to or an event that the formula lacks, and adds that. It returns the frame's state if there is neither.
func (g *game) refine(ctx context.Context, frame, events int) (*prospect, error) {
	if refuted, err := g.refuteReconfiguration(ctx, frame); refuted || err != nil {
		return nil, err
	}
	p, err := g.judge(ctx, g.formula.State(frame, g.solver.Value), events)
	if err != nil || p.survives >= events {
		return p, err
	}
	next := g.after(frame, *p.fatal)
	if next < 0 {
		return nil, g.formula.AddMove(frame, *p.fatal)
	}
	if answer, err := g.refine(ctx, next, p.survives); answer == nil {
		return nil, err
	}
	return nil, errors.New("an event that had no answer has one")
}

// after returns the frame that answers an event in another, or -1.
func (g *game) after(frame int, e rules.Event) int {
	return slices.IndexFunc(g.formula.Frames, func(f *clausal.Frame) bool { return f.Parent == frame && f.Event.Key() == e.Key() })
}

// followHints adds the next hinted history. Once all are in, it looks for a closed set that refutes the solver's model.
func (g *game) followHints(ctx context.Context) (grown bool, err error) {
	if len(g.hints) > 0 {
		frame, history := 0, g.hints[0]
		g.hints = g.hints[1:]
		for _, e := range history {
			if g.after(frame, e) < 0 && g.formula.AddMove(frame, e) != nil {
				break // a hint need not be right
			}
			frame = g.after(frame, e)
		}
		return true, nil
	}
	for frame := 1; g.hints != nil && frame < len(g.formula.Frames) && !grown && err == nil; frame++ {
		grown, err = g.refuteReconfiguration(ctx, frame)
	}
	return grown, err
}
