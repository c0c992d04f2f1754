package kube

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/outlast/outlast/importer/internal/cluster"
)

const (
	podsResource    = string(corev1.ResourcePods)
	storageResource = string(corev1.ResourceEphemeralStorage)
	defaultMaxPods  = 110 // the kubelet's
)

// labelAliases pairs today's well-known node labels with their old names.
var labelAliases = [...][2]string{
	{corev1.LabelOSStable, "beta.kubernetes.io/os"},
	{corev1.LabelArchStable, "beta.kubernetes.io/arch"},
	{corev1.LabelTopologyZone, corev1.LabelFailureDomainBetaZone},
	{corev1.LabelTopologyRegion, corev1.LabelFailureDomainBetaRegion},
}

func (c *converter) addNodes() error {
	if len(c.Objects.nodes.all) == 0 {
		return c.makeNodes()
	}
	if len(c.Objects.nodes.all) > cluster.MaxNodes { // a fix may have added some
		return errNodes
	}
	if c.options.Nodes > 0 {
		c.notes.Add(cluster.Warning, "the files have nodes, so --nodes and the flags that describe made-up nodes are ignored")
	}
	for _, node := range c.Objects.nodes.all {
		if !isReady(node) {
			c.notes.CaveatAbout(cluster.Caveat{ID: "node-not-ready", Text: "nodes that are not ready are taken as lost already, and failures come on top"}, node.Name)
			continue
		}
		offered := node.Status.Allocatable
		if len(offered) == 0 {
			offered = node.Status.Capacity
			c.notes.Add(cluster.Approximated, "nodes that state no allocatable offer their whole capacity, or have no limit", node.Name)
		}
		c.addNode(node, cluster.Node{Name: node.Name, Origin: c.position[node], Capacity: amounts(offered), Domains: map[string]string{}})
	}
	if len(c.Nodes) == 0 {
		return errors.New("no node in the files is ready")
	}
	return nil
}

func isReady(node *corev1.Node) bool {
	return !slices.ContainsFunc(node.Status.Conditions, func(c corev1.NodeCondition) bool {
		return c.Type == corev1.NodeReady && !strings.EqualFold(string(c.Status), string(corev1.ConditionTrue))
	})
}

// makeNodes makes up alike nodes. If there are enough for the nodes that pods
// name, they take those names, and the labels that those pods select.
func (c *converter) makeNodes() error {
	if c.options.Nodes == 0 {
		return cluster.ErrNoNodes
	}
	c.MadeUp = true
	selected := map[string]map[string]string{}
	for _, pod := range c.pods.all {
		if name := pod.Spec.NodeName; name != "" && !isOver(pod) {
			if selected[name] == nil {
				selected[name] = map[string]string{}
			}
			maps.Copy(selected[name], pod.Spec.NodeSelector)
		}
	}
	names := slices.Sorted(maps.Keys(selected))
	if len(names) > c.options.Nodes {
		c.notes.Add(cluster.Skipped, fmt.Sprintf("where the pods run now, and static pods, because that takes %d nodes", len(names)))
		names = nil
	}
	for i := range c.options.Nodes {
		node, given := c.options.MakeNode(i)
		if i < len(names) {
			node.Name = names[i]
		}
		for i >= len(names) && selected[node.Name] != nil {
			node.Name += "-new"
		}
		labels := map[string]string{corev1.LabelOSStable: node.OS, corev1.LabelArchStable: "amd64"}
		if zone, ok := node.Domains[cluster.Zone]; ok {
			labels[corev1.LabelTopologyZone] = zone
		}
		if i < c.options.Managers {
			labels["node-role.kubernetes.io/control-plane"] = ""
		}
		maps.Copy(labels, selected[node.Name])
		maps.Copy(labels, given)
		c.addNode(&corev1.Node{ObjectMeta: metav1.ObjectMeta{Name: node.Name, Labels: labels}}, node)
	}
	return nil
}

