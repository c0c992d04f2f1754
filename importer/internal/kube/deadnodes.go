package kube

import (
	"slices"
	"strconv"
	"strings"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/klog/v2"

	"github.com/outlast/outlast/importer/internal/cluster"
)

// The taints of a node that has stopped answering, and the one that fences it.
var (
	unreachable      = corev1.Taint{Key: corev1.TaintNodeUnreachable, Effect: corev1.TaintEffectNoExecute}
	unreachableToNew = corev1.Taint{Key: corev1.TaintNodeUnreachable, Effect: corev1.TaintEffectNoSchedule}
	outOfService     = corev1.Taint{Key: corev1.TaintNodeOutOfService, Value: "nodeshutdown", Effect: corev1.TaintEffectNoExecute}
)

// defaultEviction is how long the API server lets a pod tolerate an unreachable node.
const defaultEviction = 300 * time.Second

var (
	statefulPodStays = cluster.Caveat{ID: "dead-node-stays",
		Text: "a pod with a name of its own is not replaced while its dead node stays (import --dead-nodes fenced or deleted lifts that)"}
	toleratesDeadNode = cluster.Caveat{ID: "dead-node-stays",
		Text: "these tolerate an unreachable node for good, and so are not replaced while it stays (import --dead-nodes fenced or deleted lifts that)"}
	toleratesFencedNode = cluster.Caveat{ID: "dead-node-tolerated",
		Text: "these tolerate a dead node for good, even one that is out of service, and so are not replaced (import --dead-nodes deleted lifts that)"}
	scheduledOnDeadNode = cluster.Caveat{ID: "scheduled-on-dead-node", Blocks: cluster.IfStarted,
		Text: "these tolerate the taints that keep new pods off a dead node, so the scheduler may put a replacement there"}
)

// tolerance returns the first toleration of a taint, which is the one that the eviction controller goes by.
func tolerance(pod *corev1.Pod, taint corev1.Taint) *corev1.Toleration {
	for i, t := range pod.Spec.Tolerations {
		if t.ToleratesTaint(klog.Logger{}, &taint, true) {
			return &pod.Spec.Tolerations[i]
		}
	}
	return nil
}

func toleratesForGood(pod *corev1.Pod, taint corev1.Taint) bool {
	t := tolerance(pod, taint)
	return t != nil && t.TolerationSeconds == nil
}

// evictionDelay is how long a pod that is evicted at all stays on an unreachable node.
func evictionDelay(pod *corev1.Pod) time.Duration {
	const longest = 1000 * 3600 // a model's limit
	if t := tolerance(pod, unreachable); t != nil && t.TolerationSeconds != nil {
		return time.Duration(min(max(*t.TolerationSeconds, 0), longest)) * time.Second
	}
	return defaultEviction
}

// isStable reports whether a pod is replaced only once the old one is gone.
func (o *owner) isStable() bool {
	return o.Kind == statefulSet || o.controller != nil && o.controller.stable
}

// applyDeadNodes marks the replicas that are not replaced while their node is dead, and finds the delay for the others.
func (c *converter) applyDeadNodes() error {
	for _, o := range c.owners {
		for i := 0; i < len(o.Replicas) && !o.Resident && !o.Unmanaged && !o.Local; i++ {
			if why := c.keepsPod(o, o.members[i]); why != nil {
				o.Replicas[i].Stays = true
				c.notes.Caveat(*why, o.Workload)
			} else if !o.Replicas[i].Stays {
				c.Detection = max(c.Detection, evictionDelay(o.members[i]))
				if c.mayLandOnDeadNode(o.members[i]) {
					c.notes.Caveat(scheduledOnDeadNode, o.Workload)
				}
			}
		}
	}
	if c.Detection > 0 {
		c.notes.Caveat(cluster.Caveat{ID: "eviction-delay", Text: "a lost node's pods are created again up to " +
			strconv.Itoa(int(c.Detection.Seconds())) + " s after the node is missed, which itself takes about 50 s"})
	}
	return nil
}

// keepsPod returns why a pod on a dead node is not replaced, or nil if it is.
func (c *converter) keepsPod(o *owner, pod *corev1.Pod) *cluster.Caveat {
	neverEvicted := toleratesForGood(pod, unreachable)
	switch {
	case c.options.DeadNodes == cluster.Deleted:
	case neverEvicted && toleratesForGood(pod, outOfService):
		return &toleratesFencedNode
	case c.options.DeadNodes == cluster.Fenced: // the pod collector removes whatever is evicted there
	case neverEvicted:
		return &toleratesDeadNode
	case o.isStable():
		return &statefulPodStays
	}
	return nil
}

// mayLandOnDeadNode counts on the toleration of the NoExecute taint that the API server gives every pod.
func (c *converter) mayLandOnDeadNode(pod *corev1.Pod) bool {
	return tolerance(pod, unreachableToNew) != nil &&
		(c.options.DeadNodes == cluster.Stay || c.options.DeadNodes == cluster.Fenced && tolerance(pod, outOfService) != nil)
}

// maxOrdered bounds a StatefulSet in which each pod is given all those before it to wait for.
const maxOrdered = 50

var longOrder = cluster.Caveat{ID: "ordered-ready", Blocks: cluster.IfStarted,
	Text: "a pod of these is created only while those before it are ready, which the model says only for up to 50 replicas"}

// applyOrder makes each pod of an OrderedReady StatefulSet wait for those before it.
func (c *converter) applyOrder() error {
	for _, o := range c.owners {
		ordered := o.controller == nil && o.Kind == statefulSet || o.controller != nil && o.controller.ordered
		if !ordered || o.Local || !slices.ContainsFunc(o.Replicas, func(r cluster.Replica) bool { return !r.Stays }) {
			continue
		}
		if len(o.Replicas) > maxOrdered {
			c.notes.Caveat(longOrder, o.Workload)
			continue
		}
		for i := range o.Replicas {
			for j := range o.Replicas {
				if ordinalOf(o.Replicas[j].Name) < ordinalOf(o.Replicas[i].Name) {
					o.Replicas[i].StartRequires = append(o.Replicas[i].StartRequires, o.Pod(j))
				}
			}
		}
	}
	return nil
}

func ordinalOf(podName string) int {
	ordinal, _ := strconv.Atoi(podName[strings.LastIndex(podName, "-")+1:])
	return ordinal
}
