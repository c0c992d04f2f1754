package cluster

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/outlast/outlast/models"
)

// An occasion says in which histories something may happen.
type occasion int

const (
	never          occasion = iota
	withRecoveries          // only once replicas have drifted from where they run now
	anyHistory
)

func (o occasion) options() []string {
	if o == withRecoveries {
		return []string{models.WithRecoveries}
	}
	return nil
}

// A room says by counting which workloads always find a node, so that a caveat about who gets room need not block.
//
// To leave a replica no room on a node, others must fill it in some resource. If all that
// there is to place cannot fill so many as survive, one node stays open.
type room struct {
	lacking map[*Workload]occasion
	worst   occasion
	// evictor is the highest priority of a replica that may lack room and is eligible for a node, by occasion.
	evictor [anyHistory + 1][]int
}

func (b *builder) room() *room {
	if b.roomFound != nil {
		return b.roomFound
	}
	r := &room{lacking: map[*Workload]occasion{}}
	for o := range r.evictor {
		r.evictor[o] = slices.Repeat([]int{math.MinInt}, len(b.Nodes))
	}
	asRunning, drifted := b.newLoad(true), b.newLoad(false)
	for _, group := range b.groupByNodes() {
		when := anyHistory
		if drifted.takes(group) {
			continue
		} else if asRunning.takes(group) {
			when = withRecoveries
		}
		r.worst = max(r.worst, when)
		priority := math.MinInt
		for _, w := range group.workloads {
			if r.lacking[w] = max(r.lacking[w], when); !w.NeverPreempts {
				priority = max(priority, w.Priority)
			}
		}
		for _, n := range group.nodes {
			r.evictor[when][n] = max(r.evictor[when][n], priority)
		}
	}
	b.roomFound = r
	return r
}

// evicts says when a replica of the workload may be evicted to make room.
func (r *room) evicts(w *Workload) occasion {
	for _, when := range []occasion{anyHistory, withRecoveries} {
		threatened := func(n int) bool { return r.evictor[when][n] > w.Priority }
		var seen NodeSetID
		for _, replica := range w.Replicas {
			nodes := replica.Eligible
			if w.Resident || replica.Node >= 0 && !replica.Guessed && when == anyHistory && (replica.Stays || w.Local) {
				nodes = NodeSet{replica.Node}
			}
			if nodes.ID() != seen && slices.ContainsFunc(nodes, threatened) {
				return when
			}
			seen = nodes.ID()
		}
	}
	return never
}

// A group is the replicas that may be started on the same nodes, taken to be as large as the largest.
type group struct {
	nodes     NodeSet
	workloads []*Workload
	demand    Amounts
	// barred is the most nodes that anti-affinity keeps one of them from.
	barred int
	// within is a kind of domain to any one of which a rule may confine them.
	within string
}

func (b *builder) groupByNodes() []*group {
	type key struct {
		nodes    NodeSetID
		within   string
		priority int
		barred   int
	}
	within, domains := map[*Workload]string{}, map[*Workload]int{}
	for _, s := range b.Spreads {
		n := 1
		if w := s.Members[0].Workload; len(b.conflicts[w]) > 0 && len(s.Members) == len(w.Replicas) && s.By != "" && b.options.Events() == 1 {
			n = max(b.countDomains(s.Over, s.By)-1, 1) // one may be lost
		}
		for _, m := range s.Members {
			within[m.Workload], domains[m.Workload] = cmp.Or(s.By, byNode), n
		}
	}
	for _, a := range b.Affinities {
		for _, m := range a.Followers {
			within[m.Workload], domains[m.Workload] = cmp.Or(a.By, byNode), 1
		}
	}
	fromPods := map[*Workload]int{}
	for _, p := range b.PodConflicts {
		for _, w := range []*Workload{p.A.Workload, p.B.Workload} {
			within[w] = cmp.Or(within[w], p.By)
			fromPods[w]++
		}
	}
	var groups []*group
	index := map[key]*group{}
	for _, w := range b.judged {
		barred := fromPods[w]
		for _, c := range b.conflicts[w] {
			if c.By != "" {
				within[w] = cmp.Or(within[w], c.By)
			} else if c.B == w { // a spread rule always leaves the emptiest domain open
				barred += (len(w.Replicas) - 1) / max(domains[w], 1)
			} else {
				barred += len(c.B.Replicas)
			}
		}
		for _, r := range w.Replicas {
			if w.Resident || len(r.Eligible) == 0 || (w.Local || w.Unmanaged || r.Stays) && r.Node != Unseen && !r.Guessed {
				continue
			}
			k := key{r.Eligible.ID(), within[w], w.Priority, barred}
			if index[k] == nil {
				index[k] = &group{nodes: r.Eligible, within: k.within, demand: Amounts{}}
				groups = append(groups, index[k])
			}
			g := index[k]
			for resource, n := range r.Demand {
				g.demand[resource] = max(g.demand[resource], n)
			}
			if g.barred = max(g.barred, barred); len(g.workloads) == 0 || g.workloads[len(g.workloads)-1] != w {
				g.workloads = append(g.workloads, w)
			}
		}
	}
	return groups
}

