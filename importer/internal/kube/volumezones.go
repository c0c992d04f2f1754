package kube

import (
	"cmp"
	"slices"

	"github.com/outlast/outlast/importer/internal/cluster"
)

var (
	zonesGuessed = cluster.Caveat{ID: "volume-zones",
		Text: "the files do not show the zones of these workloads' disks, so their replicas were given the zones in turn"}
	zonesNotForced = cluster.Caveat{ID: "volume-zones", Blocks: cluster.IfNeeded,
		Text: "the files do not show the zones of these workloads' disks, and nothing keeps the disks from a worse choice of zones than the model's"}
	zonesTooSmall = cluster.Caveat{ID: "volume-zones", Blocks: cluster.IfStarted,
		Text: "the files do not show the zones of these workloads' disks, and in some zone the allowed failures leave no node for them"}
)

// A zoneChoice is the nodes of one zone that would take a replica.
type zoneChoice struct {
	zone  string
	nodes cluster.NodeSet
}

// A zoneChooser guesses the zones of disks that the files do not show, as the scheduler might choose them.
type zoneChooser struct {
	*storage
	choices map[cluster.NodeSetID][]zoneChoice
	pairs   map[[2]cluster.NodeSetID]cluster.NodeSet
	// held counts a workload's replicas in each zone, and load those of all that were given a zone.
	held map[*cluster.Workload]map[string]int
	load map[string]int
	// rivals lists the workloads with which one may not share a zone, and anchors those with which it must.
	rivals, anchors map[*cluster.Workload][]*cluster.Workload
	// even workloads must be spread evenly over the zones, and onePerNode ones over the nodes.
	even, onePerNode map[*cluster.Workload]bool
}

// chooseZones keeps the users of each zonal disk whose place is not shown to one zone.
func (s *storage) chooseZones() {
	var unplaced []*volume
	disks := map[volumeUser][]*volume{}
	for _, v := range s.inUse {
		if v.reach != zonal || v.placed {
			continue
		}
		unplaced = append(unplaced, v)
		for _, u := range v.users {
			disks[u] = append(disks[u], v)
		}
	}
	if len(unplaced) == 0 {
		return
	}
	z := newZoneChooser(s)
	for _, v := range unplaced {
		if v.placed {
			continue
		}
		// The disks of one pod go together, and so do the pods of one disk.
		group, seen := []*volume{v}, map[volumeUser]bool{}
		var users []volumeUser
		v.placed = true
		for i := 0; i < len(group); i++ {
			for _, u := range group[i].users {
				if seen[u] {
					continue
				}
				seen[u], users = true, append(users, u)
				for _, other := range disks[u] {
					if !other.placed {
						other.placed, group = true, append(group, other)
					}
				}
			}
		}
		z.place(group, users)
	}
}

func newZoneChooser(s *storage) *zoneChooser {
	z := &zoneChooser{
		storage: s, choices: map[cluster.NodeSetID][]zoneChoice{}, pairs: map[[2]cluster.NodeSetID]cluster.NodeSet{},
		held: map[*cluster.Workload]map[string]int{}, load: map[string]int{}, rivals: map[*cluster.Workload][]*cluster.Workload{},
		even: map[*cluster.Workload]bool{}, onePerNode: map[*cluster.Workload]bool{}, anchors: map[*cluster.Workload][]*cluster.Workload{},
	}
	for _, conflict := range s.Conflicts {
		switch a, b := conflict.A, conflict.B; {
		case a == b && conflict.By == cluster.Zone:
			z.even[a] = true
		case a == b && conflict.By == "":
			z.onePerNode[a] = true
		case conflict.By == cluster.Zone:
			z.rivals[a], z.rivals[b] = append(z.rivals[a], b), append(z.rivals[b], a)
		}
	}
	for _, affinity := range s.Affinities {
		if (affinity.By == "" || affinity.By == cluster.Zone) && len(affinity.Followers) > 0 && len(affinity.Anchors) > 0 {
			follower, anchor := affinity.Followers[0].Workload, affinity.Anchors[0].Workload
			z.anchors[follower], z.anchors[anchor] = append(z.anchors[follower], anchor), append(z.anchors[anchor], follower)
		}
	}
	for _, spread := range s.Spreads {
		if m := spread.Members; len(m) > 0 && spread.By == cluster.Zone && spread.MaxSkew <= 1 && m[0].Workload == m[len(m)-1].Workload {
			z.even[m[0].Workload] = true
		}
	}
	return z
}

// heldBy counts the replicas of a workload by zone, as far as that is known.
func (z *zoneChooser) heldBy(w *cluster.Workload) map[string]int {
	if z.held[w] == nil {
		z.held[w] = map[string]int{}
		for _, r := range w.Replicas {
			if r.Node >= 0 {
				z.held[w][z.zoneOf(r.Node)]++
			} else if choices := z.byZone(r.Eligible); len(choices) == 1 {
				z.held[w][choices[0].zone]++
			}
		}
	}
	return z.held[w]
}

