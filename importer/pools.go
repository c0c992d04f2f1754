package importer

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/outlast/outlast/importer/internal/cluster"
	"github.com/outlast/outlast/models"
)

// A Pool is an entry of computers in the model that [Result.Pools] returns.
type Pool struct {
	// Name is the entry's.
	Name string
	// InstanceType is the label node.kubernetes.io/instance-type or, for nodes that lack it, their type in the model.
	InstanceType string
	// Nodes are those that it stands for.
	Nodes []string
	// Kept says why this is one node that stays as it is, such as "holds local state". It is empty if the count is free to choose.
	Kept string
}

// Pools returns r.Model with one counted entry for each set of nodes that are alike to a scheduler: they have one instance
// type, are in the same zone and other domains, take the same pods and count for the same spread rules. The least that any of them
// offers stands for all. Rules name the entries, so they hold for any count. The model has no placement, and an entry for each pool, in order.
//
// A node is kept as it is if it runs the control plane, holds local state, is cordoned, is named by a pod, or is the only
// one for some pod. Nodes without an instance type go by their type in the model, such as worker.
//
// The computers of r.Model must be as they were imported.
func (r *Result) Pools() (*models.Model, []Pool, error) {
	g := &grouping{model: r.Model.Clone(), nodes: r.nodes, named: map[string][]int{}, lists: map[string]*nodeList{}}
	g.computers = (&models.Model{Computers: g.model.Computers, Devices: g.model.Devices}).Expand().Computers
	if len(g.computers) != len(g.nodes) {
		return nil, nil, errors.New("the model's computers are not those that were imported")
	}
	for n, c := range g.computers {
		for _, name := range slices.Compact([]string{c.Name, c.Entry, c.Type}) {
			g.named[name] = append(g.named[name], n)
		}
	}
	var rules []*[]string
	for i := range g.model.Software {
		rules = append(rules, &g.model.Software[i].RunsOn)
	}
	for i := range g.model.Spread {
		rules = append(rules, &g.model.Spread[i].Over)
	}
	g.memberships = make([][]int, len(g.nodes))
	for _, names := range rules {
		g.list(*names)
	}
	pools, poolOf := g.group(g.reasonsToKeep(r.madeUp))
	for _, names := range rules {
		if list := g.list(*names); list != nil {
			*names = list.poolNames(pools, poolOf)
		}
	}
	g.model.Placement = nil
	if err := g.model.Validate(); err != nil {
		return nil, nil, fmt.Errorf("the nodes cannot be grouped into pools: %w", err)
	}
	return g.model, pools, nil
}

// A grouping turns a model of single nodes into one of pools. Nodes go by their index.
type grouping struct {
	model     *models.Model
	nodes     []cluster.Node
	computers []models.Computer // one for each node
	named     map[string][]int  // the nodes that a name or a type stands for

	lists       map[string]*nodeList
	memberships [][]int // by node: the lists that have it, numbered as they came
}

// A nodeList is a runsOn or an over. Thousands of pods share a few.
type nodeList struct {
	nodes []int
	pools []string
}

func (g *grouping) list(names []string) *nodeList {
	if names == nil {
		return nil
	}
	key := strings.Join(names, ",")
	if g.lists[key] == nil {
		var nodes []int
		for _, name := range names {
			nodes = append(nodes, g.named[name]...)
		}
		slices.Sort(nodes)
		g.lists[key] = &nodeList{nodes: slices.Compact(nodes)}
		for _, n := range g.lists[key].nodes {
			g.memberships[n] = append(g.memberships[n], len(g.lists))
		}
	}
	return g.lists[key]
}

func (l *nodeList) poolNames(pools []Pool, poolOf []int) []string {
	if l.pools == nil {
		for _, n := range l.nodes {
			l.pools = append(l.pools, pools[poolOf[n]].Name)
		}
		slices.Sort(l.pools)
		l.pools = slices.Compact(l.pools)
	}
	return slices.Clone(l.pools)
}

