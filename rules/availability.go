package rules

import "slices"

// Availability says what works in one state.
type Availability struct {
	sys        *System
	placement  Placement
	failed     Set
	live       []bool
	network    *Network
	order      []int  // the components that are judged, providers first
	serves     []bool // by component
	remote     []int  // by functionality: its serving providers that are usable everywhere
	localHosts []Set  // by component that is not usable everywhere; nil if there is none
	// assumeMet takes every requirement as met, to start the fixed point from the top.
	assumeMet bool
}

// Availability works out what serves in a state. The rules are recursive, and
// this is their greatest fixed point: services that need each other work while
// all of them run.
func (sys *System) Availability(state State) *Availability {
	return sys.availabilityOf(sys.ProvidersFirst, state, sys.Network(state.Failed))
}

// availabilityOf judges only some components, among which are all that they require.
func (sys *System) availabilityOf(order []int, state State, network *Network) *Availability {
	a := &Availability{
		sys: sys, placement: state.Placement, failed: state.Failed, live: network.Live, network: network, order: order,
		serves: make([]bool, len(sys.Software)), remote: make([]int, len(sys.Functionalities)),
	}
	a.settle()
	return a
}

// settle finds the greatest fixed point for the components that are judged.
func (a *Availability) settle() {
	a.assumeMet = a.sys.Cyclic
	a.update()
	a.assumeMet = false
	for changed := a.sys.Cyclic; changed; {
		changed = a.update()
	}
}

// update judges each component once, providers first, and reports any change.
func (a *Availability) update() (changed bool) {
	for _, s := range a.order {
		changed = a.judge(s) || changed
	}
	return changed
}

// judge works out where component s serves, given its providers, and reports any change.
func (a *Availability) judge(s int) (changed bool) {
	sw := &a.sys.Software[s]
	hosts, everywhere := a.hosts(s), sw.RemoteUse && a.sys.Guarantees(FullyConnected)
	if serves := len(hosts) > 0; serves != a.serves[s] {
		a.serves[s], changed = serves, true
		if everywhere && serves {
			a.remote[sw.Functionality]++
		} else if everywhere {
			a.remote[sw.Functionality]--
		}
	}
	if !everywhere {
		if a.localHosts == nil {
			a.localHosts = make([]Set, len(a.serves))
		}
		changed = changed || !slices.Equal(hosts, a.localHosts[s])
		a.localHosts[s] = hosts
	}
	return changed
}

// hosts returns the hosts of the serving instances of s.
func (a *Availability) hosts(s int) Set {
	d := &a.placement[s]
	hosts := a.running(s, d.Instances)
	if !d.Replicated() {
		return hosts
	}
	p := &a.sys.Protocols[d.Protocol]
	var replicas Set
	if p.Active {
		replicas = a.running(s, d.Members)
	} else if a.live[d.Primary] && a.CanRun(s, d.Primary) {
		replicas = d.Members.Among(a.live)
	}
	quorum := p.ProgressQuorum.Of(len(d.Members))
	if a.sys.Networked {
		replicas = a.inTouch(replicas, d.Primary, quorum)
	}
	switch {
	case len(replicas) < quorum:
		return hosts
	case len(hosts) == 0:
		return replicas
	}
	return hosts.Union(replicas)
}

// inTouch returns the replicas that the primary reaches or, without one, that any reaches which reaches a quorum.
func (a *Availability) inTouch(replicas Set, primary, quorum int) (hosts Set) {
	for _, c := range replicas {
		if (primary == None || c == primary) && a.network.count(c, replicas) >= quorum {
			if hosts = hosts.Union(a.network.reached(c, replicas)); len(hosts) == len(replicas) {
				break
			}
		}
	}
	return hosts
}

// running returns those of the computers that are live and can run s.
func (a *Availability) running(s int, computers Set) Set {
	runs := func(c int) bool { return a.live[c] && a.CanRun(s, c) }
	for _, c := range computers {
		if !runs(c) {
			return computers.Where(runs)
		}
	}
	return computers
}

// CanRun reports whether computer c is compatible with component s and offers
// every device and functionality that s needs. c need not be live.
func (a *Availability) CanRun(s, c int) bool {
	sw := &a.sys.Software[s]
	for _, t := range sw.DeviceTypes {
		if !a.network.Equipped(s, t, c) {
			return false
		}
	}
	for _, f := range sw.Required {
		if !a.assumeMet && !a.Usable(f, c) {
			return false
		}
	}
	return sw.Allowed[c]
}

// Usable reports whether software on computer c can use functionality f.
func (a *Availability) Usable(f, c int) bool {
	fn := &a.sys.Functionalities[f]
	providers := a.remote[f]
	if providers < fn.AtLeast && a.localHosts != nil {
		for _, s := range fn.Providers {
			if a.localHosts[s].Has(c) || a.sys.Software[s].RemoteUse && a.reachesOne(c, a.localHosts[s]) {
				providers++
			}
		}
	}
	return a.live[c] && providers >= fn.AtLeast
}

func (a *Availability) reachesOne(c int, hosts Set) bool {
	return slices.ContainsFunc(hosts, func(host int) bool {
		return a.network.Reaches(c, host) && (a.sys.reaches == nil || a.sys.reaches(c, host))
	})
}

// Available reports whether functionality f is usable somewhere.
func (a *Availability) Available(f int) bool {
	fn := &a.sys.Functionalities[f]
	if a.remote[f] >= fn.AtLeast {
		return true // on the hosts of those providers, at least
	}
	for c := 0; c < len(a.sys.Computers) && a.sys.Networked && fn.AtLeast > 1; c++ {
		if a.Usable(f, c) {
			return true // it may reach providers that do not reach each other
		}
	}
	return a.localHosts != nil && slices.ContainsFunc(fn.Providers, func(s int) bool {
		return slices.ContainsFunc(a.localHosts[s], func(c int) bool { return a.Usable(f, c) })
	})
}

// Serves reports whether component s has a serving instance.
func (a *Availability) Serves(s int) bool { return a.serves[s] }

// Missing returns the critical functionalities that are not available. With links
// they must all be so from one computer, and it is those that the best one lacks.
func (a *Availability) Missing() Set {
	if !a.sys.Networked {
		return a.MissingFrom(None)
	}
	fewest := a.sys.Critical(a.failed)
	for c := 0; c < len(a.sys.Computers) && len(fewest) > 0; c++ {
		if missing := a.MissingFrom(c); len(missing) < len(fewest) {
			fewest = missing
		}
	}
	return slices.Clone(fewest)
}

// Available reports whether every critical functionality is available in a state.
func (sys *System) Available(state State) bool { return len(sys.Availability(state).Missing()) == 0 }
