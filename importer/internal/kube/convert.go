package kube

import (
	"fmt"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/outlast/outlast/importer/internal/cluster"
)

// A converter turns objects into a cluster.
type converter struct {
	*Objects
	*cluster.Cluster
	options cluster.Options

	nodes     []*corev1.Node // the objects behind Cluster.Nodes
	nodeIndex map[string]int
	owners    []*owner
	// inNamespace lists the owners that have replicas, by namespace.
	inNamespace map[string][]*owner

	// eligibility is eligible.go's.
	eligibility eligibility
	// admissionIndex is admission.go's.
	admissionIndex *admissionIndex
	// storage is what volumes.go has found out.
	storage *storage
	// labelIndexes has an index for each namespace that a selector has searched.
	labelIndexes map[string]*labelIndex
}

// convert uses up a clone of the objects.
func (o *Objects) convert(options cluster.Options) (*converter, error) {
	o.copyMutable()
	c := &converter{
		Objects: o, Cluster: &cluster.Cluster{}, options: options,
		nodeIndex: map[string]int{}, inNamespace: map[string][]*owner{},
	}
	for _, step := range []func() error{
		c.addNodes, c.groupByOwner, c.addWorkloads, c.bindAllVolumes, c.applyDeadNodes, c.applyQuotas,
		c.findQuorums, c.checkFields, c.addConflicts, c.applyBudgets,
		c.settleVolumes,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	c.addDependencies()
	c.limitUnstated()
	// These come last: they add what stands for nodes, and go by which replicas are replaced at all.
	for _, step := range []func() error{c.addWebhooks, c.applyOrder, c.addControlPlane, c.stopOnMassFailure} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// errorAt returns an error about an owner, with the place of its controller or first pod.
func (c *converter) errorAt(o *owner, err error) error {
	return fmt.Errorf("%s: %s %s: %w", c.at(o.object()), o.Kind, o.Name, err)
}

// object returns the owner's controller, or else its first pod.
func (o *owner) object() metav1.Object {
	if o.controller == nil {
		return o.pods[0]
	}
	return o.controller
}
