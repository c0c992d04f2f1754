package count

// What cannot serve, and what must.

import (
	"errors"
	"slices"

	"github.com/outlast/outlast/rules"
)

var errKnown = errors.New("it is known already")

// protocols returns those that a replicated instance of s could have: no action starts one, or changes its protocol.
func (a *Argument) protocols(s int) rules.Set {
	switch {
	case a.from == nil:
		return a.sys.Software[s].MayUse
	case a.from[s].Replicated():
		return rules.Set{a.from[s].Protocol}
	}
	return nil
}

// quorate reports whether the known members of s can agree on a change. If not, no further crash makes them able to.
func (a *Argument) quorate(s int) bool {
	d := &a.from[s]
	return d.Replicated() && d.Members.Count(a.live) >= a.sys.Protocols[d.Protocol].ReconfigQuorum.Of(len(d.Members))
}

func (a *Argument) regroups(s int) bool {
	return a.quorate(s) && !a.sys.Protocols[a.from[s].Protocol].FixedMembers
}

// quorum returns the fewest live members with which the known replicated instance of s could serve.
func (a *Argument) quorum(s int) int {
	p := &a.sys.Protocols[a.from[s].Protocol]
	if a.regroups(s) {
		return p.ProgressQuorum.Of(p.MinReplicas)
	}
	return p.ProgressQuorum.Of(len(a.from[s].Members))
}

// relocates reports whether an action can give s an unreplicated instance in a new place.
func (a *Argument) relocates(s int) bool {
	sw := &a.sys.Software[s]
	return sw.Startable(a.recovery) || sw.Movable() && a.from[s].Instances.Count(a.live) > 0
}

func (a *Argument) grows(s int) bool { return a.regroups(s) && a.sys.Software[s].Grows(a.recovery) }

// mayHold reports whether c could have a live instance of s, and a live member: it suits
// s and is large enough, and the copy is there already or some action adds one.
func (a *Argument) mayHold(s, c int) (instance, member bool) {
	sw := &a.sys.Software[s]
	// A first placement counts members that are down, and instances that sleep, as well.
	counts := a.live[c] || a.def.Scheduler && (sw.Sleeps() || len(sw.MayUse) > 0)
	switch {
	case !counts || !sw.Allowed[c] || !a.empty.Fits(s, c):
		return false, false
	case a.from == nil:
		return true, len(sw.MayUse) > 0
	}
	return a.from[s].Instances.Has(c) || a.relocates(s), a.from[s].Members.Has(c) || a.grows(s)
}

func (a *Argument) mayHaveCopy(s, c int) bool {
	instance, member := a.mayHold(s, c)
	return instance || member
}

// mayRun reports whether c could have a live copy of s that can run there.
func (a *Argument) mayRun(s, c int) bool {
	lacks := func(t int) bool { return !a.sys.Equipped(s, t, c, a.live) }
	return a.mayHaveCopy(s, c) && !a.unable[[2]int{s, c}] && !slices.ContainsFunc(a.sys.Software[s].DeviceTypes, lacks)
}

// mayUse reports whether f could be usable on c: enough providers are remoteUse, or could have c
// as a host. A host can run the provider, unless it is a member under a passive protocol.
func (a *Argument) mayUse(f, c int) bool {
	fn, n := &a.sys.Functionalities[f], a.remote[f]
	passive := func(p int) bool { return !a.sys.Protocols[p].Active }
	for i := 0; i < len(fn.Providers) && n < fn.AtLeast; i++ {
		if s := fn.Providers[i]; !a.lost[s] && !a.sys.Software[s].RemoteUse {
			if _, member := a.mayHold(s, c); member && slices.ContainsFunc(a.protocols(s), passive) || a.mayRun(s, c) {
				n++
			}
		}
	}
	return n >= fn.AtLeast
}

