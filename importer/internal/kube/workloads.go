package kube

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/outlast/outlast/importer/internal/cluster"
)

func (c *converter) addWorkloads() error {
	c.owners = slices.DeleteFunc(c.owners, c.leftOut)
	total := 0
	for _, o := range c.owners {
		o.Resident = o.Kind == daemonSet || o.Kind == staticPod
		if o.controller != nil {
			o.template = &corev1.Pod{ObjectMeta: o.controller.template.ObjectMeta, Spec: o.controller.template.Spec}
			o.template.Name, o.template.Namespace = "", o.Namespace
		}
		o.Origin = c.position[o.object()]
		o.Origin.Kind, o.Origin.Namespace, o.Origin.Name = o.Kind, o.Namespace, o.Name
		c.admit(o)
		c.rollOut(o)
		if !o.Resident {
			c.listMembers(o)
		}
		if o.Kind == daemonSet {
			total += len(c.Nodes)
		}
		if total += len(o.members); total > cluster.MaxReplicas {
			return c.errorAt(o, cluster.ErrReplicas)
		}
	}
	for _, o := range c.owners {
		add := c.addReplicas
		if o.Resident {
			add = c.addResidents
		}
		if err := add(o); err != nil {
			return c.errorAt(o, err)
		}
		if len(o.Replicas) == 0 {
			c.notes.Add(cluster.Skipped, "DaemonSets and static pods that are on none of the nodes", o.String())
			continue
		}
		c.Workloads = append(c.Workloads, o.Workload)
		c.inNamespace[o.Namespace] = append(c.inNamespace[o.Namespace], o)
	}
	c.owners = slices.DeleteFunc(c.owners, func(o *owner) bool { return len(o.Replicas) == 0 })
	return nil
}

func (c *converter) leftOut(o *owner) bool {
	switch {
	case o.Overrides.Ignore:
		c.notes.Add(cluster.Skipped, "workloads marked outlast/ignore", o.String())
	case o.controller != nil && o.controller.desired() == 0:
		c.notes.Add(cluster.Skipped, "workloads scaled to zero", o.String())
	default:
		return false
	}
	return true
}

// listMembers completes the pods that the files have with those that the controller lacks.
func (c *converter) listMembers(o *owner) {
	o.members, o.Desired = slices.Clone(o.pods), len(o.pods)
	if o.controller != nil {
		o.Desired = o.controller.desired()
	}
	exists := map[string]bool{}
	for _, pod := range o.pods {
		exists[pod.Name] = true
	}
	for i := 0; len(o.members) < o.Desired; i++ {
		if o.Kind != statefulSet {
			o.members = append(o.members, o.template)
		} else if pod := o.statefulPod(o.controller.firstOrdinal + i); !exists[pod.Name] {
			o.members = append(o.members, pod)
		}
	}
}

// statefulPod returns the pod that a StatefulSet creates for an ordinal, with its own labels and claims.
func (o *owner) statefulPod(ordinal int) *corev1.Pod {
	name := o.Name + "-" + strconv.Itoa(ordinal)
	pod := &corev1.Pod{Spec: o.template.Spec, ObjectMeta: metav1.ObjectMeta{Name: name, Namespace: o.Namespace,
		Labels: map[string]string{appsv1.StatefulSetPodNameLabel: name, appsv1.PodIndexLabel: strconv.Itoa(ordinal)}}}
	maps.Copy(pod.Labels, o.template.Labels)
	for _, claim := range o.controller.claims {
		others := slices.DeleteFunc(slices.Clone(pod.Spec.Volumes), func(v corev1.Volume) bool { return v.Name == claim.Name })
		pod.Spec.Volumes = append(others, corev1.Volume{Name: claim.Name, VolumeSource: corev1.VolumeSource{
			PersistentVolumeClaim: &corev1.PersistentVolumeClaimVolumeSource{ClaimName: claim.Name + "-" + name}}})
	}
	return pod
}

func (c *converter) addReplicas(o *owner) error {
	// A replica runs as its pod says and is replaced as the template says, so it takes the larger room of the two.
	next, err := c.nextReplica(o)
	if err != nil {
		return err
	}
	for i, pod := range o.members {
		r := next
		r.Name = pod.Name
		if node, ok := c.formerNode(o, i, pod.Name); ok {
			r.Node, r.Guessed, c.Running = node, true, true
		}
		if i < len(o.pods) {
			if r, err = c.runningReplica(o, pod); err != nil {
				return err
			}
			if o.template != nil {
				r.Demand, r.Eligible = r.Demand.Max(next.Demand), next.Eligible
			}
		}
		o.Replicas = append(o.Replicas, r)
	}
	c.classify(o)
	return nil
}

