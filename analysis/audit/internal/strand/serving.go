package strand

import (
	"slices"

	"github.com/outlast/outlast/rules"
)

// A use says on which live computers a functionality is usable.
type use uint8

const (
	unusable use = iota
	somewhere
	everywhere
)

// serving bounds what is available, from both sides. Its lists are by
// functionality, and mean something only for those that are affected.
type serving struct {
	// affected lists the functionalities that rest on a touched component. Others are as before the crashes.
	affected           []int
	isAffected, queued []bool
	// steady holds in every state, by what stays; sure holds in every state at rest.
	steady, sure []use
	// possible is unusable for what no state from some point on has available.
	possible []use
}

func newServing(n int) serving {
	return serving{isAffected: make([]bool, n), queued: make([]bool, n), steady: make([]use, n), sure: make([]use, n), possible: make([]use, n)}
}

func (k *crash) findAffected() {
	for _, f := range k.affected {
		k.isAffected[f] = false
	}
	k.affected = k.affected[:0]
	add := func(f int) {
		if !k.isAffected[f] {
			k.isAffected[f], k.affected = true, append(k.affected, f)
		}
	}
	for _, s := range k.touched {
		add(k.sys.Software[s].Functionality)
	}
	for i := 0; i < len(k.affected); i++ { //nolint:intrange // it grows
		for _, f := range k.users[k.affected[i]] {
			add(f)
		}
	}
}

// settle works out a greatest fixed point, as the rules of availability are one.
func (k *crash) settle(uses []use, judge func(f int) use) {
	var todo []int
	add := func(list []int) {
		for _, f := range list {
			if !k.queued[f] {
				k.queued[f], todo = true, append(todo, f)
			}
		}
	}
	for _, f := range k.affected {
		uses[f] = everywhere
	}
	for add(k.affected); len(todo) > 0; todo = todo[1:] {
		f := todo[0]
		k.queued[f] = false
		k.work += 5 * len(k.sys.Functionalities[f].Providers)
		if u := judge(f); u < uses[f] {
			uses[f] = u
			if add(k.users[f]); k.enablesStarts[f] {
				add(k.affected)
			}
		}
	}
}

// findSure needs the victims to have been found. It works out steady too if that is wanted, or if a start rests on it.
func (k *crash) findSure(wantSteady bool) {
	if wantSteady || slices.ContainsFunc(k.moving, func(s int) bool { return len(k.sys.Software[s].RequiredToStart) > 0 }) {
		k.settle(k.steady, func(f int) use { return k.surely(f, k.steady, false) })
	}
	k.settle(k.sure, func(f int) use { return k.surely(f, k.sure, true) })
}

// surely counts the providers that serve whatever the scheduler does.
func (k *crash) surely(f int, uses []use, restarts bool) use {
	fn := &k.sys.Functionalities[f]
	remote, local := 0, 0
	var restartable []int
	for _, s := range fn.Providers {
		sw := &k.sys.Software[s]
		switch {
		case k.fate[s] != stays:
			if restarts && k.servesOnceStarted(s, uses) {
				restartable = append(restartable, s)
			}
		case !k.serves(s, k.placed(s), func(g, c int) bool { return k.usable(g, c, uses) }):
		case !sw.RemoteUse:
			local = 1
		default:
			if remote++; remote >= fn.AtLeast {
				return everywhere
			}
		}
	}
	// Of the providers in one spread rule, some may run though none is sure to.
	main, running, mayWait := rules.None, 0, 0
	for _, s := range restartable {
		sw := &k.sys.Software[s]
		switch found := k.findsRoom(s, sw.Priority); {
		case !sw.RemoteUse:
			if found.always {
				local = 1
			}
		case found.always:
			remote++
		case found.rule == rules.None:
		case main == rules.None:
			main, running, mayWait = found.rule, found.running, 1
		case main == found.rule:
			running, mayWait = min(running, found.running), mayWait+1
		}
		if remote >= fn.AtLeast {
			return everywhere
		}
	}
	if main != rules.None {
		// If one of these waits, so many copies run. Take off all that the other members may have.
		remote += min(mayWait, max(0, running-k.mostLive(k.spread(main).Software)+mayWait))
	}
	switch {
	case remote >= fn.AtLeast:
		return everywhere
	case remote+local >= fn.AtLeast:
		return somewhere
	}
	return unusable
}

