// Package sets says which sets of hardware an audit considers.
package sets

import (
	"iter"
	"slices"

	"github.com/outlast/outlast/rules"
)

// Considered is a family of sets of hardware. With a set it has all its subsets, so the empty one too.
type Considered struct {
	sys *rules.System
	// Hardware lists the pieces that are in some set.
	Hardware rules.Set
	// Largest is the size of the largest set, or a bound on it.
	Largest int
	// Bounded says that the sets are those which the failure bounds allow as a first event.
	// Otherwise they are all of at most Largest pieces of Hardware.
	Bounded bool
}

// WithinBounds returns the sets that the failure bounds allow as a first event.
func WithinBounds(sys *rules.System) *Considered {
	c := &Considered{sys: sys, Bounded: true}
	left, spent := sys.Allowance(nil, true), map[int]bool{}
	for h := range sys.Hardware {
		if hw := &sys.Hardware[h]; len(hw.Bounds) > 0 && left.Permits(hw) {
			c.Hardware = append(c.Hardware, h)
			spent[slices.MinFunc(hw.Bounds, func(a, b int) int { return left[a] - left[b] })] = true
		}
	}
	for b := range spent {
		c.Largest = min(c.Largest+min(left[b], len(c.Hardware)), len(c.Hardware))
	}
	for b := range left {
		if !slices.ContainsFunc(c.Hardware, func(h int) bool { return !slices.Contains(sys.Hardware[h].Bounds, b) }) {
			c.Largest = min(c.Largest, left[b])
		}
	}
	return c
}

// UpTo returns all sets of at most order pieces of the hardware.
func UpTo(sys *rules.System, hardware rules.Set, order int) *Considered {
	return &Considered{sys: sys, Hardware: hardware, Largest: min(order, len(hardware))}
}

// Has reports whether a set is considered.
func (c *Considered) Has(set rules.Set) bool {
	if len(set) > c.Largest || slices.ContainsFunc(set, func(h int) bool { return !c.Hardware.Has(h) }) {
		return false
	}
	if c.Bounded {
		left := c.sys.Allowance(nil, true)
		for _, h := range set {
			if !left.Permits(&c.sys.Hardware[h]) {
				return false
			}
			left.Spend(&c.sys.Hardware[h], 1)
		}
	}
	return true
}

// OfSize yields the sets of one size, in lexical order. Each is the caller's to keep.
func (c *Considered) OfSize(size int) iter.Seq[rules.Set] {
	return func(yield func(rules.Set) bool) {
		var extend func(chosen rules.Set, first int) bool
		extend = func(chosen rules.Set, first int) bool {
			if len(chosen) == size {
				return yield(chosen)
			}
			for i := first; i+size-len(chosen) <= len(c.Hardware); i++ {
				if more := append(slices.Clip(chosen), c.Hardware[i]); c.Has(more) && !extend(more, i+1) {
					return false
				}
			}
			return true
		}
		extend(rules.Set{}, 0)
	}
}

// Compare puts smaller sets first, and those of one size in lexical order.
func Compare(a, b rules.Set) int {
	if len(a) != len(b) {
		return len(a) - len(b)
	}
	return slices.Compare(a, b)
}

// Sort sorts by [Compare].
func Sort(sets []rules.Set) { slices.SortFunc(sets, Compare) }

// Covers reports whether one of the sets is a subset of set.
func Covers(sets []rules.Set, set rules.Set) bool {
	return slices.ContainsFunc(sets, func(s rules.Set) bool {
		return len(s) <= len(set) && !slices.ContainsFunc(s, func(h int) bool { return !set.Has(h) })
	})
}
