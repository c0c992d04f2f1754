package fixes

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"

	"github.com/outlast/outlast/importer/internal/cluster"
	"github.com/outlast/outlast/importer/internal/kube"
	"github.com/outlast/outlast/rules"
)

// A level is a size of failure domain: its word, and the node label that tells one from another.
type level struct{ word, label string }

var (
	nodes   = level{"node", corev1.LabelHostname}
	zones   = level{cluster.Zone, corev1.LabelTopologyZone}
	regions = level{cluster.Region, corev1.LabelTopologyRegion}
)

// survey works out what candidates need to know of the whole cluster.
func (s *search) survey() {
	s.nodesOf, s.hardware = map[int]cluster.NodeSet{}, map[string]int{}
	for h := range s.system.Hardware {
		s.hardware[s.system.Hardware[h].Name] = h
	}
	for n, node := range s.Nodes {
		s.free = append(s.free, maps.Clone(node.Capacity))
		for _, h := range s.system.HangsOn(n).With(n) {
			s.nodesOf[h] = append(s.nodesOf[h], n)
		}
	}
	for _, w := range s.Workloads {
		if w.Priority <= highestUserPriority {
			s.topPriority = max(s.topPriority, w.Priority)
		}
		for _, r := range w.Replicas {
			if r.Node >= 0 {
				s.take(r.Node, r.Demand)
			}
		}
	}
	s.somethingMayYield = slices.ContainsFunc(s.system.Software, func(sw rules.Software) bool {
		return sw.Cores+sw.RAM > 0 && !s.system.Functionalities[sw.Functionality].Critical
	})
}

func (s *search) take(node int, demand cluster.Amounts) {
	for resource := range s.free[node] {
		s.free[node][resource] -= demand[resource]
	}
}