func (b *builder) countDomains(nodes NodeSet, by string) int {
	seen := map[string]bool{}
	for _, n := range nodes {
		seen[b.domain(n, by)] = true
	}
	return len(seen)
}

// byNode is the kind of domain that each node is by itself.
const byNode = "each node"

// A load is what stays on each node, and the most that the failures leave to be placed.
type load struct {
	*builder
	used []Amounts
	// loose has what is to be placed, for each set of eligible nodes.
	loose     map[NodeSetID]*looseLoad
	toPlaceOn map[NodeSetID]map[string]float64
}

type looseLoad struct {
	nodes  NodeSet
	amount Amounts
	byNode map[string]map[int]float64
}

func (b *builder) newLoad(asRunning bool) *load {
	l := &load{builder: b, used: b.newLayout().used, loose: map[NodeSetID]*looseLoad{}, toPlaceOn: map[NodeSetID]map[string]float64{}}
	for w, r := range b.mobile {
		if l.loose[r.Eligible.ID()] == nil {
			l.loose[r.Eligible.ID()] = &looseLoad{r.Eligible, Amounts{}, map[string]map[int]float64{}}
		}
		loose := l.loose[r.Eligible.ID()]
		if r.Node < 0 || r.Guessed || !asRunning && !w.Local {
			loose.amount.add(r.Demand)
			continue
		}
		l.used[r.Node].add(r.Demand)
		if w.Local || w.Unmanaged || r.Stays {
			continue
		}
		for resource, n := range r.Demand {
			if loose.byNode[resource] == nil {
				loose.byNode[resource] = map[int]float64{}
			}
			loose.byNode[resource][r.Node] += float64(n)
		}
	}
	return l
}

// toPlace returns the most of a resource that may have to be placed on some of the nodes.
func (l *load) toPlace(resource string, nodes NodeSet) float64 {
	if l.toPlaceOn[nodes.ID()] == nil {
		l.toPlaceOn[nodes.ID()] = map[string]float64{}
	}
	if total, known := l.toPlaceOn[nodes.ID()][resource]; known {
		return total
	}
	total, displaced := 0.0, map[int]float64{}
	for _, loose := range l.loose {
		if slices.ContainsFunc(loose.nodes, nodes.Has) {
			total += float64(loose.amount[resource])
			for n, amount := range loose.byNode[resource] {
				displaced[n] += amount
			}
		}
	}
	total += l.worstLoss(displaced, true)
	l.toPlaceOn[nodes.ID()][resource] = total
	return total
}

// takes reports whether each replica of the group is sure to find room.
func (l *load) takes(g *group) bool {
	const maxWork = 1 << 22 // beyond it the count is not made, and the caveats block
	if l.roomWork += len(l.loose) + len(g.nodes); l.roomWork > maxWork {
		return false
	}
	domains := map[string]NodeSet{}
	for _, n := range g.nodes {
		domain := ""
		if g.within != "" {
			domain = l.domain(n, g.within)
		}
		domains[domain] = append(domains[domain], n)
	}
	for _, nodes := range domains {
		open := len(nodes) - g.barred
		if g.within != byNode {
			each := make(map[int]float64, len(nodes))
			for _, n := range nodes {
				each[n] = 1
			}
			open -= int(l.worstLoss(each, g.within == ""))
		}
		for resource, demand := range g.demand {
			if demand > 0 {
				open -= l.fillable(nodes, resource, demand, l.toPlace(resource, g.nodes))
			}
		}
		if open <= 0 {
			return false
		}
	}
	return true
}

// fillable returns the most nodes on which so much more of a resource can leave less than the demand.
func (l *load) fillable(nodes NodeSet, resource string, demand int64, more float64) (count int) {
	var spare []int64
	for _, n := range nodes {
		if capacity, limited := l.Nodes[n].Capacity[resource]; limited || resource != CPU && resource != Memory {
			spare = append(spare, max(capacity-l.used[n][resource]-demand+1, 0))
		}
	}
	slices.Sort(spare)
	for ; count < len(spare) && float64(spare[count]) <= more; count++ {
		more -= float64(spare[count])
	}
	return count
}

// worstLoss returns the most that the allowed failures take, of what each node has.
func (b *builder) worstLoss(onNode map[int]float64, domainsToo bool) float64 {
	loss := sumOfLargest(slices.Collect(maps.Values(onNode)), b.options.Failures)
	single := b.options.SingleFault && b.options.Events() == 1
	for _, kind := range []struct {
		name     string
		failures int
	}{{Zone, b.options.ZoneFailures}, {Region, b.options.RegionFailures}} {
		if kind.failures == 0 || !domainsToo {
			continue
		}
		inDomain := map[string]float64{}
		for _, n := range slices.Sorted(maps.Keys(onNode)) {
			inDomain[b.Nodes[n].Domains[kind.name]] += onNode[n]
		}
		if lost := sumOfLargest(slices.Collect(maps.Values(inDomain)), kind.failures); single {
			loss = max(loss, lost)
		} else {
			loss += lost
		}
	}
	return loss
}

func sumOfLargest(values []float64, n int) (sum float64) {
	slices.Sort(values)
	for _, v := range values[max(len(values)-n, 0):] {
		sum += v
	}
	return sum
}
