package frames

import (
	"slices"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// Unlike the rest of the package, this file makes a frame stricter than the rules.
// A formula that has any of it may propose a placement, and never refutes.

// AssertKept says that component s keeps the live copies that it has in a placement, and a live primary.
func (f *Frame) AssertKept(s int, from rules.Placement) {
	x, old := &f.components[s], constant(&from[s])
	now := x.rows()
	for k, copies := range old.rows() {
		for _, c := range copies.among(f.live).at {
			f.b.Formula.Assert(now[k].get(c))
		}
	}
}

// AssertFrugal says that component s has the copies that it is likely to need for one more crash, if
// one may follow, and no more than those or than it had: spare copies take the room that later answers need.
func (f *Frame) AssertFrugal(s, had int, final bool) {
	b, formula, sw, x := f.b, f.b.Formula, &f.b.sys.Software[s], &f.components[s]
	instances, members := x.instances.among(f.live).terms, x.members.among(f.live).terms
	// What is used only where it runs may be needed on several computers.
	if sw.RemoteUse {
		formula.Assert(formula.AtMost(times(1, instances), int64(max(1, had, x.fewest))))
	}
	if x.replicated == z3x.False {
		return
	}
	if !final && x.fewest > 1 && !sw.Startable(false) {
		formula.Assert(x.replicated)
	}
	b.require(x.replicated, formula.Or(instances...).Not())
	for p, used := range x.protocols.all {
		protocol := &b.sys.Protocols[p]
		need := max(1, x.fewest, protocol.MinReplicas)
		if !final && x.fewest > 1 {
			if slices.Contains([]models.Quorum{protocol.ProgressQuorum, protocol.ReconfigQuorum}, models.Majority) {
				need = max(need, 3)
				if protocol.FixedMembers || !sw.Grows(false) {
					need = max(need, 2*x.fewest-1)
				}
			}
			b.require(used, formula.AtLeast(times(1, members), int64(need)))
			if !protocol.FixedMembers && sw.Stoppable() { // a member that is down counts against a quorum
				b.require(used, formula.Or(b.without(x.members, x.members.among(f.live)).terms...).Not())
			}
		}
		b.require(used, formula.AtMost(times(1, members), int64(max(need, had))))
	}
}

// Unrolled reports whether the formula has an answer to any event of the frame.
func (f *Frame) Unrolled() bool { return len(f.branches) > 0 }
