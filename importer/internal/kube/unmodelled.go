package kube

import (
	"cmp"
	"reflect"
	"slices"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/outlast/outlast/importer/internal/cluster"
)

// The caveats that fieldClasses names.
var (
	otherScheduler = cluster.Caveat{ID: "other-scheduler", Blocks: cluster.IfStarted,
		Text: "another scheduler places these pods, by rules that the model does not have"}
	resourceClaims = cluster.Caveat{ID: "resource-claims", Blocks: cluster.IfStarted,
		Text: "these pods claim devices through resourceClaims, and the model does not say which nodes have one free"}
	schedulingGroup = cluster.Caveat{ID: "scheduling-group", Blocks: cluster.IfStarted,
		Text: "these pods are scheduled as a group, and the model starts them one by one"}
	activeDeadline = cluster.Caveat{ID: "active-deadline", Blocks: cluster.IfNeeded,
		Text: "these pods are stopped after activeDeadlineSeconds, which the model does not say"}
	evictionResponders = cluster.Caveat{ID: "eviction-responders",
		Text: "the evictionResponders of these pods are taken to let a drain go ahead"}
	readinessGates = cluster.Caveat{ID: "readiness-gates", Blocks: cluster.IfStarted,
		Text: "a new pod serves only once a controller opens its readinessGates, and the model does not say what that needs"}
	loadBalancerGates = cluster.Caveat{ID: "load-balancer-gates",
		Text: "the cloud's load balancer is taken to accept new pods, for which their readinessGates wait"}
	imageNeverPulled = cluster.Caveat{ID: "image-never-pulled", Blocks: cluster.IfStarted,
		Text: "with imagePullPolicy Never a pod starts only on a node that has its image, which the model does not say"}
	heldRollout = cluster.Caveat{ID: "held-rollout", Blocks: cluster.IfStarted,
		Text: "a rollout is paused or partitioned, so a lost pod may be replaced from an older template than the one in the files"}
	storageCapacity = cluster.Caveat{ID: "storage-capacity",
		Text: "a new volume is taken to find space, though its driver reports limited capacity"}
	notReadyAddresses = cluster.Caveat{ID: "not-ready-addresses",
		Text: "a Service with publishNotReadyAddresses goes on listing lost pods, and clients are taken to try another"}
	alphaAnnotations = cluster.Caveat{ID: "alpha-annotations",
		Text: "affinity and tolerations in alpha annotations are ignored, as they are by Kubernetes since 1.6"}
	podFinalizers = cluster.Caveat{ID: "pod-finalizers", Blocks: cluster.IfStarted,
		Text: "a StatefulSet's lost pod is replaced only once a controller removes its finalizers, which the model does not say"}
)

func nodeFeature(what string) cluster.Caveat {
	return cluster.Caveat{ID: "node-feature", Blocks: cluster.IfStarted,
		Text: "these pods start only on a node that is set up for " + what + ", and the files do not show that all are"}
}

// A fieldCheck raises the caveats of objects' fields for the workloads that the objects bear on.
type fieldCheck struct {
	*converter
	// supported remembers whether a set of nodes lifts a caveat.
	supported map[supportKey]bool
}

type supportKey struct {
	caveat      *fieldCaveat
	driver      string
	nodes       cluster.NodeSetID
	hostNetwork bool
}

// checkFields looks for what the files set and the model does not say.
func (c *converter) checkFields() error {
	check := fieldCheck{c, map[supportKey]bool{}}
	everywhere := slices.Concat(withFindings(c, &c.validating), withFindings(c, &c.mutating))
	inNamespace := map[string][]metav1.Object{}
	for _, object := range slices.Concat(withFindings(c, &c.quotas), withFindings(c, &c.limitRanges)) {
		inNamespace[namespaceOf(object)] = append(inNamespace[namespaceOf(object)], object)
	}
	for _, o := range c.owners {
		check.pods(o)
		if len(c.findings) > 0 {
			for _, object := range slices.Concat(everywhere, inNamespace[o.Namespace], c.objectsBehind(o)) {
				check.raise(o, object, c.findings[object])
			}
		}
	}
	for _, service := range c.services.all {
		if found := c.findings[service]; len(found) > 0 && len(service.Spec.Selector) > 0 {
			if service.Spec.ClusterIP == corev1.ClusterIPNone { // peers find each other through it, and expect dead ones
				found = slices.DeleteFunc(slices.Clone(found), func(f *fieldCaveat) bool { return f.ID == notReadyAddresses.ID })
			}
			check.selectedBy(service, found)
		}
	}
	check.wholeCluster(slices.Concat(withFindings(c, &c.Objects.nodes), withFindings(c, &c.csiNodes), withFindings(c, &c.namespaces)), cluster.Always)
	check.wholeCluster(withFindings(c, &c.budgets), cluster.Never) // a budget has no say in a failure
	return nil
}

func withFindings[T any, P object[T]](c *converter, s *store[T]) (objects []metav1.Object) {
	for _, object := range s.all {
		if len(c.findings[P(object)]) > 0 {
			objects = append(objects, P(object))
		}
	}
	return objects
}

func (c fieldCheck) wholeCluster(objects []metav1.Object, blocks cluster.Condition) {
	for _, object := range objects {
		for _, found := range c.findings[object] {
			caveat := found.Caveat
			caveat.Blocks = blocks
			c.notes.CaveatAbout(caveat, object.GetName())
		}
	}
}

func (c fieldCheck) selectedBy(service *corev1.Service, found []*fieldCaveat) {
	if len(found) == 0 {
		return
	}
	for _, o := range c.selectOwners(namespaceOf(service), labels.SelectorFromValidatedSet(service.Spec.Selector)) {
		c.raise(o, service, found)
	}
}

