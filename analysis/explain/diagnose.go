package explain

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/outlast/outlast/analysis/explain/internal/cause"
	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// diagnose says why a state that is known to be lost is so: after an event, or for nil under any placement.
// Where reasoning shows no cause, it asks the engine what would happen with unlimited time or room.
func diagnose(ctx context.Context, solver *whatif.Solver, state rules.State, e *rules.Event) *cause.Cause {
	sys, freedom := solver.Base.System, cause.FromScratch
	if e != nil {
		freedom = cause.After(*e)
	}
	if why := cause.Find(sys, state, freedom); why != nil {
		return why
	}
	if why := cause.NoPacking(ctx, sys, state, freedom); why != nil {
		return why
	}
	if len(sys.Spreads) > 0 {
		return diagnoseSpread(ctx, solver, state, e)
	}
	why := &cause.Cause{Lost: sys.Availability(state).Missing(), Fragile: rules.None}
	if len(why.Lost) == 0 { // it is fencing that does the harm
		why.Lost = sys.Critical(state.Failed)
	}
	p := surviving(solver.Base, 0)
	p.Start, p.Failed = nil, state.Failed
	fresh := engine.Result{Verdict: engine.NotResilient}
	if freedom != cause.FromScratch {
		fresh = solver.Solve(ctx, p, 8)
	}
	if fresh.Verdict == engine.NotResilient {
		why.Text, why.Inevitable = afterPartition(sys, state, whyNoPlacement(ctx, solver, p)), true
		return why
	}
	if p.From, p.Recovery = state.Placement, e.Recover; e.Recover {
		p.Recovered = e.Hardware
	}
	if late := whyTooLate(ctx, solver, p); late != nil {
		late.Text = afterPartition(sys, state, late.Text)
		return late
	}
	why.Text = "no sequence of allowed actions brings back " + text.Some(functionalities(sys, why.Lost))
	p.Any, p.Metric = false, fewestChanges
	if roomy := solveWithout(ctx, solver, p, upTo(len(sys.Resources)), 8); roomy.Verdict == engine.Resilient {
		why.Text = whyNoWay(ctx, sys, state, roomy, fresh, *e)
	}
	why.Text = afterPartition(sys, state, why.Text+whatForbids(ctx, solver, p))
	return why
}

func afterPartition(sys *rules.System, state rules.State, words string) string {
	if !sys.Networked {
		return words
	}
	if cut := cause.Partition(sys, state.Failed); cut != "" {
		return cut + "; " + words
	}
	return words
}

// whatForbids names, as a further clause, a rule about actions without which there would be an answer.
func whatForbids(ctx context.Context, solver *whatif.Solver, p engine.Problem) string {
	sys := p.System
	var needed rules.Set
	for s := range sys.Software {
		needed = needed.Union(sys.Software[s].RequiredToStart)
	}
	helps := func(edit func(*models.Model)) bool {
		r, _ := solveEdited(ctx, solver, p, 8, edit)
		return r.Verdict == engine.Resilient
	}
	fence := func(fenced bool) func(*models.Model) {
		return func(m *models.Model) {
			for i := range m.Computers {
				m.Computers[i].Fenced = fenced
			}
		}
	}
	switch {
	case len(needed) > 0 && helps(func(m *models.Model) {
		m.StartRequires = nil
		for s := range m.Software {
			m.Software[s].StartRequires = nil
		}
	}):
		return "; there would be an answer if starts did not need " + text.Some(functionalities(sys, needed)) + " (startRequires)"
	case sys.Networked && helps(fence(true)):
		return "; there would be an answer if all that is cut off were fenced"
	case sys.Networked && helps(fence(false)):
		return "; there would be an answer if fencing did not reset what is cut off"
	}
	return ""
}

