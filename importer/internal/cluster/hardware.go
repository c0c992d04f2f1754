package cluster

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/outlast/outlast/internal/counted"
	"github.com/outlast/outlast/models"
)

// A pool is a type of computer. It keeps runsOn lists short.
type pool struct {
	name  string
	nodes NodeSet
}

func (b *builder) addHardware() {
	names := namer{"computer": true, "device": true}
	for _, node := range b.Nodes {
		b.computers = append(b.computers, names.take(node.Name))
	}
	needs := b.addDomains(names)
	types := b.addPools(names)
	asked := b.resourcesAsked()
	for i := range b.Nodes {
		computer := b.computer(i, asked)
		computer.Type, computer.Needs = types[i], needs[i]
		b.model.Computers = append(b.model.Computers, computer)
	}
	b.countAlikeComputers()
	b.addFailures()
}

func (b *builder) addPools(names namer) (types []string) {
	b.runsOnLists = map[NodeSetID][]string{}
	index := map[string]int{}
	for i, node := range b.Nodes {
		if _, ok := index[node.Pool]; !ok {
			index[node.Pool] = len(b.pools)
			b.pools = append(b.pools, pool{name: names.take(cmp.Or(node.Pool, "node"))})
		}
		p := &b.pools[index[node.Pool]]
		p.nodes, types = append(p.nodes, i), append(types, p.name)
	}
	return types
}

func (b *builder) resourcesAsked() map[string]bool {
	asked := map[string]bool{}
	for _, r := range b.mobile {
		for resource, n := range r.Demand {
			asked[resource] = asked[resource] || n > 0
		}
	}
	return asked
}

func (b *builder) computer(i int, asked map[string]bool) models.Computer {
	node, reserved := b.Nodes[i], b.reserved[i]
	c := models.NewComputer(b.computers[i])
	c.OS, c.Arch, c.Origin = node.OS, node.Arch, node.Origin
	for resource, capacity := range node.Capacity {
		left := max(capacity-reserved[resource], 0)
		switch {
		case resource == CPU:
			c.Cores = left
		case resource == Memory:
			c.RAM = left
		case asked[resource] && capacity > 0:
			c.Resources = Amounts(c.Resources).Max(Amounts{resource: left})
		}
	}
	if node.lacks(nil, reserved) {
		b.notes.Add(Warning, "what belongs to these nodes asks for more than they have", node.Name)
	}
	comment := node.Comment
	if reserved[CPU] > 0 || reserved[Memory] > 0 {
		comment = joinComments(comment, "taken off for what belongs to the node: "+reserved.describe())
	}
	b.comments[[2]string{"computers", c.Name}] = comment
	return c
}

// countAlikeComputers writes node0, node1 … as one entry with a count.
func (b *builder) countAlikeComputers() {
	all := b.model.Computers
	entry := all[0]
	entry.Name, entry.Count, entry.Type = entry.Type, len(all), ""
	for i, name := range counted.Names(entry.Name, len(all)) {
		like := all[0]
		like.Name = name
		if !reflect.DeepEqual(all[i], like) {
			return
		}
	}
	b.model.Computers = []models.Computer{entry}
	b.comments[[2]string{"computers", entry.Name}] = b.comments[[2]string{"computers", all[0].Name}]
}

// addDomains adds a device for each zone, region or rack, and returns those that each node needs.
func (b *builder) addDomains(names namer) [][]string {
	b.domainTypes = map[string]string{}
	devices := map[[2]string]string{}
	needs := make([][]string, len(b.Nodes))
	for i, node := range b.Nodes {
		for _, kind := range slices.Backward(slices.Sorted(maps.Keys(node.Domains))) {
			if b.domainTypes[kind] == "" {
				b.domainTypes[kind] = names.take(kind)
			}
			domain := [2]string{kind, node.Domains[kind]}
			if devices[domain] == "" {
				name := domain[1]
				if names[name] || name == "" || name[0] <= '9' { // Azure's zones are 1, 2 and 3
					name = kind + "-" + name
				}
				devices[domain] = names.take(name)
				b.model.Devices = append(b.model.Devices, models.Hardware{Name: devices[domain], Type: b.domainTypes[kind]})
			}
			needs[i] = append(needs[i], devices[domain])
		}
	}
	slices.SortStableFunc(b.model.Devices, func(x, y models.Hardware) int {
		return cmp.Or(cmp.Compare(x.Type, y.Type), cmp.Compare(x.Name, y.Name))
	})
	return needs
}

// completeDomains gives every node a domain of a kind that may fail; one without would be immune.
func (b *builder) completeDomains(kind string, failures int) error {
	if failures == 0 {
		return nil
	}
	outside := b.AllNodes().Filter(func(n int) bool { _, in := b.Nodes[n].Domains[kind]; return !in })
	if len(outside) == len(b.Nodes) {
		return fmt.Errorf("--%s-failures: no node is in a %s; real ones need the label topology.kubernetes.io/%s, "+
			"made-up ones --zones or --node-label", kind, kind, kind)
	}
	for _, n := range outside {
		b.Nodes[n].Domains[kind] = "unknown-" + kind
		b.notes.CaveatAbout(Caveat{ID: "unknown-" + kind, Blocks: Always,
			Text: "these nodes have no " + kind + " label, and are taken to share a " + kind + " of their own"}, b.Nodes[n].Name)
	}
	return nil
}

func (b *builder) addFailures() {
	f := models.Failures{Max: models.Unlimited, MaxSimultaneous: models.Unlimited}
	bound := func(kind string, n int) {
		f.Bounds = append(f.Bounds, models.Bound{Type: kind, Max: n, MaxSimultaneous: models.Unlimited})
	}
	if b.options.ZoneFailures > 0 {
		bound(b.domainTypes[Zone], b.options.ZoneFailures)
	}
	if b.options.RegionFailures > 0 {
		bound(b.domainTypes[Region], b.options.RegionFailures)
	}
	if b.options.Failures > 0 || len(f.Bounds) == 0 {
		bound("computer", b.options.Failures)
	}
	if b.options.SingleFault && len(f.Bounds) > 1 {
		f.Max = max(b.options.ZoneFailures, b.options.RegionFailures)
	}
	b.model.Failures = f
}

// runsOn names a set of nodes, by pool where it has the whole pool. It returns nil for all nodes.
func (b *builder) runsOn(nodes NodeSet) []string {
	if len(nodes) == len(b.Nodes) {
		return nil
	}
	names, known := b.runsOnLists[nodes.ID()]
	switch {
	case known:
		return slices.Clone(names)
	case len(nodes) == 1:
		return []string{b.computers[nodes[0]]}
	}
	for _, p := range b.pools {
		part := p.nodes.Filter(nodes.Has)
		if len(part) == len(p.nodes) && len(part) > 1 {
			names = append(names, p.name)
			continue
		}
		for _, n := range part {
			names = append(names, b.computers[n])
		}
	}
	b.runsOnLists[nodes.ID()] = names
	return slices.Clone(names)
}
