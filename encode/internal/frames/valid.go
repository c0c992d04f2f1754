package frames

import (
	"slices"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/z3x"
)

// assertValid states the rules that concern one component alone. Compatibility
// needs none: there is no variable for a copy on a computer that is not allowed.
func (f *Frame) assertValid(s int) {
	b, formula, sw, x := f.b, f.b.Formula, &f.b.sys.Software[s], &f.components[s]
	if sw.SingleInstance {
		formula.Assert(formula.AtMost(times(1, append(slices.Clip(x.instances.terms), x.replicated)), 1))
	}
	if x.replicated == z3x.False {
		return
	}
	f.exactlyOneIf(x.replicated, x.protocols.terms)
	f.exactlyOneIf(f.passive(x), x.primary.terms)
	for c, primary := range x.primary.all {
		b.require(primary, x.members.get(c))
	}
	members := times(1, x.members.terms)
	for p, used := range x.protocols.all {
		protocol := &b.sys.Protocols[p]
		b.require(used, formula.AtLeast(members, int64(protocol.MinReplicas)))
		if protocol.MaxReplicas != models.Unlimited {
			b.require(used, formula.AtMost(members, int64(protocol.MaxReplicas)))
		}
	}
	if !sw.Sleeps() {
		b.require(x.replicated, formula.Or(x.members.among(f.live).terms...))
	}
}

// exactlyOneIf asserts one of the terms if the condition holds, and none otherwise.
func (f *Frame) exactlyOneIf(condition z3x.Term, terms []z3x.Term) {
	formula := f.b.Formula
	some := formula.Or(terms...)
	f.b.require(condition, some)
	f.b.require(some, condition)
	formula.Assert(formula.AtMost(times(1, terms), 1))
}

// assertLimits covers cores, RAM, named resources and apart rules alike.
func (f *Frame) assertLimits() {
	sys := f.b.sys
	loads := make([][]z3x.Weighted, len(sys.Limits))
	for s := range f.components {
		x := &f.components[s]
		for _, d := range sys.Software[s].Demands {
			for _, copies := range [...]row{x.instances, x.members} {
				for c, t := range copies.all {
					for _, limit := range sys.Resources[d.Resource].LimitsOn[c] {
						loads[limit] = append(loads[limit], z3x.Weighted{Term: t, Weight: d.Amount})
					}
				}
			}
		}
	}
	for limit, load := range loads {
		if len(load) > 0 && f.b.Err() == nil {
			f.b.require(f.b.holds(Fact{Kind: Limit, Subject: limit}), f.b.Formula.AtMost(load, sys.Limits[limit].Capacity))
		}
	}
}

func (f *Frame) assertFewest(fewest []int) {
	for s, n := range fewest {
		x := &f.components[s]
		if x.fewest = n; n > 1 {
			live := slices.Concat(x.instances.among(f.live).terms, x.members.among(f.live).terms)
			f.b.Formula.Assert(f.b.Formula.AtLeast(times(1, live), int64(n)))
		}
	}
}
