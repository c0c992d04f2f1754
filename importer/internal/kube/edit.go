package kube

import (
	"cmp"
	"errors"
	"slices"
	"strconv"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/importer/internal/patch"
	"github.com/outlast/outlast/models"
)

// Further kinds that fixes patch or create.
const (
	budgetKind     = "PodDisruptionBudget"
	autoscalerKind = "HorizontalPodAutoscaler"
	priorityKind   = "PriorityClass"
)

// An Edit is a change to a workload. Zero values change nothing.
type Edit struct {
	Replicas int
	// Apart adds an anti-affinity that keeps the replicas on different nodes.
	Apart bool
	// SpreadOver adds hard spread constraints with these topology keys, in order.
	SpreadOver []string
	// ApartToSpread turns the anti-affinities among its replicas into spread constraints.
	ApartToSpread bool
	// HonorTaints, MaxSkew and ScheduleAnyway loosen the hard spread constraints that it has.
	HonorTaints    bool
	MaxSkew        int
	ScheduleAnyway bool
	Priority       int
	// LimitToleration ends the toleration of an unreachable node after Kubernetes' default time.
	LimitToleration bool
}

// And returns the edit that makes both changes.
func (e Edit) And(other Edit) Edit {
	return Edit{
		Replicas: max(e.Replicas, other.Replicas), MaxSkew: max(e.MaxSkew, other.MaxSkew), Priority: max(e.Priority, other.Priority),
		SpreadOver: slices.Compact(slices.Sorted(slices.Values(slices.Concat(e.SpreadOver, other.SpreadOver)))),
		Apart:      e.Apart || other.Apart, ApartToSpread: e.ApartToSpread || other.ApartToSpread,
		HonorTaints: e.HonorTaints || other.HonorTaints, ScheduleAnyway: e.ScheduleAnyway || other.ScheduleAnyway,
		LimitToleration: e.LimitToleration || other.LimitToleration,
	}
}

// ReplacesPods reports whether the edit changes the pods' template.
func (e Edit) ReplacesPods() bool {
	return e.Apart || e.changesSpread() || e.Priority != 0 || e.LimitToleration
}

func (e Edit) changesSpread() bool {
	return len(e.SpreadOver) > 0 || e.ApartToSpread || e.HonorTaints || e.MaxSkew > 0 || e.ScheduleAnyway
}

// PriorityClass names the class that the edit creates.
func (e Edit) PriorityClass() string { return "priority-" + strconv.Itoa(e.Priority) }

var apiVersions = map[string]string{
	deployment: "apps/v1", statefulSet: "apps/v1", postgresKind: "postgresql.cnpg.io/v1", rolloutKind: "argoproj.io/v1alpha1",
}

// Patches writes an edit of a Patchable workload, with an object to create before the patch that needs it.
func (t *Target) Patches(e Edit) ([]audit.Patch, error) {
	var patches []audit.Patch
	var errs []error
	add := func(apiVersion string, object models.Origin, body patch.Map) {
		p, err := newPatch(apiVersion, object, body)
		patches, errs = append(patches, p), append(errs, err)
	}
	if e.Priority != 0 {
		add("scheduling.k8s.io/v1", models.Origin{Kind: priorityKind, Name: e.PriorityClass()}, patch.Map{"value": e.Priority})
		patches[0].Create = true
	}
	spec, count := patch.Map{}, "replicas"
	if t.Object.Kind == postgresKind {
		spec, count = t.postgresChanges(e), "instances"
	} else if e.ReplacesPods() {
		spec = patch.Under(t.podChanges(e), "template", "spec")
	}
	if e.Replicas > 0 && t.Autoscaled {
		scaler := t.conversion.objects.policies.horizontal[originKey(t.Origin)]
		bounds := patch.Map{"minReplicas": e.Replicas}
		if e.Replicas > scaler.most {
			bounds["maxReplicas"] = e.Replicas
		}
		add(scaler.apiVersion, scaler.origin, patch.Map{"spec": bounds})
	} else if e.Replicas > 0 {
		spec[count] = e.Replicas
	}
	if len(spec) > 0 {
		add(apiVersions[t.Object.Kind], t.Object, patch.Map{"spec": spec})
	}
	return patches, errors.Join(errs...)
}

// AllowingOne returns the patch by which the budget lets one pod be unavailable.
func (b *Budget) AllowingOne() (audit.Patch, error) {
	spec := patch.Map{"maxUnavailable": 1}
	if b.object.Spec.MinAvailable != nil {
		spec["minAvailable"] = nil
	}
	return newPatch(cmp.Or(b.object.APIVersion, "policy/v1"), b.Origin, patch.Map{"spec": spec})
}

func newPatch(apiVersion string, object models.Origin, body patch.Map) (audit.Patch, error) {
	metadata := patch.Map{"name": object.Name}
	if object.Namespace != "" {
		metadata["namespace"] = object.Namespace
	}
	body["apiVersion"], body["kind"], body["metadata"] = apiVersion, object.Kind, metadata
	text, err := patch.YAML(body)
	return audit.Patch{APIVersion: apiVersion, Object: object, Body: text}, err
}

