package cluster

import "slices"

// A Caveat is something about the real system that the model does not say. It travels with the model.
type Caveat struct {
	// ID names the kind, in lower case with hyphens. Users type it after --accept, so it never changes.
	ID string
	// Text is one sentence with no full stop, to which the names of the workloads are added after a colon.
	Text string
	// Blocks says where a yes could be false because of it.
	Blocks Condition
	// With lists the options of solve, if it matters only under those: see models.Caveat.
	With []string
}

// A Condition says when a caveat blocks. A workload is needed if it is critical, or something needed uses it.
type Condition int

// The conditions.
const (
	// Never is for an assumption, or a guess on the safe side.
	Never Condition = iota
	// IfStarted is for a rule on where or whether a replica starts. It blocks if one of
	// the workloads is needed and a failure may leave it too few replicas.
	IfStarted
	// IfNotReplaced is IfStarted for a rule that matters only while a lost replica cannot be started again.
	IfNotReplaced
	// IfOthersMayFail is for a dependency that is not known. It blocks if one of the workloads
	// is needed, and some workload behind a Service is not, so that the verdict lets it fail.
	IfOthersMayFail
	// IfNeeded is for a rule on whether a workload serves.
	IfNeeded
	// IfCrowded is for a rule on who gets room, among replicas that the model has. It blocks
	// unless a count shows that every replica finds room wherever the others go.
	IfCrowded
	// Always is for what may hit any workload.
	Always
)

type raised struct {
	Caveat
	workloads []*Workload
	subjects  []string
	seen      map[string]bool
}

// Caveat records that a caveat holds for the workloads, or with none for the whole cluster.
func (n *Notes) Caveat(c Caveat, workloads ...*Workload) {
	r := n.raise(c)
	for _, w := range workloads {
		if id := w.Kind + " " + w.String(); !r.seen[id] {
			r.workloads, r.seen[id] = append(r.workloads, w), true
		}
	}
}

// CaveatAbout records a caveat about things that are not workloads, such as nodes.
func (n *Notes) CaveatAbout(c Caveat, subjects ...string) {
	r := n.raise(c)
	for _, subject := range subjects {
		if !r.seen[subject] {
			r.subjects, r.seen[subject] = append(r.subjects, subject), true
		}
	}
}

func (n *Notes) raise(c Caveat) *raised {
	i := slices.IndexFunc(n.caveats, func(old *raised) bool {
		return old.ID == c.ID && old.Text == c.Text && old.Blocks == c.Blocks && slices.Equal(old.With, c.With)
	})
	if i < 0 {
		i, n.caveats = len(n.caveats), append(n.caveats, &raised{Caveat: c, seen: map[string]bool{}})
	}
	return n.caveats[i]
}
