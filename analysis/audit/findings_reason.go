package audit

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// A reason says why a functionality is down, or stays down: for a cause of its own, or because of what it needs.
type reason struct {
	functionality int
	cause         Cause
	why           string // calls the functionality "it"
	needs         []*reason
	// restart is the time that the actions take which end an interruption of its own.
	restart time.Duration
	timed   bool
	// devices says that it comes down to missing devices alone.
	devices bool
}

// root returns the first reason of its own that this one comes down to.
func (r *reason) root() *reason {
	for len(r.needs) > 0 {
		r = r.needs[0]
	}
	return r
}

// reasonOf says why a functionality is interrupted, lost or stranded. It is nil if no reason shows and the audit does not say that it is.
func (a *aftermath) reasonOf(f int, kind Kind) *reason {
	key := reasonKey{f, kind}
	if r, ok := a.reasons[key]; r == pending {
		a.circles++
		return nil // what needs itself does not fall for that
	} else if ok {
		return r
	}
	if a.reasons == nil {
		a.reasons = map[reasonKey]*reason{}
	}
	fn := a.critical[f]
	listed := fn != nil && (a.takesAny(a.set, fn.setsOf(kind)) || kind == Stranded && a.takesAny(a.set, fn.Lost))
	if fn != nil && fn.Complete && !listed && a.considered.Has(a.set) {
		a.reasons[key] = nil
		return nil
	}
	var r *reason
	circles := a.circles
	a.reasons[key], a.depth = pending, a.depth+1
	defer a.leave()
	if kind == Interrupted {
		r = a.ownInterruption(f)
	} else {
		r = a.ownLoss(f, kind)
	}
	if r == nil {
		r = a.unmetNeeds(f, kind)
	}
	if r == nil && a.circles > circles && a.depth > 1 {
		a.open = append(a.open, key)
		return nil
	}
	if r == nil && listed {
		r = a.remainingReason(f, kind)
	}
	if r != nil {
		r.functionality = f
	}
	a.reasons[key] = r
	return r
}

// leave ends one question. After the outermost, what it left open may be asked again.
func (a *aftermath) leave() {
	if a.depth--; a.depth == 0 {
		for _, key := range a.open {
			delete(a.reasons, key)
		}
		a.open = nil
	}
}

// stands reports whether a component's own copies are enough for it to serve.
func (a *aftermath) stands(s int) bool {
	dep := &a.start[s]
	runs := func(c int) bool { return a.live[c] && a.lacksDevice(s, c) == rules.None }
	if slices.ContainsFunc(dep.Instances, runs) {
		return true
	}
	if !dep.Replicated() {
		return false
	}
	p := &a.sys.Protocols[dep.Protocol]
	if p.Active {
		return len(dep.Members.Where(runs)) >= p.ProgressQuorum.Of(len(dep.Members))
	}
	return runs(dep.Primary) && dep.Members.Count(a.live) >= p.ProgressQuorum.Of(len(dep.Members))
}

// lacksDevice returns a type of device that component s lacks on computer c, or None.
func (a *aftermath) lacksDevice(s, c int) int {
	for _, t := range a.sys.Software[s].DeviceTypes {
		if a.network == nil {
			a.network = a.sys.Network(a.set)
		}
		if !a.network.Equipped(s, t, c) {
			return t
		}
	}
	return rules.None
}

// fallen returns the providers that do not stand, and how many of them a functionality is short of.
func (a *aftermath) fallen(f int) (down []int, short int) {
	all := a.providersOf(f)
	for _, p := range all {
		if !a.stands(p.software) {
			down = append(down, p.software)
		}
	}
	return down, a.sys.Functionalities[f].AtLeast - (len(all) - len(down))
}

// hit returns those of the components that had a copy before the crashes.
func (a *aftermath) hit(software []int) rules.Set {
	return rules.Set(software).Where(func(s int) bool { return a.start[s].Copies() > 0 })
}