// pods checks one pod for all that a template makes: the template as admitted, or else the newest pod.
func (c fieldCheck) pods(o *owner) {
	pod := cmp.Or(o.template, newestOf(o.pods))
	if pod == nil {
		return
	}
	c.raise(o, pod, fieldClasses.caveatsIn(reflect.ValueOf(pod), nil))
	if pod.Annotations["scheduler.alpha.kubernetes.io/affinity"]+pod.Annotations["scheduler.alpha.kubernetes.io/tolerations"] != "" {
		c.notes.Caveat(alphaAnnotations, o.Workload)
	}
	if o.Kind == statefulSet && c.options.DeadNodes != cluster.Stay &&
		slices.ContainsFunc(o.podsAndTemplate(), func(pod *corev1.Pod) bool { return len(pod.Finalizers) > 0 }) {
		c.notes.Caveat(podFinalizers, o.Workload)
	}
	if !o.Resident && hasSoftRules(&pod.Spec) {
		c.notes.Add(cluster.Skipped, "soft rules (preferred affinity and anti-affinity)", o.String())
	}
}

func hasSoftRules(spec *corev1.PodSpec) bool {
	a := spec.Affinity
	return a != nil && (a.NodeAffinity != nil && len(a.NodeAffinity.PreferredDuringSchedulingIgnoredDuringExecution) > 0 ||
		a.PodAffinity != nil && len(a.PodAffinity.PreferredDuringSchedulingIgnoredDuringExecution) > 0 ||
		a.PodAntiAffinity != nil && len(a.PodAntiAffinity.PreferredDuringSchedulingIgnoredDuringExecution) > 0)
}

// objectsBehind lists an owner's own objects and those that its pods name. Some are nil pointers.
func (c *converter) objectsBehind(o *owner) []metav1.Object {
	objects := []metav1.Object{o.controller}
	addClass := func(name *string) {
		if class := c.classes.get(key{name: *cmp.Or(name, new(""))}); class != nil {
			objects = append(objects, class, c.csiDrivers.get(key{name: class.Provisioner}))
		}
	}
	if o.controller != nil {
		for i := range o.controller.claims {
			addClass(o.controller.claims[i].Spec.StorageClassName)
		}
	}
	for _, pod := range o.podsAndTemplate() {
		objects = append(objects, pod, c.priorities.get(key{name: pod.Spec.PriorityClassName}))
		if name := pod.Spec.RuntimeClassName; name != nil {
			objects = append(objects, c.runtimes.get(key{name: *name}))
		}
		for i := range pod.Spec.Volumes {
			switch v := &pod.Spec.Volumes[i]; {
			case v.CSI != nil:
				objects = append(objects, c.csiDrivers.get(key{name: v.CSI.Driver}))
			case v.Ephemeral != nil && v.Ephemeral.VolumeClaimTemplate != nil:
				addClass(v.Ephemeral.VolumeClaimTemplate.Spec.StorageClassName)
			case v.PersistentVolumeClaim != nil:
				if claim := c.claims.get(key{namespace: o.Namespace, name: v.PersistentVolumeClaim.ClaimName}); claim != nil {
					volume := c.volumes.get(key{name: claim.Spec.VolumeName})
					objects = append(objects, claim, volume)
					addClass(claim.Spec.StorageClassName)
					if volume != nil && volume.Spec.CSI != nil {
						objects = append(objects, c.csiDrivers.get(key{name: volume.Spec.CSI.Driver}))
					}
				}
			}
		}
	}
	return objects
}

func (c fieldCheck) raise(o *owner, object metav1.Object, found []*fieldCaveat) {
	for _, caveat := range found {
		switch {
		case caveat.Blocks == cluster.IfStarted && o.Resident && len(o.pods) > 0: // it runs, and is never started elsewhere
		case caveat.liftedByRollout && c.runsItsTemplate(o):
		case caveat.supported != nil && c.nodesSupport(o, object, caveat):
		default:
			c.notes.Caveat(caveat.Caveat, o.Workload)
		}
	}
}

// runsItsTemplate reports whether all of an owner's pods are there, and look like those that its template makes.
func (c *converter) runsItsTemplate(o *owner) bool {
	if o.template == nil || len(o.pods) < o.Desired {
		return false
	}
	rules, demand, next := rulesOf(o.template), requests(o.template), &o.template.Spec
	return !slices.ContainsFunc(o.pods, func(pod *corev1.Pod) bool {
		return rulesOf(pod) != rules || !reflect.DeepEqual(requests(pod), demand) ||
			!reflect.DeepEqual(pod.Spec.Affinity, next.Affinity) || !reflect.DeepEqual(pod.Spec.TopologySpreadConstraints, next.TopologySpreadConstraints)
	})
}

func (c fieldCheck) nodesSupport(o *owner, object metav1.Object, caveat *fieldCaveat) bool {
	nodes, err := c.eligible(cmp.Or(o.template, newestOf(o.pods)))
	if err != nil || len(nodes) == 0 {
		return err == nil
	}
	k := supportKey{caveat: caveat, nodes: nodes.ID()}
	if pod, isPod := object.(*corev1.Pod); isPod {
		k.hostNetwork = pod.Spec.HostNetwork
	} else {
		k.driver = object.GetName()
	}
	supported, known := c.supported[k]
	if !known {
		supported = !slices.ContainsFunc(nodes, func(n int) bool { return !caveat.supported(c.converter, object, c.nodes[n]) })
		c.supported[k] = supported
	}
	return supported
}
