package counting

import (
	"cmp"
	"slices"

	"github.com/outlast/outlast/rules"
)

// A Demand is the least that every answer to a question runs.
type Demand struct {
	*Relaxation
	Needs []Need
	// Copies holds, by component, a number of live computers on which it has a copy.
	Copies []int

	essential []bool         // by component: it serves
	outlasts  []int          // by essential component: the further crashes after which it still must
	threats   map[int]threat // by class, worked out on demand
}

// A Need is a functionality that is available whenever the critical ones are.
type Need struct {
	Providers rules.Set // those that could serve
	AtLeast   int
	// For is the critical functionality for which it was first needed.
	For int
}

// Demand follows the requirements of the critical functionalities. It leaves out those that are lost.
func (r *Relaxation) Demand() *Demand {
	n := len(r.sys.Software)
	d := &Demand{Relaxation: r, Copies: make([]int, n), essential: make([]bool, n), outlasts: make([]int, n), threats: map[int]threat{}}
	seen, critical := make([]bool, len(r.sys.Functionalities)), r.sys.Critical(r.Failed)
	d.Needs = slices.Grow(d.Needs, len(critical))
	var outlasts int // of the critical functionality that is being followed
	var require func(f, purpose int)
	require = func(f, purpose int) {
		fn := &r.sys.Functionalities[f]
		spare := r.providers[f] - fn.AtLeast
		if seen[f] || spare < 0 {
			return
		}
		if seen[f] = true; critical.Has(f) {
			purpose = f
		}
		need := Need{fn.Providers, fn.AtLeast, purpose}
		if r.providers[f] < len(fn.Providers) {
			need.Providers = fn.Providers.Where(r.CanServe)
		}
		d.Needs = append(d.Needs, need)
		required := make([]int, 0, 8) // on the stack, for most
		for _, s := range need.Providers {
			if required = append(required, r.sys.Software[s].Required...); spare == 0 {
				d.essential[s], d.outlasts[s] = true, outlasts
				d.Copies[s] = d.Redundancy(s).Copies
			}
		}
		// What more providers require than can be spared is needed too.
		slices.Sort(required)
		for i := spare; i < len(required); i++ {
			if required[i] == required[i-spare] {
				require(required[i], purpose)
			}
		}
	}
	for _, f := range r.longestFirst(critical) {
		if r.bounds.endsKnown {
			outlasts = r.sys.Functionalities[f].UpTo - len(r.Failed)
		}
		require(f, f)
	}
	return d
}

// longestFirst orders critical functionalities so that what several need is first met under the one that lasts longest.
func (r *Relaxation) longestFirst(critical []int) []int {
	if r.sys.Guarantees(rules.AlwaysCritical) {
		return critical
	}
	return slices.SortedStableFunc(slices.Values(critical), func(f, g int) int {
		return cmp.Compare(r.sys.Functionalities[g].UpTo, r.sys.Functionalities[f].UpTo)
	})
}

// fixed returns, by component, the live computers whose copies every answer leaves where they are.
func (d *Demand) fixed() rules.Placement {
	fixed := make(rules.Placement, len(d.From))
	for s := range d.From {
		if d.From[s].Copies() == 0 {
			continue
		}
		instances, members := d.From[s].Instances.Among(d.Live), d.From[s].Members.Among(d.Live)
		switch {
		case !d.sys.Software[s].Stoppable() && d.sys.Guarantees(rules.FullyConnected):
			fixed[s] = rules.Deployment{Instances: instances, Members: members}
		case !d.essential[s] || d.Reach(s).Anywhere:
		case len(members) == 0 && len(instances) == 1:
			fixed[s].Instances = instances
		case len(instances) == 0 && (!d.Regroups(s) || len(members) == 1):
			fixed[s].Members = members
		}
	}
	return fixed
}

// copiesIn takes a result of [Demand.fixed], which is empty for a question without From.
func copiesIn(fixed rules.Placement, s int) int {
	if len(fixed) == 0 {
		return 0
	}
	return fixed[s].Copies()
}

// An Item is one copy that must find room on one of some live computers.
type Item struct {
	Software  int
	Size      int64
	Computers rules.Set
	For       int // as in [Need]
	// Choice says that another provider, which is no smaller, may take its place.
	Choice bool
}

// items lists, by resource and largest first, the copies that every answer has beside the fixed ones.
func (d *Demand) items(fixed rules.Placement) [][]Item {
	items := make([][]Item, len(d.sys.Resources))
	for _, need := range d.Needs {
		if len(need.Providers) > need.AtLeast {
			free := need.Providers.Where(func(s int) bool { return copiesIn(fixed, s) == 0 })
			d.addSmallest(items, free, need.AtLeast-(len(need.Providers)-len(free)), need.For)
			continue
		}
		for _, s := range need.Providers {
			copies, computers := d.leastCopies(s)
			for _, takes := range d.sys.Software[s].Demands {
				for range copies - copiesIn(fixed, s) {
					items[takes.Resource] = append(items[takes.Resource], Item{s, takes.Amount, computers, need.For, false})
				}
			}
		}
	}
	for _, list := range items {
		slices.SortStableFunc(list, func(a, b Item) int { return cmp.Compare(b.Size, a.Size) })
	}
	return items
}

// leastCopies returns how many copies an essential component has in every answer, and on which computers.
func (d *Demand) leastCopies(s int) (int, rules.Set) {
	copies, computers, reach := 1, d.hosts[s], d.Reach(s)
	if len(reach.Instances) == 0 {
		copies = d.Quorum(s)
	}
	if d.Copies[s] > copies { // a spare need not be able to run where it waits
		copies, computers = d.Copies[s], reach.Computers()
	}
	return copies, computers
}

// addSmallest adds the least that any n of the providers take: of each resource, the n smallest amounts.
func (d *Demand) addSmallest(items [][]Item, providers rules.Set, n, purpose int) {
	if n <= 0 {
		return
	}
	var computers rules.Set
	var resources []int
	for i, s := range providers {
		if i == 0 || !d.hosts[s].Equal(d.hosts[providers[i-1]]) {
			computers = union(computers, d.hosts[s])
		}
		for _, takes := range d.sys.Software[s].Demands {
			resources = append(resources, takes.Resource)
		}
	}
	for _, resource := range rules.SetOf(resources...) {
		size := func(s int) int64 { return d.sys.Software[s].Demand(resource) }
		sorted := slices.Clone(providers)
		slices.SortStableFunc(sorted, func(a, b int) int { return cmp.Compare(size(a), size(b)) })
		for _, s := range sorted[:n] {
			if size(s) > 0 {
				items[resource] = append(items[resource], Item{s, size(s), computers, purpose, true})
			}
		}
	}
}
