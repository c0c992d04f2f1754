package cluster

import (
	"slices"

	"github.com/outlast/outlast/models"
)

// A Workload is a set of replicas that do one job.
type Workload struct {
	Namespace, Name string
	Kind            string // for people: Deployment, static pod, service
	Origin          models.Origin
	Replicas        []Replica
	// Desired is the number of replicas asked for. A rollout may run more.
	Desired int
	// Budget is how many replicas a disruption budget keeps up, or zero.
	Budget int
	// Need is how many replicas must serve for the software to work at all, as a majority must. Zero is one.
	Need int
	// Priority is as in Kubernetes, and may be negative.
	Priority int
	// NeverPreempts is set if a replica waits for room instead of evicting those of lower priority.
	NeverPreempts bool

	// Resident replicas belong to their nodes, as a DaemonSet's do, and die with them.
	Resident bool
	// Unmanaged replicas have nothing to create them again.
	Unmanaged bool
	// Incidental workloads are critical only if the user says so.
	Incidental bool
	// BehindService is set if a Service selects its pods, so that others may call it.
	BehindService bool
	// Lingers is set if a replica on a lost node goes on counting for affinity and anti-affinity, as a Terminating pod does.
	Lingers bool
	// Local replicas keep state on their node.
	Local bool
	// Quorum names the system, if the replicas work by majority. Need or Through says how many that takes.
	Quorum string
	// Through, if set, says when the workload serves, in place of a count of its own replicas.
	// The voters of one quorum that are in several workloads all name the same.
	Through *Service
	// LocalOnly is set if a replica can be used only from its own node, by all that require the workload.
	LocalOnly bool

	Requires []*Workload
	// Uses is like Requires, for what is not a whole workload.
	Uses []*Service
	// StartRequires must serve before a replica is started.
	StartRequires []*Service
	// Beside lists the workloads of which a replica must be on the same node.
	Beside    []*Workload
	Overrides Overrides
	// Comments explain guesses, beside the workload in the model.
	Comments []string
	// Aliases are the names of workloads that were merged into this one.
	Aliases []string

	// role is what Recognize found.
	role *role

	standsForNodes bool // it is in no file; see NodesUp
}

// String is the name by which notes refer to the workload.
func (w *Workload) String() string { return Qualified(w.Namespace, w.Name) }

// Qualified is how the model and the notes name an object of a namespace.
func Qualified(namespace, name string) string {
	if namespace == "" || namespace == "default" {
		return name
	}
	return namespace + "/" + name
}

// Comment records a guess, once.
func (w *Workload) Comment(text string) {
	if !slices.Contains(w.Comments, text) {
		w.Comments = append(w.Comments, text)
	}
}

// GuessState settles a volume of which the files do not tell whether it is local or on the network.
func (w *Workload) GuessState(options Options, notes *Notes) (local bool) {
	const unclear = "the files do not tell whether its volume is local or on the network"
	switch {
	case options.NetworkVolumes:
		w.Comment(unclear + "; taken to be on the network")
		notes.Caveat(Caveat{ID: "volume-kind", Text: "volumes of which the files do not tell are taken to be on the network, as asked"}, w)
	default:
		w.Local, local = true, true
		w.Comment(unclear + "; taken to be local")
		notes.Caveat(Caveat{ID: "volume-kind", Text: "the files do not tell whether these volumes are local or on the network; they are taken " +
			"to be local, and lost with their node (--volumes network or outlast/state says otherwise)"}, w)
	}
	return local
}

// NoteAbsent records a dependency on something that the files lack. It is told
// where the name stands and not the name, which may be part of a password.
func (w *Workload) NoteAbsent(place string, notes *Notes) {
	w.Comment(place + " names something that is not in the files")
	notes.CaveatAbout(Caveat{ID: "outside-dependency", Text: "these name a service or host that is absent from the files, and so taken never to fail"},
		w.String()+" ("+place+")")
}

// Require records a dependency, once.
func (w *Workload) Require(other *Workload) {
	if other != w && !slices.Contains(w.Requires, other) {
		w.Requires = append(w.Requires, other)
	}
}

// A Replica is a pod or a task, running or wanted.
type Replica struct {
	Name string // of the pod, without the namespace; may be empty
	// Demand lacks CPU or Memory where the files state none.
	Demand Amounts
	// Eligible nodes are those on which it could be started.
	Eligible NodeSet
	// Node is where it runs, or Down, or Unseen.
	Node int
	// Unready is set if it has a node but fails its readiness check.
	Unready bool
	// Guessed is set if Node is only where it may come to run.
	Guessed bool
	// Stays is set if it is not replaced until its lost node is back.
	Stays bool
	// StartRequires adds to the workload's.
	StartRequires []*Service
}

// Where a replica is if not on a node.
const (
	Down   = -1 // the files show that it does not run
	Unseen = -2 // the files do not show it
)
