package kube

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode"

	admissionv1 "k8s.io/api/admissionregistration/v1"
	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	nodev1 "k8s.io/api/node/v1"
	policyv1 "k8s.io/api/policy/v1"
	schedulingv1 "k8s.io/api/scheduling/v1"
	storagev1 "k8s.io/api/storage/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/outlast/outlast/importer/internal/cluster"
	"github.com/outlast/outlast/importer/internal/source"
	"github.com/outlast/outlast/models"
)

// Objects are the Kubernetes objects read so far.
type Objects struct {
	notes   *cluster.Notes
	decoder source.Decoder
	// position says where each object was read.
	position map[metav1.Object]models.Origin

	nodes       store[corev1.Node]
	pods        store[corev1.Pod]
	controllers store[controller]
	services    store[corev1.Service]
	configMaps  store[corev1.ConfigMap]
	claims      store[corev1.PersistentVolumeClaim]
	volumes     store[corev1.PersistentVolume]
	classes     store[storagev1.StorageClass]
	budgets     store[policyv1.PodDisruptionBudget]
	limitRanges store[corev1.LimitRange]
	namespaces  store[corev1.Namespace]
	quotas      store[corev1.ResourceQuota]
	priorities  store[schedulingv1.PriorityClass]
	runtimes    store[nodev1.RuntimeClass]
	csiNodes    store[storagev1.CSINode]
	csiDrivers  store[storagev1.CSIDriver]
	validating  store[admissionv1.ValidatingWebhookConfiguration]
	mutating    store[admissionv1.MutatingWebhookConfiguration]
	custom      customResources
	// rolledOut holds the controllers that take the place of another of their name, with that other.
	rolledOut map[*controller]*controller
	// unpatched has what operators made of their resources before those were patched.
	unpatched map[key]*controller
	policies  policies
	counts    counts
	fieldFindings
}

// A key identifies an object. Only controllers have a kind, since they share a store.
type key struct{ kind, namespace, name string }

func keyOf(object metav1.Object) key {
	k := key{namespace: namespaceOf(object), name: object.GetName()}
	if c, ok := object.(*controller); ok {
		k.kind = c.kind
	}
	return k
}

func namespaceOf(object metav1.Object) string {
	return cmp.Or(object.GetNamespace(), metav1.NamespaceDefault)
}

// A store holds objects of one type in the order of the files.
type store[T any] struct {
	all   []*T
	index map[key]int
}

func (s *store[T]) get(k key) *T {
	k.namespace = cmp.Or(k.namespace, metav1.NamespaceDefault)
	if i, ok := s.index[k]; ok {
		return s.all[i]
	}
	return nil
}

func (s *store[T]) add(k key, object *T) {
	if s.index == nil {
		s.index = map[key]int{}
	}
	s.index[k], s.all = len(s.all), append(s.all, object)
}

// NewObjects returns an empty set, which records what it skips in notes.
func NewObjects(notes *cluster.Notes) *Objects {
	o := &Objects{notes: notes, position: map[metav1.Object]models.Origin{}, rolledOut: map[*controller]*controller{}}
	o.custom = customResources{prometheus: map[string]*store[monitor]{}, ownersOf: map[key][]key{}}
	o.decoder = source.Decoder{Special: o.decodeSpecial, Unknown: o.noteUnknownField}
	return o
}

// Recognizes reports whether a document is a Kubernetes object.
func Recognizes(doc source.Document) bool {
	kind, _ := typeOf(doc)
	return kind != "" && (doc.Has("apiVersion") || doc.Has("metadata") || doc.List.Has("apiVersion"))
}

// typeOf returns an object's kind and API group. An item of a PodList has them from the list.
func typeOf(doc source.Document) (kind, group string) {
	kind = cmp.Or(doc.Get("kind").Text(), strings.TrimSuffix(doc.List.Get("kind").Text(), "List"))
	group, _, grouped := strings.Cut(cmp.Or(doc.Get("apiVersion").Text(), doc.List.Get("apiVersion").Text()), "/")
	if !grouped {
		group = ""
	}
	return strings.TrimSpace(kind), group
}

