package work

import (
	"cmp"
	"slices"

	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/rules"
)

// A requirement is a least number of copies, on computers that stay, which some components have after any work that meets the goal.
type requirement struct {
	software rules.Set
	least    int
	// once counts each component only once, as a functionality counts its providers.
	once bool
}

// count returns what a deployment does for a requirement.
func (r *requirement) count(d *rules.Deployment, stays []bool) int {
	n := d.Instances.Count(stays) + d.Members.Count(stays)
	if r.once {
		return min(n, 1)
	}
	return n
}

// lacks returns how many copies a placement is short of, which may be negative.
func (r *requirement) lacks(p rules.Placement, stays []bool) int {
	n := r.least
	for _, s := range r.software {
		n -= r.count(&p[s], stays)
	}
	return n
}

// listRequirements follows the critical functionalities and the budgets. Those that lack most come first.
func (x *search) listRequirements() (all []requirement) {
	q := counting.Question{Failed: x.posed.Failed}
	if def := x.posed.Definition; !x.goal.AvailableOnly && !def.Scheduler {
		if q.Depth = -1; def.OneStep {
			q.Depth = 1
		}
	}
	demand := x.bounds.Relax(q).Demand()
	for s, copies := range demand.Copies {
		if copies > 1 {
			all = append(all, requirement{software: rules.Set{s}, least: copies})
		}
	}
	for _, need := range demand.Needs {
		all = append(all, requirement{software: need.Providers, least: need.AtLeast, once: true})
	}
	if x.judge.MayWait(x.goal) { // what a scheduler can start need not be in the plan
		all = slices.DeleteFunc(all, func(r requirement) bool {
			return slices.ContainsFunc(r.software, func(s int) bool { return x.sys.Software[s].Startable(false) })
		})
	}
	live := x.sys.Live(x.from.Failed)
	for _, b := range x.budgets() {
		all = append(all, requirement{software: b.Software, least: min(b.MinAvailable, b.Holds(x.from.Placement, live))})
	}
	lacks := func(r requirement) int { return r.lacks(x.from.Placement, x.stays) }
	slices.SortStableFunc(all, func(a, b requirement) int { return cmp.Compare(lacks(b), lacks(a)) })
	return all
}

// budgets returns those that bind the copies on the computers that stay. They are
// left out where a drain takes a computer's supply, as no budget counts that loss.
func (x *search) budgets() []rules.Budget {
	for c, live := range x.sys.Live(x.from.Failed.Union(x.goal.Down))[:len(x.sys.Computers)] {
		if x.stays[c] != (live && !x.goal.Without.Has(c)) {
			return nil
		}
	}
	return x.judge.Planned.Budgets
}

// disjoint returns requirements of which no two share a component, so that no new copy counts for two.
func (x *search) disjoint() (chosen []requirement) {
	taken := make([]bool, len(x.sys.Software))
	for _, r := range x.requirements {
		if r.software.Count(taken) == 0 {
			chosen = append(chosen, r)
			for _, s := range r.software {
				taken[s] = true
			}
		}
	}
	return chosen
}

// forced returns the number of copies that a deployment has on computers which must be left empty.
func (x *search) forced(d *rules.Deployment) (n int) {
	for _, computers := range [...]rules.Set{d.Instances, d.Members} {
		for _, c := range computers {
			if x.goal.Without.Has(c) {
				n++
			}
		}
	}
	return n
}

// lowerBound counts the copies that must go, those that must come, and the primaries that must change.
func (x *search) lowerBound() (n int) {
	for s := range x.from.Placement {
		n += x.forced(&x.from.Placement[s])
	}
	for _, r := range x.disjoint() {
		n += max(0, r.lacks(x.from.Placement, x.stays))
	}
	for s := range x.from.Placement {
		// Either another member becomes primary, or the other members go too.
		if d := &x.from.Placement[s]; d.Replicated() && x.goal.Without.Has(d.Primary) && len(d.Members.Minus(x.goal.Without)) > 0 {
			n++
		}
	}
	return n
}

// blocked is a proof that there is no work: some copies cannot be had, or a budget holds one where it must not stay.
func (x *search) blocked() bool {
	for _, r := range x.requirements {
		if r.lacks(x.from.Placement, x.stays) <= 0 {
			continue
		}
		most := 0
		for _, s := range r.software {
			if n := x.mostCopies(s, x.stays); r.once {
				most += min(n, 1)
			} else {
				most += n
			}
		}
		if most < r.least {
			return true
		}
	}
	live := x.sys.Live(x.from.Failed)
	for _, b := range x.budgets() {
		if !slices.ContainsFunc(b.Software, func(s int) bool { return x.mustBeLost(s, live) }) {
			continue
		}
		most := 0
		for _, s := range b.Software {
			most += x.mostCopies(s, live)
		}
		if most <= b.MinAvailable {
			return true
		}
	}
	return false
}

// losesImmobile is a proof that there is no work: a crash leaves too few providers, as those that it takes can go nowhere else.
func (x *search) losesImmobile() bool {
	if !x.posed.System.Guarantees(rules.AlwaysCritical) {
		return false
	}
	var immobile []requirement
	for _, r := range x.requirements {
		fixed := r.software.Where(func(s int) bool {
			sw := &x.sys.Software[s]
			return !sw.Startable(true) && !sw.Movable() && !x.grows(s)
		})
		if least := r.least - (len(r.software) - len(fixed)); r.once && least > 0 {
			immobile = append(immobile, requirement{software: fixed, least: least, once: true})
		}
	}
	return len(immobile) > 0 && slices.ContainsFunc(x.firstCrashes(), func(e rules.Event) bool {
		live := x.posed.System.Live(e.ApplyTo(x.posed.Failed))
		return slices.ContainsFunc(immobile, func(r requirement) bool { return r.lacks(x.from.Placement, live) > 0 })
	})
}

// mustBeLost reports whether component s has a live copy that must go, and that no single action replaces.
func (x *search) mustBeLost(s int, live []bool) bool {
	sw, d := &x.sys.Software[s], &x.from.Placement[s]
	goes := func(c int) bool { return live[c] && !x.stays[c] }
	return !sw.Movable() && slices.ContainsFunc(d.Instances, goes) || !x.grows(s) && slices.ContainsFunc(d.Members, goes)
}

func (x *search) grows(s int) bool {
	d := &x.from.Placement[s]
	return d.Replicated() && x.sys.Software[s].Grows(true) && !x.sys.Protocols[d.Protocol].FixedMembers
}

// mostCopies returns a number of copies on some live computers that planned work cannot take component s beyond.
func (x *search) mostCopies(s int, among []bool) int {
	sw, d := &x.sys.Software[s], &x.from.Placement[s]
	suited := 0
	for c, allowed := range sw.Allowed {
		if allowed && among[c] {
			suited++
		}
	}
	instances, members := d.Instances.Count(among), d.Members.Count(among)
	if sw.Startable(true) {
		instances = suited
	} else if sw.Movable() {
		instances = min(suited, len(d.Instances))
	}
	if x.grows(s) {
		members = suited
	}
	if sw.SingleInstance {
		return max(min(instances, 1), members)
	}
	return instances + members
}
