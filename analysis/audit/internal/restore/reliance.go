package restore

// The hardware that a reconfiguration relies on: it answers every further set of crashes that spares those pieces.

import (
	"fmt"
	"slices"

	"github.com/outlast/outlast/analysis/internal/requires"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
)

// A reliance gathers hardware while a greedy reconfiguration is checked. Further crashes only make room, so
// it is the hosts of the providers and the starts, their devices, and what supplies those. nil gathers nothing.
type reliance struct {
	st       *state
	hardware []int
}

// reliesOn takes goals, and actions that have passed the check for them.
func (st *state) reliesOn(goals rules.Set, actions []rules.Action) (rules.Set, error) {
	r := &reliance{st: st}
	var kept []bool
	if slices.ContainsFunc(actions, func(a rules.Action) bool { return a.Do == rules.Stop }) {
		kept = make([]bool, len(st.marks))
		requires.Mark(st.sys, goals, kept)
	}
	if !st.check(goals, actions, kept, r) {
		return nil, fmt.Errorf("%w: a reconfiguration fails the check that it has passed", engine.ErrFault)
	}
	st.work += 4 * len(r.hardware)
	return rules.SetOf(r.hardware...), nil
}

// live adds hardware that is live, with what keeps it so.
func (r *reliance) live(h int) {
	if slices.Contains(r.hardware[max(0, len(r.hardware)-64):], h) {
		return
	}
	r.hardware = append(r.hardware, h)
	hw := &r.st.sys.Hardware[h]
	for _, needed := range hw.Needs {
		r.live(needed)
	}
	if sources := hw.Power.Among(r.st.live); len(sources) > 0 {
		r.live(sources[0])
	}
}

// runsOn adds a computer that suits component s, and the devices that s uses there.
func (r *reliance) runsOn(s, c int) {
	if r == nil {
		return
	}
	r.live(c)
	sw := &r.st.sys.Software[s]
	for _, t := range sw.DeviceTypes {
		devices := &r.st.sys.DeviceTypes[t]
		for _, h := range devices.StandAlone.Among(r.st.live)[:max(0, sw.Needs(t)-devices.On(c))] {
			r.live(h)
		}
	}
}

// copiesOf adds the live computers with a copy of one of the components.
func (r *reliance) copiesOf(software rules.Set) {
	for i := 0; r != nil && i < len(software); i++ {
		d := &r.st.placement[software[i]]
		for _, c := range d.Instances.Union(d.Members).Among(r.st.live) {
			r.live(c)
		}
	}
}

// available adds enough providers of functionalities that [state.usable] has found available, and what they require.
func (r *reliance) available(functionalities []int, seen map[int]bool) {
	st := r.st
	for _, f := range functionalities {
		if seen[f] {
			continue
		}
		seen[f] = true
		for _, s := range st.servingNow(&st.sys.Functionalities[f]) {
			d := &st.placement[s]
			if i := slices.IndexFunc(d.Instances, func(c int) bool { return st.suits(s, c) }); i >= 0 {
				r.runsOn(s, d.Instances[i])
			} else {
				for _, c := range st.quorum(s) {
					if r.live(c); d.Primary == rules.None || d.Primary == c {
						r.runsOn(s, c)
					}
				}
			}
			r.available(st.sys.Software[s].Required, seen)
		}
	}
}

// reliesOn returns the pieces, of the free hardware, that actions on the goals' part of the model rely on.
// likely is a guess at them, which only saves work.
//
// It crashes all that it can while the actions still answer, and the computers that they touch stay as live
// and as reached as they were. Each other rule either gets only harder with a crash, as availability does, or only
// easier, as room does. So actions that answer the least and the greatest set answer all between them.
func (v *visit) reliesOn(goals rules.Set, actions []rules.Action, free, likely rules.Set) rules.Set {
	p := v.part(goals)
	if p == nil {
		return free
	}
	first, _, err := p.sys.LeaderOf(v.set, actions)
	if err != nil {
		return free
	}
	touched := p.touched(actions)
	answers := func(set rules.Set) bool {
		v.st.work += replaySteps(p.sys) * (1 + len(actions)/2)
		l, _, err := p.sys.LeaderOf(set, actions)
		return err == nil && !slices.ContainsFunc(touched, func(c int) bool {
			return l.Reached[c] != first.Reached[c] || l.Network.Live[c] != first.Network.Live[c]
		}) && p.answers(set, actions)
	}
	crashed := v.set
	var relied rules.Set
	var try func(pieces rules.Set)
	try = func(pieces rules.Set) {
		switch more := crashed.Union(pieces); {
		case len(pieces) == 0:
		case v.ctx.Err() == nil && answers(more):
			crashed = more
		case len(pieces) == 1:
			relied = append(relied, pieces[0])
		default:
			try(pieces[:len(pieces)/2])
			try(pieces[len(pieces)/2:])
		}
	}
	try(free.Minus(likely))
	for _, h := range free.Where(likely.Has) {
		try(rules.Set{h})
	}
	return rules.SetOf(relied...)
}

// touched returns the computers that actions name, those of the groups that they change, and those that their spread rules count.
func (p *part) touched(actions []rules.Action) rules.Set {
	var computers []int
	for _, a := range actions {
		switch a.Do {
		case rules.Lead:
			continue
		case rules.Start, rules.Stop:
			computers = append(computers, a.Computer)
		case rules.Move:
			computers = append(computers, a.Computer, a.To)
		case rules.StopReplicas, rules.ChangeReplicas:
			computers = append(append(computers, a.Members...), p.start[a.Software].Members...)
		}
		for _, spread := range p.sys.Software[a.Software].Spreads {
			for _, s := range p.sys.Spreads[spread].Software {
				computers = append(append(computers, p.start[s].Instances...), p.start[s].Members...)
			}
		}
	}
	return rules.SetOf(computers...)
}
