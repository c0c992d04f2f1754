package audit

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// budgets finds those under which some computer cannot be drained.
func (d *diagnoser) budgets() (found []Finding) {
	all := d.sys.Model.Budgets
	if len(all) == 0 {
		return nil
	}
	planned := d.sys.Planned()
	taken := map[string]bool{}
	for i := range all {
		f := d.blockedDrains(planned, i)
		if f.Sets == nil {
			continue
		}
		f.Kind, f.Subject, f.Origin, f.Pos = Budget, budgetName(&all[i]), all[i].Origin, d.sys.Model.Pos("budgets", strconv.Itoa(i))
		if f.ID = findingID(Budget, "", f.Subject); taken[f.ID] {
			continue
		}
		var names []string
		for _, set := range f.Sets {
			names = append(names, d.sys.Hardware[set[0]].Name)
		}
		f.Text = fmt.Sprintf("The budget %s keeps %s from being drained: %s.", f.Subject, text.Some(names), f.Why)
		found, taken[f.ID] = append(found, f), true
	}
	return found
}

func budgetName(b *models.Budget) string {
	switch o := b.Origin; {
	case o.Name == "":
		return strings.Join(slices.Sorted(slices.Values(b.Software)), "+")
	case o.Namespace == "" || o.Namespace == "default":
		return o.Name
	default:
		return o.Namespace + "/" + o.Name
	}
}

// blockedDrains returns the computers that a budget keeps from being drained, and why.
func (d *diagnoser) blockedDrains(planned *rules.Planned, index int) (f Finding) {
	members := planned.Budgets[index].Software
	budget, running, on := &d.sys.Model.Budgets[index], 0, map[int][]int{}
	for _, s := range members {
		for _, c := range slices.Concat(d.start[s].Instances, d.start[s].Members) {
			running, on[c] = running+1, append(on[c], s)
		}
	}
	spare := max(0, running-budget.MinAvailable)
	for _, c := range slices.Sorted(maps.Keys(on)) {
		cause, why := Cause(""), ""
		shared := slices.IndexFunc(on[c], func(s int) bool { return len(planned.BudgetsOf(s)) > 1 })
		switch {
		case spare == 0 && (d.imported || !slices.ContainsFunc(members, d.growsFirst)):
			cause, why = NoSpareCopies, fmt.Sprintf("it asks for %s and has %d, so none may be evicted", d.count(budget.MinAvailable), running)
		case shared >= 0 && d.kubernetes:
			others := rules.Set(planned.BudgetsOf(on[c][shared])).Without(index)
			cause, why = TwoBudgets, fmt.Sprintf("the budget %s covers the same pod, and Kubernetes evicts no pod that has two", budgetName(&d.sys.Model.Budgets[others[0]]))
		case len(on[c]) > spare:
			drain := &trial{aftermath: d.after(rules.Set{c}), kind: Budget}
			if in := drain.replace(on[c], len(on[c])-spare); in != nil {
				cause, why = in.cause, fmt.Sprintf("it can spare %d of the %s on %s%s", spare, d.count(len(on[c])), d.sys.Hardware[c].Name, in.why)
				if in.whole {
					why = in.why
				}
			}
		}
		if cause != "" {
			if f.Sets = append(f.Sets, rules.Set{c}); f.Cause == "" {
				f.Cause, f.Why = cause, why
			}
		}
	}
	return f
}

// growsFirst reports whether a component can have a copy elsewhere before it loses one.
func (d *diagnoser) growsFirst(s int) bool {
	sw, dep := &d.sys.Software[s], &d.start[s]
	return sw.Movable() || dep.Replicated() && sw.Grows(true) || sw.Startable(true) && (!sw.SingleInstance || dep.Copies() == 0)
}
