package kube

import (
	"cmp"

	autoscalingv1 "k8s.io/api/autoscaling/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/outlast/outlast/importer/internal/cluster"
	"github.com/outlast/outlast/importer/internal/source"
	"github.com/outlast/outlast/models"
)

var autoscaled = cluster.Caveat{ID: "autoscaler", Text: "an autoscaler may change the number or size of these pods, which are judged as they are now"}

// An autoscaler is a HorizontalPodAutoscaler, which would undo a change to its controller's replicas.
type autoscaler struct {
	apiVersion string
	origin     models.Origin
	most       int
}

func (o *Objects) addAutoscaler(doc source.Document, horizontal bool) error {
	var spec struct {
		ScaleTargetRef autoscalingv1.CrossVersionObjectReference `json:"scaleTargetRef"`
		TargetRef      autoscalingv1.CrossVersionObjectReference `json:"targetRef"`
		MinReplicas    int32                                     `json:"minReplicas"`
		MaxReplicas    int32                                     `json:"maxReplicas"`
	}
	if err := o.decodePart(doc.Get("spec"), &spec); err != nil {
		return err
	}
	if spec.MinReplicas < 0 || spec.MinReplicas > cluster.MaxReplicas {
		return doc.Get("spec").Get("minReplicas").Errorf("%w", errCount)
	}
	target := spec.TargetRef
	if horizontal {
		target = spec.ScaleTargetRef
	}
	if o.policies.autoscaled == nil {
		o.policies.autoscaled, o.policies.horizontal = map[key]int32{}, map[key]autoscaler{}
	}
	k := key{target.Kind, cmp.Or(doc.Get("metadata").Get("namespace").Text(), metav1.NamespaceDefault), target.Name}
	o.policies.autoscaled[k] = max(o.policies.autoscaled[k], spec.MinReplicas)
	if meta := doc.Get("metadata"); horizontal {
		o.policies.horizontal[k] = autoscaler{cmp.Or(doc.Get("apiVersion").Text(), "autoscaling/v2"), models.Origin{
			Kind: autoscalerKind, Namespace: meta.Get("namespace").Text(), Name: meta.Get("name").Text(), File: doc.File(), Line: doc.Line(),
		}, int(spec.MaxReplicas)}
	}
	return nil
}

// autoscale gives a controller at least its autoscaler's minReplicas.
func (c *converter) autoscale(o *owner) {
	least, ok := c.policies.autoscaled[key{o.Kind, o.Namespace, o.Name}]
	if !ok {
		return
	}
	c.notes.Caveat(autoscaled, o.Workload)
	if old := c.rolledOut[o.controller]; old != nil && o.controller.replicas == nil {
		o.controller.replicas = old.replicas
	}
	if int(least) > o.controller.desired() {
		o.controller.replicas = &least
	}
}