// nextReplica describes the replica that the controller would create now.
func (c *converter) nextReplica(o *owner) (cluster.Replica, error) {
	if o.template == nil {
		return cluster.Replica{}, nil
	}
	r := cluster.Replica{Demand: requests(o.template), Node: cluster.Unseen}
	seen := o.controller.UID != "" || !o.controller.CreationTimestamp.IsZero()
	if !o.scaled && (len(o.pods) > 0 || seen && o.controller.ready == 0) {
		r.Node = cluster.Down
	}
	if len(o.pods) > 0 { // admission may add sidecars and defaults that the template does not show
		r.Demand = r.Demand.Max(requests(newestOf(o.pods)))
	}
	var err error
	r.Eligible, err = c.eligible(o.template)
	return r, err
}

func (c *converter) runningReplica(o *owner, pod *corev1.Pod) (cluster.Replica, error) {
	r := cluster.Replica{Name: pod.Name, Demand: requests(pod), Node: cluster.Down}
	var err error
	if o.template == nil {
		r.Eligible, err = c.eligible(pod)
	}
	node, known := c.nodeIndex[pod.Spec.NodeName]
	switch {
	case known:
		r.Node, r.Unready, c.Running = node, isUnready(pod), true
	case pod.Spec.NodeName == "" && pod.Status.Phase == "": // a manifest
		r.Node = cluster.Unseen
	case pod.Spec.NodeName != "" && !c.MadeUp:
		c.Running = true
		if c.Objects.nodes.get(key{name: pod.Spec.NodeName}) == nil {
			c.notes.CaveatAbout(cluster.Caveat{ID: "node-absent", Text: "pods run on nodes that are not in the files, and so taken as lost"}, pod.Spec.NodeName)
		}
	}
	if o.Kind == barePod && pod.Spec.NodeName != "" && (known || !c.MadeUp) {
		if r.Eligible = nil; known {
			r.Eligible = cluster.NodeSet{node}
		}
	}
	return r, err
}

func isUnready(pod *corev1.Pod) bool {
	return pod.Status.Phase == corev1.PodPending || slices.ContainsFunc(pod.Status.Conditions, func(c corev1.PodCondition) bool {
		return c.Type == corev1.PodReady && !strings.EqualFold(string(c.Status), string(corev1.ConditionTrue))
	})
}

// classify says what becomes of a replica whose node is lost.
func (c *converter) classify(o *owner) {
	if o.Kind == barePod {
		o.Unmanaged, o.Incidental = true, o.Replicas[0].Node != cluster.Unseen
		o.Comment("nothing creates it again")
	}
	if len(o.members) > o.Desired {
		o.Comment(fmt.Sprintf("has %d pods where it asks for %d, as in a rollout", len(o.members), o.Desired))
	}
	if o.Kind == statefulSet && !slices.ContainsFunc(o.members[0].Spec.Volumes, func(v corev1.Volume) bool {
		return v.PersistentVolumeClaim != nil || v.HostPath != nil
	}) && o.Quorum == "" && o.Overrides.State == "" {
		o.Comment("has no volume claim, so it restarts from nothing")
	}
}

// addResidents puts a DaemonSet's or static pod's replicas on their nodes: where
// the files show one, and where a DaemonSet would create one.
func (c *converter) addResidents(o *owner) error {
	add := func(pod *corev1.Pod, node int) {
		o.members = append(o.members, pod)
		o.Replicas = append(o.Replicas, cluster.Replica{Name: pod.Name, Demand: requests(pod), Node: node, Unready: isUnready(pod)})
	}
	has := map[int]bool{}
	for _, pod := range o.pods {
		if node, ok := c.nodeIndex[pod.Spec.NodeName]; ok {
			add(pod, node)
			has[node] = true
		}
	}
	template := o.template
	if template == nil && o.Kind == daemonSet && c.MadeUp {
		template = withoutNodeName(o.pods[0])
	}
	if template == nil {
		return nil
	}
	nodes, err := c.eligibleForDaemon(template)
	for _, node := range nodes {
		if !has[node] {
			add(template, node)
		}
	}
	return err
}
