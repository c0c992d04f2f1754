package prove

// The weights of a proof by counting.

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/proof/internal/count"
	"github.com/outlast/outlast/rules"
)

// weigh looks for weights by which the copies do not fit: those of the witness, or else the plain ones.
func (d *derivation) weigh(ctx context.Context, w counting.Witness) bool {
	fixed := d.argument.Fixed()
	groups := d.groups(fixed)
	switch w := w.(type) {
	case *counting.NoPacking:
		return d.concludes(ctx, count.Contradiction{Packing: d.packing(w, groups)})
	case *counting.Share:
		return d.concludes(ctx, count.Contradiction{Shortage: d.share(w, fixed)})
	case *counting.Shortage:
		if d.short(ctx, w.Resource, groupsOf(w.Items[:w.Largest], groups), fixed) {
			return true
		}
	}
	// A pool is the computers that suit some component, and takes the groups that can go nowhere else.
	const mostPools = 16
	pools := []rules.Set{nil}
	var all []rules.Set
	for s, group := range groups {
		if len(group) == 0 || group[0] != s {
			continue
		}
		if all = append(all, group); len(pools) < mostPools && !slices.ContainsFunc(pools, d.bounds.Eligible(s).Equal) {
			pools = append(pools, d.bounds.Eligible(s))
		}
	}
	for _, pool := range pools {
		outside := func(s int) bool { return pool != nil && len(d.bounds.Eligible(s).Minus(pool)) > 0 }
		confined := slices.DeleteFunc(slices.Clone(all), func(group rules.Set) bool { return slices.ContainsFunc(group, outside) })
		if pool != nil && len(confined) == len(all) {
			continue
		}
		for resource := range d.sys.Resources {
			if d.work < 0 || ctx.Err() != nil {
				return false
			}
			if d.short(ctx, resource, confined, fixed) {
				return true
			}
		}
	}
	return false
}

// groups returns, by component, those that it is counted with: itself alone if it must have a copy
// beside the fixed ones, the providers of its functionality if some of them must, and else none.
func (d *derivation) groups(fixed rules.Placement) []rules.Set {
	groups := make([]rules.Set, len(d.sys.Software))
	for _, fn := range d.sys.Functionalities {
		var choice rules.Set
		for _, s := range fn.Providers {
			if alone := (rules.Set{s}); d.argument.Least(alone, fixed) > 0 {
				groups[s] = alone
			} else if !d.lost[s] && fixed[s].Copies() == 0 {
				choice = append(choice, s)
			}
		}
		if d.argument.Least(choice, fixed) > 0 {
			for _, s := range choice {
				groups[s] = choice
			}
		}
	}
	return groups
}

// groupsOf returns the different groups that some items are in.
func groupsOf(items []counting.Item, groups []rules.Set) (found []rules.Set) {
	seen := map[int]bool{}
	for _, it := range items {
		if group := groups[it.Software]; len(group) > 0 && !seen[group[0]] {
			found, seen[group[0]] = append(found, group), true
		}
	}
	return found
}

func (d *derivation) smallest(software rules.Set, resource int) int64 {
	size := int64(math.MaxInt64)
	for _, s := range software {
		size = min(size, d.sys.Software[s].Demand(resource))
	}
	return size
}

// short weighs the groups by their size and then all alike, and the same again without the smallest.
func (d *derivation) short(ctx context.Context, resource int, groups []rules.Set, fixed rules.Placement) bool {
	const mostDropped = 8
	bySize := map[int64][]int{}
	for _, group := range groups {
		if size := d.smallest(group, resource); size > 0 {
			bySize[size] = append(bySize[size], group...)
		}
	}
	d.work -= len(groups)
	sizes := slices.Sorted(maps.Keys(bySize))
	for dropped := 0; dropped < min(len(sizes), mostDropped) && (dropped == 0 || d.work >= 0); dropped++ {
		var unit int64
		for _, size := range sizes[dropped:] {
			for rest := size; rest > 0; {
				unit, rest = rest, unit%rest
			}
		}
		var byVolume, byNumber []count.Item
		for _, size := range slices.Backward(sizes[dropped:]) {
			software := rules.SetOf(bySize[size]...)
			it := count.Item{Software: d.softwareNames(software), Count: d.argument.Least(software, fixed), Weight: 1}
			byNumber = append(byNumber, it)
			it.Weight = size / unit
			byVolume = append(byVolume, it)
		}
		for _, items := range [][]count.Item{byVolume, byNumber} {
			d.work -= len(d.sys.Limits) + 10*len(d.sys.Software) + 10*len(items)*len(d.sys.Computers)
			if d.concludes(ctx, count.Contradiction{Shortage: &count.Shortage{Resource: d.sys.Resources[resource].Name, Items: items}}) {
				return true
			}
		}
	}
	return false
}

// share restates the copies that spread rules send to one domain.
func (d *derivation) share(w *counting.Share, fixed rules.Placement) *count.Shortage {
	short := &count.Shortage{Resource: d.sys.Resources[w.Resource].Name}
	for i, index := range w.Domains {
		domain := &d.sys.Domains[index]
		software := d.sys.Spreads[domain.Spread].Software
		it := count.Item{
			Software: d.softwareNames(software), Spread: domain.Spread + 1, Domain: d.sys.Hardware[domain.Owner].Name,
			Count: w.Copies[i], Weight: d.smallest(software, w.Resource),
		}
		for _, s := range software {
			it.Count -= len(fixed[s].Instances.Where(domain.Computers.Has)) + len(fixed[s].Members.Where(domain.Computers.Has))
		}
		if it.Count > 0 && it.Weight > 0 {
			short.Items = append(short.Items, it)
		}
	}
	return short
}

// packing restates the weights of a witness. It leaves out the cases, so one that needs them does not follow.
func (d *derivation) packing(w *counting.NoPacking, groups []rules.Set) *count.Packing {
	p := &count.Packing{}
	for _, r := range w.Resources {
		p.Resources = append(p.Resources, d.sys.Resources[r].Name)
	}
	for i, items := range w.Items {
		if weight := w.Proof.Weights[i]; weight > 0 && !slices.Contains(w.Proof.Without, i) {
			software := rules.SetOf(slices.Concat(groupsOf(items, groups)...)...)
			p.Items = append(p.Items, count.Item{Software: d.softwareNames(software), Count: len(items), Weight: weight})
		}
	}
	// With the heaviest first, the checker's tables stay smallest.
	slices.SortStableFunc(p.Items, func(a, b count.Item) int { return cmp.Compare(b.Weight, a.Weight) })
	for b, computers := range w.Computers {
		p.Bins = append(p.Bins, count.Bin{Computers: d.hardwareNames(computers), Holds: w.Proof.Holds[b]})
	}
	return p
}
