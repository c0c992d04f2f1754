package kube

import (
	"cmp"
	"maps"
	"slices"

	storagev1 "k8s.io/api/storage/v1"

	"github.com/outlast/outlast/importer/internal/cluster"
	"github.com/outlast/outlast/models"
)

var (
	driverMissing = cluster.Caveat{ID: "volume-driver-missing", Blocks: cluster.IfStarted, With: []string{models.WithScheduler},
		Text: "the scheduler may put these on a node that lacks the CSI driver of their volumes, where they do not start"}
	tooFewCopies = cluster.Caveat{ID: "volume-copies", Blocks: cluster.IfNeeded,
		Text: "the volumes of these are stored on the cluster's own nodes, the files do not tell which, and the allowed failures may take too many copies"}
	copiesAssumed = cluster.Caveat{ID: "volume-copies", Blocks: cluster.IfNeeded,
		Text: "the volumes of these are stored on the cluster's own nodes, and their class does not say in how many copies; " +
			"the model takes 3 (outlast/state: network says that they outlive a node)"}
)

// limitAttachments makes a resource of each limit on a node's volumes that the pods could reach.
func (s *storage) limitAttachments() {
	byDriver, byPool := map[string][]*volume{}, map[string][]*volume{}
	for _, v := range s.inUse {
		if v.driver != "" {
			byDriver[v.driver] = append(byDriver[v.driver], v)
		}
		if v.pool != nil {
			byPool[v.pool.class] = append(byPool[v.pool.class], v)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(byDriver)) {
		s.limitDriver(name, byDriver[name])
	}
	for class, volumes := range byPool {
		free := map[int]int64{}
		for _, pv := range s.pools[class].volumes {
			v, _ := s.describeVolume(pv) // one that is not valid reaches no node
			for _, n := range v.nodes {
				free[n]++
			}
		}
		s.addResource("local-volumes-"+cmp.Or(class, "without-class"), volumes, func(n int) (int64, bool) { return free[n], true })
	}
}

func (s *storage) limitDriver(name string, volumes []*volume) {
	resource, limits := attachResource(name), map[int]int64{}
	installed := s.AllNodes().Filter(func(n int) bool {
		if limit, ok := s.Nodes[n].Capacity[resource]; ok {
			limits[n] = limit
		}
		node := s.csiNodes.get(key{name: s.Nodes[n].Name})
		if node == nil {
			return true
		}
		i := slices.IndexFunc(node.Spec.Drivers, func(d storagev1.CSINodeDriver) bool { return d.Name == name })
		if i >= 0 && node.Spec.Drivers[i].Allocatable != nil && node.Spec.Drivers[i].Allocatable.Count != nil {
			limits[n] = int64(max(*node.Spec.Drivers[i].Allocatable.Count, 0))
		}
		return i >= 0
	})
	s.addResource(resource, volumes, func(n int) (int64, bool) { limit, ok := limits[n]; return limit, ok })
	if len(installed) == 0 { // not a CSI driver
		return
	}
	for _, v := range volumes {
		for _, u := range v.users {
			before := len(u.replica().Eligible)
			if s.confine(u, installed); len(u.replica().Eligible) < before {
				s.notes.Caveat(driverMissing, u.Workload)
			}
		}
	}
}

// addResource has each volume take one of a resource, unless no node could run out of it.
func (s *storage) addResource(resource string, volumes []*volume, limitOf func(node int) (limit int64, stated bool)) {
	var users []volumeUser
	for _, v := range volumes {
		if v.attaches || v.reach == oneNode { // its users are on one node, where it counts once
			users = append(users, v.firstUser())
		} else {
			users = append(users, v.users...)
		}
	}
	total := int64(len(users))
	if !slices.ContainsFunc(s.AllNodes(), func(n int) bool { limit, stated := limitOf(n); return stated && limit < total }) {
		return
	}
	for n := range s.Nodes {
		limit, stated := limitOf(n)
		if !stated {
			limit = total
		}
		s.Nodes[n].Capacity[resource] = limit
	}
	for _, u := range users {
		r := u.replica()
		r.Demand = r.Demand.Max(cluster.Amounts{resource: r.Demand[resource] + 1}) // a copy, as replicas share their demands
	}
}

// checkCopies looks at the volumes that are stored on the cluster's own nodes.
func (s *storage) checkCopies() {
	holders := map[[2]int]*cluster.Service{}
	domainsFail := s.options.ZoneFailures+s.options.RegionFailures > 0
	for _, v := range s.inUse {
		for _, u := range v.users {
			switch {
			case v.copies == 0 || u.Overrides.State != "":
			case v.copies == 1 && len(u.Replicas) == 1: // local state says it all
			case !domainsFail && v.spare >= s.options.Failures:
				if v.copiesGuessed && s.options.Failures > 0 {
					s.notes.Caveat(copiesAssumed, u.Workload)
				}
			default:
				s.notes.Caveat(tooFewCopies, u.Workload)
				if v.spare >= s.options.Failures || v.copies == 1 || len(u.Replicas) > 1 {
					continue
				}
				// Whichever nodes hold the copies may fail, so the first will do for a refusal.
				kind := [2]int{v.copies, v.spare}
				if holders[kind] == nil {
					holders[kind] = s.NodesUp("volume-copies", s.AllNodes()[:v.copies], v.copies-v.spare)
					holders[kind].Comment = "stands for the nodes that hold a volume's copies, which the files do not name"
				}
				if !slices.Contains(u.Uses, holders[kind]) {
					u.Uses = append(u.Uses, holders[kind])
				}
			}
		}
	}
}
