package rules

import (
	"errors"
	"slices"
)

var errPlanted = errors.New("the planted rule forbids it")

// WithCondition returns the system with one more rule for actions, and the same guarantees.
func (sys *System) WithCondition(allows func(from, before, after State, a Action) bool) *System {
	planted := *sys
	planted.conditions = append(slices.Clip(sys.conditions), func(r *reconfiguration, a Action, next *Deployment) error {
		after := State{slices.Clone(r.placement), r.from.Failed}
		if after.Placement[a.Software] = *next; !allows(r.from, r.state(), after, a) {
			return errPlanted
		}
		return nil
	})
	return &planted
}

// WithReach returns the system with only some computers reaching each other.
func (sys *System) WithReach(reaches func(c, host int) bool) *System {
	planted := *sys
	planted.reaches = reaches
	return &planted
}

// WithCritical returns the system with other functionalities critical under each failed set.
func (sys *System) WithCritical(critical func(failed Set) Set) *System {
	planted := *sys
	planted.critical = critical
	return &planted
}

// Kept returns what a tracker keeps up to date: the load, the availability, and the components on each computer.
func (t *Tracker) Kept() (Load, *Availability, []Set) { return t.r.load, t.r.availability(), t.on }
