package explain

import (
	"context"
	"fmt"

	"github.com/outlast/outlast/analysis/explain/internal/cause"
	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/failures"
	"github.com/outlast/outlast/internal/symmetry"
	"github.com/outlast/outlast/rules"
)

// A game plays a refused problem out, as a safety game. The defence picks the start and
// the answers that survive the most events; the attack picks the events that end it soonest.
type game struct {
	*whatif.Solver
	sys     *rules.System
	classes *symmetry.Classes
	// wantSpares holds the components that the defence gives spare copies; see addSpares.
	wantSpares rules.Set
}

// findHistory returns nil if time runs out first.
func findHistory(ctx context.Context, solver *whatif.Solver) *History {
	g := &game{Solver: solver, sys: solver.Base.System, classes: symmetry.ForTable(ctx, solver.Base.System, solver.Base.Definition, solver.Base.Failed)}
	if g.Base.Start != nil {
		if start := g.sys.RemoveDead(g.Base.Start, g.Base.Failed); !g.sys.Available(start) {
			return g.conclude(&History{Start: start, Longest: true}, cause.Find(g.sys, start, cause.AsItIs))
		}
	}
	opening := g.leastLate(ctx, g.longestStart(ctx, g.Base))
	if opening.survives < 0 && opening.longest {
		return g.neverServes(ctx)
	}
	// Many defences tie, and the cheapest loses a lone copy to the first crash, which
	// teaches nothing. So play again with spare copies of whatever was lost that way.
	const patientRounds = 3
	var told *History
	for round := 0; opening.survives >= 0; round++ {
		h, why := g.play(ctx, opening)
		if h == nil {
			break
		}
		told = g.conclude(h, why)
		if why.Fragile == rules.None || g.wantSpares.Has(why.Fragile) {
			break
		}
		if g.wantSpares = g.wantSpares.With(why.Fragile); round >= patientRounds {
			g.wantSpares = g.wantSpares.Union(cause.Needed(g.sys, g.Base.Failed))
		}
	}
	return told
}

func (g *game) conclude(h *History, why *cause.Cause) *History {
	h.System, h.Given, h.Cause, h.Inevitable = g.sys, g.Base.Start != nil, why.Text, why.Inevitable
	lost := why.Lost
	if why.Fragile != rules.None && len(h.Steps) > 0 {
		if reset := h.whenReset(why.Fragile); reset != "" {
			h.Cause += reset
		} else if crowded := cause.NoRoomForSpares(g.sys, h.beforeLast().Failed); crowded != nil {
			h.Cause, lost = h.Cause+". There is no room for enough copies: "+crowded.Text, lost.Union(crowded.Lost)
		} else {
			h.Cause += h.whyNoSpare(why.Fragile, why.Indirect)
		}
	}
	h.Lost = functionalities(g.sys, lost)
	return h
}

// whenReset says, as a further clause, which answer lost the last copy of component s by fencing.
func (h *History) whenReset(s int) string {
	for i, step := range h.Steps[:len(h.Steps)-1] {
		l, _, _ := h.System.LeaderOf(step.State.Failed, step.Actions) // the answer has been replayed
		had := stateAfter(h.Start, h.Steps[:i]).Placement[s].Instances.Where(l.Fenced.Has)
		if len(had) > 0 && step.State.Placement[s].Copies() == 0 && h.beforeLast().Placement[s].Copies() == 0 {
			return fmt.Sprintf("; fencing reset %s in step %d, while %s ran there", phrase.Hardware(h.System, had), i+1, h.System.Software[s].Name)
		}
	}
	return ""
}

// beforeLast returns the state that the last event strikes.
func (h *History) beforeLast() rules.State { return stateAfter(h.Start, h.Steps[:len(h.Steps)-1]) }

func stateAfter(start rules.State, steps []Step) rules.State {
	if len(steps) == 0 {
		return start
	}
	return steps[len(steps)-1].State
}

// neverServes explains a problem in which no placement works even before any event.
func (g *game) neverServes(ctx context.Context) *History {
	start := rules.State{Placement: make(rules.Placement, len(g.sys.Software)), Failed: g.Base.Failed}
	why := diagnose(ctx, g.Solver, start, nil)
	if p := g.Base; g.small() {
		p.Goal, p.Any = engine.Salvage, false
		if r := g.Solve(ctx, p, 4); r.Verdict == engine.Resilient {
			start = r.Start
		}
	}
	return g.conclude(&History{Start: start, Longest: true}, why)
}

