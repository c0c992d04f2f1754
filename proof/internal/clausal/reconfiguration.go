package clausal

import (
	"slices"

	"github.com/outlast/outlast/rules"
)

// A Way is the reconfiguration that leads to a frame, if one computer leads it. What is asserted
// of it holds in any order of actions. The rest is for a [ClosedSet] to show.
type Way struct {
	Leader rules.Leader
	Taken  Literal
	from   placement // what the event and fencing left
}

func (f *Formula) assertReconfiguration(before placement, to *Frame, v *service) {
	var taken []Literal
	for _, leader := range f.sys.Leaders(to.Failed) {
		if f.Err() != nil {
			return
		}
		w, end := Way{leader, f.variable(), f.survivors(before, leader.Network.Live)}, v
		if len(leader.Fenced) > 0 {
			end = f.service(to.copies, leader.Network)
		}
		f.require(end.availableFrom(f.sys.Critical(to.Failed), leader.Computer), w.Taken)
		f.assertActions(&w, to.Event, to.copies)
		end.assertChangesCanRun(&w)
		f.assertSpread(w.Taken, w.from, to.copies, leader.Network.Live)
		for _, fn := range f.sys.Deadlines(to.Failed, to.Event) {
			f.assertDeadline(&w, to, fn)
		}
		to.Ways, taken = append(to.Ways, w), append(taken, w.Taken)
	}
	f.require(f.or(taken...))
}

// regrouped says that a replicated instance goes on with other members or another primary.
func (f *Formula) regrouped(old, d *deployment) Literal {
	return f.and(f.or(d.members...), f.or(f.differ(old.members, d.members), f.differ(old.primary, d.primary)))
}

// assertActions asserts what the table of actions implies of a placement that actions have led to.
func (f *Formula) assertActions(w *Way, e rules.Event, to placement) {
	reached := w.Leader.Reached
	for s := 0; s < len(to) && f.Err() == nil; s++ {
		sw, old, d := &f.sys.Software[s], &w.from[s], &to[s]
		for c := range f.sys.Computers {
			pinned := reached[c] && !sw.Stoppable()
			f.require(old.instances[c], w.Taken, when(!reached[c] || !sw.Startable(e.Recover) && !sw.Movable(), d.instances[c]))
			f.require(old.members[c], w.Taken, when(!reached[c] || !sw.Grows(e.Recover), d.members[c]))
			f.require(d.instances[c], w.Taken, when(pinned || w.Leader.CutOff(c), old.instances[c]))
			f.require(d.members[c], w.Taken, when(pinned, old.members[c]))
		}
		if !sw.Startable(e.Recover) { // a move makes no further instance
			f.require(f.atMost(slices.Concat(times(1, among(d.instances, reached)), times(-1, among(old.instances, reached))), 0), w.Taken)
		}
		regrouped := f.regrouped(old, d)
		f.require(f.or(among(d.members, reached)...), w.Taken, regrouped)
		for _, p := range sw.MayUse {
			protocol := &f.sys.Protocols[p]
			f.require(old.uses[p], w.Taken, d.uses[p])
			f.require(f.quorum(protocol.ReconfigQuorum, among(old.members, reached), old.members), w.Taken, d.uses[p], regrouped)
			if !protocol.Active {
				f.require(f.or(among(d.primary, reached)...), w.Taken, d.uses[p], regrouped)
			}
			if protocol.FixedMembers {
				f.require(-f.differ(old.members, d.members), w.Taken, d.uses[p])
			}
		}
	}
}

// assertChangesCanRun is the rule for the end of a reconfiguration.
func (v *service) assertChangesCanRun(w *Way) {
	for s := 0; s < len(v.copies) && v.Err() == nil; s++ {
		old, d := &w.from[s], &v.copies[s]
		regrouped, active := v.regrouped(old, d), -v.or(d.primary...)
		for c := range v.sys.Computers {
			canRun := v.canRun(s, c)
			v.require(canRun, w.Taken, d.instances[c], -old.instances[c])
			v.require(canRun, w.Taken, regrouped, d.primary[c])
			v.require(canRun, w.Taken, regrouped, active, d.members[c])
		}
	}
}

// assertDeadline asserts that actions lead in time to a state with the functionality available. That
// is the first such state, as until then each action must end in time; and the last state is one.
func (f *Formula) assertDeadline(w *Way, to *Frame, fn int) {
	within, by := f.sys.Functionalities[fn].Within, w.from
	if left := within - f.sys.Delay(to.Event); within > 0 && left >= 0 {
		by = f.valid(f.sys.Live(to.Failed))
		f.assertActions(w, to.Event, by)
		var spent []Term
		for s := 0; s < len(by) && f.Err() == nil; s++ {
			sw, old, d := &f.sys.Software[s], &w.from[s], &by[s]
			starts := append(f.gained(old.instances, d.instances), f.or(f.gained(old.members, d.members)...))
			spent = append(spent, times(int64(sw.StartTime), starts)...)
			for _, p := range sw.MayUse {
				spent = append(spent, Term{f.and(d.uses[p], f.regrouped(old, d)), int64(f.sys.Protocols[p].ChangeTime)})
			}
		}
		f.require(f.atMost(spent, int64(left)), w.Taken)
	}
	f.require(f.service(by, w.Leader.Network).availableFrom(rules.Set{fn}, w.Leader.Computer), w.Taken)
}
