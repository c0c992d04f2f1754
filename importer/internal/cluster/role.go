package cluster

import "cmp"

// A role is what the replicas of a workload are in a replicated system.
type role struct {
	// cluster is a name or address that the members of one ensemble share.
	cluster string
	// namesRepeat is set if unrelated ensembles often have one name, such as rs0.
	namesRepeat bool
	// configured is set if the settings show that it is one of several.
	configured bool

	// votes is set if a majority of such members must serve, and no fewer than leastVotes.
	votes      bool
	leastVotes int
	// voters is how many the settings list, or zero. With fixedVoters, further replicas do not vote.
	voters      int
	fixedVoters bool
	// arbiter is set if it votes and holds no data.
	arbiter bool

	// spare, if it holds data, says how many of so many members that do may be lost.
	spare func(members int) int
	// copies is the number of copies of a shard, which are kept in different racks if the members state theirs.
	copies int
	rack   string
	// copiesUnstated is set if spare rests on a figure that is neither in the files nor the system's own default.
	copiesUnstated bool

	// singleWriter is set for a database that does not promote a replica by itself,
	// follows if it is set up to copy from a primary, and promotes for what does promote one.
	singleWriter, follows, promotes bool
	// needsStore is set if it keeps its leader's lease in another system, which store may name.
	needsStore bool
	store      []Host
	// failoverByAPI is set if a promotion takes the control plane, and the operator if there is one.
	// With leaseInAPI the primary also steps down without the control plane.
	failoverByAPI, leaseInAPI bool
	operator                  *Service
	// sealed is set if a member that starts waits for a person.
	sealed bool

	// The rest is the same for all systems, and not for a row to fill in.
	system             *system
	peers              []Host
	stateful, diskless bool
	notes              *Notes
}

// addSidecar adds what another container of the pod does in the same system, as a sentinel beside Redis does.
func (r *role) addSidecar(other *role) {
	if r.singleWriter == other.singleWriter {
		return // the image is used again, for a script
	}
	r.votes, r.promotes = r.votes || other.votes, r.promotes || other.promotes
	r.leastVotes, r.configured = max(r.leastVotes, other.leastVotes), true
	r.peers, r.cluster = append(r.peers, other.peers...), cmp.Or(r.cluster, other.cluster)
	r.singleWriter, r.spare = true, anyOne
}

// PromotedBy records that an operator makes a replica the primary when that is lost, and that
// so many standbys must confirm a write. The operator is nil if it is not in the files.
func (w *Workload) PromotedBy(name string, operator *Service, standbys int, notes *Notes) {
	w.Quorum, w.role = name, &role{
		system: &system{name: name}, configured: true, stateful: true, notes: notes, failoverByAPI: true, operator: operator,
		spare: func(members int) int { return members - 1 - standbys },
	}
}

// IsReplicatedSystem reports whether the workload runs a database, a broker or the like from the table of systems.
func (w *Workload) IsReplicatedSystem() bool { return w.role != nil }

// TakesMembers reports whether further replicas would join the system with the settings that it has:
// it has several members already, which fail over by themselves and are not listed one by one.
func (w *Workload) TakesMembers() bool {
	r := w.role
	return r != nil && len(w.Replicas) > 1 && r.voters == 0 && !r.arbiter && (r.promotes || !r.singleWriter)
}
