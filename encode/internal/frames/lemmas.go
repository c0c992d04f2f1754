package frames

import (
	"slices"

	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/z3x"
)

// Lemmas are true of every resilient state with some failed set and depth. They
// tell the solver what it would otherwise learn slowly, or from refinements.
type Lemmas struct {
	// Inequalities refute by propagation what is a pigeonhole problem over the copies themselves.
	Inequalities []counting.Inequality
	// Needed are copies that availability implies, though not by propagation where there is a choice of providers.
	Needed    []counting.Summand
	Exposures []counting.Exposure
}

// assertLemmas states none where the facts that they rest on are optional.
func (f *Frame) assertLemmas() {
	b := f.b
	if b.opts.Lemmas == nil || b.opts.Guarded || b.opts.Salvage || b.Err() != nil {
		return
	}
	lemmas := b.opts.Lemmas(b.ctx, f.Failed, f.Depth)
	// A gate that is asserted reaches the solver as a constraint, without the literal that a sum has for it.
	literals := map[z3x.Term]z3x.Term{z3x.False: z3x.False, z3x.True: z3x.True}
	literal := func(summand counting.Summand) z3x.Term {
		t := f.summand(summand)
		if _, ok := literals[t]; !ok {
			literals[t] = b.variable(f.history, "%s has the copies that a lemma counts", b.sys.Software[summand.Software[0]].Name)
			b.require(t, literals[t])
			b.require(literals[t], t)
		}
		return literals[t]
	}
	for _, inequality := range lemmas.Inequalities {
		sum := make([]z3x.Weighted, len(inequality.Summands))
		for i, summand := range inequality.Summands {
			sum[i] = z3x.Weighted{Term: literal(summand), Weight: summand.Weight}
		}
		b.Formula.Assert(b.Formula.AtMost(sum, inequality.Most))
	}
	for _, needed := range lemmas.Needed {
		b.Formula.Assert(literal(needed))
	}
	for _, exposure := range lemmas.Exposures {
		f.assertOutlasts(exposure)
	}
}

func (f *Frame) summand(summand counting.Summand) z3x.Term {
	var counted []z3x.Term
	for _, s := range summand.Software {
		var copies []z3x.Term
		for _, c := range summand.Computers {
			copies = append(copies, f.components[s].instances.get(c), f.components[s].members.get(c))
		}
		if len(summand.Software) > 1 {
			copies = []z3x.Term{f.b.Formula.Or(copies...)}
		}
		counted = append(counted, copies...)
	}
	return f.b.Formula.AtLeast(times(1, counted), int64(summand.AtLeast))
}

// assertOutlasts requires that a copy is left and, unless that is an instance, a
// majority of the members where with fewer they can neither serve nor change.
func (f *Frame) assertOutlasts(e counting.Exposure) {
	formula, x := f.b.Formula, &f.components[e.Software]
	instances, members := x.instances.among(e.Live).terms, x.members.among(e.Live).terms
	if e.Crashes == 0 { // otherwise Options.Fewest says so
		formula.Assert(formula.Or(slices.Concat(instances, members)...))
	}
	for p, used := range x.protocols.all {
		if protocol := &f.b.sys.Protocols[p]; atLeastMajority(protocol.ProgressQuorum) && atLeastMajority(protocol.ReconfigQuorum) {
			majority := formula.AtLeast(slices.Concat(times(2, members), times(-1, x.members.terms)), int64(2*e.Crashes+1))
			f.b.require(used, formula.Or(majority, formula.AtLeast(times(1, instances), 1)))
		}
	}
}

func atLeastMajority(q models.Quorum) bool { return q == models.Majority || q == models.All }