// mostLive bounds the copies that some components have on live computers.
func (k *crash) mostLive(components rules.Set) (n int) {
	for _, s := range components {
		if k.fate[s] != stays {
			n++
		}
		n += rules.Set(copies(k.stayers(s))).Count(k.live)
	}
	return n
}

// usable reports whether a functionality is usable on a live computer or, for None, on all.
func (k *crash) usable(f, c int, uses []use) bool {
	if k.isAffected[f] {
		return uses[f] == everywhere
	}
	if c != rules.None {
		return k.before.Usable(f, c)
	}
	fn, remote := &k.sys.Functionalities[f], 0
	for i := 0; i < len(fn.Providers) && remote < fn.AtLeast; i++ {
		if s := fn.Providers[i]; k.sys.Software[s].RemoteUse && k.before.Serves(s) {
			remote++
		}
	}
	return remote >= fn.AtLeast
}

// servesOnceStarted reports whether nothing but room keeps a component from starting, and it serves wherever it does.
func (k *crash) servesOnceStarted(s int, uses []use) bool {
	sw := &k.sys.Software[s]
	return sw.Startable(false) &&
		!slices.ContainsFunc(sw.RequiredToStart, func(f int) bool { return !k.usable(f, rules.None, k.steady) }) &&
		!slices.ContainsFunc(sw.Required, func(f int) bool { return !k.usable(f, rules.None, uses) }) &&
		(len(sw.DeviceTypes) == 0 || !slices.ContainsFunc(k.pools[k.class(s).pool], func(c int) bool { return k.live[c] && !k.equipped(s, c) }))
}

func (k *crash) equipped(s, c int) bool {
	return !slices.ContainsFunc(k.sys.Software[s].DeviceTypes, func(t int) bool { return !k.sys.Equipped(s, t, c, k.live) })
}

// serves is the rule for the copies of one component, given where functionalities are usable.
func (k *crash) serves(s int, d *rules.Deployment, usable func(f, c int) bool) bool {
	runs := func(c int) bool {
		return k.live[c] && k.equipped(s, c) && !slices.ContainsFunc(k.sys.Software[s].Required, func(f int) bool { return !usable(f, c) })
	}
	if slices.ContainsFunc(d.Instances, runs) {
		return true
	}
	if !d.Replicated() {
		return false
	}
	p := &k.sys.Protocols[d.Protocol]
	quorum := max(1, p.ProgressQuorum.Of(len(d.Members)))
	if p.Active {
		return len(d.Members.Where(runs)) >= quorum
	}
	return runs(d.Primary) && d.Members.Count(k.live) >= quorum
}

// findPossible looks at all that can follow one state, once findSure has run. A scheduler always comes to
// rest, as each step gains a higher priority than it loses, so what is not possible is stranded.
func (k *crash) findPossible(in view) {
	k.settle(k.possible, func(f int) use {
		if k.sure[f] == unusable && k.mostServing(f, in) < k.sys.Functionalities[f].AtLeast {
			return unusable
		}
		return everywhere
	})
}

func (k *crash) mostServing(f int, in view) int {
	possible := func(g, _ int) bool { return !k.isAffected[g] || k.possible[g] != unusable }
	all := func(list rules.Set) bool {
		return !slices.ContainsFunc(list, func(g int) bool { return !possible(g, rules.None) })
	}
	most, main, members := 0, rules.None, 0
	for _, s := range k.sys.Functionalities[f].Providers {
		sw := &k.sys.Software[s]
		if !k.serves(s, in(s), possible) && (!sw.Startable(false) || !all(sw.Required) || !all(sw.RequiredToStart) ||
			!slices.ContainsFunc(k.pools[k.class(s).pool], func(c int) bool { return k.live[c] && k.equipped(s, c) })) {
			continue
		}
		if most++; main == rules.None && len(sw.Spreads) > 0 {
			main = sw.Spreads[0]
		}
		if sw.Spreads.Has(main) {
			members++
		}
	}
	if main != rules.None {
		if ceiling, ok := k.ceiling(k.spread(main), in); ok {
			most -= max(0, members-ceiling)
		}
	}
	return most
}