func (c *converter) addNode(object *corev1.Node, node cluster.Node) {
	labels := map[string]string{corev1.LabelHostname: object.Name}
	maps.Copy(labels, object.Labels)
	for _, names := range labelAliases {
		if value := cmp.Or(labels[names[0]], labels[names[1]]); value != "" && (c.MadeUp || labels[names[0]] == "") {
			labels[names[0]], labels[names[1]] = value, value
		}
	}
	object.Labels = labels
	node.OS = cmp.Or(labels[corev1.LabelOSStable], object.Status.NodeInfo.OperatingSystem)
	node.Arch = cmp.Or(labels[corev1.LabelArchStable], object.Status.NodeInfo.Architecture)
	for kind, label := range map[string]string{cluster.Zone: corev1.LabelTopologyZone, cluster.Region: corev1.LabelTopologyRegion} {
		if labels[label] != "" {
			node.Domains[kind] = labels[label]
		}
	}
	node.Control = isControlPlane(labels)
	node.Pool = c.poolOf(object)
	node.InstanceType = cmp.Or(labels[corev1.LabelInstanceTypeStable], labels[corev1.LabelInstanceType])
	if isCordoned(object) {
		node.Irreplaceable = "is cordoned"
		node.Comment = "cordoned: keeps its pods and takes no others"
		c.notes.Add(cluster.Approximated, "cordoned nodes keep their pods and take no others", node.Name)
	}
	c.nodeIndex[node.Name] = len(c.Nodes)
	c.Nodes, c.nodes = append(c.Nodes, node), append(c.nodes, object)
}

func isCordoned(node *corev1.Node) bool {
	return node.Spec.Unschedulable ||
		slices.ContainsFunc(node.Spec.Taints, func(t corev1.Taint) bool { return t.Key == corev1.TaintNodeUnschedulable })
}

func isControlPlane(labels map[string]string) bool {
	return slices.ContainsFunc([]string{"control-plane", "controlplane", "master"}, func(role string) bool {
		_, labelled := labels["node-role.kubernetes.io/"+role]
		return labelled || labels["kubernetes.io/role"] == role
	})
}

// poolOf names the group of nodes that a person would count this one to.
func (c *converter) poolOf(node *corev1.Node) string {
	l := node.Labels
	switch {
	case isCordoned(node):
		return "cordoned"
	case isControlPlane(l):
		return "control-plane"
	}
	pool := cmp.Or(l["cloud.google.com/gke-nodepool"], l["eks.amazonaws.com/nodegroup"], l["kubernetes.azure.com/agentpool"], l["karpenter.sh/nodepool"])
	if pool != "" || c.MadeUp {
		return pool
	}
	if i := slices.IndexFunc(node.Spec.Taints, func(t corev1.Taint) bool { return repels(&t) }); i >= 0 {
		taint := node.Spec.Taints[i]
		if slices.Contains([]string{"", "true", "present"}, taint.Value) {
			return path.Base(taint.Key)
		}
		return taint.Value
	}
	return "worker"
}

// limitUnstated settles the resources that hand-written and made-up nodes leave out, though real ones have them.
func (c *converter) limitUnstated() {
	pods := 0
	for _, w := range c.Workloads {
		if w.Resident {
			pods++
		} else {
			pods += len(w.Replicas)
		}
	}
	for _, resource := range []string{podsResource, storageResource} {
		stated := slices.ContainsFunc(c.Nodes, func(n cluster.Node) bool { _, ok := n.Capacity[resource]; return ok })
		if !stated && (resource != podsResource || pods <= defaultMaxPods) {
			c.forget(resource)
			continue
		}
		for _, node := range c.Nodes {
			if _, ok := node.Capacity[resource]; !ok && resource == podsResource {
				node.Capacity[resource] = defaultMaxPods
				c.notes.Add(cluster.Approximated, "a node that does not say takes 110 pods, the kubelet's default (--node-resource pods=N for made-up ones)")
			}
		}
	}
}

func (c *converter) forget(resource string) {
	for _, w := range c.Workloads {
		for _, r := range w.Replicas {
			if resource != podsResource && r.Demand[resource] > 0 {
				c.notes.Caveat(cluster.Caveat{ID: "unstated-capacity", Text: "no node states its " + resource + ", so these are taken to find enough"}, w)
			}
			delete(r.Demand, resource)
		}
	}
}

func amounts(list corev1.ResourceList) cluster.Amounts {
	a := cluster.Amounts{}
	for name, q := range list {
		a[string(name)] = amount(name, q)
	}
	return a
}
