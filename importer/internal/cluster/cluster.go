// Package cluster describes nodes and workloads in the terms that Kubernetes
// and Swarm share, and turns that description into a model.
//
// Where the files leave a choice, it takes the one that cannot make a fragile
// cluster look resilient, and leaves a note.
package cluster

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
)

// Limits on what one import may describe, well above real use.
const (
	MaxNodes    = 10_000
	MaxReplicas = 100_000 // over all workloads
	MaxAmount   = 1 << 50 // thousandths of a core, bytes, or units of a resource
	// MaxConflicts bounds the conflicts, and the apart rules that they become.
	MaxConflicts = 250_000
)

// The errors for the limits on replicas and conflicts.
var (
	ErrReplicas  = fmt.Errorf("the files ask for more than the limit of %d replicas in all", MaxReplicas)
	ErrConflicts = errors.New("anti-affinities and host ports keep more than the limit of 250,000 pairs apart")
)

// A Cluster is what the files describe.
type Cluster struct {
	Nodes     []Node
	Workloads []*Workload
	Conflicts []Conflict
	Spreads   []Spread
	// PodConflicts are those that bind only some replicas of a workload.
	PodConflicts []PodConflict
	Affinities   []*Affinity
	// Services are critical where they say so; others are here only as long as a workload needs them.
	Services []*Service
	// StartRequires must serve before any replica is started, as the control plane must.
	StartRequires []*Service
	Budgets       []Budget
	// Detection is the time from the loss of a node to the replacing of its replicas.
	Detection time.Duration
	// Swarm is set for Compose files, whose services go by their bare names.
	Swarm bool
	// Running is set if the files show where pods run.
	Running bool
	// MadeUp is set if the nodes come from flags, not from the files.
	MadeUp bool

	all      NodeSet
	topology topology
}

// Amounts maps resources to quantities.
type Amounts map[string]int64

// The two resources that a model has keys for.
const (
	CPU    = "cpu" // in thousandths of a core
	Memory = "memory"
)

// Max returns the larger amount of each resource.
func (a Amounts) Max(b Amounts) Amounts {
	larger := Amounts{}
	maps.Copy(larger, a)
	for resource, n := range b {
		larger[resource] = max(larger[resource], n)
	}
	return larger
}

// The failure domains that flags can name. Anti-affinity rules may add others.
const (
	Zone   = "zone"
	Region = "region"
)

// A Node is a machine that is up.
type Node struct {
	Name, Pool string
	OS, Arch   string
	// InstanceType is the kind of machine that a cloud sells it as, if the files say.
	InstanceType string
	// Irreplaceable says, if so, why a new node like it would not take the same pods, as in "is cordoned".
	Irreplaceable string
	// Capacity lacks CPU or Memory where they are unlimited; any other resource that it lacks is zero.
	Capacity Amounts
	// Domains says in which zone, region or rack the node is.
	Domains map[string]string
	// Control is set on a node of the control plane, or a Swarm manager.
	Control bool
	Origin  models.Origin
	Comment string
}

// A NodeSet lists indexes into Cluster.Nodes in order. Sets are shared, so never changed in place.
type NodeSet []int

// Filter returns the nodes for which keep is true.
func (s NodeSet) Filter(keep func(node int) bool) NodeSet {
	drop := func(n int) bool { return !keep(n) }
	first := slices.IndexFunc(s, drop)
	if first < 0 {
		return s
	}
	return slices.Concat(s[:first], slices.DeleteFunc(slices.Clone(s[first+1:]), drop))
}

// Has reports whether the node is in the set.
func (s NodeSet) Has(node int) bool {
	_, found := slices.BinarySearch(s, node)
	return found
}

// A NodeSetID is equal for sets that are shared.
type NodeSetID struct {
	first *int
	size  int
}

// ID tells a shared set from others without reading it.
func (s NodeSet) ID() NodeSetID {
	if len(s) == 0 {
		return NodeSetID{}
	}
	return NodeSetID{&s[0], len(s)}
}

func (s NodeSet) with(node int) NodeSet {
	i, found := slices.BinarySearch(s, node)
	if found {
		return s
	}
	return slices.Insert(slices.Clone(s), i, node)
}

// AllNodes returns the set of all nodes.
func (c *Cluster) AllNodes() NodeSet {
	for len(c.all) < len(c.Nodes) {
		c.all = append(c.all, len(c.all))
	}
	return c.all
}

// A Conflict keeps each replica of A off the nodes of B's, or with By out of their domains.
// A and B may be one workload.
type Conflict struct {
	A, B *Workload
	By   string
}

// domain names the place that a conflict lets only one side have. A node outside
// every domain of that type is a place of its own, as it is to the model's apart rules.
func (c *Cluster) domain(node int, by string) string {
	if name, ok := c.Nodes[node].Domains[by]; ok {
		return name
	}
	return "node " + c.Nodes[node].Name
}

// Summary counts the nodes and workloads, and adds up what the replicas ask for.
func (c *Cluster) Summary() string {
	total, replicas := Amounts{}, 0
	workloads := c.inFiles()
	for _, w := range workloads {
		for _, r := range w.Replicas {
			total.add(r.Demand)
			replicas++
		}
	}
	return fmt.Sprintf("%s, %s, %s; requested in all: %s", text.Count(len(c.Nodes), "node", "nodes"),
		text.Count(len(workloads), "workload", "workloads"), text.Count(replicas, "replica", "replicas"), total.describe())
}

// describe rounds the amounts that would have many digits.
func (a Amounts) describe() string {
	cores, ram := models.FormatCores(a[CPU])+" cores", models.FormatRAM(a[Memory])
	if a[CPU] == 1000 {
		cores = "1 core"
	} else if a[CPU] > 10_000 && a[CPU]%1000 != 0 {
		cores = fmt.Sprintf("%.1f cores", float64(a[CPU])/1000)
	}
	if a[Memory] > 10<<30 && a[Memory]%(1<<30) != 0 {
		ram = fmt.Sprintf("%.1fGi", float64(a[Memory])/(1<<30))
	}
	return cores + ", " + ram + " RAM"
}

// inFiles returns the workloads that the user would count.
func (c *Cluster) inFiles() []*Workload {
	return slices.DeleteFunc(slices.Clone(c.Workloads), func(w *Workload) bool { return w.standsForNodes })
}
