package kube

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/outlast/outlast/importer/internal/cluster"
	"github.com/outlast/outlast/importer/internal/source"
)

// An operated object is a custom resource from which a known operator makes pods.
type operated interface {
	metav1.Object
	// expand adds the controllers and Services that the operator makes.
	expand(c *converter)
}

// customResources are the objects of kinds that are not Kubernetes' own.
type customResources struct {
	postgres    store[postgresCluster]
	poolers     store[pooler]
	kafkas      store[kafka]
	nodePools   store[kafkaNodePool]
	connects    store[kafkaConnect]
	podSets     store[strimziPodSet]
	prometheus  map[string]*store[monitor] // by kind
	rollouts    store[rollout]
	podMakers   []podMaker
	ownersOf    map[key][]key
	jobsWaiting []key
}

// readCustom reads an object of another API group.
func (o *Objects) readCustom(doc source.Document, kind, group string) error {
	custom := &o.custom
	switch strings.ToLower(kind + "." + group) {
	case "cluster.postgresql.cnpg.io":
		return readOperated(o, doc, &custom.postgres)
	case "pooler.postgresql.cnpg.io":
		return readOperated(o, doc, &custom.poolers)
	case "kafka.kafka.strimzi.io":
		return readOperated(o, doc, &custom.kafkas)
	case "kafkanodepool.kafka.strimzi.io":
		return readOperated(o, doc, &custom.nodePools)
	case "kafkaconnect.kafka.strimzi.io":
		return readOperated(o, doc, &custom.connects)
	case "strimzipodset.core.strimzi.io":
		return readOperated(o, doc, &custom.podSets)
	case "prometheus.monitoring.coreos.com", "prometheusagent.monitoring.coreos.com",
		"alertmanager.monitoring.coreos.com", "thanosruler.monitoring.coreos.com":
		kind = strings.ToLower(kind)
		if custom.prometheus[kind] == nil {
			custom.prometheus[kind] = &store[monitor]{}
		}
		return readOperated(o, doc, custom.prometheus[kind])
	case "rollout.argoproj.io":
		return readOperated(o, doc, &custom.rollouts)
	}
	o.skip(doc, kind, group) // Knative has a Service too, and Longhorn a Node
	return nil
}

// readOperated reads the fields that say where pods run. The many others configure the software itself.
func readOperated[T any, P object[T]](o *Objects, doc source.Document, into *store[T]) error {
	decoder, decoded := source.Decoder{Special: o.decodeCount, Unknown: func(source.Value) {}}, P(new(T))
	if err := decoder.Decode(doc.Value, decoded); err != nil {
		return err
	}
	return keep(o, doc, into, decoded)
}

// A count is a number of pods, within the limit.
type count int32

// A scalar is a setting that may be written as a number, a switch or text.
type scalar string

func (o *Objects) decodeCount(v source.Value, target any) (bool, error) {
	switch target := target.(type) {
	case *scalar:
		*target = scalar(v.Text())
	case *count:
		if err := o.decoder.Decode(v, (*int32)(target)); err != nil {
			return true, err
		}
		if *target < 0 || *target > cluster.MaxReplicas {
			return true, v.Errorf("%w", errCount)
		}
	default:
		return o.decodeSpecial(v, target)
	}
	return true, nil
}

// expandOperated adds what the operators make of their resources.
func (c *converter) expandOperated() {
	custom := &c.custom
	expandAll(c, custom.postgres.all)
	expandAll(c, custom.poolers.all)
	expandAll(c, custom.kafkas.all)
	expandAll(c, custom.connects.all)
	expandAll(c, custom.podSets.all) // after the resources that they are made from, which say more
	expandAll(c, custom.nodePools.all)
	for _, kind := range slices.Sorted(maps.Keys(custom.prometheus)) {
		expandAll(c, custom.prometheus[kind].all)
	}
	expandAll(c, custom.rollouts.all)
}

func expandAll[T operated](c *converter, all []T) {
	for _, resource := range all {
		resource.expand(c)
	}
}

// addMade adds a controller that an operator makes from a resource. If the files have that controller
// already, it stands, unless it is from a dump and the resource is a manifest yet to be rolled out.
func (c *converter) addMade(from metav1.Object, name string, made *controller) {
	made.ObjectMeta = metav1.ObjectMeta{Name: name, Namespace: from.GetNamespace(), UID: from.GetUID(), Annotations: from.GetAnnotations()}
	made.ready = int32(made.desired()) // only its pods can show otherwise
	made.selector = cmp.Or(made.selector, &metav1.LabelSelector{MatchLabels: made.template.Labels})
	c.position[made] = c.position[from]
	i, exists := c.controllers.index[keyOf(made)]
	if !exists {
		c.controllers.add(keyOf(made), made)
		if old := c.unpatched[keyOf(made)]; old != nil {
			c.rolledOut[made] = old
		}
	} else if old := c.controllers.all[i]; old.UID != "" && made.UID == "" {
		c.controllers.all[i], c.rolledOut[made] = made, old
	} else {
		old.Annotations = merged(from.GetAnnotations(), old.Annotations)
	}
}