// share says how much of a functionality went down, as in "it loses 2 of its 3 pods and needs 2".
func (a *aftermath) share(f int, down []int) string {
	all, hit, needed := len(a.providersOf(f)), a.hit(down), a.sys.Functionalities[f].AtLeast
	switch {
	case len(hit) == 0 && all == 1:
		return "it does not run"
	case len(hit) == 0:
		return fmt.Sprintf("it needs %d of its %s, and has %d running", needed, a.count(all), all-len(down))
	case all == 1 && a.start[hit[0]].Replicated():
		dep := &a.start[hit[0]]
		switch gone := len(dep.Members) - dep.Members.Count(a.live); {
		case len(dep.Members) == 1:
			return "it loses its only replica"
		case gone == len(dep.Members):
			return "it loses all its replicas"
		case gone == 1 && dep.Primary != rules.None && !a.live[dep.Primary]:
			return "it loses its primary"
		default:
			return fmt.Sprintf("it loses %d of its %d replicas", gone, len(dep.Members))
		}
	case all == 1 && a.start[hit[0]].Copies() > 1:
		return "it loses all its copies"
	case all == 1:
		return "it loses its only " + a.copy
	case len(hit) == all && all == 2:
		return "it loses both its " + a.copies
	case len(hit) == all:
		return "it loses all its " + a.count(all)
	case needed == all && all == 2:
		return "it needs both its " + a.copies
	case needed == all:
		return "it needs all its " + a.count(all)
	case len(hit) == 1 && len(down) == all:
		return "it loses its only running " + a.copy
	case len(hit) < len(down):
		return fmt.Sprintf("it loses %d of its %d running %s and needs %d", len(hit), all-len(down)+len(hit), a.copies, needed)
	}
	return fmt.Sprintf("it loses %d of its %s and needs %d", len(hit), a.count(all), needed)
}

// withoutDevice says which device a live copy of one of the components is left without, or is "".
func (a *aftermath) withoutDevice(software []int) string {
	for _, s := range software {
		for _, c := range a.start[s].Instances.Union(a.start[s].Members).Among(a.live) {
			if t := a.lacksDevice(s, c); t != rules.None {
				return fmt.Sprintf("it lacks %s on %s", a.deviceWords(s, t), a.sys.Hardware[c].Name)
			}
		}
	}
	return ""
}

func (a *aftermath) ownInterruption(f int) *reason {
	down, short := a.fallen(f)
	if short <= 0 {
		return nil
	}
	r, all, hit := &reason{cause: Together, why: a.share(f, down)}, len(a.providersOf(f)), a.hit(down)
	switch lacks := a.withoutDevice(hit); {
	case len(hit) == 0:
		r.cause = NotRunning
	case lacks != "":
		r.cause, r.why, r.devices = NoComputer, lacks, true
	case all == 1 && a.start[hit[0]].Copies() == 1:
		r.cause = SingleCopy
	case all == 1 && a.start[hit[0]].Replicated():
		if dep := &a.start[hit[0]]; a.sys.Protocols[dep.Protocol].ProgressQuorum.Of(len(dep.Members)) == len(dep.Members) {
			r.cause = NoSpareCopies
			r.why += ", and its protocol waits for all"
		} else if dep.Members.Count(a.live) == len(dep.Members)-1 {
			r.cause = Other
		}
	case all > 1 && short >= len(hit):
		r.cause = NoSpareCopies
	}
	var times []time.Duration
	for _, s := range down {
		if dep := &a.start[s]; dep.Members.Count(a.live) > 0 {
			times = append(times, a.sys.Protocols[dep.Protocol].ChangeTime)
		} else if a.sys.Software[s].Startable(false) {
			times = append(times, a.sys.Software[s].StartTime)
		}
	}
	slices.Sort(times)
	r.timed = len(times) >= short
	for _, t := range times[:min(short, len(times))] {
		r.restart += t
	}
	return r
}

// outage is the time until a functionality is back if the quickest starts come first, one after another.
// It is not known where it is not clear what has to be started.
func (a *aftermath) outage(r *reason) (total time.Duration, known bool) {
	seen := map[*reason]bool{}
	total, known = a.sys.Detection, true
	for todo := []*reason{r}; len(todo) > 0; todo = todo[1:] {
		if r := todo[0]; !seen[r] {
			seen[r], total, todo = true, total+r.restart, append(todo, r.needs...)
			known = known && (r.timed || len(r.needs) > 0)
		}
	}
	return total, known
}

// ownLoss says why too few providers can be had, whatever they need of others.
func (a *aftermath) ownLoss(f int, kind Kind) *reason {
	down, short := a.fallen(f)
	if short <= 0 {
		return nil
	}
	if short > len(down) {
		return &reason{cause: NotRunning, why: fmt.Sprintf("it needs %s and has %d", a.count(a.sys.Functionalities[f].AtLeast), len(a.providersOf(f)))}
	}
	t := &trial{aftermath: a, kind: kind}
	for _, p := range a.providersOf(f) {
		// It cannot give up its own copies to make room.
		if s := p.software; kind == Lost && !a.sys.Software[s].Pinned && len(a.start[s].Instances) == 1 && a.stands(s) {
			t.reserve(s, a.start[s].Instances[0])
		}
	}
	in := t.replace(down, short)
	if in == nil {
		return nil
	}
	if in.whole {
		return &reason{cause: in.cause, why: in.why, devices: true}
	}
	r := &reason{cause: in.cause, why: a.share(f, down) + in.why + a.lifted(f, in)}
	if len(a.set) == 0 {
		r.cause = NotRunning
	}
	return r
}

