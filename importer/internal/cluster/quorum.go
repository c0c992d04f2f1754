package cluster

import (
	"fmt"
	"slices"
	"strings"

	"github.com/outlast/outlast/models"
)

var (
	quorumGuessed = Caveat{ID: "quorum", Blocks: Never,
		Text: "by their images and settings, these need a quorum of their members (outlast/quorum and outlast/at-least say otherwise)"}
	copiesAsConfigured = Caveat{ID: "shard-copies", Blocks: Never,
		Text: "every shard, topic or queue of these is taken to have the copies that the files state, or else the system's default " +
			"(outlast/at-least says how many members must serve)"}
	copiesUnstated = Caveat{ID: "shard-copies", Blocks: IfNeeded,
		Text: "the files do not say how many copies each shard, topic or queue of these has; the model lets a member be lost, " +
			"which one with a single copy does not survive (outlast/at-least says how many members must serve)"}
	votersAbsent = Caveat{ID: "voters-absent", Blocks: IfNeeded,
		Text: "the settings of these ask for more members than the files have"}
	votersElsewhere = Caveat{ID: "voters-elsewhere", Blocks: Never,
		Text: "the voters or the configuration store of these are not in the files, and are taken never to fail (outlast/requires names them)"}
	noFailover = Caveat{ID: "no-failover", Blocks: IfNeeded,
		Text: "the files show nothing that copies the data of these databases between their replicas, yet any one is taken to be enough " +
			"(outlast/at-least says otherwise)"}
	fixedPrimary = Caveat{ID: "fixed-primary", Blocks: IfNeeded,
		Text: "one replica of these databases takes the writes, the files do not show which, and nothing promotes another " +
			"(outlast/at-least says how many must serve)"}
	startsSealed = Caveat{ID: "sealed", Blocks: IfStarted,
		Text: "the files show no auto-unseal, so a member of these that starts again waits for its keys"}
)

// settle says when the workloads of an ensemble serve, and reports whether they do so together.
func (c *Cluster) settle(e ensemble, hosts hostIndex) bool {
	if !e.has(func(r *role) bool { return r.stateful || r.configured }) {
		return false // an image's name is no evidence
	}
	if e.has(func(r *role) bool { return r.singleWriter }) && !e.has(func(r *role) bool { return r.promotes }) {
		for _, w := range e {
			w.settleSingleWriter(hosts)
		}
		return false
	}
	e.dropPeerDependencies()
	for _, w := range e {
		c.addOutsideNeeds(w, hosts)
	}
	e.settleArbiters()
	parts := slices.DeleteFunc([]*Service{e.majority(), c.enoughCopies(e)}, func(s *Service) bool { return s == nil })
	if len(parts) == 0 || len(Members(e...)) == 1 {
		return false // one member is simply started again
	}
	service := c.withFailover(e, allOf(parts))
	for _, w := range e {
		w.serveThrough(e, service)
	}
	return true
}

// serveThrough makes the workload serve when its ensemble does.
func (w *Workload) serveThrough(e ensemble, service *Service) {
	r := w.role
	if r.votes || r.copies > 0 || r.spare != nil && service.AtLeast > 1 {
		w.Quorum = r.system.name
	}
	if r.diskless && !r.arbiter && (r.votes || r.copies > 0) && w.Overrides.State == "" && !w.Resident {
		w.Local = true
		w.Comment("has no volume, and a member that has lost its data is taken not to join again")
	}
	if len(e) > 1 {
		w.Aliases = append(w.Aliases, e.name())
		w.Comment(fmt.Sprintf("one of the %d workloads of %s", len(e), e.name()))
	}
	switch {
	case w.Overrides.AtLeast > 0:
		return
	case len(e) == 1 && len(service.Parts) == 0 && len(service.Members) == len(w.Replicas):
		w.Need = max(w.Need, service.AtLeast)
	case !r.votes && r.spare == nil: // it only passes requests on
		w.Uses = append(slices.Clip(w.Uses), service)
	default:
		w.Through = service
	}
	if len(e) > 1 && service.Name == "" {
		service.Name, service.Comment = Qualified(w.Namespace, e.name()), r.system.name
	}
	if w.Quorum != "" && w.Overrides.Quorum == nil && r.operator == nil {
		r.notes.Caveat(quorumGuessed, w)
	}
}

