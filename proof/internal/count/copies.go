package count

// How many copies there must be.

import (
	"errors"
	"math"
	"slices"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// firstCopies returns the fewest that s has in a scheduler's first placement: one instance, replicated if it can be.
func (a *Argument) firstCopies(s int) int {
	if len(a.protocols(s)) == 0 {
		return 1
	}
	fewest := len(a.sys.Computers) + 1 // as impossible as any more, and safe to add up
	for _, p := range a.protocols(s) {
		fewest = min(fewest, a.sys.Protocols[p].MinReplicas)
	}
	return fewest
}

// places returns the computers that could have a copy of s, now or after further crashes.
func (a *Argument) places(s int) (places rules.Set) {
	for c := range a.sys.Computers {
		if a.mayHaveCopy(s, c) {
			places = append(places, c)
		}
	}
	return places
}

// mayCrash returns an n such that whichever n of some live computers are picked, they may all crash.
func (a *Argument) mayCrash(computers rules.Set, atOnce bool) int {
	left, n := a.sys.Allowance(a.failed, atOnce), len(computers)
	after := slices.Clone(left)
	for _, c := range computers {
		if len(a.sys.Hardware[c].Bounds) == 0 {
			return 0
		}
		after.Spend(&a.sys.Hardware[c], 1)
	}
	for b := range left {
		if after[b] < 0 {
			n = min(n, left[b])
		}
	}
	return n
}

// eachMayGoDown reports whether, for each of some live computers, one allowed crash takes it down.
func (a *Argument) eachMayGoDown(computers rules.Set) bool {
	left := a.sys.Allowance(a.failed, true)
	permitted := func(h int) bool { return left.Permits(&a.sys.Hardware[h]) }
	return !slices.ContainsFunc(computers, func(c int) bool { return !permitted(c) && !slices.ContainsFunc(a.sys.HangsOn(c), permitted) })
}

// FewestCopies returns how many live copies s has in every resilient state. With fewer, the
// adversary takes down the computers that have them, and nothing can start another.
func (a *Argument) FewestCopies(s int) int {
	sw, outlasts := &a.sys.Software[s], a.outlasts(s)
	if outlasts < 0 {
		return 0
	}
	fewest := 1
	onlyMembers := a.from != nil && a.from[s].Replicated() && a.from[s].Instances.Count(a.live) == 0
	if onlyMembers {
		fewest = a.quorum(s)
	}
	if sw.Startable(false) || a.def.OneStep && a.events > 0 {
		return fewest
	}
	// Under worst-case-only the adversary adds crashes until the event counts, so only the next event is certain.
	places := a.places(s)
	atOnce, inTurn := min(outlasts, a.mayCrash(places, true)), 0
	if atOnce > 0 && !a.def.OneStep && !a.def.WorstCaseOnly {
		inTurn = min(outlasts, a.mayCrash(places, false))
	} else if atOnce == 0 && a.eachMayGoDown(places) {
		atOnce = min(outlasts, 1)
	}
	fewest = max(fewest, atOnce+1)
	// No instance can stand in for the replicated one: a single one would not outlast a crash.
	grouped, least := (onlyMembers || sw.SingleInstance) && atOnce > 0, math.MaxInt
	for _, protocol := range a.protocols(s) {
		p, n := &a.sys.Protocols[protocol], 1
		if p.FixedMembers || !sw.Grows(false) { // it gains no copy between the crashes
			n = inTurn + 1
		}
		// Once half of the members are down they neither serve nor change.
		if grouped && p.ProgressQuorum != models.One && p.FixedMembers {
			n = max(n, 2*max(atOnce, inTurn)+1)
		} else if grouped && p.ProgressQuorum != models.One && p.ReconfigQuorum != models.One {
			n = max(n, 2*atOnce+1)
		}
		least = min(least, n)
	}
	if len(a.protocols(s)) == 0 {
		least = inTurn + 1
	}
	return max(fewest, least)
}

// AddCopies takes a step.
func (a *Argument) AddCopies(k Copies) error {
	s, ok := a.sys.SoftwareNamed(k.Software)
	switch {
	case !ok:
		return unknown(k.Software)
	case k.Count < 2 || a.copies[s] > 0:
		return errKnown
	case k.Count > a.FewestCopies(s):
		return errors.New("fewer copies may do")
	}
	a.copies[s] = k.Count
	return nil
}

// tooFewCopies is a contradiction. A computer may have two copies, an instance and a member, but
// FewestCopies exceeds the places only by counting members, or if all the places may go down.
func (a *Argument) tooFewCopies(name string) error {
	s, ok := a.sys.SoftwareNamed(name)
	if !ok {
		return unknown(name)
	}
	if a.copies[s] > len(a.places(s)) || a.copies[s] > 1 && a.sys.Software[s].SingleInstance && len(a.protocols(s)) == 0 {
		return nil
	}
	return errors.New("the component may have the copies that it needs")
}

// attrition is a contradiction: the adversary takes down a computer with a copy and brings it back, for ever.
// That costs an instance, or when none is left a member, as all must be live; and nothing adds a copy.
func (a *Argument) attrition(name string) error {
	s, ok := a.sys.SoftwareNamed(name)
	if !ok {
		return unknown(name)
	}
	sw := &a.sys.Software[s]
	lasts := func(p int) bool {
		return sw.Grows(true) && !a.sys.Protocols[p].FixedMembers || a.sys.Protocols[p].ProgressQuorum != models.All
	}
	switch {
	case !a.def.Recoveries || a.from != nil: // what was lost from the placement may come back with a recovery
		return errors.New("attrition takes recoveries, and no placement")
	case a.outlasts(s) < 1 || !a.eachMayGoDown(a.places(s)):
		return errors.New("the component need not outlast the crash of each of its computers")
	case sw.Startable(true) || sw.Sleeps() && !sw.SingleInstance || slices.ContainsFunc(sw.MayUse, lasts):
		return errors.New("the component may keep its copies, or get them back")
	}
	return nil
}

// Fixed returns the live copies of the model's placement that no answer takes away.
func (a *Argument) Fixed() rules.Placement {
	fixed := make(rules.Placement, len(a.sys.Software))
	for s := range a.from {
		instances, members := a.from[s].Instances.Among(a.live), a.from[s].Members.Among(a.live)
		switch {
		case !a.sys.Software[s].Stoppable() && !a.sys.Networked: // with links, its computer may be reset
			fixed[s] = rules.Deployment{Instances: instances, Members: members}
		case a.outlasts(s) < 0 || a.relocates(s) || a.grows(s):
		case len(instances)+len(members) == 1 || len(instances) == 0 && !a.regroups(s): // it must serve, and has no other way to
			fixed[s] = rules.Deployment{Instances: instances, Members: members}
		}
	}
	return fixed
}

// Least returns how many live copies some components have between them, beside the fixed ones: one for each provider
// of something needed that the others cannot make up for, and as many more as the steps have shown.
func (a *Argument) Least(software rules.Set, fixed rules.Placement) (n int) {
	providers := map[int]int{} // by functionality
	for _, s := range software {
		held := fixed[s].Copies()
		if f := a.sys.Software[s].Functionality; held == 0 && !a.lost[s] && a.lasts[f] >= 0 {
			providers[f]++
			held = 1 // counted below
		}
		n += max(0, a.copies[s]-held)
	}
	for f, among := range providers {
		n += max(0, among-max(0, a.spare(f)))
	}
	return n
}

// MayTake reports whether one of the copies of s that [Argument.Least] counts could be on c.
// If it counts just one, that is a copy that serves.
func (a *Argument) MayTake(s, c int) bool {
	if a.copies[s] > 0 {
		return a.mayHaveCopy(s, c)
	}
	return !a.lost[s] && a.mayRun(s, c)
}
