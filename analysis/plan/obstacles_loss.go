package plan

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// lostFunctionalities finds what must be available and cannot be, however much room there is.
func (d *diagnosis) lostFunctionalities() (blockers []blocker) {
	needed := d.needed()
	for _, f := range slices.Sorted(maps.Keys(needed)) {
		crashes := needed[f] - len(d.Start.Failed)
		if d.Options.AvailableOnly || d.Problem.Definition.WorstCaseOnly {
			crashes = 0
		}
		if b, found := d.tooFewProviders(f, crashes); found {
			blockers = append(blockers, b)
		} else if b, found := d.tooFewMembers(f, crashes); found {
			blockers = append(blockers, b)
		}
	}
	return blockers
}

// needed returns the critical functionalities and those that they cannot do without, each with the most crashes that it must outlast.
func (d *diagnosis) needed() map[int]int {
	upTo := map[int]int{}
	var need func(f, crashes int)
	need = func(f, crashes int) {
		if known, ok := upTo[f]; ok && known >= crashes {
			return
		}
		upTo[f] = crashes
		if providers := d.sys.Functionalities[f].Providers; len(providers) > 0 {
			for _, g := range d.sys.Software[providers[0]].Required {
				if !slices.ContainsFunc(providers, func(s int) bool { return !d.sys.Software[s].Required.Has(g) }) {
					need(g, crashes)
				}
			}
		}
	}
	for _, f := range d.sys.Critical(d.Start.Failed) {
		need(f, d.sys.Functionalities[f].UpTo)
	}
	return upTo
}

// tooFewProviders looks for an absence, and at most so many crashes at once, that leave too few providers anywhere to run.
func (d *diagnosis) tooFewProviders(f, crashes int) (b blocker, found bool) {
	const few = 8 // places; a provider with more is taken to find one
	fn := &d.sys.Functionalities[f]
	var confined []rules.Set
	var hosts rules.Set
	free, state := 0, true
	for _, s := range fn.Providers {
		if places, tied := d.places(s); len(places) > few+len(d.Options.Drain) {
			free++
		} else {
			confined, hosts, state = append(confined, places), hosts.Union(places), state && tied
		}
	}
	if free >= fn.AtLeast {
		return b, false
	}
	slices.SortStableFunc(confined, func(a, b rules.Set) int { return cmp.Compare(len(a), len(b)) })
	// What is lost with no computer away is no fault of the drain or the waves.
	var blocked rules.Set
	crash, always := d.fatalCrash(confined, fn.AtLeast-free, nil, crashes)
	for _, away := range d.absences(hosts) {
		if event, fatal := d.fatalCrash(confined, fn.AtLeast-free, away, crashes); fatal && !always {
			if blocked = blocked.Union(away.Where(hosts.Has)); len(event) > len(crash) {
				crash = event
			}
		}
	}
	if !always && len(blocked) == 0 {
		return b, false
	}

	b.Obstacle = d.functionalityObstacle(f, "other")
	where := "can run only on "
	if state {
		b.Kind, where = "state", "cannot move its state off "
	}
	b.Text = fn.Name + " " + where + text.Some(d.sys.HardwareNames(hosts))
	lost := "it is lost"
	if fn.AtLeast > 1 {
		b.Kind, lost = "quorum", "too few are left"
		b.Text = fmt.Sprintf("%s needs %d of its %d members, and %s%s", fn.Name, fn.AtLeast, len(fn.Providers), where, text.Some(d.sys.HardwareNames(hosts)))
		if free > 0 {
			b.Text = fmt.Sprintf("%s needs %d of its %d members, and %d of them can run only on %s", fn.Name, fn.AtLeast, len(fn.Providers), len(confined), text.Some(d.sys.HardwareNames(hosts)))
		}
	}
	switch {
	case len(hosts) == 0:
		b.Text = fmt.Sprintf("%s needs %s, and planned work can bring no more than %d to run on the live computers", fn.Name, text.Count(fn.AtLeast, "provider", "providers"), free)
	case len(crash) == 0:
		b.Text += ": " + d.while(blocked) + lost
	case len(blocked) > 1 && len(d.Options.Rolling) > 0:
		b.Text += fmt.Sprintf(": %s%s can leave it unavailable", d.while(blocked), text.Count(len(crash), "crash", "crashes"))
	default:
		b.Text += fmt.Sprintf(": %s%s after a crash of %s", d.while(blocked), lost, text.Some(d.sys.HardwareNames(crash)))
	}
	if !state && len(hosts) > 0 {
		b.remedies = []remedy{d.addSpares(slices.Concat(blocked, hosts)[0], 1)}
	}
	if len(crash) > 0 && (!always || len(d.Options.Drain) > 0) { // a rolling plan must end resilient even so
		b.remedies = append(b.remedies, d.availableOnly()...)
	}
	b.remedies = append(b.remedies, d.leaveOut(blocked)...)
	return b, true
}

