package rules

import "math/bits"

// An incrementalAvailability judges again only the components that a change can bear on.
//
// It needs [FullyConnected]. A component's hosts then follow from its own deployment, from which of those
// computers and which stand-alone devices are live, and from the hosts of the providers that it requires.
type incrementalAvailability struct {
	*Availability
	rank        []int // by component: its place in ProvidersFirst
	users       []Set // by functionality: the components that require it
	deviceUsers Set

	dirty       []uint64 // a bit for each rank: the components to judge again
	provided    marks    // the functionalities with a provider whose hosts may have changed
	unavailable Set      // of all functionalities; changed in place
}

// newIncrementalAvailability keeps reading the state's placement. Each change to that needs a call of markDirty.
func (sys *System) newIncrementalAvailability(state State, network *Network) *incrementalAvailability {
	a := &incrementalAvailability{
		Availability: sys.availabilityOf(sys.ProvidersFirst, state, network),
		rank:         make([]int, len(sys.Software)), users: make([]Set, len(sys.Functionalities)),
		dirty: make([]uint64, (len(sys.Software)+63)/64), provided: newMarks(len(sys.Functionalities)),
	}
	for i, s := range sys.ProvidersFirst {
		a.rank[s] = i
	}
	for s := range sys.Software {
		for _, f := range sys.Software[s].Required {
			a.users[f] = append(a.users[f], s)
		}
		if len(sys.Software[s].DeviceTypes) > 0 {
			a.deviceUsers = append(a.deviceUsers, s)
		}
	}
	for f := range sys.Functionalities {
		if !a.Available(f) {
			a.unavailable = append(a.unavailable, f)
		}
	}
	return a
}

func (a *incrementalAvailability) markDirty(components ...int) {
	for _, s := range components {
		a.dirty[a.rank[s]/64] |= 1 << (a.rank[s] % 64)
	}
}

// follow changes what is live. on lists the components on each computer.
func (a *incrementalAvailability) follow(failed Set, network *Network, on []Set) {
	devices := false
	for h, live := range network.Live {
		switch {
		case live == a.live[h]:
		case h < len(on):
			a.markDirty(on[h]...)
		default:
			devices = true
		}
	}
	if devices {
		a.markDirty(a.deviceUsers...)
	}
	a.failed, a.network, a.live = failed, network, network.Live
}

// current brings the availability up to date.
func (a *incrementalAvailability) current() *Availability {
	if a.sys.Cyclic {
		a.settleDirty()
		return a.Availability
	}
	// Users come after their providers, so one pass meets all that it marks on the way.
	a.takeDirty(func(s int) {
		sw := &a.sys.Software[s]
		f := sw.Functionality
		before := a.remote[f]
		if a.judge(s) && min(before, a.remote[f]) < a.sys.Functionalities[f].AtLeast {
			a.markDirty(a.users[f]...)
		}
		a.provided.add(f)
	})
	return a.Availability
}

// settleDirty starts the fixed point again from the top, for what is dirty and all that depends
// on it. To pass on changes alone would never bring back services that need each other.
func (a *incrementalAvailability) settleDirty() {
	var todo []int
	a.takeDirty(func(s int) { todo = append(todo, s) })
	if todo == nil {
		return
	}
	seen := make([]bool, len(a.users))
	for ; len(todo) > 0; todo = todo[1:] {
		a.markDirty(todo[0])
		if f := a.sys.Software[todo[0]].Functionality; !seen[f] {
			seen[f], todo = true, append(todo, a.users[f]...)
			a.provided.add(f)
		}
	}
	a.order = nil
	a.takeDirty(func(s int) { a.order = append(a.order, s) })
	a.settle()
}

// takeDirty visits and clears the dirty components, providers first.
func (a *incrementalAvailability) takeDirty(visit func(s int)) {
	for i := range a.dirty {
		for a.dirty[i] != 0 {
			bit := bits.TrailingZeros64(a.dirty[i])
			a.dirty[i] &^= 1 << bit
			visit(a.sys.ProvidersFirst[64*i+bit])
		}
	}
}

func (a *incrementalAvailability) missing() Set {
	a.current()
	for _, f := range a.provided.list {
		a.unavailable.include(f, !a.Available(f))
	}
	a.provided.clear()
	return a.unavailable.Where(a.sys.Critical(a.failed).Has)
}
