package restore

import (
	"slices"

	"github.com/outlast/outlast/analysis/internal/requires"
	"github.com/outlast/outlast/rules"
)

// An index is what is worked out once about a system and the placement that is audited.
type index struct {
	sys   *rules.System
	start rules.Placement

	// The next five are by functionality.

	// needed says that a critical one requires it, to run or to start, or that it is critical.
	needed []bool
	// neededToStart says that it is in some component's startRequires.
	neededToStart []bool
	// remote says that it is needed, and is usable on every live computer or on none, as is all that it
	// requires. That takes [rules.FullyConnected]. A [state] knows only of these.
	remote []bool
	// unstoppable says that no action can take it away.
	unstoppable []bool
	users       [][]int // the components that require it

	// local lists the critical functionalities that are not remote.
	local rules.Set
	// infrastructure is the computers, what forwards, and all that supplies them.
	infrastructure rules.Set

	copiesOn    [][]int // by computer: components, once each
	supplied    [][]int // by hardware: what has it as power or needs it
	deviceUsers [][]int // by stand-alone device: components
}

func newIndex(sys *rules.System, start rules.Placement, critical rules.Set) *index {
	n := len(sys.Functionalities)
	x := &index{
		sys: sys, start: start, needed: make([]bool, n), neededToStart: make([]bool, n), users: make([][]int, n),
		copiesOn: make([][]int, len(sys.Computers)), supplied: make([][]int, len(sys.Hardware)), deviceUsers: make([][]int, len(sys.Hardware)),
	}
	requires.Mark(x.sys, critical, x.needed)
	dependents := make([][]int, n)
	for s := range sys.Software {
		sw := &sys.Software[s]
		for _, c := range start[s].Instances {
			x.copiesOn[c] = append(x.copiesOn[c], s)
		}
		for _, c := range start[s].Members.Minus(start[s].Instances) {
			x.copiesOn[c] = append(x.copiesOn[c], s)
		}
		for _, f := range sw.Required {
			x.users[f], dependents[f] = append(x.users[f], s), append(dependents[f], sw.Functionality)
		}
		for _, f := range sw.RequiredToStart {
			x.neededToStart[f], dependents[f] = true, append(dependents[f], sw.Functionality)
		}
		for _, t := range sw.DeviceTypes {
			for _, h := range sys.DeviceTypes[t].StandAlone {
				x.deviceUsers[h] = append(x.deviceUsers[h], s)
			}
		}
	}
	x.remote = x.allThrough(dependents, func(s int) bool { return sys.Software[s].RemoteUse && sys.Guarantees(rules.FullyConnected) })
	for f := range x.remote {
		x.remote[f] = x.remote[f] && x.needed[f]
	}
	x.unstoppable = x.allThrough(dependents, func(s int) bool { return !sys.Software[s].Stoppable() && !start[s].Replicated() })
	x.local = critical.Where(func(f int) bool { return !x.remote[f] })
	x.indexHardware()
	return x
}

// allThrough says, by functionality, whether its providers pass a test, and those of all that it depends on.
func (x *index) allThrough(dependents [][]int, passes func(s int) bool) []bool {
	all := slices.Repeat([]bool{true}, len(dependents))
	var failing []int
	for s := range x.sys.Software {
		if !passes(s) {
			failing = append(failing, x.sys.Software[s].Functionality)
		}
	}
	for ; len(failing) > 0; failing = failing[1:] {
		if f := failing[0]; all[f] {
			all[f], failing = false, append(failing, dependents[f]...)
		}
	}
	return all
}

func (x *index) indexHardware() {
	var todo []int
	for h := range x.sys.Hardware {
		hw := &x.sys.Hardware[h]
		for _, supplier := range hw.Power.Union(hw.Needs) {
			x.supplied[supplier] = append(x.supplied[supplier], h)
		}
		if h < len(x.sys.Computers) || hw.Forwards {
			todo = append(todo, h)
		}
	}
	for seen := make([]bool, len(x.sys.Hardware)); len(todo) > 0; todo = todo[1:] {
		if h := todo[0]; !seen[h] {
			seen[h], x.infrastructure = true, append(x.infrastructure, h)
			todo = append(append(todo, x.sys.Hardware[h].Power...), x.sys.Hardware[h].Needs...)
		}
	}
	slices.Sort(x.infrastructure)
}
