package terminal

import (
	"fmt"
	"io"
	"slices"

	"github.com/outlast/outlast/analysis/simulate"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/policy"
	"github.com/outlast/outlast/rules"
)

const (
	failuresShown = 5
	actionsShown  = 8
)

// FirstSteps writes a policy's answers to a few first failures, and returns those failures.
func FirstSteps(w io.Writer, p *policy.Policy) []rules.Event {
	sys, start := p.System(), p.Initial()
	events := firstFailures(sys, p.Definition(), start.Failed)
	for _, e := range events {
		cursor, actions, ok := p.Start().Next(e)
		if !ok {
			continue
		}
		text.Wrap(w, "  ", "If "+text.Event(sys, e)+takenDown(sys, start, e)+":")
		policyAnswer(w, sys, start, e, actions)
		recovery := rules.Event{Recover: true, Hardware: e.Hardware}
		_, actions, ok = cursor.Next(recovery)
		if state, err := cursor.State(); ok && err == nil {
			text.Wrap(w, "  ", "When "+text.Event(sys, recovery)+":")
			policyAnswer(w, sys, state, recovery, actions)
		}
	}
	return events
}

// policyAnswer takes the actions of a verified policy, which break no rule.
func policyAnswer(w io.Writer, sys *rules.System, before rules.State, e rules.Event, actions []rules.Action) {
	alive := sys.After(before, e)
	leader, _, _ := sys.LeaderOf(alive.Failed, actions)
	timing, _ := simulate.TimingOf(sys, alive, e, actions)
	leadership(w, sys, alive, leader)
	numbered(w, sys.NameActions(actions), timing, actionsShown)
}

// firstFailures picks single crashes, from as many of the model's entries as it can.
// Where the definition counts none of those, it takes the first events that it does count.
func firstFailures(sys *rules.System, def rules.Definition, failed rules.Set) []rules.Event {
	var byRank [failuresShown][]int // the first of each entry, the second of each, and so on
	seen := map[string]int{}
	for h, hw := range sys.Hardware {
		if rank := seen[hw.Entry]; rank < failuresShown && sys.Allowed(def, failed, rules.Event{Hardware: rules.Set{h}}) {
			byRank[rank] = append(byRank[rank], h)
			seen[hw.Entry]++
		}
	}
	singles := slices.Concat(byRank[:]...)
	var events []rules.Event
	for _, h := range rules.SetOf(singles[:min(len(singles), failuresShown)]...) {
		events = append(events, rules.Event{Hardware: rules.Set{h}})
	}
	if len(events) > 0 || !def.WorstCaseOnly {
		return events
	}
	return largestFailures(sys, failed)
}

// largestFailures fills the allowance greedily from a few points. System.Events
// would walk through every smaller set on the way.
func largestFailures(sys *rules.System, failed rules.Set) []rules.Event {
	var events []rules.Event
	for first := 0; first < len(sys.Hardware) && len(events) < failuresShown; first++ {
		var crashes []int
		left := sys.Allowance(failed, true)
		for i := range sys.Hardware {
			if h := (first + i) % len(sys.Hardware); !failed.Has(h) && left.Permits(&sys.Hardware[h]) {
				left.Spend(&sys.Hardware[h], 1)
				crashes = append(crashes, h)
			}
		}
		set := rules.SetOf(crashes...)
		if len(set) > 0 && !slices.ContainsFunc(events, func(e rules.Event) bool { return slices.Equal(e.Hardware, set) }) {
			events = append(events, rules.Event{Hardware: set})
		}
	}
	return events
}

// Step writes one step of a simulation: the event, the actions, and what holds after them.
func Step(w io.Writer, sys *rules.System, before rules.State, e rules.Event, step *simulate.Step, standing caveats.List) {
	text.Wrap(w, fmt.Sprintf("Step %d: ", step.Number), text.Event(sys, e)+takenDown(sys, before, e)+".")
	switch {
	case step.Covered:
		fmt.Fprintln(w, "  The policy says:")
	case !step.WithinBounds:
		fmt.Fprintln(w, "  The policy does not cover this, as more is down than the model allows. Solved on the spot:")
	default:
		fmt.Fprintln(w, "  The policy does not cover this. Solved on the spot:")
	}
	alive := sys.After(before, e)
	left := alive
	if c, ok := sys.HardwareNamed(step.Leader); ok {
		leader, _, _ := sys.LeaderOf(alive.Failed, []rules.Action{{Do: rules.Lead, Computer: c}}) // the simulator has checked it
		leadership(w, sys, alive, leader)
		left = sys.Fence(alive, leader)
	}
	numbered(w, step.Actions, step.Timing, len(step.Actions))
	if names := lastCopiesStopped(sys, alive, sys.NamePlacement(left.Placement)); len(names) > 0 {
		text.Wrap(w, "  ", "Fencing ends the last copy of "+text.Some(names)+": no later step can bring that state back.")
	}
	if names := lastCopiesStopped(sys, left, step.Placement); len(names) > 0 {
		text.Wrap(w, "  ", "This stops the last copy of "+text.Some(names)+": no later step can bring that state back.")
	}
	text.Wrap(w, "  ", outcome(step, standing))
}

// lastCopiesStopped names the stateful components that have a copy in one state and none afterwards.
func lastCopiesStopped(sys *rules.System, alive rules.State, after models.Placement) []string {
	runs := map[string]bool{}
	for _, d := range after {
		runs[d.Software] = true
	}
	var names []string
	for s, d := range alive.Placement {
		if sw := &sys.Software[s]; sw.Stateful() && d.Copies() > 0 && !runs[sw.Name] {
			names = append(names, sw.Name)
		}
	}
	return names
}

func outcome(step *simulate.Step, standing caveats.List) string {
	var sentence string
	switch {
	case !step.Available:
		sentence = "Not available: " + text.And(step.Missing) + "."
	case len(step.MissedDeadlines) > 0:
		sentence = "Available, but not resilient: a deadline was missed."
	case !step.WithinBounds:
		sentence = "Available, but beyond the model's bounds: nothing is promised about another crash."
	case step.Resilient && len(standing.Blocking()) > 0:
		sentence = "Available. Resilient in the model, but unknown while a caveat blocks."
	case step.Resilient:
		sentence = "Available and resilient."
	case step.Unknown == "":
		sentence = "Available, but not resilient: an allowed sequence of events is fatal."
	default:
		sentence = "Available; whether it is resilient is unknown."
	}
	if step.Unknown != "" {
		sentence += " The search was cut short: " + text.Printable(step.Unknown) + "."
	}
	return sentence
}
