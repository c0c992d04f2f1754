package kube

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/outlast/outlast/importer/internal/cluster"
)

// An owner is a workload with the objects behind it: a controller, pods, or both.
type owner struct {
	*cluster.Workload
	controller *controller
	pods       []*corev1.Pod
	// template is the pod that the controller would create next.
	template *corev1.Pod
	// replaced are the pods that a manifest will have replaced. scaled is set if a manifest says how many there will be.
	replaced []*corev1.Pod
	scaled   bool
	// members has a pod for each of Workload.Replicas: a real one, or one made from the template.
	members []*corev1.Pod
}

// podsAndTemplate returns the real pods and the template.
func (o *owner) podsAndTemplate() []*corev1.Pod {
	if o.template == nil {
		return o.pods
	}
	return append(slices.Clip(o.pods), o.template)
}

func (c *converter) groupByOwner() error {
	c.expandOperated()
	c.noteUnmade()
	byKey := map[key]*owner{}
	ownerFor := func(k key) *owner {
		if byKey[k] == nil {
			byKey[k] = &owner{Workload: &cluster.Workload{Namespace: k.namespace, Name: k.name, Kind: k.kind}}
			c.owners = append(c.owners, byKey[k])
		}
		return byKey[k]
	}
	for _, ctl := range c.controllers.all {
		k := c.topOwner(keyOf(ctl), ctl.template.Labels)
		if k == keyOf(ctl) {
			o := ownerFor(k)
			if o.controller = ctl; ctl.stable {
				o.Kind = statefulSet // an operator that numbers its pods treats them as a StatefulSet does
			}
		} else if c.controllers.get(k) == nil {
			o := ownerFor(k)
			o.controller = standIn(o.controller, ctl)
		}
	}
	for _, pod := range c.pods.all {
		switch {
		case hasFinished(pod):
			c.notes.Add(cluster.Skipped, "finished pods", pod.Name)
		case pod.DeletionTimestamp != nil:
			c.notes.Add(cluster.Skipped, "pods that are being deleted", pod.Name)
		default:
			o := ownerFor(c.ownerOf(pod, controllerOf(pod)))
			o.pods = append(o.pods, pod)
		}
	}
	for _, o := range c.owners {
		slices.SortFunc(o.pods, byOrdinal)
		if err := o.readOverrides(); err != nil {
			return c.errorAt(o, err)
		}
	}
	return nil
}

// byOrdinal orders pods by name, with db-2 before db-10.
func byOrdinal(a, b *corev1.Pod) int {
	aSet, aOrdinal := splitOrdinal(a.Name)
	bSet, bOrdinal := splitOrdinal(b.Name)
	return cmp.Or(cmp.Compare(aSet, bSet), cmp.Compare(aOrdinal, bOrdinal), cmp.Compare(a.Name, b.Name))
}

// splitOrdinal returns a name without the number at its end, and that number or -1.
func splitOrdinal(name string) (set string, ordinal int) {
	dash := strings.LastIndexByte(name, '-')
	if n, err := strconv.ParseUint(name[dash+1:], 10, 31); err == nil && dash >= 0 {
		return name[:dash], int(n)
	}
	return name, -1
}

var unknownOwner = cluster.Caveat{ID: "unknown-owner", Blocks: cluster.IfStarted,
	Text: "the owners of these pods are of unknown kinds, and may not create a lost pod again on another node, as the model has them do"}

// describeOwners says what becomes of the pods of jobs, and of owners whose kind is not known.
func (c *converter) describeOwners() {
	for _, o := range c.owners {
		switch {
		case o.isJob():
			o.Incidental, o.Overrides.Critical = true, cmp.Or(o.Overrides.Critical, new(false))
			o.Comment("holds its room until it has finished")
		case o.Kind == "InstanceManager": // Longhorn has one for each node, and starts none elsewhere
			o.Incidental, o.Unmanaged = true, true
		case o.controller != nil:
		case !slices.Contains([]string{deployment, statefulSet, replicaSet, daemonSet, staticPod, barePod,
			"ReplicationController", rolloutKind}, o.Kind):
			c.notes.Caveat(unknownOwner, o.Workload)
		}
	}
}

// isJob reports whether the pods run until they have finished.
func (o *owner) isJob() bool {
	return slices.Contains(jobKinds, strings.ToLower(o.Kind)) ||
		o.controller == nil && o.Kind != staticPod && o.Kind != barePod && o.pods[0].Spec.RestartPolicy == corev1.RestartPolicyOnFailure
}

