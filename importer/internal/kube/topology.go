package kube

import (
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	scheduling "k8s.io/component-helpers/scheduling/corev1"
	"k8s.io/klog/v2"

	"github.com/outlast/outlast/importer/internal/cluster"
)

var madeUpDomains = cluster.Caveat{
	ID:   "made-up-domains",
	Text: "no made-up node has the topology key of a rule, so each is taken to be a domain of its own (--zones or --node-label groups them)",
}

// A topology turns the rules that place pods relative to each other into the cluster's.
type topology struct {
	*converter
	keys    map[string]*topologyKey
	queries queries
	// lost are the nodes that are dead in the files and whose Node stays, and stranded the pods that stay on them.
	lost     []*corev1.Node
	stranded []*corev1.Pod
	labelled map[keyedSet]cluster.NodeSet
}

// A topologyKey is a node label that divides the nodes into domains.
type topologyKey struct {
	label string
	// by is the kind of domain, or "" if each node is one.
	by string
	// nodes are those that have the label.
	nodes   cluster.NodeSet
	assumed bool // no made-up node has it
}

type keyedSet struct {
	key   *topologyKey
	nodes cluster.NodeSetID
}

// addConflicts reads host ports, pod affinity, anti-affinity and topology spread.
func (c *converter) addConflicts() error {
	t := &topology{converter: c, keys: map[string]*topologyKey{}, queries: newQueries(), labelled: map[keyedSet]cluster.NodeSet{}}
	t.findStranded()
	for _, o := range c.owners {
		o.Lingers = t.lingers(o.placedAs(0), o.Kind == daemonSet)
	}
	for _, step := range []func() error{t.addHostPorts, t.addSpreads, t.addAffinities, t.addAntiAffinities} {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func (t *topology) findStranded() {
	lost := map[string]bool{}
	for _, node := range t.Objects.nodes.all {
		if _, up := t.nodeIndex[node.Name]; !up && t.options.DeadNodes != cluster.Deleted {
			t.lost, lost[node.Name] = append(t.lost, node), true
		}
	}
	for _, pod := range t.pods.all {
		terminating := pod.DeletionTimestamp != nil && t.options.DeadNodes == cluster.Stay
		if lost[pod.Spec.NodeName] && !hasFinished(pod) && (terminating || t.lingers(pod, false)) {
			t.stranded = append(t.stranded, pod)
		}
	}
}

// lingers reports whether a pod stays bound to a lost node, be it as Terminating.
func (t *topology) lingers(pod *corev1.Pod, daemon bool) bool {
	kept := daemon || toleratesForGood(pod, unreachable)
	switch grace := pod.Spec.TerminationGracePeriodSeconds; t.options.DeadNodes {
	case cluster.Deleted:
		return false
	case cluster.Fenced:
		return kept && toleratesForGood(pod, outOfService)
	default:
		return kept || grace == nil || *grace != 0 // without a grace period, the API server waits for no kubelet
	}
}

// placedAs returns the pod whose rules would place a replica again.
func (o *owner) placedAs(member int) *corev1.Pod {
	if o.template != nil {
		return o.template
	}
	return o.members[member]
}

// scheduled reports whether the scheduler places an owner's pods, and so applies their rules.
func (o *owner) scheduled() bool {
	return !o.Resident && (o.template == nil || o.template.Spec.NodeName == "")
}

// topologyKey returns the domains of a label. One such as a rack label becomes a kind of domain of its own.
func (t *topology) topologyKey(o *owner, label string) *topologyKey {
	if t.keys[label] == nil {
		t.keys[label] = t.newTopologyKey(label)
	}
	if t.keys[label].assumed && o != nil {
		t.notes.Caveat(madeUpDomains, o.Workload)
	}
	return t.keys[label]
}

func (t *topology) newTopologyKey(label string) *topologyKey {
	k, values := &topologyKey{label: label}, map[string]bool{}
	k.nodes = t.AllNodes().Filter(func(n int) bool {
		value, ok := t.nodes[n].Labels[label]
		values[value] = true
		return ok
	})
	divides := func(kind string) bool {
		return !slices.ContainsFunc(t.AllNodes(), func(n int) bool {
			domain, in := t.Nodes[n].Domains[kind]
			return in != k.nodes.Has(n) || domain != t.nodes[n].Labels[label]
		})
	}
	switch {
	case label == "" || len(k.nodes) == 0 && t.MadeUp:
		k.nodes, k.assumed = t.AllNodes(), label != ""
	case len(k.nodes) == 0:
	case divides(cluster.Zone):
		k.by = cluster.Zone
	case divides(cluster.Region):
		k.by = cluster.Region
	case len(k.nodes) < len(t.Nodes) || len(values) < len(t.Nodes):
		k.by = strings.ReplaceAll(label, "/", ".")
		for k.by == cluster.Zone || k.by == cluster.Region || t.hasKind(k.by) {
			k.by += "-label"
		}
		for _, n := range k.nodes {
			t.Nodes[n].Domains[k.by] = t.nodes[n].Labels[label]
		}
	}
	return k
}

func (t *topology) hasKind(by string) bool {
	return slices.ContainsFunc(t.Nodes, func(n cluster.Node) bool { _, in := n.Domains[by]; return in })
}

// domainOf returns a node's domain, if it has one.
func (k *topologyKey) domainOf(node *corev1.Node) (string, bool) {
	if k.assumed || k.label == "" {
		return node.Name, true
	}
	value, ok := node.Labels[k.label]
	return value, ok
}

// withLabel returns those of the nodes that have a key's label.
func (t *topology) withLabel(nodes cluster.NodeSet, k *topologyKey) cluster.NodeSet {
	if len(nodes) == 0 || len(k.nodes) == len(t.Nodes) {
		return nodes
	}
	id := keyedSet{k, nodes.ID()}
	if _, known := t.labelled[id]; !known {
		t.labelled[id] = nodes.Filter(k.nodes.Has)
	}
	return t.labelled[id]
}

func toleratesAll(pod *corev1.Pod, taints []corev1.Taint) bool {
	_, repelled := scheduling.FindMatchingUntoleratedTaint(klog.Logger{}, taints, pod.Spec.Tolerations, repels, true)
	return !repelled
}