// unmetNeeds finds whether too few providers have what they require.
func (a *aftermath) unmetNeeds(f int, kind Kind) *reason {
	r, served, requires := &reason{}, 0, false
	all := a.providersOf(f)
	for _, p := range all {
		met := true
		for _, g := range p.requires {
			// To be late for its own deadline, what it needs may still be in time for this one.
			if why := a.reasonOf(g, kind); why != nil && (why.cause != Deadline || a.sys.Functionalities[f].Within <= a.sys.Functionalities[g].Within) {
				if met, requires = false, true; !slices.Contains(r.needs, why) {
					r.needs = append(r.needs, why)
				}
			}
		}
		if sw := &a.sys.Software[p.software]; met && (a.stands(p.software) || kind != Interrupted && (sw.Startable(false) || a.start[p.software].Members.Count(a.live) > 0)) {
			served++
		}
	}
	if !requires || served >= a.sys.Functionalities[f].AtLeast {
		return nil
	}
	root := r.root()
	name := a.sys.Functionalities[root.functionality].Name
	if r.devices = !slices.ContainsFunc(r.needs, func(n *reason) bool { return !n.devices }); r.devices && len(a.set) > 1 {
		r.cause, r.why = root.cause, "it is left without devices that it depends on"
	} else if rest, ok := strings.CutPrefix(root.why, "it "); ok {
		r.cause, r.why = root.cause, fmt.Sprintf("it depends on %s, which %s", name, rest)
	} else {
		r.cause, r.why = root.cause, fmt.Sprintf("it depends on %s, and %s", name, root.why)
	}
	return r
}

// remainingReason words a fall that the audit has proved, and that no single rule accounts for.
func (a *aftermath) remainingReason(f int, kind Kind) *reason {
	if kind == Interrupted {
		if a.sys.Networked {
			return &reason{cause: CutOff, why: "it has copies left, but they do not have all that they need within reach"}
		}
		return &reason{cause: Other, why: "it no longer has all that it needs on one " + a.computer}
	}
	fn, gap := &a.sys.Functionalities[f], a.reasonOf(f, Interrupted)
	if gap != nil && fn.Within == 0 {
		return &reason{cause: Deadline, why: gap.why + ", and no gap is allowed"}
	}
	if gap != nil && fn.Within != rules.NoDeadline {
		if takes, _ := a.outage(gap); takes > fn.Within {
			return &reason{cause: Deadline, why: fmt.Sprintf("%s; recovery would take about %s, and %s is allowed", gap.why, text.Duration(takes), text.Duration(fn.Within))}
		}
	}
	switch {
	case gap == nil && kind == Stranded && a.sys.Prioritised():
		r := &reason{cause: Preempted, why: fmt.Sprintf("it may be evicted for %s of higher priority", a.copies)}
		if slices.ContainsFunc(a.providersOf(f), func(p provider) bool {
			return slices.ContainsFunc(p.requires, func(g int) bool { return a.critical[g] == nil || !a.critical[g].Complete })
		}) {
			r.why += ", or depend on something that is"
		}
		return r
	case gap == nil && kind == Stranded:
		return &reason{cause: Other, why: "the scheduler may have changed the placement before the crash"}
	case gap == nil:
		return &reason{cause: Other, why: "no reconfiguration leaves it available"}
	case gap.root().cause == CutOff:
		return &reason{cause: CutOff, why: gap.why}
	case kind == Stranded && a.competes(gap.root().functionality):
		return &reason{cause: NoRoom, why: fmt.Sprintf("%s, and the scheduler may place %s so that a replacement fits nowhere", gap.why, a.copies)}
	case kind == Stranded:
		return &reason{cause: Other, why: gap.why + ", and the scheduler may come to rest without it"}
	}
	if fn.Within != rules.NoDeadline {
		return &reason{cause: Other, why: gap.why + ", and no reconfiguration restores it within " + text.Duration(fn.Within)}
	}
	return &reason{cause: Other, why: gap.why + ", and no reconfiguration restores it with all that it needs"}
}

// competes reports whether what a functionality loses takes room that others could take.
func (a *aftermath) competes(f int) bool {
	down, _ := a.fallen(f)
	return slices.ContainsFunc(down, func(s int) bool { return len(a.sys.Software[s].Demands) > 0 })
}
