package strategy

import (
	"errors"
	"fmt"
	"slices"

	"github.com/outlast/outlast/internal/certificate"
	"github.com/outlast/outlast/rules"
)

// A Strategy says what is done for which component. Those that it does not list are left alone.
type Strategy struct {
	// Start has nothing failed.
	Start rules.Placement
	// Restart lists components whose lost instances are started again.
	Restart rules.Set
	// Regrow lists components whose members that are down are replaced, and Shrink those where they are only dropped.
	Regrow, Shrink rules.Set
	// Certificate is about the [Strategy.Scheduled] system.
	Certificate *certificate.Certificate

	derived *derivation // from Prove, or nil
}

// Answer returns the actions for an event, from the state that it left, and the state that they reach.
// Package rules has checked each of them, and that what is critical is then available.
// For a strategy that Check accepts, no allowed history gives an error.
// It takes a pass over the whole system, which a [Follower] spares.
func (st *Strategy) Answer(sys *rules.System, left rules.State, e rules.Event) (rules.State, []rules.Action, error) {
	t := sys.Track(left)
	actions, _, err := st.answer(sys, t, e, st.Restart)
	if err != nil {
		return rules.State{}, nil, err
	}
	return t.State(), actions, nil
}

// answer takes an event and its actions. Both before and after, waiting has all in Restart that lack an instance.
func (st *Strategy) answer(sys *rules.System, t *rules.Tracker, e rules.Event, waiting rules.Set) ([]rules.Action, rules.Set, error) {
	hit, err := t.Begin(e)
	if err != nil {
		return nil, nil, err
	}
	for _, s := range hit.Where(st.Shrink.Has) {
		err = errors.Join(err, regroup(sys, t, s, 0))
	}
	for _, s := range hit.Where(st.Regrow.Has) {
		err = errors.Join(err, regroup(sys, t, s, len(st.Start[s].Members)))
	}
	if err != nil {
		return nil, nil, err
	}
	waiting = waiting.Union(hit.Where(st.Restart.Has))
	st.restart(sys, t, waiting, e.Recover)
	actions, err := t.End()
	if err != nil {
		return nil, nil, err
	}
	if missing := t.Missing(); len(missing) > 0 {
		return nil, nil, fmt.Errorf("the critical functionality %s is not available", sys.Functionalities[missing[0]].Name)
	}
	return actions, waiting.Where(func(s int) bool { return st.waits(t, s) }), nil
}

func (st *Strategy) waits(t *rules.Tracker, s int) bool {
	return len(t.Deployment(s).Instances) < len(st.Start[s].Instances)
}

// regroup drops the members that are down, and adds others until there are so many.
func regroup(sys *rules.System, r *rules.Tracker, s, wanted int) error {
	old := r.Deployment(s)
	if !slices.ContainsFunc(old.Members, func(c int) bool { return !r.Live(c) }) {
		return nil
	}
	a := rules.Action{Do: rules.ChangeReplicas, Software: s, Members: old.Members.Where(r.Live), Primary: old.Primary}
	if a.Primary != rules.None && !r.Live(a.Primary) && len(a.Members) > 0 {
		a.Primary = a.Members[0]
	}
	for len(a.Members) < wanted {
		c := firstNewMember(sys, r, s, a.Members)
		if c == rules.None {
			return fmt.Errorf("no computer has room for a replica of %s", sys.Software[s].Name)
		}
		a.Members = a.Members.With(c)
	}
	if err := r.Take(a); err != nil {
		return fmt.Errorf("%s: %w", sys.NameAction(a), err)
	}
	return nil
}

// firstNewMember counts on each apart rule of s being its own or by computer, as Check demands.
func firstNewMember(sys *rules.System, r *rules.Tracker, s int, members rules.Set) int {
	for c := range sys.Computers {
		if !members.Has(c) && r.Live(c) && sys.Software[s].Allowed[c] && r.FitsAs(s, members.With(c)) {
			return c
		}
	}
	return rules.None
}

// restart goes round until nothing more can be started, since one start may enable another.
func (st *Strategy) restart(sys *rules.System, r *rules.Tracker, among rules.Set, recovery bool) {
	waits := func(s int) bool { return st.waits(r, s) }
	waiting := among.Where(func(s int) bool { return waits(s) && sys.Software[s].Startable(recovery) })
	slices.SortStableFunc(waiting, func(a, b int) int { return sys.Software[b].Priority - sys.Software[a].Priority })
	for started := true; started; waiting = slices.DeleteFunc(waiting, func(s int) bool { return !waits(s) }) {
		started = false
		for _, s := range waiting {
			for c := 0; c < len(sys.Computers) && waits(s); c++ {
				if r.Fits(s, c) && r.Take(rules.Action{Do: rules.Start, Software: s, Computer: c}) == nil {
					started = true
				}
			}
		}
	}
}