// settleArbiters takes members without a disk for arbiters only beside members that have one.
func (e ensemble) settleArbiters() {
	others := e.has(func(r *role) bool { return !r.arbiter })
	for _, w := range e {
		if w.role.arbiter = w.role.arbiter && others; w.role.arbiter {
			w.role.spare = nil
		}
	}
}

// majority returns the voters' quorum, or nil if there are none. Those that are down or absent count as voters.
func (e ensemble) majority() *Service {
	voting := e.filter(func(w *Workload) bool { return w.role.votes })
	members, wanted, listed, least := Members(voting...), 0, 0, 0
	for _, w := range voting {
		wanted += max(w.Desired, len(w.Replicas))
		listed, least = max(listed, w.role.voters), max(least, w.role.leastVotes)
	}
	if len(voting) == 0 {
		if e.has(func(r *role) bool { return r.voters > 0 }) {
			e[0].role.notes.Caveat(votersElsewhere, e...)
		}
		return nil
	}
	if first := voting[0]; len(voting) == 1 && first.role.fixedVoters && 0 < listed && listed < len(members) {
		members, wanted = first.listedVoters(listed), listed
	}
	return e.atLeast(max(models.Majority.Of(max(wanted, listed)), least), members)
}

// listedVoters returns the n replicas that the settings name, or else the first n.
func (w *Workload) listedVoters(n int) []Member {
	named := slices.DeleteFunc(Members(w), func(m Member) bool {
		return !slices.ContainsFunc(w.role.peers, func(h Host) bool { return strings.HasPrefix(h.Name+".", m.replica().Name+".") })
	})
	if len(named) == n {
		return named
	}
	return Members(w)[:n]
}

func (e ensemble) atLeast(need int, members []Member) *Service {
	if need > len(members) {
		e[0].role.notes.Caveat(votersAbsent, e...)
	}
	return &Service{Members: members, AtLeast: max(min(need, len(members)), 1)}
}

// enoughCopies returns the service that keeps every shard writable, or nil if no member holds data.
func (c *Cluster) enoughCopies(e ensemble) *Service {
	holders := e.filter(func(w *Workload) bool { return w.role.spare != nil })
	if len(holders) == 0 {
		return nil
	}
	members, wanted, copies := Members(holders...), 0, 0
	for _, w := range holders {
		wanted, copies = wanted+max(w.Desired, len(w.Replicas)), max(copies, w.role.copies)
	}
	spare := wanted
	for _, w := range holders {
		spare = min(spare, w.role.spare(wanted))
	}
	holders.noteCopies(spare)
	// With no two copies in one rack, what counts is how many racks have lost a member.
	if racks := c.racks(members); copies > 0 && copies <= len(racks) && len(racks) < len(members) && spare > 0 && wanted == len(members) {
		return &Service{Parts: racks, AtLeast: len(racks) - spare}
	}
	return e.atLeast(wanted-spare, members)
}

// noteCopies raises the caveat on copies, which blocks if an unstated figure is what lets a member be lost.
func (e ensemble) noteCopies(spare int) {
	for _, w := range e {
		switch r := w.role; {
		case w.Overrides.AtLeast > 0:
		case r.copiesUnstated && spare > 0:
			r.notes.Caveat(copiesUnstated, w)
		case r.copies > 0:
			r.notes.Caveat(copiesAsConfigured, w)
		}
	}
}

// racks returns a service for each rack that needs all the members in it, or nil if the rack of one is not known.
func (c *Cluster) racks(members []Member) (racks []*Service) {
	byName := map[string]*Service{}
	for _, m := range members {
		name := m.Workload.role.rack
		if lower := strings.ToLower(name); strings.Contains(name, "$") { // it is worked out on the node
			if name = ""; strings.Contains(lower, "zone") || strings.Contains(lower, "rack") || strings.Contains(lower, "az") {
				name = c.zoneOf(m.replica())
			}
		}
		if name == "" {
			return nil
		}
		if byName[name] == nil {
			byName[name] = &Service{}
			racks = append(racks, byName[name])
		}
		byName[name].Members = append(byName[name].Members, m)
		byName[name].AtLeast++
	}
	return racks
}