func (z *zoneChooser) byZone(nodes cluster.NodeSet) []zoneChoice {
	choices, ok := z.choices[nodes.ID()]
	if !ok {
		index := map[string]int{}
		for _, n := range nodes {
			i, known := index[z.zoneOf(n)]
			if !known {
				i, choices = len(choices), append(choices, zoneChoice{zone: z.zoneOf(n)})
				index[z.zoneOf(n)] = i
			}
			choices[i].nodes = append(choices[i].nodes, n)
		}
		z.choices[nodes.ID()] = choices
	}
	return choices
}

// place chooses a zone for disks that go together.
func (z *zoneChooser) place(disks []*volume, users []volumeUser) {
	regional := !slices.ContainsFunc(disks, func(v *volume) bool { return !v.regional })
	choices := z.byZone(z.commonNodes(users))
	var home zoneChoice
	if i := slices.IndexFunc(users, func(u volumeUser) bool { return u.replica().Node >= 0 }); i >= 0 {
		all := z.byZone(z.AllNodes())
		home = all[slices.IndexFunc(all, func(c zoneChoice) bool { return c.zone == z.zoneOf(users[i].replica().Node) })]
	} else if len(choices) > 0 {
		home = z.best(users[0].Workload, choices)
		z.load[home.zone]++
		for _, u := range users {
			if len(choices) > 1 {
				z.heldBy(u.Workload)[home.zone]++
			}
			z.noteGuess(u.Workload, disks, choices, regional)
		}
	}
	nodes := home.nodes
	if i := slices.IndexFunc(choices, func(c zoneChoice) bool { return c.zone == home.zone }); regional && i >= 0 && len(choices) > 1 {
		nodes = z.union(nodes, choices[(i+1)%len(choices)].nodes)
		if len(choices) > 2 {
			z.noteGuess(users[0].Workload, disks, choices, regional)
		}
	}
	for _, u := range users {
		z.confine(u, nodes)
	}
}

func (z *zoneChooser) union(a, b cluster.NodeSet) cluster.NodeSet {
	pair := [2]cluster.NodeSetID{a.ID(), b.ID()}
	if z.pairs[pair] == nil {
		z.pairs[pair] = slices.Sorted(slices.Values(slices.Concat(a, b)))
	}
	return z.pairs[pair]
}

// best returns the zone that suits the next replica best, so that a refusal does not come from a poor guess.
func (z *zoneChooser) best(w *cluster.Workload, choices []zoneChoice) zoneChoice {
	held := z.heldBy(w)
	barred := func(c zoneChoice) int {
		here := func(other *cluster.Workload) bool { return z.heldBy(other)[c.zone] > 0 }
		elsewhere := func(other *cluster.Workload) bool { return len(z.heldBy(other)) > 0 && !here(other) }
		if z.onePerNode[w] && held[c.zone] >= len(c.nodes) || slices.ContainsFunc(z.rivals[w], here) || slices.ContainsFunc(z.anchors[w], elsewhere) {
			return 1
		}
		return 0
	}
	spare := func(c zoneChoice) int { return min(len(c.nodes), z.options.Failures+1) }
	return slices.MinFunc(choices, func(a, b zoneChoice) int {
		return cmp.Or(cmp.Compare(barred(a), barred(b)), cmp.Compare(held[a.zone], held[b.zone]), cmp.Compare(spare(b), spare(a)),
			cmp.Compare((z.load[a.zone]+1)*len(b.nodes), (z.load[b.zone]+1)*len(a.nodes)))
	})
}

// noteGuess raises a caveat, which blocks if the disks could be in zones that do worse.
func (z *zoneChooser) noteGuess(w *cluster.Workload, disks []*volume, choices []zoneChoice, regional bool) {
	immediate, mayMiss := false, false
	for _, v := range disks {
		immediate = immediate || v.immediate
		mayMiss = mayMiss || v.immediate && len(z.byZone(v.nodes)) > len(choices)
	}
	nodes := 0
	for _, c := range choices {
		nodes += len(c.nodes)
	}
	even := z.even[w] && !immediate
	// With as many replicas in each zone, or one on each node, every outcome is the same but for the names.
	forced := even && len(w.Replicas)%len(choices) == 0 || z.onePerNode[w] && !immediate && len(w.Replicas) >= nodes
	spareZones := 0
	if regional {
		spareZones = 1
	}
	small := func(c zoneChoice) bool {
		return len(c.nodes) <= z.options.Failures || z.onePerNode[w] && !even && len(c.nodes) < len(w.Replicas) && immediate
	}
	switch {
	case mayMiss:
		z.notes.Caveat(zonesNotForced, w)
	case len(choices) == 1:
	case forced:
		z.notes.Caveat(zonesGuessed, w)
	case z.options.ZoneFailures > spareZones && !even, z.options.RegionFailures > 0:
		z.notes.Caveat(zonesNotForced, w)
	case !regional && slices.ContainsFunc(choices, small):
		z.notes.Caveat(zonesTooSmall, w)
	default:
		z.notes.Caveat(zonesGuessed, w)
	}
}
