package shortcut

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/outlast/outlast/rules"
)

// Hopeless reports whether counting proves that a question has no answer.
func (k *Shortcuts) Hopeless(q Question) bool {
	sys, live := k.sys, k.sys.Live(q.Failed)
	viable := k.viable(&q, live)
	for f, needed := range k.needed {
		if needed && sys.Functionalities[f].Providers.Count(viable) < sys.Functionalities[f].AtLeast {
			return true
		}
	}
	fewest := k.Fewest(q)
	for s, n := range fewest {
		switch {
		case n > 1 && (n > k.homesOf(s).Count(live) || sys.Software[s].SingleInstance && len(k.protocols(&q, s)) == 0):
			return true
		case n > 0 && k.def.Recoveries && q.Depth < 0 && k.wearsOut(s):
			return true
		}
	}
	needs, fixed := k.needs(&q, live, viable, fewest)
	for r, items := range needs {
		for _, pool := range pools(items) {
			if k.overflows(r, items, pool.Among(live), pool, fixed) {
				return true
			}
		}
	}
	return false
}

// An item is a number of copies, each at least of a size, that must lie on live computers among some homes.
type item struct {
	size, copies int64
	homes        rules.Set
}

// needs lists, by resource, the copies that every answer has, beside the pinned
// ones that it cannot shed; the load is of those.
func (k *Shortcuts) needs(q *Question, live, viable []bool, fewest []int) ([][]item, rules.Load) {
	sys := k.sys
	needs, fixed, pinned := make([][]item, len(sys.Resources)), sys.Load(nil), make([]int, len(sys.Software))
	for s := range q.From {
		if sys.Software[s].Pinned {
			for _, c := range slices.Concat(q.From[s].Instances.Among(live), q.From[s].Members.Among(live)) {
				fixed.Add(s, c, 1)
				pinned[s]++
			}
		}
	}
	for s, n := range fewest {
		for _, d := range sys.Software[s].Demands {
			if n > pinned[s] {
				needs[d.Resource] = append(needs[d.Resource], item{d.Amount, int64(n - pinned[s]), k.homesOf(s)})
			}
		}
	}
	for f, needed := range k.needed {
		fn := &sys.Functionalities[f]
		if !needed || len(fn.Providers) <= fn.AtLeast {
			continue
		}
		// Where there is a choice of providers, the smallest are the least that it can take.
		others := fn.Providers.Where(func(s int) bool { return viable[s] && pinned[s] == 0 })
		missing := fn.AtLeast - (fn.Providers.Count(viable) - len(others))
		if missing <= 0 {
			continue
		}
		homes := k.homesOf(others[0])
		for i, s := range others[1:] {
			if k.kin[s] != k.kin[others[i]] {
				homes = homes.Union(k.homesOf(s))
			}
		}
		for _, r := range k.resourcesOf(others) {
			sizes := make([]int64, len(others))
			for i, s := range others {
				sizes[i] = sys.Software[s].Demand(r)
			}
			slices.Sort(sizes)
			for _, size := range sizes[:missing] {
				if size > 0 {
					needs[r] = append(needs[r], item{size, 1, homes})
				}
			}
		}
	}
	return needs, fixed
}

func (k *Shortcuts) resourcesOf(software rules.Set) rules.Set {
	var resources rules.Set
	for _, s := range software {
		for _, d := range k.sys.Software[s].Demands {
			resources = resources.With(d.Resource)
		}
	}
	return resources
}

// pools returns the sets of computers worth counting over: some items' homes, and all of them together.
func pools(items []item) []rules.Set {
	const most = 32
	var found []rules.Set
	var all rules.Set
	seen := map[*int]bool{}
	for _, it := range items {
		if len(it.homes) > 0 && !seen[&it.homes[0]] {
			seen[&it.homes[0]], all = true, all.Union(it.homes)
			if len(found) < most {
				found = append(found, it.homes)
			}
		}
	}
	if len(seen) > 1 {
		found = append(found, all)
	}
	return found
}

// overflows reports whether the items that are confined to a pool cannot fit its live computers.
func (k *Shortcuts) overflows(resource int, items []item, hosts, pool rules.Set, fixed rules.Load) bool {
	// Where several limits cover a computer, any one of them gives a bound.
	var limits []int
	for _, c := range hosts {
		on := k.sys.Resources[resource].LimitsOn[c]
		if len(on) == 0 {
			return false
		}
		limits = append(limits, on[0])
	}
	var bins []int64
	for _, limit := range rules.SetOf(limits...) {
		bins = append(bins, k.sys.Limits[limit].Capacity-fixed.Used[limit])
	}
	var sizes []int64
	confined := map[*int]bool{}
	for _, it := range items {
		if len(it.homes) == 0 {
			continue
		}
		within, ok := confined[&it.homes[0]]
		if !ok {
			within = len(it.homes.Minus(pool)) == 0
			confined[&it.homes[0]] = within
		}
		for i := int64(0); within && i < it.copies; i++ {
			sizes = append(sizes, it.size)
		}
	}
	return cannotPack(sizes, bins)
}

// cannotPack looks, for each size, at the items at least that large: the bins that can
// take one must have the room for all in sum, and must hold enough of them by number.
// Room counts only in multiples of what divides all those items.
func cannotPack(sizes, bins []int64) bool {
	slices.SortFunc(sizes, func(a, b int64) int { return cmp.Compare(b, a) })
	sums := make([]int64, len(sizes)+1) // of the largest items
	for i, size := range sizes {
		if sums[i] > math.MaxInt64/2-size {
			return false
		}
		sums[i+1] = sums[i] + size
	}
	var unit int64
	for n := 1; n <= len(sizes); n++ {
		for rest := sizes[n-1]; rest > 0; {
			unit, rest = rest, unit%rest
		}
		if n < len(sizes) && sizes[n] == sizes[n-1] {
			continue
		}
		room, places := int64(0), 0
		for _, bin := range bins {
			if bin >= sizes[n-1] && (room < sums[n] || places < n) {
				room = min(room+bin-bin%unit, sums[n])
				places += sort.Search(n, func(i int) bool { return sums[n]-sums[n-1-i] > bin })
			}
		}
		if room < sums[n] || places < n {
			return true
		}
	}
	return false
}
