package explain

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/explain/internal/cause"
	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// OfRun returns the history in an engine's refusal of a problem about a scheduler. It solves nothing.
// If the refusal is that the model has no first placement, the history has only a Cause.
func OfRun(p engine.Problem, r engine.Result) (*History, error) {
	sys := p.System
	h := &History{System: sys, Given: p.Start != nil, Scheduler: true}
	if r.Run == nil {
		h.Start = rules.State{Placement: make(rules.Placement, len(sys.Software)), Failed: p.Failed}
		h.First, h.Cause = h.Start, whyNoFirstPlacement(sys, p.Failed)
		return h, nil
	}
	defeat, err := sys.ReplayRun(p.Definition, p.Start, r.Run)
	if err != nil {
		return nil, fmt.Errorf("%w: the scheduler's run: %w", engine.ErrFault, err)
	}
	h.run, h.First, h.Start, h.Lost = r.Run, r.Run.Start, defeat.States[0], functionalities(sys, defeat.Missing)
	for i, round := range r.Run.Rounds {
		var actions []rules.Action
		for _, step := range round.Steps {
			actions = append(actions, step.Actions()...)
		}
		if i == 0 {
			h.Opening = actions
		} else {
			h.Steps = append(h.Steps, Step{round.Event, actions, defeat.States[i]})
		}
	}
	h.Cause, h.concerned = cause.OfDefeat(sys, defeat, r.Run.Rounds[len(r.Run.Rounds)-1].Event)
	return h, nil
}

// whyNoFirstPlacement names a component that fits nowhere even alone, or a resource that is short in sum.
func whyNoFirstPlacement(sys *rules.System, failed rules.Set) string {
	live, empty := sys.Live(failed), sys.Load(nil)
	need, have := make([]int64, len(sys.Resources)), make([]int64, len(sys.Resources))
	computers := upTo(len(sys.Computers))
	for s := range sys.Software {
		sw := &sys.Software[s]
		// A member, or state that outlasts a crash, may be on a computer that is down.
		if !slices.ContainsFunc(computers, func(c int) bool { return sw.Allowed[c] && (live[c] || sw.Stateful()) && empty.Fits(s, c) }) {
			return "no computer that " + sw.Name + " may run on has room for it, even with nothing else there"
		}
		copies := 1
		if len(sw.MayUse) > 0 {
			copies = sys.Protocols[slices.MinFunc(sw.MayUse, func(a, b int) int { return sys.Protocols[a].MinReplicas - sys.Protocols[b].MinReplicas })].MinReplicas
		}
		for _, d := range sw.Demands {
			need[d.Resource] = min(need[d.Resource]+int64(copies)*d.Amount, largestAmount)
		}
	}
	for _, l := range sys.Limits {
		have[l.Resource] = min(have[l.Resource]+l.Capacity, largestAmount)
	}
	for id := range sys.Resources {
		r := &sys.Resources[id]
		switch {
		case need[id] <= have[id] || slices.ContainsFunc(r.LimitsOn, func(limits []int) bool { return len(limits) == 0 }):
		case r.Kind == rules.ApartResource:
			return fmt.Sprintf("the rule %q has %d copies to keep apart, and only %d places for them", r.Name, need[id], have[id])
		default:
			return fmt.Sprintf("all the software, critical or not, needs %s, and the computers have %s", phrase.Amount(r, need[id]), phrase.Number(r, have[id]))
		}
	}
	limits := []string{"the room on the computers"}
	if len(sys.Model.Apart) > 0 {
		limits = append(limits, "the apart rules")
	}
	if len(sys.Spreads) > 0 {
		limits = append(limits, "the spread rules")
	}
	if slices.ContainsFunc(sys.Software, func(sw rules.Software) bool { return len(sw.RequiredToStart) > 0 }) {
		limits = append(limits, "startRequires")
	}
	return "no way to give every component one instance, critical or not, keeps to " + text.And(limits)
}

