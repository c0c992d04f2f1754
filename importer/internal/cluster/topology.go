package cluster

import (
	"cmp"
	"slices"
)

// A topology remembers what was worked out about domains and the rules on them.
type topology struct {
	divisions map[divided]*division
	// rulesOn has the rules that bind each replica, and allows is what they say about the one being placed.
	rulesOn map[Member][]placementRule
	placing Member
	allows  []func(node int) bool
	// followed are the affinities whose anchors the model keeps track of.
	followed []*Affinity
}

// A placementRule returns the nodes that it allows a replica, given those placed so far.
type placementRule func(Member) func(node int) bool

type divided struct {
	nodes NodeSetID
	by    string
}

// A division is a set of nodes, in domains of a kind.
type division struct {
	nodes map[string]NodeSet
	// smallest and largest count nodes.
	smallest, largest int
	// spans says whether a domain has nodes in several zones, or regions.
	spans map[string]bool
}

func (c *Cluster) divide(nodes NodeSet, by string) *division {
	id := divided{nodes.ID(), by}
	if d := c.topology.divisions[id]; d != nil {
		return d
	}
	d := &division{nodes: map[string]NodeSet{}, smallest: len(nodes), spans: map[string]bool{}}
	for _, n := range nodes {
		domain := c.domain(n, by)
		d.nodes[domain] = append(d.nodes[domain], n)
		for _, kind := range []string{Zone, Region} {
			d.spans[kind] = d.spans[kind] || c.Nodes[n].Domains[kind] != c.Nodes[d.nodes[domain][0]].Domains[kind]
		}
	}
	for _, in := range d.nodes {
		d.smallest, d.largest = min(d.smallest, len(in)), max(d.largest, len(in))
	}
	if c.topology.divisions == nil {
		c.topology.divisions = map[divided]*division{}
	}
	c.topology.divisions[id] = d
	return d
}

// MayLoseDomain reports whether the failures may take all of the nodes in one domain.
func (c *Cluster) MayLoseDomain(nodes NodeSet, by string, o Options) bool {
	return o.ZoneFailures+o.RegionFailures > 0 || c.divide(nodes, by).smallest <= o.Failures
}

// splitBy reports whether the failures may take a part of a domain and leave the rest.
func (d *division) splitBy(o Options) bool {
	return o.Failures > 0 && d.largest > 1 || d.cutBy(o)
}

// cutBy is like splitBy for the loss of zones and regions alone.
func (d *division) cutBy(o Options) bool {
	return o.ZoneFailures > 0 && d.spans[Zone] || o.RegionFailures > 0 && d.spans[Region]
}

// domainsNow returns the nodes on which the members run, by domain.
func (c *Cluster) domainsNow(members []Member, by string) map[string]NodeSet {
	now := map[string]NodeSet{}
	for _, m := range members {
		if n := m.replica().Node; n >= 0 {
			now[c.domain(n, by)] = now[c.domain(n, by)].with(n)
		}
	}
	return now
}

// domainsEver returns the domains in which the members run or may be started.
func (c *Cluster) domainsEver(members []Member, by string) map[string]bool {
	ever, seen := map[string]bool{}, map[NodeSetID]bool{}
	for _, m := range members {
		r := m.replica()
		if r.Node >= 0 {
			ever[c.domain(r.Node, by)] = true
		}
		if (r.Node < 0 || m.replaced()) && !seen[r.Eligible.ID()] {
			seen[r.Eligible.ID()] = true
			for domain := range c.divide(r.Eligible, by).nodes {
				ever[domain] = true
			}
		}
	}
	return ever
}

// replaced reports whether a replica is started on another node when its own is lost.
func (m Member) replaced() bool {
	w := m.Workload
	return !w.Resident && !w.Local && !w.Unmanaged && !m.replica().Stays
}

func (m Member) down() bool { return m.replica().Node == Down }

// Narrow takes from the members' eligible nodes those for which keep is false, and reports whether there were any.
func Narrow(members []Member, keep func(node int) bool) (narrowed bool) {
	after := map[NodeSetID]NodeSet{} // alike replicas go on sharing one set
	for _, m := range members {
		r := m.replica()
		id := r.Eligible.ID()
		if _, known := after[id]; !known {
			after[id] = r.Eligible.Filter(keep)
		}
		narrowed, r.Eligible = narrowed || len(after[id]) < len(r.Eligible), after[id]
	}
	return narrowed
}

// narrowPlaced is Narrow for after the placement, in which each replica must keep its node.
func narrowPlaced(members []Member, keep func(node int) bool) {
	Narrow(members, keep)
	for _, m := range members {
		if r := m.replica(); r.Node >= 0 {
			r.Eligible = r.Eligible.with(r.Node)
		}
	}
}

// Without returns the members that are not among the others.
func Without(members, others []Member) []Member {
	if slices.Equal(members, others) {
		return nil
	}
	among := make(map[Member]bool, len(others))
	for _, m := range others {
		among[m] = true
	}
	return slices.DeleteFunc(slices.Clone(members), func(m Member) bool { return among[m] })
}

// WorkloadsOf returns the members' workloads, each once if its members are listed together.
func WorkloadsOf(members []Member) []*Workload {
	var workloads []*Workload
	for _, group := range byWorkload(members) {
		workloads = append(workloads, group[0].Workload)
	}
	return workloads
}

func byWorkload(members []Member) (groups [][]Member) {
	for len(members) > 0 {
		other := slices.IndexFunc(members, func(m Member) bool { return m.Workload != members[0].Workload })
		n := cmp.Or(max(other, 0), len(members))
		groups, members = append(groups, members[:n]), members[n:]
	}
	return groups
}

// skewed reports whether spread, affinity or a conflict between single pods keeps a replica off a node, given those placed so far.
func (l *layout) skewed(w *Workload, replica, node int) bool {
	t, m := &l.topology, Member{w, replica}
	if t.rulesOn == nil {
		l.indexPlacementRules()
	}
	if t.placing != m {
		t.placing, t.allows = m, nil
		for _, rule := range t.rulesOn[m] {
			t.allows = append(t.allows, rule(m))
		}
	}
	return slices.ContainsFunc(t.allows, func(allows func(int) bool) bool { return !allows(node) })
}

func (c *Cluster) indexPlacementRules() {
	c.topology.rulesOn = map[Member][]placementRule{}
	add := func(rule placementRule, members ...Member) {
		for _, m := range members {
			c.topology.rulesOn[m] = append(c.topology.rulesOn[m], rule)
		}
	}
	for _, s := range c.Spreads {
		add(c.spreadRule(s), s.Members...)
	}
	for _, a := range c.Affinities {
		add(c.followerRule(a), a.Followers...)
		add(c.anchorRule(a), a.Anchors...)
	}
	for _, p := range c.PodConflicts {
		add(c.conflictRule(p.B, p.By), p.A)
		add(c.conflictRule(p.A, p.By), p.B)
	}
}