// zoneOf returns the zone in which a replica runs or has to run, if there is one.
func (c *Cluster) zoneOf(r *Replica) string {
	if r.Node >= 0 {
		return c.Nodes[r.Node].Domains[Zone]
	}
	if len(r.Eligible) == 0 {
		return ""
	}
	zone := c.Nodes[r.Eligible[0]].Domains[Zone]
	if slices.ContainsFunc(r.Eligible, func(n int) bool { return c.Nodes[n].Domains[Zone] != zone }) {
		return ""
	}
	return zone
}

// allOf returns a service that needs all the parts, as one count where they count the same members.
func allOf(parts []*Service) *Service {
	switch {
	case len(parts) == 1:
		return parts[0]
	case len(parts) == 2 && len(parts[0].Parts)+len(parts[1].Parts) == 0 && slices.Equal(parts[0].Members, parts[1].Members):
		return &Service{Members: parts[0].Members, AtLeast: max(parts[0].AtLeast, parts[1].AtLeast)}
	}
	return &Service{Parts: parts, AtLeast: len(parts)}
}

// withFailover adds what a promotion takes. Any member may be the primary, so none is needed only while all serve.
func (c *Cluster) withFailover(e ensemble, service *Service) *Service {
	r := e[0].role
	promoters := c.controlPlane()
	if r.operator != nil {
		promoters = append(promoters, r.operator)
	}
	if !r.failoverByAPI || r.leaseInAPI || len(promoters) == 0 {
		return service
	}
	members := Members(e...)
	promoted := &Service{Parts: append(promoters, service), AtLeast: len(promoters) + 1}
	return &Service{Parts: []*Service{{Members: members, AtLeast: len(members)}, promoted}, AtLeast: 1}
}

// controlPlane returns what the API needs. A start may need more, such as a node controller that evicts.
func (c *Cluster) controlPlane() []*Service {
	return slices.DeleteFunc(slices.Clone(c.StartRequires), func(s *Service) bool { return !strings.HasPrefix(s.Name, "control-plane") })
}

// addOutsideNeeds adds what a member needs that is no part of its ensemble.
func (c *Cluster) addOutsideNeeds(w *Workload, hosts hostIndex) {
	r := w.role
	if r.sealed {
		r.notes.Caveat(startsSealed, w)
	}
	if w.Overrides.Requires != nil {
		return
	}
	if r.leaseInAPI {
		w.Uses = slices.Concat(w.Uses, c.controlPlane())
	}
	if !r.needsStore {
		return
	}
	isStore := func(other *Workload) bool { return other.role != nil && other.role.votes }
	for _, m := range hosts.find(w, r.store) {
		if isStore(m.Workload) {
			w.Require(m.Workload)
		}
	}
	if !slices.ContainsFunc(w.Requires, isStore) &&
		!slices.ContainsFunc(w.Uses, func(s *Service) bool { return slices.ContainsFunc(s.workloads(), isStore) }) {
		r.notes.Caveat(votersElsewhere, w)
	}
}

// settleSingleWriter deals with a database whose replicas do not take over from its primary.
func (w *Workload) settleSingleWriter(hosts hostIndex) {
	r := w.role
	if len(w.Replicas) < 2 || !r.stateful || w.Resident || w.Overrides.AtLeast > 0 {
		return
	}
	for _, primary := range hosts.find(w, r.peers) {
		if primary.Workload == w && primary.Index >= 0 {
			ensemble{w}.dropPeerDependencies()
			w.Through = w.Pod(primary.Index)
			w.Comment(primary.replica().Name + " takes the writes, and nothing promotes another replica")
			return
		}
	}
	switch {
	case !r.follows:
		c := noFailover
		if r.diskless { // a cache, with no data to lose
			c.Blocks = Never
		}
		r.notes.Caveat(c, w)
	case !slices.ContainsFunc(w.peers(hosts), func(peer *Workload) bool { return peer != w }): // else these only serve reads
		r.notes.Caveat(fixedPrimary, w)
	}
}