// A defence is a start, or an answer to an event.
type defence struct {
	engine.Result
	survives int  // events, whichever they are; -1 if no state was found that even serves
	longest  bool // no other survives more
}

// longestStart finds the start of a refused problem that survives the most events.
func (g *game) longestStart(ctx context.Context, p engine.Problem) defence {
	best := defence{survives: -1, longest: true}
	for n := 0; n == 0 || n < g.eventsLeft(p.Failed); n++ {
		r := g.Solve(ctx, surviving(p, n), 3)
		if r.Verdict != engine.Resilient {
			best.longest = r.Verdict == engine.NotResilient
			break
		}
		best.Result, best.survives = r, n
	}
	if best.survives >= 0 && p.Start == nil {
		best.Result = g.optimise(ctx, surviving(p, best.survives), best.Result)
	}
	return best
}

// answer finds the answer to an event that survives the most further events, at most limit.
func (g *game) answer(ctx context.Context, p engine.Problem, limit int) defence {
	for n := limit; n >= 0; n-- {
		if r := g.Solve(ctx, surviving(p, n), 4); r.Verdict == engine.Resilient {
			return defence{g.optimise(ctx, surviving(p, n), r), n, n == limit}
		}
	}
	return defence{survives: -1}
}

// optimise trades the first state found for the best one, which has no idle copies or needless actions.
func (g *game) optimise(ctx context.Context, p engine.Problem, found engine.Result) engine.Result {
	if p.Any = false; g.small() {
		if r := g.Solve(ctx, p, 8); r.Verdict == engine.Resilient {
			return r
		}
	}
	return found
}

// small says that ranking states is cheap, and that a reader can take in a whole placement.
func (g *game) small() bool { return len(g.sys.Software)*len(g.sys.Computers) <= 120 }

// surviving turns a problem into that of surviving n events.
func surviving(p engine.Problem, n int) engine.Problem {
	if p.Horizon = n; n == 0 {
		p.Goal = engine.Serve
	}
	return p
}

// answering returns the problem of answering an event.
func answering(base engine.Problem, state rules.State, e rules.Event) engine.Problem {
	left := base.System.After(state, e)
	base.Start, base.From, base.Failed, base.Recovery = nil, left.Placement, left.Failed, e.Recover
	if base.Recovered = nil; e.Recover {
		base.Recovered = e.Hardware
	}
	return base
}

const endless = 1 << 30

// eventsLeft bounds the length of the histories that follow a failed set.
func (g *game) eventsLeft(failed rules.Set) int {
	switch {
	case g.Base.Definition.OneStep:
		return 1
	case g.Base.Definition.Recoveries:
		return endless
	}
	return crashesLeft(g.sys, failed)
}

func crashesLeft(sys *rules.System, failed rules.Set) int {
	return failures.Most(sys, upTo(len(sys.Hardware)), failed, false)
}

// play returns a history from the opening and why its last event has no answer, or nil.
func (g *game) play(ctx context.Context, opening defence) (*History, *cause.Cause) {
	h := &History{Start: opening.Start, Longest: opening.longest}
	if g.Base.Start == nil {
		h.Start = g.addSpares(ctx, opening, nil, rules.Event{}).Start
	}
	within := opening.survives + 1 // events in which the attack must win
	if left := g.eventsLeft(h.Start.Failed); !opening.longest && left != endless {
		within = left
	} else if !opening.longest {
		within += 2 // a crash and a recovery
	}
	for state := h.Start; ; {
		e, why, found := g.attack(ctx, state, within)
		if !found {
			return nil, nil
		}
		left := g.sys.After(state, e)
		if within > 1 {
			p := answering(g.Base, state, e)
			if d := g.answer(ctx, p, within-2); d.survives >= 0 {
				r := g.addSpares(ctx, d, &left, e)
				h.Steps, h.Longest = append(h.Steps, Step{e, r.Actions, r.Start}), h.Longest && d.longest
				state, within = r.Start, within-1
				continue
			}
			if g.Solve(ctx, surviving(p, 0), 4).Verdict != engine.NotResilient {
				return nil, nil
			}
		}
		if why == nil {
			why = diagnose(ctx, g.Solver, left, &e)
		}
		h.Steps = append(h.Steps, Step{Event: e, State: left})
		return h, why
	}
}
