package kube

import (
	"cmp"
	"slices"

	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/labels"

	"github.com/outlast/outlast/importer/internal/cluster"
	"github.com/outlast/outlast/models"
)

// A Target is a workload, with what decides how it can be changed.
type Target struct {
	*cluster.Workload
	// Object is the one that says what its pods are like. Without Patchable, outlast writes no patch for it.
	Object    models.Origin
	Patchable bool
	// Operated is set if Object is an operator's resource.
	Operated bool
	HasDisk  bool
	// Scalable is set if a further replica would serve as the others do.
	Scalable bool
	// Autoscaled is set if an autoscaler says how many replicas there are.
	Autoscaled bool
	// RollsOutByHand is set if a change to the template does not replace the pods by itself.
	RollsOutByHand bool
	// Budgets select its pods.
	Budgets []*Budget

	conversion *Conversion
	owner      *owner
	eligible   cluster.NodeSet
}

// A Budget is a disruption budget.
type Budget struct {
	cluster.Budget
	// Only is the workload that it selects, if that is all of one and no other.
	Only   *Target
	object *policyv1.PodDisruptionBudget
}

// AsksForAll reports whether the budget allows no eviction even while all its pods are ready.
func (b *Budget) AsksForAll() bool { return b.MinAvailable >= len(b.Members) }

// Target returns the workload of that origin, or nil.
func (v *Conversion) Target(origin models.Origin) *Target {
	v.index()
	return v.targets[originKey(origin)]
}

// Budget returns the budget of that origin, or nil.
func (v *Conversion) Budget(origin models.Origin) *Budget {
	v.index()
	return v.budgets[originKey(origin)]
}

func (v *Conversion) index() {
	if v.targets != nil {
		return
	}
	v.targets, v.budgets = map[key]*Target{}, map[key]*Budget{}
	for _, o := range v.converter.owners {
		v.targets[originKey(o.Origin)] = v.describe(o)
	}
	for _, each := range v.Budgets {
		k := originKey(each.Origin)
		b := &Budget{Budget: each, object: v.objects.budgets.get(key{namespace: k.namespace, name: k.name})}
		v.budgets[k] = b
		for _, w := range cluster.WorkloadsOf(b.Members) {
			t := v.targets[originKey(w.Origin)]
			if t.Budgets = append(t.Budgets, b); len(w.Replicas) == len(b.Members) && b.Members[0].Workload == b.Members[len(b.Members)-1].Workload {
				b.Only = t
			}
		}
	}
}

func (v *Conversion) describe(o *owner) *Target {
	t := &Target{Workload: o.Workload, Object: o.Origin, HasDisk: o.hasDisk() && o.Overrides.State != cluster.NoState, conversion: v, owner: o}
	if ctl := o.controller; ctl != nil && ctl.Name == o.Name {
		t.Object = v.converter.position[ctl]
		switch ref := controllerOf(ctl); {
		case ref != nil:
			t.Object, t.Operated = models.Origin{Kind: ref.Kind, Namespace: o.Namespace, Name: ref.Name}, true
		case t.Object.Kind == deployment || t.Object.Kind == statefulSet:
			t.Patchable = true
		case t.Object.Kind == rolloutKind:
			t.Operated, t.Patchable = true, v.objects.custom.rollouts.get(key{namespace: o.Namespace, name: o.Name}).Spec.WorkloadRef == nil
		default:
			t.Operated, t.Patchable = v.objects.controllers.get(keyOf(ctl)) == nil, t.Object.Kind == postgresKind
		}
		t.RollsOutByHand = ctl.rollsOutByHand
		_, t.Autoscaled = v.objects.policies.horizontal[originKey(o.Origin)]
	}
	switch {
	case o.Resident || o.Unmanaged:
	case o.isPostgresCluster():
		t.Scalable = true
	case o.IsReplicatedSystem():
		t.Scalable = o.TakesMembers()
	case t.HasDisk: // its replicas must have a volume each, and show that they can work side by side
		t.Scalable = o.controller != nil && len(o.controller.claims) > 0 && o.Desired > 1
	default:
		t.Scalable = o.Desired > 1 || !o.isStable() && (o.controller == nil || !o.controller.recreates)
	}
	return t
}

// Needs returns how many must serve of so many replicas, if those budgets count for which heeds is true.
func (t *Target) Needs(replicas int, heeds func(*Budget) bool) int {
	need := max(t.Need, 1)
	switch {
	case t.Overrides.AtLeast > 0:
		return min(t.Overrides.AtLeast, replicas)
	case t.Quorum != "" && replicas != t.Desired:
		need = models.Majority.Of(replicas)
	case t.Quorum == "" && t.conversion.Options.AllReplicas:
		return replicas
	}
	for _, b := range t.Budgets {
		if n, err := minAvailable(b.object.Spec, replicas); err == nil && b.Only == t && heeds(b) {
			need = max(need, min(n, replicas))
		}
	}
	return need
}

// spec returns the template as the user wrote it, or else a pod's.
func (t *Target) spec() *corev1.PodSpec {
	if t.owner.controller == nil {
		return &t.owner.members[0].Spec
	}
	return &t.owner.controller.template.Spec
}

func (t *Target) selector() *metav1.LabelSelector {
	ctl := t.owner.controller
	return cmp.Or(ctl.selector, &metav1.LabelSelector{MatchLabels: ctl.template.Labels})
}

// HardSpreads returns the topology spread constraints that the scheduler must obey.
func (t *Target) HardSpreads() []corev1.TopologySpreadConstraint { return hardSpreads(t.spec()) }

// HasPodAffinity reports whether its pods have required rules on which others they run with or without.
func (t *Target) HasPodAffinity() bool {
	return len(requiredAntiAffinity(t.spec()))+len(requiredAffinity(t.spec())) > 0
}

// ApartBy returns the topology keys of the anti-affinities that keep its replicas from each other, and from nothing else.
func (t *Target) ApartBy() (keys []string) {
	for _, term := range requiredAntiAffinity(t.spec()) {
		if t.selectsItself(term) {
			keys = append(keys, term.TopologyKey)
		}
	}
	return keys
}

func (t *Target) selectsItself(term corev1.PodAffinityTerm) bool {
	selector, err := metav1.LabelSelectorAsSelector(term.LabelSelector)
	return err == nil && term.NamespaceSelector == nil && len(term.Namespaces) == 0 && selector.Matches(labels.Set(t.owner.members[0].Labels)) &&
		!slices.ContainsFunc(t.conversion.converter.selectMembers(t.Namespace, selector), func(m cluster.Member) bool { return m.Workload != t.Workload })
}

// ToleratesDeadNode reports whether its pods are never evicted from a node that has stopped answering.
func (t *Target) ToleratesDeadNode() bool {
	return toleratesForGood(&corev1.Pod{Spec: *t.spec()}, unreachable)
}

// Eligible returns the nodes that would take a new pod, its volumes aside.
func (t *Target) Eligible() cluster.NodeSet {
	if t.eligible == nil {
		t.eligible, _ = t.conversion.converter.eligible(t.owner.placedAs(0)) // the conversion has reported any error
	}
	return t.eligible
}
