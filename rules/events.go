package rules

import (
	"iter"
	"slices"
)

// Events yields the allowed events: crashes (the paper's nextFS), then recoveries.
//
// alike may hold disjoint groups of interchangeable hardware, each with the same
// bounds and wholly failed or not. Of the events that differ only within groups,
// just the one that takes each group's first members is then yielded.
func (sys *System) Events(def Definition, failed Set, alike []Set) iter.Seq[Event] {
	return func(yield func(Event) bool) {
		crashes := chooser{sys: sys, left: sys.Allowance(failed, true), maximal: def.WorstCaseOnly}
		recoveries := chooser{sys: sys}
		for _, group := range sys.partition(alike) {
			if failed.Has(group[0]) {
				recoveries.groups = append(recoveries.groups, group)
			} else if len(sys.Hardware[group[0]].Bounds) > 0 {
				crashes.groups = append(crashes.groups, group)
			}
		}
		if crashes.run(func(s Set) bool { return yield(Event{Hardware: s}) }) && def.Recoveries {
			recoveries.run(func(s Set) bool { return yield(Event{Recover: true, Hardware: s}) })
		}
	}
}

// partition adds a group of one for all hardware that is in no group.
func (sys *System) partition(alike []Set) []Set {
	groupOf := make([]Set, len(sys.Hardware))
	for _, group := range alike {
		for _, h := range group {
			groupOf[h] = group
		}
	}
	var groups []Set
	for h, group := range groupOf {
		if group == nil {
			groups = append(groups, Set{h})
		} else if group[0] == h {
			groups = append(groups, group)
		}
	}
	return groups
}

// A chooser goes through the non-empty unions of prefixes of some groups.
type chooser struct {
	sys     *System
	groups  []Set
	left    Allowance // nil permits all
	maximal bool      // only those to which nothing more is permitted

	// ahead counts, by group and bound, the hardware in that group and those after it.
	ahead []Allowance
	yield func(Set) bool
}

// run returns false if yield did.
func (c *chooser) run(yield func(Set) bool) bool {
	if c.yield = yield; c.maximal {
		c.ahead = make([]Allowance, len(c.groups)+1)
		c.ahead[len(c.groups)] = make(Allowance, len(c.left))
		for i, group := range slices.Backward(c.groups) {
			c.ahead[i] = slices.Clone(c.ahead[i+1])
			c.ahead[i].Spend(&c.sys.Hardware[group[0]], -len(group))
		}
	}
	return c.extend(0, nil, nil)
}

// extend adds to what is chosen from the groups before the first. spared holds,
// for maximal sets, hardware that was passed over: one for each list of bounds.
func (c *chooser) extend(first int, chosen []int, spared []*Hardware) bool {
	for i := first; i < len(c.groups) && c.canExclude(spared, i); i++ {
		group := c.groups[i]
		hw, taken := &c.sys.Hardware[group[0]], 0
		for taken < len(group) && (c.left == nil || c.left.Permits(hw)) {
			c.spend(hw, 1)
			taken++
			more, passed := append(slices.Clip(chosen), group[:taken]...), spared
			if taken < len(group) {
				passed = c.spare(spared, hw)
			}
			if c.complete(passed, i+1) && !c.yield(SetOf(more...)) || !c.extend(i+1, more, passed) {
				return false
			}
		}
		c.spend(hw, -taken)
		spared = c.spare(spared, hw)
	}
	return true
}

func (c *chooser) spend(hw *Hardware, n int) {
	if c.left != nil {
		c.left.Spend(hw, n)
	}
}

func (c *chooser) spare(spared []*Hardware, hw *Hardware) []*Hardware {
	if !c.maximal || slices.ContainsFunc(spared, func(other *Hardware) bool { return slices.Equal(other.Bounds, hw.Bounds) }) {
		return spared
	}
	return append(slices.Clip(spared), hw)
}

// canExclude reports whether the groups from next on could use up a bound of each
// spared piece. If not, no set from here is maximal, and there may be billions.
func (c *chooser) canExclude(spared []*Hardware, next int) bool {
	for _, hw := range spared {
		if !slices.ContainsFunc(hw.Bounds, func(b int) bool { return c.left[b] <= c.ahead[next][b] }) {
			return false
		}
	}
	return true
}

// complete reports whether what is chosen is one of the sets sought.
func (c *chooser) complete(spared []*Hardware, next int) bool {
	return !c.maximal || !slices.ContainsFunc(spared, c.left.Permits) &&
		!slices.ContainsFunc(c.groups[next:], func(group Set) bool { return c.left.Permits(&c.sys.Hardware[group[0]]) })
}