// standIn lets the ReplicaSets of a Deployment that is not in the files stand for it:
// the newest one that has replicas, with the replicas of all.
func standIn(a, b *controller) *controller {
	if a == nil || a.desired() == 0 {
		return b
	}
	merged := *a
	if b.desired() > 0 && !b.CreationTimestamp.Before(&a.CreationTimestamp) {
		merged = *b
	}
	merged.replicas, merged.ready = new(int32(min(a.desired()+b.desired(), cluster.MaxReplicas))), a.ready+b.ready
	*a = merged // in place, since its position is known by its address
	return a
}

func (c *controller) desired() int { return int(*cmp.Or(c.replicas, new(int32(1)))) }

func hasFinished(pod *corev1.Pod) bool {
	return pod.Status.Phase == corev1.PodSucceeded || pod.Status.Phase == corev1.PodFailed
}

func isOver(pod *corev1.Pod) bool { return hasFinished(pod) || pod.DeletionTimestamp != nil }

// controllerOf also accepts an owner that is not marked as the controller, as in old dumps.
func controllerOf(object metav1.Object) *metav1.OwnerReference {
	if ref := metav1.GetControllerOfNoCopy(object); ref != nil {
		return ref
	}
	if refs := object.GetOwnerReferences(); len(refs) > 0 {
		return &refs[0]
	}
	return nil
}

func (c *converter) ownerOf(pod *corev1.Pod, ref *metav1.OwnerReference) key {
	namespace := namespaceOf(pod)
	if _, mirror := pod.Annotations[corev1.MirrorPodAnnotationKey]; mirror || ref != nil && ref.Kind == "Node" {
		return key{staticPod, namespace, strings.TrimSuffix(pod.Name, "-"+pod.Spec.NodeName)}
	}
	if ref != nil {
		return c.topOwner(key{ref.Kind, namespace, ref.Name}, pod.Labels)
	}
	// A controller's name and a dash begin the names of its pods.
	for end := strings.LastIndexByte(pod.Name, '-'); end > 0; end = strings.LastIndexByte(pod.Name[:end], '-') {
		for _, kind := range []string{statefulSet, replicaSet, deployment, daemonSet, "ReplicationController", rolloutKind, podSet, postgresKind} {
			if ctl := c.controllers.get(key{kind, namespace, pod.Name[:end]}); ctl != nil && ctl.adopts(pod) {
				return c.topOwner(keyOf(ctl), ctl.template.Labels)
			}
		}
	}
	return key{barePod, namespace, pod.Name}
}

// adopts reports whether a pod without an owner is the controller's all the same.
func (c *controller) adopts(pod *corev1.Pod) bool {
	selector, err := metav1.LabelSelectorAsSelector(cmp.Or(c.selector, &metav1.LabelSelector{MatchLabels: c.template.Labels}))
	return err == nil && !selector.Empty() && selector.Matches(labels.Set(pod.Labels))
}

// topOwner leads from a ReplicaSet to its Deployment. The usual dump has no
// ReplicaSets, but one is named after its Deployment and a hash.
func (c *converter) topOwner(k key, podLabels map[string]string) key {
	if k.kind != replicaSet {
		return k
	}
	if ctl := c.controllers.get(k); ctl != nil {
		if ref := controllerOf(ctl); ref != nil {
			return key{ref.Kind, k.namespace, ref.Name}
		}
		return k
	}
	if name, ok := strings.CutSuffix(k.name, "-"+podLabels[appsv1.DefaultDeploymentUniqueLabelKey]); ok {
		return key{deployment, k.namespace, name}
	}
	if name, ok := strings.CutSuffix(k.name, "-"+podLabels["rollouts-pod-template-hash"]); ok { // Argo's
		return key{rolloutKind, k.namespace, name}
	}
	parent := key{deployment, k.namespace, k.name[:max(strings.LastIndex(k.name, "-"), 0)]}
	if c.controllers.get(parent) != nil {
		return parent
	}
	return k
}

// readOverrides reads annotations from the pods, then the template, then the controller; the last wins.
func (o *owner) readOverrides() error {
	var all []map[string]string
	for _, pod := range o.pods {
		all = append(all, pod.Annotations)
	}
	if o.controller != nil {
		all = append(all, o.controller.template.Annotations, o.controller.Annotations)
	}
	for _, annotations := range all {
		if err := o.Overrides.Read(annotations); err != nil {
			return err
		}
	}
	return nil
}
