package frames

import (
	"slices"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// A reconfiguration is the way to a frame under one leader. What it asserts is necessary
// and not sufficient: whether the actions also fit in some order is left to rules.OrderAfter.
type reconfiguration struct {
	b       *Builder
	to      *Frame
	from    []component // after fencing
	event   rules.Event
	leader  rules.Leader
	led     z3x.Term // that this leader is the one
	network *network
	// enabling is all that could ever be usable on the way, or nil if no start requires anything.
	enabling *service
}

// reachableFrom asserts that, under some leader, the frame can answer an event that left the source.
func (f *Frame) reachableFrom(source []component, e rules.Event, near *Neighbourhood) {
	b := f.b
	if source == nil || b.Err() != nil {
		return
	}
	leaders, deadlines := b.leaders(f.Failed), f.deadlines(source, e, near)
	var someone []z3x.Term
	for _, leader := range leaders {
		r := &reconfiguration{b: b, to: f, from: source, event: e, leader: leader, led: z3x.True, network: f.service.network}
		end := f.service
		if len(leader.Fenced) > 0 {
			r.from, r.network = b.survivors(source, leader.Network.Live), b.network(leader.Network)
			end = f.judge(f.components, r.network, nil)
		}
		mayEnd := r.endsAvailable(end)
		if mayEnd == z3x.False {
			continue
		}
		if len(leaders) > 1 {
			r.led = b.variable(f.history, "%s leads", b.sys.Hardware[leader.Computer].Name)
		}
		someone = append(someone, r.led)
		r.require(z3x.True, mayEnd)
		r.enabling = r.everUsable()
		for s := 0; s < len(source) && b.Err() == nil; s++ {
			r.mayBecome(s, &r.from[s], &f.components[s], end.canRun)
		}
		r.endsSpread()
		r.keepDeadlines(deadlines, end)
	}
	b.Formula.Assert(b.Formula.Or(someone...))
	f.extendReconfiguration(source, e)
}

// endsAvailable says that the critical functionalities are available from the leader, if they are from any computer.
func (r *reconfiguration) endsAvailable(end *service) z3x.Term {
	b, critical := r.b, r.b.sys.Critical(r.to.Failed)
	switch {
	case r.leader.Computer == rules.None:
		return z3x.True
	case !b.opts.Salvage:
		return end.allFrom(critical, r.leader.Computer)
	}
	return b.Formula.Implies(r.to.service.allFromOne(critical), end.allFrom(critical, r.leader.Computer))
}

func (r *reconfiguration) require(condition, consequence z3x.Term) {
	r.b.require(r.b.Formula.And(r.led, condition), consequence)
}

// mayBecome asserts that actions on component s alone could turn one deployment into
// another, in which whatever is new can run.
func (r *reconfiguration) mayBecome(s int, old, x *component, canRun func(s, c int) z3x.Term) {
	r.instancesMayBecome(s, old, x, canRun)
	r.replicasMayBecome(s, old, x, canRun)
	r.spareCutOff(s, old, x)
	if r.enabling != nil {
		r.mayStart(s, old, x, r.enabling)
	}
}

func (r *reconfiguration) instancesMayBecome(s int, old, x *component, canRun func(s, c int) z3x.Term) {
	b, sw, reached := r.b, &r.b.sys.Software[s], r.leader.Reached
	running := old.instances.among(reached)
	if r.stays(sw) {
		r.keep(running, x.instances)
	}
	for c, added := range b.without(x.instances, old.instances).all {
		r.require(added, when(reached[c] && (sw.Startable(r.event.Recover) || sw.Movable()), canRun(s, c)))
	}
	if sw.Movable() && !sw.Startable(r.event.Recover) {
		gained := slices.Concat(times(1, x.instances.among(reached).terms), times(-1, running.terms))
		r.require(z3x.True, b.Formula.AtMost(gained, 0))
	}
}

func (r *reconfiguration) replicasMayBecome(s int, old, x *component, canRun func(s, c int) z3x.Term) {
	b, formula, sw, reached := r.b, r.b.Formula, &r.b.sys.Software[s], r.leader.Reached
	if r.stays(sw) {
		r.keep(old.members.among(reached), x.members)
	}
	if x.replicated == z3x.False {
		return
	}
	for c, added := range b.without(x.members, old.members).all {
		if !reached[c] || !sw.Grows(r.event.Recover) {
			r.require(added, z3x.False)
		}
	}
	changed := b.replicasChanged(old, x)
	r.require(changed, formula.Or(x.members.among(reached).terms...))
	for c, primary := range x.primary.all {
		r.require(formula.And(changed, primary), when(reached[c], canRun(s, c)))
	}
	for p, used := range x.protocols.all {
		protocol := &b.sys.Protocols[p]
		r.require(used, old.protocols.get(p))
		r.require(formula.And(used, changed), r.mayAgree(protocol, old.members))
		if protocol.FixedMembers {
			r.require(used, b.differ(x.members, old.members).Not())
		}
		if protocol.Active {
			for c, member := range x.members.all {
				r.require(formula.And(used, changed, member), canRun(s, c))
			}
		}
	}
}

// replicasChanged says that a replicated instance goes on with other members or another primary.
func (b *Builder) replicasChanged(old, x *component) z3x.Term {
	if x.replicated == z3x.False {
		return z3x.False
	}
	return b.Formula.And(x.replicated, b.Formula.Or(b.differ(x.members, old.members), b.differ(x.primary, old.primary)))
}

// mayAgree says that the leader reaches a quorum for a change of members, and so does one of those.
func (r *reconfiguration) mayAgree(protocol *models.Protocol, members row) z3x.Term {
	b, reached := r.b, members.among(r.leader.Reached)
	quorum := func(voters row) z3x.Term { return b.quorum(protocol.ReconfigQuorum, voters, members) }
	if r.network.connected() {
		return quorum(reached)
	}
	return b.Formula.And(quorum(reached), b.Formula.Or(b.inTouch(r.network, reached, members, quorum)...))
}

// spareCutOff is the rule against a split brain: only a majority may go on without a copy that is cut off.
func (r *reconfiguration) spareCutOff(s int, old, x *component) {
	if r.network.connected() {
		return
	}
	b, formula := r.b, r.b.Formula
	taken := func(before, after row) z3x.Term {
		cutOff := before.mapped(func(c int, t z3x.Term) z3x.Term { return when(r.leader.CutOff(c), t) })
		return formula.Or(b.without(cutOff, after).terms...)
	}
	r.require(taken(old.instances, x.instances), z3x.False)
	dropped, deposed := taken(old.members, x.members), taken(old.primary, x.primary)
	for p, used := range old.protocols.all {
		protocol := &b.sys.Protocols[p]
		r.require(formula.And(used, formula.Or(dropped, deposed)), when(protocol.ReconfigQuorum == models.Majority, r.mayAgree(protocol, old.members)))
		if protocol.FixedMembers || !b.sys.Software[s].Stoppable() {
			r.require(formula.And(used, dropped), z3x.False)
		}
	}
}

// stays reports whether a live copy outlasts every reconfiguration. A computer that is cut off may be fenced.
func (b *Builder) stays(sw *rules.Software) bool {
	return !sw.Stoppable() && b.sys.Guarantees(rules.FullyConnected)
}

// stays reports whether a copy that the leader reaches outlasts the reconfiguration.
func (r *reconfiguration) stays(sw *rules.Software) bool { return !sw.Stoppable() && r.b.knowsReach() }

// knowsReach reports whether the formula has all that decides what reaches what.
func (b *Builder) knowsReach() bool { return b.sys.Networked || b.sys.Guarantees(rules.FullyConnected) }

func (r *reconfiguration) keep(old, now row) {
	for c, t := range old.all {
		r.require(t, now.get(c))
	}
}