func (h *History) tellRun(w io.Writer) {
	sys := h.System
	if h.run == nil {
		say(w, "  ", "The scheduler has no first placement to begin from: %s.", h.Cause)
		return
	}
	title := "Start from a placement that the scheduler may choose"
	if h.Given {
		title = "Start from the given placement"
	}
	tellStart(w, sys, title, h.First)
	if running := upTo(len(sys.Software)).Where(func(s int) bool { return h.First.Placement[s].Copies() > 0 }); len(running) > mostListed {
		concerned := h.concerned.Where(running.Has)
		for _, s := range concerned[:min(len(concerned), mostSteps)] {
			say(w, "     ", "%s %s", sys.Software[s].Name, phrase.Deployment(sys, &h.First.Placement[s]))
		}
	}
	waiting := h.waiting()
	waiting = waiting[:min(len(waiting), mostSteps)]
	if len(h.Opening) > 0 {
		say(w, "  ", "Before anything fails, %s.", h.stepsInWords(h.First, h.run.Rounds[0].Steps, waiting))
	}
	state := h.Start
	for i, step := range h.Steps {
		left := sys.After(state, step.Event)
		clauses := []string{eventInWords(sys, state.Failed, step)}
		was, is := sys.Live(state.Failed), sys.Live(left.Failed)
		lost := upTo(len(sys.Software)).Where(func(s int) bool {
			return state.Placement[s].Instances.Count(was) > 0 && left.Placement[s].Instances.Count(is) == 0
		})
		if named := lost.Where(h.concerned.Has); len(lost) > mostSteps && len(named) > 0 && len(named) < len(lost) {
			clauses = append(clauses, fmt.Sprintf("that stops %s, and %s", phrase.Software(sys, named), text.Count(len(lost)-len(named), "other", "others")))
		} else if len(lost) > mostSteps {
			clauses = append(clauses, fmt.Sprintf("that stops %d components", len(lost)))
		} else if len(lost) > 0 {
			clauses = append(clauses, "that stops "+phrase.Software(sys, lost))
		}
		if steps := h.run.Rounds[i+1].Steps; len(steps) > 0 {
			clauses = append(clauses, h.stepsInWords(left, steps, waiting))
		}
		say(w, fmt.Sprintf("  %d. ", i+1), "%s.", strings.Join(clauses, "; "))
		tellCritical(w, sys, state.Failed, step.State.Failed)
		state = step.State
	}
	if len(h.Steps) == 0 {
		say(w, "  ", "Even before anything fails, %s.", h.Cause)
	} else {
		say(w, "  ", "Then %s.", h.Cause)
	}
	say(w, "  ", "Not available: %s.", text.Some(h.Lost))
}

// mostSteps is how many of the scheduler's steps are told after one event.
const mostSteps = 5

// stepsInWords tells a few steps in full. Of many it tells, by computer, those that move what the cause is about or take its room.
func (h *History) stepsInWords(from rules.State, steps []rules.SchedulerStep, waiting rules.Set) string {
	type arrival struct {
		computer            int
		software, preempted rules.Set
	}
	sys, load := h.System, h.System.Load(from.Placement)
	var arrivals []arrival
	untold, many := 0, len(steps) > mostSteps
	for _, step := range steps {
		c := step.Computer
		matters := !many || h.concerned.Has(step.Software) || slices.ContainsFunc(step.Preempted, h.concerned.Has) ||
			slices.ContainsFunc(waiting, func(s int) bool {
				return sys.Software[s].Allowed[c] && load.Fits(s, c) || slices.ContainsFunc(sys.Software[s].Spreads, sys.Software[step.Software].Spreads.Has)
			})
		for _, victim := range step.Preempted {
			load.Add(victim, c, -1)
		}
		load.Add(step.Software, c, 1)
		switch i := slices.IndexFunc(arrivals, func(a arrival) bool { return many && a.computer == c }); {
		case matters && i >= 0:
			arrivals[i] = arrival{c, arrivals[i].software.With(step.Software), arrivals[i].preempted.Union(step.Preempted)}
		case matters && len(arrivals) < mostSteps:
			arrivals = append(arrivals, arrival{c, rules.Set{step.Software}, step.Preempted})
		default:
			untold++
		}
	}
	var told []string
	for _, a := range arrivals {
		words := phrase.Software(sys, a.software) + " on " + sys.Hardware[a.computer].Name
		if len(a.preempted) > 0 {
			words += " (preempting " + phrase.Software(sys, a.preempted) + ")"
		}
		told = append(told, words)
	}
	switch {
	case len(told) == 0:
		return "the scheduler starts " + text.Count(untold, "component", "components")
	case untold > 0:
		return "the scheduler puts " + strings.Join(told, ", ") + ", and starts " + text.Count(untold, "other", "others")
	case many:
		return "the scheduler puts " + strings.Join(told, ", and ")
	}
	return "the scheduler puts " + strings.Join(told, ", then ")
}

// waiting returns the components that a run's cause is about, and that end without a copy.
func (h *History) waiting() rules.Set {
	end := stateAfter(h.Start, h.Steps)
	return h.concerned.Where(func(s int) bool { return end.Placement[s].Copies() == 0 })
}