// down returns the nodes that a set takes.
func (s *search) down(set rules.Set) cluster.NodeSet {
	var all cluster.NodeSet
	for _, h := range set {
		all = append(all, s.nodesOf[h]...)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// levelOf returns the largest sort of domain that fails in a finding.
func (s *search) levelOf(r *repair) level {
	for _, by := range []level{regions, zones} {
		if strings.Contains(r.Scope, by.word) {
			return by
		}
	}
	return nodes
}

func (s *search) domain(node int, by level) string {
	if by == nodes {
		return s.Nodes[node].Name
	}
	return s.Nodes[node].Domains[by.word]
}

// A domainsKey stands for a set of nodes, which workloads share, and a level.
type domainsKey struct {
	nodes cluster.NodeSetID
	by    level
}

// domainsFor counts the domains in which a new pod of the workload could run.
func (s *search) domainsFor(t *kube.Target, by level) int {
	eligible := t.Eligible()
	if by == nodes || len(eligible) == 0 {
		return len(eligible)
	}
	k := domainsKey{eligible.ID(), by}
	if _, known := s.domains[k]; !known {
		seen := map[string]bool{}
		for _, n := range eligible {
			seen[s.domain(n, by)] = true
		}
		delete(seen, "")
		s.domains[k] = len(seen)
	}
	return s.domains[k]
}

// held returns how many replicas run in each domain that has some, the most first.
func (s *search) held(t *kube.Target, by level) []int {
	counts := map[string]int{}
	for _, r := range t.Replicas {
		if r.Node >= 0 {
			counts[s.domain(r.Node, by)]++
		}
	}
	return slices.SortedFunc(maps.Values(counts), func(a, b int) int { return b - a })
}

// worstLoss returns how many replicas are missing once so many domains have failed.
func (s *search) worstLoss(t *kube.Target, by level, domains int) int {
	missing := t.Desired
	held := s.held(t, by)
	for _, n := range held[min(domains, len(held)):] {
		missing -= n
	}
	return missing
}

func (s *search) isEven(t *kube.Target, by level) bool {
	domains, held := max(s.domainsFor(t, by), 1), s.held(t, by)
	return len(held) == 0 || held[0] <= (t.Desired+domains-1)/domains
}

// evictions moves the pods that a node has too many of. The scheduler chooses where they go, so
// this is offered only where every choice will do while the nodes that they leave are cordoned.
func (s *search) evictions(r *repair) []candidate {
	t := r.target
	if !s.Running || s.levelOf(r) != nodes || len(r.Sets) == 0 || len(r.Sets[0]) != 1 ||
		t.HasDisk || t.Local || t.Quorum != "" || t.HasPodAffinity() || len(t.HardSpreads()) > 0 {
		return nil
	}
	spare, on := t.Desired-t.Needs(t.Desired, anyBudget), map[int]int{}
	var surplus []cluster.Replica
	for _, replica := range t.Replicas {
		if replica.Node < 0 || replica.Guessed || replica.Unready {
			return nil
		}
		if on[replica.Node]++; on[replica.Node] > spare {
			surplus = append(surplus, replica)
		}
	}
	for _, n := range on {
		if n <= spare && n+len(surplus) > spare {
			return nil
		}
	}
	if len(surplus) == 0 || len(surplus) > spare {
		return nil
	}
	var c candidate
	for _, replica := range surplus {
		to := s.emptiest(t.Eligible(), replica.Demand, on)
		if to < 0 {
			return nil
		}
		s.take(to, replica.Demand)
		c.evictions = append(c.evictions, kube.Eviction{Namespace: t.Namespace, Pod: replica.Name, From: replica.Node, To: to})
	}
	return []candidate{c}
}

// emptiest returns the node with most CPU left of those that have room and are not taken, or -1.
func (s *search) emptiest(among cluster.NodeSet, demand cluster.Amounts, taken map[int]int) int {
	best, most := -1, int64(0)
	for _, n := range among {
		if free := s.free[n][cluster.CPU]; taken[n] == 0 && (best < 0 || free > most) && s.fits(n, demand) {
			best, most = n, free
		}
	}
	return best
}

func (s *search) fits(node int, demand cluster.Amounts) bool {
	for resource, amount := range demand {
		if free, limited := s.free[node][resource]; amount > free && (limited || resource != cluster.CPU && resource != cluster.Memory) {
			return false
		}
	}
	return true
}

// moreNodes lists ever more nodes to add to those on which the lost pods could run.
func (s *search) moreNodes(r *repair) (candidates []candidate) {
	pool := s.poolOf(r)
	if len(pool) == 0 {
		return nil
	}
	models := s.largestByZone(r, pool)
	counts := []int{1, 2, 3, 4, 5, 6}
	if s.rounds < roundsForFewest {
		enough := max(s.shortfall(r, pool, models, true), 1)
		counts = []int{enough, enough + max(enough/2, len(models), 2)}
	} else if enough := s.shortfall(r, pool, models, false); enough > len(counts) {
		counts = []int{enough - 2, enough - 1, enough, enough + 1, enough + 2, enough + enough/2}
	}
	for _, count := range counts {
		c := candidate{nodes: map[int]int{}}
		for i := range count {
			c.nodes[models[i%len(models)]]++
		}
		candidates = append(candidates, c)
	}
	return candidates
}

// poolOf returns the nodes that a finding's pods run on. Those of the control plane count only if there are no others.
func (s *search) poolOf(r *repair) cluster.NodeSet {
	pool := s.AllNodes()
	switch {
	case r.target != nil:
		pool = r.target.Eligible()
	case len(r.Sets) > 0 && len(r.Sets[0]) > 0:
		pools := map[string]bool{}
		for _, set := range r.Sets {
			for _, n := range s.down(set) {
				pools[s.Nodes[n].Pool] = true
			}
		}
		pool = pool.Filter(func(n int) bool { return pools[s.Nodes[n].Pool] })
	}
	if workers := pool.Filter(func(n int) bool { return !s.Nodes[n].Control }); len(workers) > 0 {
		return workers
	}
	return pool
}

// largestByZone returns the largest node of each zone, from the zone that has least. A pod with a zonal disk needs one in its own zone.
func (s *search) largestByZone(r *repair, pool cluster.NodeSet) []int {
	if r.target != nil && r.target.HasDisk && s.levelOf(r) == nodes {
		hit := map[string]bool{}
		for _, set := range r.Sets {
			for _, n := range s.down(set) {
				hit[s.domain(n, zones)] = true
			}
		}
		if near := pool.Filter(func(n int) bool { return hit[s.domain(n, zones)] }); len(near) > 0 {
			pool = near
		}
	}
	largest, total := map[string]int{}, map[string]int64{}
	for _, n := range pool {
		zone, capacity := s.domain(n, zones), s.Nodes[n].Capacity
		if old, ok := largest[zone]; !ok || cmp.Or(cmp.Compare(capacity[cluster.CPU], s.Nodes[old].Capacity[cluster.CPU]),
			cmp.Compare(capacity[cluster.Memory], s.Nodes[old].Capacity[cluster.Memory])) > 0 {
			largest[zone] = n
		}
		total[zone] += capacity[cluster.CPU]
	}
	return slices.SortedFunc(maps.Values(largest), func(a, b int) int {
		return cmp.Or(cmp.Compare(total[s.domain(a, zones)], total[s.domain(b, zones)]), a-b)
	})
}

// shortfall estimates how many nodes a pool lacks to hold all its pods, and those that fixes add, after a failure like the
// finding's. With waste it counts on each node being left with almost as much unused as the largest pod takes.
func (s *search) shortfall(r *repair, pool cluster.NodeSet, models []int, waste bool) (count int) {
	if len(r.Sets) == 0 {
		return 0
	}
	added, largest := cluster.Amounts{}, cluster.Amounts{}
	for _, w := range s.Workloads {
		if w.Resident || len(w.Replicas) == 0 || !w.Replicas[0].Eligible.Has(models[0]) {
			continue
		}
		more := int64(s.grown[s.Target(w.Origin)])
		for resource, amount := range w.Replicas[0].Demand {
			if added[resource] += more * amount; waste {
				largest[resource] = max(largest[resource], amount)
			}
		}
	}
	down := s.down(r.Sets[0])
	for resource, capacity := range s.Nodes[models[0]].Capacity {
		lacking := added[resource]
		for _, n := range pool {
			if lacking -= s.free[n][resource]; down.Has(n) {
				lacking += s.Nodes[n].Capacity[resource]
			} else {
				lacking += largest[resource]
			}
		}
		if each := max(capacity-largest[resource], capacity/2); each > 0 {
			count = max(count, int(min((lacking+each-1)/each, int64(len(pool)))))
		}
	}
	if s.levelOf(r) != nodes && len(models) > 1 { // those in the zone that fails are of no use
		count = (count + len(models) - 2) / (len(models) - 1) * len(models)
	}
	return count
}

func (s *search) takesControlNode(r *repair) bool {
	return slices.ContainsFunc(r.Sets, func(set rules.Set) bool {
		return slices.ContainsFunc(s.down(set), func(n int) bool { return s.Nodes[n].Control })
	})
}

// controlNodes lists the nodes to add for the control plane to keep its majority. They are like those
// that it has, and so in their zones, which helps against the loss of a zone only if it is in three already.
func (s *search) controlNodes(r *repair) []candidate {
	if !s.takesControlNode(r) {
		return nil
	}
	by, lost := s.levelOf(r), len(r.Sets[0])
	held, like := map[string]int{}, map[string]int{}
	control := s.AllNodes().Filter(func(n int) bool { return s.Nodes[n].Control })
	for _, n := range slices.Backward(control) {
		held[s.domain(n, zones)]++
		like[s.domain(n, zones)] = n
	}
	survives := func(total int) bool {
		if by == nodes {
			return total > 2*lost
		}
		return total > 2*slices.Max(slices.Collect(maps.Values(held)))
	}
	c, total := candidate{nodes: map[int]int{}}, len(control)
	for ; !survives(total) && total < mostVoters; total++ {
		zone := slices.MinFunc(slices.Sorted(maps.Keys(held)), func(a, b string) int { return held[a] - held[b] })
		held[zone]++
		c.nodes[like[zone]]++
	}
	if len(c.nodes) == 0 || !survives(total) {
		return nil
	}
	return []candidate{c}
}

// mostVoters is the largest etcd cluster that is advisable.
const mostVoters = 7