// fatalCrash looks for an allowed event, perhaps of nothing, that leaves fewer than need of the providers a place.
// It tries each device alone, and then the computers of one provider after another.
func (d *diagnosis) fatalCrash(providers []rules.Set, need int, away rules.Set, crashes int) (event rules.Set, fatal bool) {
	gone := d.Start.Failed.Union(away)
	isFatal := func(event rules.Set) bool {
		live, left := d.sys.Live(gone.Union(event)), 0
		for _, places := range providers {
			left += min(1, places.Count(live))
		}
		return left < need
	}
	allowed := func(event rules.Set) bool {
		return len(event) <= crashes && d.sys.Allowed(rules.Definition{}, d.Start.Failed, rules.Event{Hardware: event})
	}
	if isFatal(nil) {
		return nil, true
	}
	for _, places := range providers {
		if more := event.Union(places.Minus(gone)); len(more) > len(event) && allowed(more) {
			if event = more; isFatal(event) {
				return event, true
			}
		}
	}
	for h := len(d.sys.Computers); h < len(d.sys.Hardware); h++ {
		if device := (rules.Set{h}); len(d.sys.Hardware[h].Bounds) > 0 && allowed(device) && isFatal(device) {
			return device, true
		}
	}
	return nil, false
}

// tooFewMembers is for a replicated component that must serve, and needs a majority both to serve and to regroup.
// To outlast k crashes at once, that takes 2k+1 live members.
func (d *diagnosis) tooFewMembers(f, crashes int) (b blocker, found bool) {
	fn := &d.sys.Functionalities[f]
	if len(fn.Providers) != 1 {
		return b, false
	}
	s := fn.Providers[0]
	sw, now := &d.sys.Software[s], &d.Start.Placement[s]
	if !now.Replicated() || len(now.Instances) > 0 || sw.Startable(true) || slices.ContainsFunc(sw.MayUse, func(p int) bool {
		return d.sys.Protocols[p].ProgressQuorum == models.One || d.sys.Protocols[p].ReconfigQuorum == models.One
	}) {
		return b, false
	}
	places, tied := d.places(s)
	k := min(crashes, d.crashesAtOnce(places))
	var blocked rules.Set
	left := len(places)
	for _, away := range d.absences(places) {
		if n := len(places.Minus(away)); n < 2*k+1 && len(places) >= 2*k+1 {
			blocked, left = blocked.Union(away.Where(places.Has)), n
		}
	}
	if k <= 0 || left >= 2*k+1 {
		return b, false
	}
	b.Obstacle = d.functionalityObstacle(f, "quorum")
	b.Text = fmt.Sprintf("%s needs %d live members to keep its quorum through %s, and %sonly %s can have one",
		fn.Name, 2*k+1, text.Count(k, "crash", "crashes"), d.while(blocked), text.Count(left, "computer", "computers"))
	if tied {
		b.Text += ", since it can gain no new member"
	} else {
		b.remedies = []remedy{d.addSpares(places[0], 2*k+1-left)}
	}
	b.remedies = slices.Concat(b.remedies, d.availableOnly(), d.leaveOut(blocked))
	return b, true
}

// crashesAtOnce returns a number such that any that many of these computers may crash together.
func (d *diagnosis) crashesAtOnce(computers rules.Set) int {
	left, k := d.sys.Allowance(d.Start.Failed, true), math.MaxInt32
	for _, c := range computers {
		if len(d.sys.Hardware[c].Bounds) == 0 {
			return 0
		}
		for _, bound := range d.sys.Hardware[c].Bounds {
			k = min(k, left[bound])
		}
	}
	return min(k, len(computers))
}

func (d *diagnosis) functionalityObstacle(f int, kind string) Obstacle {
	fn := &d.sys.Functionalities[f]
	o := Obstacle{Kind: kind, Subject: fn.Name}
	if len(fn.Providers) > 0 {
		first := &d.sys.Software[fn.Providers[0]]
		o.Origin, o.Pos = first.Origin, d.sys.Model.Pos("software", first.Entry)
	}
	return o
}