func (t *Target) podChanges(e Edit) patch.Map {
	changes, spec := patch.Map{}, t.spec()
	if e.Apart || e.ApartToSpread {
		terms := slices.Clone(requiredAntiAffinity(spec))
		if e.ApartToSpread {
			terms = slices.DeleteFunc(terms, t.selectsItself)
		} else {
			terms = append(terms, corev1.PodAffinityTerm{LabelSelector: t.selector(), TopologyKey: corev1.LabelHostname})
		}
		if len(terms) == 0 {
			terms = nil
		}
		changes["affinity"] = patch.Under(terms, "podAntiAffinity", "requiredDuringSchedulingIgnoredDuringExecution")
	}
	// A custom resource's lists are replaced in any case, and Kustomize misreads the directive where there is no list yet.
	if e.changesSpread() && (t.Operated || len(spec.TopologySpreadConstraints) == 0) {
		changes["topologySpreadConstraints"] = t.spreads(e)
	} else if e.changesSpread() {
		changes["topologySpreadConstraints"] = patch.Replacing(t.spreads(e))
	}
	if e.Priority != 0 {
		changes["priorityClassName"] = e.PriorityClass()
		if spec.Priority != nil { // admission refuses a pod that contradicts its class
			changes["priority"] = nil
		}
		if spec.PreemptionPolicy != nil {
			changes["preemptionPolicy"] = nil
		}
	}
	if e.LimitToleration {
		changes["tolerations"] = limited(spec.Tolerations)
	}
	return changes
}

// postgresChanges puts an edit as CloudNativePG's Cluster has it.
func (t *Target) postgresChanges(e Edit) patch.Map {
	changes, affinity := patch.Map{}, patch.Map{}
	if e.ApartToSpread {
		affinity["podAntiAffinityType"] = "preferred"
	} else if e.Apart {
		affinity = patch.Map{"enablePodAntiAffinity": true, "podAntiAffinityType": "required", "topologyKey": corev1.LabelHostname}
	}
	if e.LimitToleration {
		affinity["tolerations"] = limited(t.spec().Tolerations)
	}
	if len(affinity) > 0 {
		changes["affinity"] = affinity
	}
	if e.changesSpread() {
		changes["topologySpreadConstraints"] = t.spreads(e)
	}
	if e.Priority != 0 {
		changes["priorityClassName"] = e.PriorityClass()
	}
	return changes
}

// limited puts a toleration with seconds first, since the first that matches a taint counts.
func limited(tolerations []corev1.Toleration) []corev1.Toleration {
	first := corev1.Toleration{Key: unreachable.Key, Operator: corev1.TolerationOpExists, Effect: unreachable.Effect,
		TolerationSeconds: new(int64(defaultEviction.Seconds()))}
	return append([]corev1.Toleration{first}, slices.DeleteFunc(slices.Clone(tolerations), func(t corev1.Toleration) bool {
		return t.Key == first.Key && t.Effect == first.Effect
	})...)
}

// spreads returns all the constraints that the pods are to have. The API refuses two with one key and hardness.
func (t *Target) spreads(e Edit) []corev1.TopologySpreadConstraint {
	added := e.SpreadOver
	if e.ApartToSpread {
		added = slices.Compact(slices.Sorted(slices.Values(slices.Concat(added, t.ApartBy()))))
	}
	var all []corev1.TopologySpreadConstraint
	for _, c := range t.spec().TopologySpreadConstraints {
		if c.WhenUnsatisfiable != corev1.ScheduleAnyway {
			c = loosened(c, e)
		}
		if !slices.Contains(added, c.TopologyKey) && !slices.ContainsFunc(all, func(other corev1.TopologySpreadConstraint) bool {
			return other.TopologyKey == c.TopologyKey && other.WhenUnsatisfiable == c.WhenUnsatisfiable
		}) {
			all = append(all, c)
		}
	}
	for _, label := range added {
		c := corev1.TopologySpreadConstraint{MaxSkew: 1, TopologyKey: label, WhenUnsatisfiable: corev1.DoNotSchedule,
			LabelSelector: t.selector(), NodeTaintsPolicy: new(corev1.NodeInclusionPolicyHonor)}
		if t.Kind == deployment { // else the old pods count during a rollout, and it may end unevenly
			c.MatchLabelKeys = []string{appsv1.DefaultDeploymentUniqueLabelKey}
		}
		all = append(all, c)
	}
	return all
}

func loosened(c corev1.TopologySpreadConstraint, e Edit) corev1.TopologySpreadConstraint {
	c.WhenUnsatisfiable, c.MaxSkew = corev1.DoNotSchedule, max(c.MaxSkew, int32(e.MaxSkew))
	if e.HonorTaints {
		c.NodeTaintsPolicy = new(corev1.NodeInclusionPolicyHonor)
	}
	if e.ScheduleAnyway {
		c.WhenUnsatisfiable, c.MinDomains = corev1.ScheduleAnyway, nil
	}
	return c
}
