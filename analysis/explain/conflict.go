package explain

import (
	"cmp"
	"context"
	"slices"

	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// criticalSet returns critical functionalities that cannot be kept together, in
// the model's order. Of several such sets it favours one among the suspects.
func criticalSet(ctx context.Context, solver *whatif.Solver, suspects []string) (names []string, minimal bool) {
	base := solver.Model()
	all := base.Expand().Critical
	suspected := setOf(suspects)
	order := slices.Concat(where(all, func(f string) bool { return suspected[f] }), where(all, func(f string) bool { return !suspected[f] }))
	slices.Reverse(order) // early members are dropped first
	pick := func(kept rules.Set) []string {
		chosen := setOf(at(order, kept))
		return where(all, func(f string) bool { return chosen[f] })
	}
	c := conflict{size: len(order)}
	c.guesses = outsideCore(ctx, solver, base, len(order), func(c core, i int) bool { return c[statement{section: "critical", subject: order[i]}] })
	c.refutes = func(kept rules.Set, share int) engine.Verdict {
		if len(kept) == 0 {
			return engine.Resilient // nothing is asked
		}
		return solver.Judge(ctx, whatif.KeepCritical(base, pick(kept)), share)
	}
	kept, minimal := c.minimise(ctx)
	return pick(kept), minimal
}

// factsBehind returns facts that keep the critical set from being kept, even with all other facts lifted.
func factsBehind(ctx context.Context, solver *whatif.Solver, critical []string) (facts []fact, minimal bool) {
	base := whatif.KeepCritical(solver.Model(), critical)
	all := listFacts(solver, base)
	c := conflict{size: len(all), nonMonotone: func(i int) bool { return all[i].nonMonotone || !solver.Monotone() }}
	c.guesses = outsideCore(ctx, solver, base, len(all), func(c core, i int) bool { return c.mayNeed(&all[i]) })
	if len(all) > fewMembers {
		c.guesses = append(c.guesses, byKind(all)...)
	}
	c.refutes = func(kept rules.Set, share int) engine.Verdict {
		return solver.Judge(ctx, keeping(base, all, kept), share)
	}
	kept, minimal := c.minimise(ctx)
	return at(all, kept), minimal
}

// byKind groups facts by their key. In a large model most keys play no part at all.
func byKind(facts []fact) []rules.Set {
	var groups []rules.Set
	index := map[[2]string]int{}
	for i := range facts {
		k := [2]string{facts[i].Section, facts[i].Key}
		if _, ok := index[k]; !ok {
			index[k], groups = len(groups), append(groups, nil)
		}
		groups[index[k]] = append(groups[index[k]], i)
	}
	return groups
}

// keeping returns the model with all the facts lifted but those kept. Hardware whose links are
// lifted is linked straight to all other such hardware, so that what a kept fact says stays true.
func keeping(base *models.Model, facts []fact, kept rules.Set) *models.Model {
	m := base.Clone()
	var joined []string
	for i := range facts {
		switch f := &facts[i]; {
		case kept.Has(i):
		case f.Key == "links":
			joined = append(joined, f.Subject)
		default:
			f.lift.Apply(m)
		}
	}
	for _, h := range whatif.Hardware(m) {
		if slices.Contains(joined, h.Name) {
			h.Links = distinct(slices.Concat(h.Links, joined))
		}
	}
	return tidy(m)
}

// tidy removes the apart and spread rules that were lifted, which kept their places till now.
func tidy(m *models.Model) *models.Model {
	m.Apart = slices.DeleteFunc(m.Apart, func(a models.Apart) bool { return a.Software == nil })
	m.Spread = slices.DeleteFunc(m.Spread, func(s models.Spread) bool { return s.Software == nil })
	return m
}

func inFileOrder(facts []fact) (list []Fact) {
	for i := range facts {
		list = append(list, facts[i].Fact)
	}
	slices.SortStableFunc(list, func(a, b Fact) int {
		return cmp.Or(cmp.Compare(a.Pos.Line, b.Pos.Line), cmp.Compare(a.Pos.Column, b.Pos.Column))
	})
	return list
}
