package shortcut

import (
	"math"
	"slices"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// Optimistic returns a score for the metric's term i that no answer exceeds,
// among the answers that tie with the given quality on the terms before it.
// It returns math.MaxInt64 if it knows of none.
func (k *Shortcuts) Optimistic(q Question, metric rules.Metric, i int, tied rules.Quality) int64 {
	sys, live, term := k.sys, k.sys.Live(q.Failed), metric[i]
	settled := func(m rules.Measure) bool {
		return slices.ContainsFunc(metric[:i], func(t rules.Term) bool { return t.Measure == m })
	}
	viable, fewest := k.viable(&q, live), k.Fewest(q)
	var possible, optional int64 // preferred components that could serve; those of them that need not
	for s := range viable {
		if viable[s] && sys.Software[s].Preferred {
			if possible++; fewest[s] == 0 {
				optional++
			}
		}
	}
	switch {
	case term == rules.Term{Measure: rules.QoS}:
		return possible
	case !term.Minimise:
		return math.MaxInt64
	}
	// extra is the number of components that serve although no bound names them.
	var extra int64
	if settled(rules.QoS) {
		extra = max(0, tied.QoS-(possible-optional))
	}
	if extra == optional {
		for s := range viable {
			if viable[s] && sys.Software[s].Preferred {
				fewest[s] = max(1, fewest[s])
			}
		}
		extra = 0
	}
	var least rules.Quality
	for s, n := range fewest {
		least.Cost += int64(n)
		least.Cores = saturate(least.Cores, int64(n), sys.Software[s].Cores)
		least.RAM = saturate(least.RAM, int64(n), sys.Software[s].RAM)
		least.Computers = max(least.Computers, int64(n))
	}
	least.Cost += max(extra, k.lacking(func(s int) bool { return fewest[s] > 0 }))
	least.Computers = max(least.Computers, k.computersFor(rules.CoresResource, least.Cores), k.computersFor(rules.RAMResource, least.RAM))
	if q.From != nil {
		w := k.work(&q, live, fewest)
		least.Changes = w.added + w.promoted + w.other
		if settled(rules.Changes) { // at most the changes not spoken for can remove a copy
			least.Cost = max(least.Cost, w.copies+w.added-(tied.Changes-w.added-w.promoted))
		}
	}
	return term.Score(least)
}

// saturate returns sum + n·amount, or less where that would overflow.
func saturate(sum, n, amount int64) int64 {
	if amount > 0 && n > (math.MaxInt64-sum)/amount {
		return sum
	}
	return sum + n*amount
}

// lacking returns how many more providers the needed functionalities must have than those counted.
func (k *Shortcuts) lacking(counted func(s int) bool) int64 {
	var n int64
	for f, needed := range k.needed {
		if fn := &k.sys.Functionalities[f]; needed && len(fn.Providers) > fn.AtLeast {
			n += int64(max(0, fn.AtLeast-len(fn.Providers.Where(counted))))
		}
	}
	return n
}

// computersFor returns the fewest computers that have an amount of cores or RAM between them.
func (k *Shortcuts) computersFor(kind rules.ResourceKind, amount int64) int64 {
	r := slices.IndexFunc(k.sys.Resources, func(r rules.Resource) bool { return r.Kind == kind })
	var capacities []int64
	for _, on := range k.sys.Resources[r].LimitsOn {
		if len(on) == 0 {
			return 0
		}
		capacities = append(capacities, k.sys.Limits[on[0]].Capacity)
	}
	slices.Sort(capacities)
	var n int64
	for _, capacity := range slices.Backward(capacities) {
		if amount > 0 {
			amount, n = amount-capacity, n+1
		}
	}
	return n
}

// work counts the changes that every answer makes.
type work struct {
	copies   int64 // before any
	added    int64
	promoted int64 // new primaries
	other    int64 // removals, or changes that may be either
}

func (k *Shortcuts) work(q *Question, live []bool, fewest []int) work {
	var w work
	threatTo := k.threats(q.Failed, live)
	for s, n := range fewest {
		d := &q.From[s]
		w.copies += int64(d.Copies())
		if n == 0 {
			continue
		}
		up := d.Members.Count(live)
		added := max(0, n-d.Instances.Count(live)-up)
		w.added += int64(added)
		// With no instance to fall back on, the replicated one has to serve.
		if !d.Replicated() || len(d.Instances) > 0 {
			continue
		}
		if d.Primary != rules.None && !live[d.Primary] {
			w.promoted++
		}
		down := len(d.Members) - up
		if k.sys.Protocols[d.Protocol].ProgressQuorum == models.All {
			w.other += int64(down)
		} else if k.essential[s] && q.Depth != 0 {
			// To keep a majority after losing f, the live members must outnumber
			// the others by 2f+1, and each change gains one.
			w.other += int64(max(0, 2*threatTo(s).atOnce+1-(up-down)-added))
		}
	}
	w.added += k.lacking(func(s int) bool {
		return fewest[s] > 0 || q.From[s].Instances.Count(live)+q.From[s].Members.Count(live) > 0
	})
	return w
}