// mayServe reports whether s has enough providers of all that it requires, and a computer for an instance or a quorum of members.
func (a *Argument) mayServe(s int) bool {
	if slices.ContainsFunc(a.sys.Software[s].Required, func(f int) bool { return a.spare(f) < 0 }) {
		return false
	}
	members, able := 0, 0
	for c := range a.sys.Computers {
		instance, member := a.mayHold(s, c)
		runs := a.mayRun(s, c)
		if instance && runs {
			return true
		}
		if member {
			members++
		}
		if member && runs {
			able++
		}
	}
	switch {
	case able == 0: // always so without a.from, as there could have been an instance
		return false
	case a.sys.Protocols[a.from[s].Protocol].Active:
		return able >= a.quorum(s)
	}
	return members >= a.quorum(s) && (a.quorate(s) || a.mayRun(s, a.from[s].Primary))
}

// AddLoss takes a step. It rests on earlier losses alone, so services that need each other are never lost for that.
func (a *Argument) AddLoss(l Loss) error {
	s, ok := a.sys.SoftwareNamed(l.Software)
	computers, err := resolve(l.Computers, a.sys.HardwareNamed, len(a.sys.Computers))
	switch {
	case !ok:
		return unknown(l.Software)
	case err != nil:
		return err
	case a.def.Scheduler:
		return errors.New("a first placement need not work")
	case a.lost[s] || slices.ContainsFunc(computers, func(c int) bool { return a.unable[[2]int{s, c}] }):
		return errKnown
	case len(computers) == 0 && a.mayServe(s):
		return errors.New("the component may serve")
	case len(computers) == 0:
		a.lost[s] = true
		a.countProvider(s, -1)
	}
	for _, c := range computers {
		if !slices.ContainsFunc(a.sys.Software[s].Required, func(f int) bool { return !a.mayUse(f, c) }) {
			return errors.New("a computer may have all that the component requires")
		}
	}
	for _, c := range computers {
		a.unable[[2]int{s, c}] = true
	}
	return nil
}

func (a *Argument) countProvider(s, n int) {
	sw := &a.sys.Software[s]
	if a.left[sw.Functionality] += n; sw.RemoteUse {
		a.remote[sw.Functionality] += n
	}
}

// spare returns how many of the providers of f that are left it can do without.
func (a *Argument) spare(f int) int { return a.left[f] - a.sys.Functionalities[f].AtLeast }

// AddNeed takes a step: if more providers of something needed require f than can be spared, one that serves does.
func (a *Argument) AddNeed(n Need) error {
	f, ok := a.functionality[n.Functionality]
	purpose, known := a.functionality[n.For]
	switch {
	case !ok:
		return unknown(n.Functionality)
	case !known:
		return unknown(n.For)
	case a.lasts[purpose] < 0:
		return errors.New("what it is for is not needed")
	case a.lasts[f] >= a.lasts[purpose]:
		return errKnown
	}
	requires := func(s int) bool { return !a.lost[s] && a.sys.Software[s].Required.Has(f) }
	if len(a.sys.Functionalities[purpose].Providers.Where(requires)) <= a.spare(purpose) {
		return errors.New("enough providers do without it")
	}
	a.lasts[f] = a.lasts[purpose]
	return nil
}

// outlasts returns the further crashes after which s must still serve, or a negative number if it need not now.
func (a *Argument) outlasts(s int) int {
	if f := a.sys.Software[s].Functionality; !a.lost[s] && a.spare(f) <= 0 {
		return a.lasts[f]
	}
	return -1
}

// unavailable is a contradiction, as what is needed is usable on some live computer.
func (a *Argument) unavailable(name string) error {
	f, ok := a.functionality[name]
	if !ok {
		return unknown(name)
	}
	if a.lasts[f] < 0 {
		return errors.New("the functionality is not shown to be needed")
	}
	for c := range a.sys.Computers {
		if a.live[c] && a.mayUse(f, c) {
			return errors.New("the functionality may be available")
		}
	}
	return nil
}