// addService adds a Service that an operator makes. It replaces one from a dump,
// whose selector may name a role that passes from pod to pod.
func (c *converter) addService(from metav1.Object, name string, selector map[string]string, headless bool) {
	service := &corev1.Service{ObjectMeta: metav1.ObjectMeta{Name: name, Namespace: from.GetNamespace()}}
	if old := c.services.get(keyOf(service)); old != nil {
		service = old
	} else {
		c.services.add(keyOf(service), service)
		c.position[service] = c.position[from]
	}
	if service.Spec.Selector = selector; headless {
		service.Spec.ClusterIP = corev1.ClusterIPNone
	}
}

// merged returns the entries of all the maps, of which the last wins.
func merged(all ...map[string]string) map[string]string {
	sum := map[string]string{}
	for _, m := range all {
		maps.Copy(sum, m)
	}
	return sum
}

// claimOf returns the template of a claim for one node at a time.
func claimOf(name string, class *string, spec corev1.PersistentVolumeClaimSpec) corev1.PersistentVolumeClaim {
	spec.StorageClassName = cmp.Or(class, spec.StorageClassName)
	if len(spec.AccessModes) == 0 {
		spec.AccessModes = []corev1.PersistentVolumeAccessMode{corev1.ReadWriteOnce}
	}
	return corev1.PersistentVolumeClaim{ObjectMeta: metav1.ObjectMeta{Name: name}, Spec: spec}
}

// withContainer returns the containers with main among them. An entry of its name changes it, as operators let it.
func withContainer(main corev1.Container, containers []corev1.Container) []corev1.Container {
	all := []corev1.Container{main}
	for _, container := range containers {
		if container.Name != main.Name {
			all = append(all, container)
			continue
		}
		container.Image, container.Env = cmp.Or(container.Image, main.Image), slices.Concat(main.Env, container.Env)
		if len(container.Resources.Requests)+len(container.Resources.Limits) == 0 {
			container.Resources = main.Resources
		}
		all[0] = container
	}
	return all
}

var operatorAbsent = cluster.Caveat{ID: "operator-absent", Blocks: cluster.Never,
	Text: "the operator that creates the pods of these again, or promotes a replica, is not in the files, and is taken never to fail"}

// addOperators makes pods that an operator creates itself wait for that operator.
func (c *converter) addOperators() {
	postgres := c.operator(func(container corev1.Container) bool {
		return strings.Contains(container.Image, "cloudnative-pg") && slices.Contains(container.Args, "controller") ||
			strings.Contains(container.Image, "/cloudnative-pg:")
	})
	strimzi := c.operator(func(container corev1.Container) bool {
		return container.Name == "strimzi-cluster-operator" ||
			slices.ContainsFunc(container.Args, func(arg string) bool { return strings.HasSuffix(arg, "/cluster_operator_run.sh") })
	})
	for _, o := range c.owners {
		operator := strimzi
		if o.isPostgresCluster() {
			operator = postgres
			o.PromotedBy("CloudNativePG", operator, c.custom.postgres.get(key{namespace: o.Namespace, name: o.Name}).standbys(), c.notes)
		} else if o.madeAs() != podSet {
			continue
		}
		if operator == nil {
			c.notes.Caveat(operatorAbsent, o.Workload)
		} else {
			o.StartRequires = append(o.StartRequires, operator)
		}
	}
}

// madeAs returns the kind of the pods' owner.
func (o *owner) madeAs() string {
	if o.controller != nil {
		return o.controller.kind
	}
	return o.Kind
}

// operator returns the service of the Deployments that run such a container, or nil. Each operator
// may watch other namespaces, so all of them are needed.
func (c *converter) operator(is func(corev1.Container) bool) *cluster.Service {
	var each []*cluster.Service
	for _, o := range c.owners {
		if o.Kind == deployment && slices.ContainsFunc(o.members[0].Spec.Containers, is) {
			each = append(each, &cluster.Service{Members: cluster.Members(o.Workload), AtLeast: 1})
		}
	}
	switch len(each) {
	case 0:
		return nil
	case 1:
		return each[0]
	}
	return &cluster.Service{Parts: each, AtLeast: len(each)}
}
