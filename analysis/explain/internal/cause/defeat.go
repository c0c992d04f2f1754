package cause

import (
	"fmt"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/rules"
)

// An ending words the last state of a scheduler's run.
type ending struct {
	rules.State
	sys       *rules.System
	works     *rules.Availability
	live      []bool
	event     rules.Event
	gap       bool
	told      map[int]bool // functionalities
	concerned rules.Set
}

// OfDefeat says why a scheduler's run, whose last event is e, ends as it does. It
// also returns the components that the cause is about.
func OfDefeat(sys *rules.System, defeat *rules.Defeat, e rules.Event) (words string, concerned rules.Set) {
	state := defeat.States[len(defeat.States)-1]
	end := &ending{State: state, sys: sys, works: sys.Availability(state), live: sys.Live(state.Failed), event: e, gap: defeat.Gap, told: map[int]bool{}}
	f := defeat.Missing[0]
	if words = end.whyUnavailable(f); defeat.Gap {
		words = sys.Functionalities[f].Name + " may have no gap (within: 0), and at this moment " + words
	}
	return words, end.concerned
}

func (end *ending) whyUnavailable(f int) string {
	fn := &end.sys.Functionalities[f]
	end.told[f] = true
	idle := fn.Providers.Where(func(s int) bool { return !end.works.Serves(s) })
	serving := len(fn.Providers) - len(idle)
	end.concerned = end.concerned.Union(idle)
	switch {
	case len(fn.Providers) < fn.AtLeast:
		return fmt.Sprintf("atLeast asks for %d providers of %s, and the model has %d", fn.AtLeast, fn.Name, len(fn.Providers))
	case serving >= fn.AtLeast:
		end.concerned = end.concerned.Union(fn.Providers)
		return fmt.Sprintf("no computer can use %d providers of %s, as not all of them are for remote use", fn.AtLeast, fn.Name)
	case len(fn.Providers) == 1:
		return end.whyIdle(idle[0])
	}
	if end.gap && !slices.ContainsFunc(idle, func(s int) bool { return end.Placement[s].Copies() > 0 }) {
		return fmt.Sprintf("%s %s not run, and %d of the %d providers must serve",
			phrase.Software(end.sys, idle), phrase.Pick(len(idle), "does", "do"), fn.AtLeast, len(fn.Providers))
	}
	var reasons []string
	var unsaid rules.Set
	for i, s := range idle {
		if len(reasons) < shown && (i == 0 || end.sys.Software[s].Entry != end.sys.Software[idle[i-1]].Entry) {
			reasons = append(reasons, end.whyIdle(s))
		} else {
			unsaid = append(unsaid, s)
		}
	}
	if len(unsaid) > 0 {
		reasons = append(reasons, phrase.Software(end.sys, unsaid)+phrase.Pick(len(unsaid), " does", " do")+" not serve either")
	}
	head := "no provider of " + fn.Name + " serves"
	if serving > 0 {
		head = fmt.Sprintf("only %d of the %d providers of %s %s, and %d must", serving, len(fn.Providers), fn.Name, phrase.Pick(serving, "serves", "serve"), fn.AtLeast)
	}
	return head + ": " + strings.Join(reasons, "; ")
}

func (end *ending) whyIdle(s int) string {
	sys, sw, d := end.sys, &end.sys.Software[s], &end.Placement[s]
	hosts := d.Instances.Union(d.Members).Among(end.live)
	switch {
	case d.Copies() == 0 && end.gap:
		return sw.Name + " does not run"
	case d.Copies() == 0 && !sw.Startable(end.event.Recover):
		return fmt.Sprintf("%s has no copy and cannot be restarted, as it %s", sw.Name, phrase.Stateful(sw))
	case d.Copies() == 0:
		return end.whyPending(s)
	case len(hosts) == 0 && !d.Replicated():
		return fmt.Sprintf("the state of %s is only on %s, which is down", sw.Name, phrase.Hardware(sys, d.Instances))
	case d.Replicated() && d.Instances.Count(end.live) == 0:
		p, live := &sys.Protocols[d.Protocol], d.Members.Count(end.live)
		if len(d.Members) == 1 && live == 0 {
			return fmt.Sprintf("%s is a %s group of one, on %s, which is down (minReplicas allows such a group)", sw.Name, p.Name, phrase.Hardware(sys, d.Members))
		} else if need := p.ProgressQuorum.Of(len(d.Members)); live < need {
			return fmt.Sprintf("%d of the %d members of %s %s live, and %s needs %d; a scheduler does not change members",
				live, len(d.Members), sw.Name, phrase.Pick(live, "is", "are"), p.Name, need)
		} else if d.Primary != rules.None && !end.live[d.Primary] {
			return fmt.Sprintf("the primary of %s, %s, is down, and a scheduler does not choose another", sw.Name, sys.Hardware[d.Primary].Name)
		} else if d.Primary != rules.None {
			hosts = rules.Set{d.Primary}
		}
	}
	for _, c := range hosts {
		at := fmt.Sprintf("%s is on %s, where it cannot run: ", sw.Name, sys.Hardware[c].Name)
		if t := firstOf(sw.DeviceTypes, func(t int) bool { return !sys.Equipped(s, t, c, end.live) }); t != rules.None {
			return at + "it needs " + phrase.Devices(sw.Needs(t), sys.DeviceTypes[t].Name)
		}
		f := firstOf(sw.Required, func(f int) bool { return !end.works.Usable(f, c) })
		switch {
		case f == rules.None:
		case end.works.Available(f):
			end.concerned = end.concerned.Union(sys.Functionalities[f].Providers)
			return at + "it requires " + sys.Functionalities[f].Name + ", which can be used only on its own computer"
		default:
			return fmt.Sprintf("%s requires %s", sw.Name, sys.Functionalities[f].Name) + end.inTurn(f)
		}
	}
	return sw.Name + " does not serve"
}

// inTurn says, as a further clause, why something that was needed is not available.
func (end *ending) inTurn(f int) string {
	const longestChain = 4
	if end.told[f] || len(end.told) > longestChain {
		return ", which is not available"
	}
	return ", and " + end.whyUnavailable(f)
}

func (end *ending) whyPending(s int) string {
	sys, sw := end.sys, &end.sys.Software[s]
	if f := firstOf(sw.RequiredToStart, func(f int) bool { return !end.works.Available(f) }); f != rules.None {
		return fmt.Sprintf("%s cannot be started without %s (startRequires)", sw.Name, sys.Functionalities[f].Name) + end.inTurn(f)
	}
	words := sw.Name + " fits nowhere: " + Pending(sys, end.State, s)
	if sw.Priority > 0 && slices.ContainsFunc(sys.Software, func(other rules.Software) bool { return other.Priority < sw.Priority }) {
		words += "; preempting what has a lower priority would not help"
	}
	return words
}
