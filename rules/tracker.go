package rules

import (
	"errors"
	"slices"
)

// A Tracker holds one state with its loads and its availability, and takes events and actions at the
// cost of what they touch. It checks them with the code of [System.Replay]. It is not safe for concurrent use.
type Tracker struct {
	r       reconfiguration
	network *Network // under the failed set; r has it as the leader's fencing leaves it
	begun   bool

	on      []Set // by computer: the components with a copy there; changed in place
	serving *incrementalAvailability

	saved   Snapshot
	unsaved marks // the components that may differ from saved
	acted   marks // those that may differ from r.from
}

// Track returns a tracker that is in a state. That takes a pass over the whole system, so keep it.
func (sys *System) Track(state State) *Tracker {
	n := len(state.Placement)
	t := &Tracker{network: sys.Network(state.Failed), on: make([]Set, len(sys.Computers)), unsaved: newMarks(n), acted: newMarks(n)}
	t.saved = newSnapshot(state, t.network)
	t.r = reconfiguration{
		sys: sys, tracker: t, from: State{slices.Clone(state.Placement), state.Failed},
		placement: slices.Clone(state.Placement), load: sys.Load(state.Placement), live: t.network.Live, leader: noLeader(t.network),
	}
	for s := range state.Placement {
		t.index(s, &Deployment{}, &state.Placement[s])
	}
	if sys.Guarantees(FullyConnected) {
		t.serving = sys.newIncrementalAvailability(t.r.state(), t.network)
	}
	return t
}

// State returns a copy of the state that it is in.
func (t *Tracker) State() State { return State{slices.Clone(t.r.placement), t.r.from.Failed} }

// Failed returns the crashed hardware.
func (t *Tracker) Failed() Set { return t.r.from.Failed }

// Deployment returns where a component is now.
func (t *Tracker) Deployment(s int) Deployment { return t.r.placement[s] }

// Live reports whether a piece of hardware is live.
func (t *Tracker) Live(h int) bool { return t.r.live[h] }

// Missing returns what [Availability.Missing] does.
func (t *Tracker) Missing() Set {
	if t.serving != nil {
		return t.serving.missing()
	}
	return t.r.availability().Missing()
}

// Replay is [System.After] and then [System.Replay]. An error leaves it part of the way, for [Tracker.Restore].
func (t *Tracker) Replay(e Event, actions []Action) error {
	sys, failed := t.r.sys, e.ApplyTo(t.Failed())
	leader, actions, err := sys.LeaderOf(failed, actions)
	if err != nil {
		return err
	}
	t.begin(failed, e, leader)
	defer t.rest(failed)
	return t.r.run(actions, func(*reconfiguration) {})
}

// Begin takes an event, for a caller that chooses each action by what is allowed: [Tracker.Take] and [Tracker.End] follow.
// It returns the components that had a copy on a computer which is now down. A system with links needs a leader, and is refused.
func (t *Tracker) Begin(e Event) (Set, error) {
	if t.r.sys.Networked {
		return nil, errors.New("the model has links, so a reconfiguration needs a leader")
	}
	failed := e.ApplyTo(t.Failed())
	return t.begin(failed, e, noLeader(t.r.sys.Network(failed))), nil
}

func (t *Tracker) begin(failed Set, e Event, leader Leader) (hit Set) {
	r := &t.r
	if t.network = leader.Network; len(leader.Fenced) > 0 {
		t.network = r.sys.Network(failed)
	}
	t.follow(failed, leader)
	for c, live := range leader.Network.Live[:len(t.on)] {
		if !live {
			hit = append(hit, t.on[c]...)
		}
	}
	hit = SetOf(hit...)
	for _, s := range hit {
		d := r.placement[s]
		r.sys.removeDead(s, &d, leader.Network.Live)
		t.put(s, &d)
	}
	for _, s := range t.acted.list {
		r.from.Placement[s] = r.placement[s]
	}
	t.acted.clear()
	r.event, r.recovery, r.clock, t.begun = e, e.Recover, r.sys.newClock(failed, e), true
	r.restart(nil)
	return hit
}

// Fits reports whether computer c is live, suits component s, and has room for one more copy of it.
func (t *Tracker) Fits(s, c int) bool {
	return t.r.live[c] && t.r.sys.Software[s].Allowed[c] && t.r.load.Fits(s, c)
}

// FitsAs reports whether there would be room for component s if its replicated instance had these members.
func (t *Tracker) FitsAs(s int, members Set) bool {
	old := &t.r.placement[s]
	return t.r.load.blocker(s, old, &Deployment{Instances: old.Instances, Members: members}) == None
}

var errNotBegun = errors.New("no reconfiguration has begun")

// Take takes an action, or changes nothing and says why it may not be taken.
func (t *Tracker) Take(a Action) error {
	if !t.begun {
		return errNotBegun
	}
	return t.r.apply(a)
}

// End returns the actions that were taken since Begin, or the rule that forbids ending here.
func (t *Tracker) End() ([]Action, error) {
	if !t.begun {
		return nil, errNotBegun
	}
	defer t.rest(t.Failed())
	if err := t.r.mayEnd(t.r.placement, t.r.availability); err != nil {
		return nil, err
	}
	return t.r.done, nil
}

// rest leaves a reconfiguration, if one has begun. The computers that its leader reset come back.
func (t *Tracker) rest(failed Set) {
	t.begun = false
	t.follow(failed, noLeader(t.network))
}

// follow changes what is live.
func (t *Tracker) follow(failed Set, leader Leader) {
	r := &t.r
	if leader.Network != r.leader.Network {
		r.working, r.enabling = nil, nil
		if t.serving != nil {
			t.serving.follow(failed, leader.Network, t.on)
		}
	}
	r.from.Failed, r.leader, r.live = failed, leader, leader.Reached
}

func (t *Tracker) put(s int, d *Deployment) {
	if !t.r.placement[s].Equal(d) {
		t.r.set(s, *d)
	}
}

// note is told of every change to the placement.
func (t *Tracker) note(s int, old, next *Deployment) {
	t.index(s, old, next)
	t.unsaved.add(s)
	t.acted.add(s)
	if t.serving != nil {
		t.serving.markDirty(s)
	}
}

func (t *Tracker) index(s int, old, next *Deployment) {
	for _, computers := range [...]Set{old.Instances, old.Members} {
		for _, c := range computers {
			if !next.Instances.Has(c) && !next.Members.Has(c) {
				t.on[c].include(s, false)
			}
		}
	}
	for _, computers := range [...]Set{next.Instances, next.Members} {
		for _, c := range computers {
			t.on[c].include(s, true)
		}
	}
}

// include adds or removes x in place, so it is only for a set that is not shared.
func (s *Set) include(x int, wanted bool) {
	if i, has := slices.BinarySearch(*s, x); wanted && !has {
		*s = slices.Insert(*s, i, x)
	} else if has && !wanted {
		*s = slices.Delete(*s, i, i+1)
	}
}

// marks is a set of indices that is cleared at the cost of its members.
type marks struct {
	has  []bool
	list []int
}

func newMarks(n int) marks { return marks{has: make([]bool, n)} }

func (m *marks) add(i int) {
	if !m.has[i] {
		m.has[i], m.list = true, append(m.list, i)
	}
}

func (m *marks) clear() {
	for _, i := range m.list {
		m.has[i] = false
	}
	m.list = m.list[:0]
}
