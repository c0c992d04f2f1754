package rules

import (
	"iter"
	"time"
)

// A Midway is a point in the answer to an event, after fencing and between two actions.
type Midway struct {
	State  State
	Event  Event
	Leader Leader
	// Now is the time since the event, and Deadlines those of [System.Deadlines] that are to be kept.
	Now       time.Duration
	Deadlines Set
}

// Successors yields the placement that each allowed action on one of some components
// leads to, with the time at which it ends. The rules for the end of a reconfiguration
// are not applied. It tries every set of members, so it is fit for few computers only.
func (sys *System) Successors(at Midway, components Set) iter.Seq2[Placement, time.Duration] {
	return func(yield func(Placement, time.Duration) bool) {
		r := sys.begin(at.State, at.Event, at.Leader)
		r.now, r.bound = at.Now, at.Deadlines
		more := true
		for i := 0; i < len(components) && more; i++ {
			s := components[i]
			r.everyAction(s, func(a Action) bool {
				next, err := r.effect(r.placement[s], a)
				if err == nil && sys.validDeployment(s, &next) == nil && r.admits(a, &next) == nil {
					to := append(Placement(nil), r.placement...)
					to[s] = next
					more = yield(to, r.endOf(a))
				}
				return more
			})
		}
	}
}