// Add reads one object. Old API versions decode as today's, from which they differ in no field that matters here.
func (o *Objects) Add(doc source.Document) error {
	kind, group := typeOf(doc)
	if strings.ContainsFunc(kind, func(r rune) bool { return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		return doc.Errorf("the kind has a character that is not an ASCII letter or digit")
	}
	if added, err := o.addPolicy(doc, kind, group); added {
		return err
	}
	if !slices.Contains([]string{"", "apps", "extensions", "policy", "batch", "storage.k8s.io", "scheduling.k8s.io", "node.k8s.io", "admissionregistration.k8s.io"}, strings.ToLower(group)) {
		return o.readCustom(doc, kind, group)
	}
	switch strings.ToLower(kind) {
	case "node":
		return read(o, doc, &o.nodes)
	case "pod":
		return read(o, doc, &o.pods)
	case "service":
		return read(o, doc, &o.services)
	case "configmap":
		return read(o, doc, &o.configMaps)
	case "persistentvolumeclaim":
		return read(o, doc, &o.claims)
	case "persistentvolume":
		return read(o, doc, &o.volumes)
	case "storageclass":
		return read(o, doc, &o.classes)
	case "poddisruptionbudget":
		return read(o, doc, &o.budgets)
	case "limitrange":
		return read(o, doc, &o.limitRanges)
	case "namespace":
		return read(o, doc, &o.namespaces)
	case "resourcequota":
		return read(o, doc, &o.quotas)
	case "priorityclass":
		return read(o, doc, &o.priorities)
	case "runtimeclass":
		return read(o, doc, &o.runtimes)
	case "csinode":
		return read(o, doc, &o.csiNodes)
	case "csidriver":
		return read(o, doc, &o.csiDrivers)
	case "validatingwebhookconfiguration":
		return read(o, doc, &o.validating)
	case "mutatingwebhookconfiguration":
		return read(o, doc, &o.mutating)
	case "deployment":
		return readController(o, doc, fromDeployment)
	case "statefulset":
		return readController(o, doc, fromStatefulSet)
	case "replicaset":
		return readController(o, doc, fromReplicaSet)
	case "daemonset":
		return readController(o, doc, fromDaemonSet)
	case "replicationcontroller":
		return readController(o, doc, fromReplicationController)
	default:
		o.skip(doc, kind, group)
	}
	return nil
}

// object is a pointer to a T that has Kubernetes metadata.
type object[T any] interface {
	*T
	metav1.Object
}

func read[T any, P object[T]](o *Objects, doc source.Document, into *store[T]) error {
	decoded := P(new(T))
	if err := o.decoder.Decode(doc.Value, decoded); err != nil {
		return err
	}
	o.classFields(decoded, reflect.ValueOf(decoded))
	return keep(o, doc, into, decoded)
}

// at returns the file and line of an object.
func (o *Objects) at(object metav1.Object) string {
	return fmt.Sprintf("%s:%d", o.position[object].File, o.position[object].Line)
}

// keep stores an object. Of two with one name a manifest wins over a dump, and else the later, as with kubectl apply.
func keep[T any, P object[T]](o *Objects, doc source.Document, into *store[T], decoded P) error {
	decoded.SetName(cmp.Or(decoded.GetName(), strings.TrimSuffix(decoded.GetGenerateName(), "-")))
	if decoded.GetName() == "" {
		return doc.Errorf("the object has no metadata.name")
	}
	kind, _ := typeOf(doc)
	o.position[decoded] = models.Origin{Kind: kind, Namespace: decoded.GetNamespace(), Name: decoded.GetName(), File: doc.File(), Line: doc.Line()}
	k := keyOf(decoded)
	o.counts.count(decoded, 1)
	if i, ok := into.index[k]; ok {
		old := P(into.all[i])
		if old.GetUID() == "" && decoded.GetUID() != "" {
			old, decoded = decoded, old
		}
		o.counts.count(old, -1)
		if c, ok := metav1.Object(decoded).(*controller); ok {
			o.rolledOut[c], _ = metav1.Object(old).(*controller)
		}
		o.notes.Add(cluster.Approximated, "of objects that stand twice in the files, a manifest counts and not the dump, or else the later", kind+" "+k.name)
		into.all[i] = decoded
		return nil
	}
	into.add(k, decoded)
	return nil
}

// The kinds of owner that are told apart.
const (
	deployment  = "Deployment"
	statefulSet = "StatefulSet"
	replicaSet  = "ReplicaSet"
	daemonSet   = "DaemonSet"
	staticPod   = "static pod"
	barePod     = "bare pod"
)

// A controller is what the objects that keep pods running have in common.
type controller struct {
	metav1.ObjectMeta
	kind     string
	replicas *int32
	selector *metav1.LabelSelector
	template corev1.PodTemplateSpec
	// ready is the number of ready replicas, if a cluster has seen the object.
	ready int32

	// stable is set if a pod is replaced only once the old one is gone, under the same name.
	stable bool
	// ordered is set if a pod is created only while those before it are ready.
	ordered      bool
	claims       []corev1.PersistentVolumeClaim
	firstOrdinal int
	// recreates is set if old pods end before new ones start, which says that two versions must not run at once.
	recreates bool
	// rollsOutByHand is set if a change to the template does not replace all pods by itself.
	rollsOutByHand bool
}

func readController[T any](o *Objects, doc source.Document, convert func(*T) *controller) error {
	decoded := new(T)
	if err := o.decoder.Decode(doc.Value, decoded); err != nil {
		return err
	}
	c := convert(decoded)
	o.classFields(c, reflect.ValueOf(decoded))
	if c.replicas != nil && (*c.replicas < 0 || *c.replicas > cluster.MaxReplicas) {
		return doc.Get("spec").Get("replicas").Errorf("%w", errCount)
	}
	if len(c.template.Spec.Containers) == 0 {
		return doc.Errorf("the %s has no spec.template.spec.containers; if it is a patch, import what `kubectl kustomize` prints", c.kind)
	}
	return keep(o, doc, &o.controllers, c)
}

func fromDeployment(d *appsv1.Deployment) *controller {
	return &controller{ObjectMeta: d.ObjectMeta, kind: deployment, replicas: d.Spec.Replicas,
		selector: d.Spec.Selector, template: d.Spec.Template, ready: d.Status.ReadyReplicas,
		recreates: d.Spec.Strategy.Type == appsv1.RecreateDeploymentStrategyType, rollsOutByHand: d.Spec.Paused}
}

func fromReplicaSet(r *appsv1.ReplicaSet) *controller {
	return &controller{ObjectMeta: r.ObjectMeta, kind: replicaSet, replicas: r.Spec.Replicas,
		selector: r.Spec.Selector, template: r.Spec.Template, ready: r.Status.ReadyReplicas}
}

func fromDaemonSet(d *appsv1.DaemonSet) *controller {
	return &controller{ObjectMeta: d.ObjectMeta, kind: daemonSet, selector: d.Spec.Selector, template: d.Spec.Template}
}

func fromStatefulSet(s *appsv1.StatefulSet) *controller {
	c := &controller{ObjectMeta: s.ObjectMeta, kind: statefulSet, replicas: s.Spec.Replicas,
		selector: s.Spec.Selector, template: s.Spec.Template, ready: s.Status.ReadyReplicas, claims: s.Spec.VolumeClaimTemplates,
		stable: true, ordered: s.Spec.PodManagementPolicy != appsv1.ParallelPodManagement}
	update := s.Spec.UpdateStrategy
	c.rollsOutByHand = update.Type == appsv1.OnDeleteStatefulSetStrategyType ||
		update.RollingUpdate != nil && *cmp.Or(update.RollingUpdate.Partition, new(int32(0))) > 0
	if s.Spec.Ordinals != nil {
		c.firstOrdinal = int(s.Spec.Ordinals.Start)
	}
	return c
}

func fromReplicationController(r *corev1.ReplicationController) *controller {
	return &controller{ObjectMeta: r.ObjectMeta, kind: "ReplicationController", replicas: r.Spec.Replicas,
		selector: &metav1.LabelSelector{MatchLabels: r.Spec.Selector},
		template: *cmp.Or(r.Spec.Template, &corev1.PodTemplateSpec{}), ready: r.Status.ReadyReplicas}
}
