package kube

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	policyv1 "k8s.io/api/policy/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/intstr"

	"github.com/outlast/outlast/importer/internal/cluster"
)

// applyBudgets takes what a disruption budget keeps up for what its workload needs.
func (c *converter) applyBudgets() error {
	for _, budget := range c.budgets.all {
		if err := c.applyBudget(budget); err != nil {
			return fmt.Errorf("%s: PodDisruptionBudget %s: %w", c.at(budget), budget.Name, err)
		}
	}
	return nil
}

func (c *converter) applyBudget(budget *policyv1.PodDisruptionBudget) error {
	selector, err := metav1.LabelSelectorAsSelector(budget.Spec.Selector)
	if err != nil {
		return err
	}
	// An empty selector meant no pod in v1beta1, and means all in v1.
	none := selector.Empty() && strings.HasSuffix(budget.APIVersion, "v1beta1")
	var members []cluster.Member
	if !none {
		members = slices.DeleteFunc(c.selectMembers(namespaceOf(budget), selector), func(m cluster.Member) bool { return m.Workload.Resident })
	}
	var covered []*cluster.Workload
	total := 0
	for _, m := range members {
		if w := m.Workload; len(covered) == 0 || covered[len(covered)-1] != w {
			covered, total, w.Incidental = append(covered, w), total+w.Desired, false
		}
	}
	needed, err := minAvailable(budget.Spec, total)
	switch {
	case err != nil:
		return errors.New("minAvailable or maxUnavailable is not a number or a percentage")
	case len(covered) == 0:
		c.notes.Add(cluster.Skipped, "disruption budgets that select no workload", budget.Name)
		return nil
	case needed > min(total, len(members)):
		c.notes.Add(cluster.Approximated, "budgets that ask for more replicas than there are ask for all", budget.Name)
	}
	c.Budgets = append(c.Budgets, cluster.Budget{Members: members, MinAvailable: needed, Origin: c.position[budget]})
	switch needed = min(needed, total, len(members)); {
	case len(members) == len(covered[0].Replicas) && len(covered) == 1:
		covered[0].Budget = max(covered[0].Budget, needed)
	case needed > 0:
		c.Services = append(c.Services, &cluster.Service{Name: cluster.Qualified(namespaceOf(budget), budget.Name) + ".budget",
			Members: members, AtLeast: needed, Critical: true, Comment: "from a disruption budget"})
	}
	return nil
}

// minAvailable rounds both kinds of percentage up, as the disruption controller does.
func minAvailable(spec policyv1.PodDisruptionBudgetSpec, total int) (int, error) {
	switch {
	case spec.MaxUnavailable != nil:
		n, err := intstr.GetScaledValueFromIntOrPercent(spec.MaxUnavailable, total, true)
		return total - n, err
	case spec.MinAvailable != nil:
		return intstr.GetScaledValueFromIntOrPercent(spec.MinAvailable, total, true)
	}
	return 0, nil
}