// whyNoPlacement names the resources for want of which no placement at all serves.
func whyNoPlacement(ctx context.Context, solver *whatif.Solver, p engine.Problem) string {
	sys := p.System
	all := upTo(len(sys.Resources))
	scarce, _ := conflict{size: len(all), refutes: func(kept rules.Set, share int) engine.Verdict {
		return solveWithout(ctx, solver, p, all.Minus(kept), share).Verdict
	}}.minimise(ctx)
	var names []string
	for _, id := range scarce {
		if r := &sys.Resources[id]; r.Kind == rules.ApartResource {
			names = append(names, "the rule \""+r.Name+"\"")
		} else if slices.ContainsFunc(sys.Limits, func(l rules.Limit) bool { return l.Resource == id }) {
			names = append(names, "their "+phrase.Resource(r))
		}
	}
	who := phrase.Software(sys, cause.Needed(sys, p.Failed))
	if sys.Networked && len(names) > 0 {
		return fmt.Sprintf("no way of dividing %s among the live computers keeps within %s, with all that is needed within reach", who, text.Some(names))
	} else if sys.Networked {
		return "no placement on the live computers gives " + who + " all that they require, within reach of one computer"
	} else if len(names) == 0 {
		return "no placement on the live computers gives " + who + " all that they require"
	}
	return fmt.Sprintf("no way of dividing %s among the live computers keeps within %s", who, text.Some(names))
}

// whyNoWay explains a state that lacks only the room for the actions that roomy found.
// fresh may hold a placement that would serve, if it could be reached.
func whyNoWay(ctx context.Context, sys *rules.System, state rules.State, roomy, fresh engine.Result, e rules.Event) string {
	words := "there is no room for the actions that would help"
	if err := sys.Valid(roomy.Start); err != nil {
		words = fmt.Sprintf("the least that would help is to %s, but %v", text.Some(actionTexts(sys, roomy.Actions)), err)
	}
	if !sys.Guarantees(rules.DownwardClosed) { // more than room can bar the way
		return words + "; no allowed actions make that room"
	}
	for _, target := range []engine.Result{roomy, fresh} {
		if target.Verdict != engine.Resilient {
			continue
		}
		if _, err := sys.OrderAfter(ctx, state, e, target.Start.Placement); errors.Is(err, rules.ErrNoOrder) {
			var movers rules.Set
			for s := range state.Placement {
				if restarts := sys.Guarantees(rules.Memoryless) && sys.Software[s].Restartable(e.Recover); !restarts && !state.Placement[s].Equal(&target.Start.Placement[s]) {
					movers = append(movers, s)
				}
			}
			return fmt.Sprintf("%s; all would fit once %s had changed places, but no computer has room for one of them to wait on", words, phrase.Software(sys, movers))
		}
	}
	return words + "; what is in the way cannot move, or fits nowhere else"
}

// solveWithout solves a problem as if no component took any of these resources.
func solveWithout(ctx context.Context, solver *whatif.Solver, p engine.Problem, resources rules.Set, share int) engine.Result {
	r, _ := solveEdited(ctx, solver, p, share, func(m *models.Model) {
		for _, id := range slices.Backward(resources) {
			r := &p.System.Resources[id]
			if r.Kind == rules.ApartResource {
				m.Apart = slices.Delete(m.Apart, r.Rule, r.Rule+1)
				continue
			}
			for s := range m.Software {
				whatif.Demand(&m.Software[s]).Set(r, 0)
			}
		}
	})
	return r
}

// solveEdited solves a problem for an edited model, in which all keeps its index, and returns that model's system too.
func solveEdited(ctx context.Context, solver *whatif.Solver, p engine.Problem, share int, edit func(*models.Model)) (engine.Result, *rules.System) {
	m := p.System.Model.Clone()
	m.Placement = nil
	edit(m)
	relaxed, err := solver.Pose(m)
	if err != nil {
		return engine.Result{Verdict: engine.Unknown}, nil
	}
	p.System = relaxed.System
	return solver.Solve(ctx, p, share), p.System
}

func functionalities(sys *rules.System, set rules.Set) (names []string) {
	for _, f := range set {
		names = append(names, sys.Functionalities[f].Name)
	}
	return names
}