// reasonsToKeep says of each node why a new one like it would not do in its place, if so.
func (g *grouping) reasonsToKeep(madeUp bool) []string {
	const local = "holds local state"
	reasons := make([]string, len(g.nodes))
	keep := func(reason string, nodes ...int) {
		for _, n := range nodes {
			reasons[n] = cmp.Or(reasons[n], reason)
		}
	}
	for n, node := range g.nodes {
		if node.Control {
			keep("runs the control plane", n)
		}
	}
	persistent := map[string]bool{}
	for _, s := range g.model.Software {
		persistent[s.Name] = s.PersistentState
		// On real nodes, a pod with several to choose from may be choosing among their free disks.
		if list := g.list(s.RunsOn); s.PersistentState && list != nil && (len(list.nodes) == 1 || !madeUp) {
			keep(local, list.nodes...)
		}
	}
	for _, d := range g.model.Placement {
		for _, name := range d.Instances {
			if persistent[d.Software] && !madeUp {
				keep(local, g.named[name]...)
			}
		}
	}
	for n, node := range g.nodes {
		keep(node.Irreplaceable, n)
	}
	for _, s := range g.model.Software {
		if list := g.list(s.RunsOn); list != nil && len(list.nodes) == 1 {
			keep("is the only node for some pod", list.nodes...)
		}
	}
	return reasons
}

// group writes the model's entries, and returns their pools and that of each node.
func (g *grouping) group(kept []string) (pools []Pool, poolOf []int) {
	var entries []models.Computer
	byTraits := map[string]int{}
	for n, c := range g.computers {
		node := &g.nodes[n]
		traits := fmt.Sprintf("%q %q %v", []string{node.InstanceType, c.Type, c.OS, c.Arch}, c.Needs, g.memberships[n])
		if node.InstanceType == "" { // so only its size tells what it is
			traits += fmt.Sprint(node.Capacity[cluster.CPU], node.Capacity[cluster.Memory]>>30)
		}
		i, known := byTraits[traits]
		if c.Entry = ""; !known || kept[n] != "" {
			i = len(pools)
			if kept[n] == "" {
				byTraits[traits], c.Name, c.Origin = i, g.freeName(cmp.Or(node.InstanceType, c.Type), node, c.Type, pools), models.Origin{}
			}
			c.Resources = maps.Clone(c.Resources)
			pools, entries = append(pools, Pool{Name: c.Name, InstanceType: cmp.Or(node.InstanceType, c.Type), Kept: kept[n]}), append(entries, c)
		}
		if kept[n] == "" {
			entries[i].Count++
			shrinkTo(&entries[i], &c)
		}
		pools[i].Nodes, poolOf = append(pools[i].Nodes, g.computers[n].Name), append(poolOf, i)
	}
	g.model.Computers = entries
	return pools, poolOf
}

func shrinkTo(entry, node *models.Computer) {
	least := func(a, b int64) int64 {
		if a == models.Unlimited || b == models.Unlimited {
			return max(a, b)
		}
		return min(a, b)
	}
	entry.Cores, entry.RAM = least(entry.Cores, node.Cores), least(entry.RAM, node.RAM)
	for resource, amount := range entry.Resources {
		entry.Resources[resource] = min(amount, node.Resources[resource])
	}
}

// freeName returns TYPE/ZONE, or more if that, or a name that a count makes of it, is taken.
func (g *grouping) freeName(instanceType string, node *cluster.Node, group string, pools []Pool) string {
	taken := func(name string) bool {
		counts := func(entry, piece string) bool {
			number, ok := strings.CutPrefix(piece, entry)
			return ok && strings.Trim(number, "0123456789") == ""
		}
		return slices.ContainsFunc(pools, func(p Pool) bool { return counts(p.Name, name) || counts(name, p.Name) }) ||
			slices.ContainsFunc(g.computers, func(c models.Computer) bool { return counts(name, c.Name) || counts(name, c.Type) }) ||
			slices.ContainsFunc(g.model.Devices, func(d models.Hardware) bool { return counts(name, d.Name) || counts(name, d.Type) })
	}
	base := instanceType + "/" + cmp.Or(node.Domains[cluster.Zone], "pool")
	if taken(cluster.ModelName(base)) && group != instanceType {
		base += "/" + group
	}
	name := cluster.ModelName(base)
	for i := 2; taken(name); i++ {
		name = cluster.ModelName(fmt.Sprintf("%s/%d-", base, i))
	}
	return name
}
