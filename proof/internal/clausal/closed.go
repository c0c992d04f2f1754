package clausal

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/outlast/outlast/rules"
)

// A ClosedSet is placements of some components that no action leads out of. So a reconfiguration that
// begins in one of them ends in one. That brings in the order of actions, which the formula lacks.
//
// The other components are taken away. That only makes room and saves time, provided
// that they have no part in a spread rule of these, or in what these need to be started.
type ClosedSet struct {
	Frame      int       `json:"frame"` // that the reconfiguration leads to
	Way        int       `json:"way"`
	Components rules.Set `json:"components"`
	// A placement has, for each of the components, an index in Deployments.
	Deployments []Deployment `json:"deployments"`
	Placements  [][]int      `json:"placements"`
	// Times has, for each placement, a time before which it is not reached. It is empty if all are 0.
	Times []time.Duration `json:"times,omitempty"`
}

// A Deployment is a rules.Deployment as it stands in a file.
type Deployment struct {
	Instances rules.Set `json:"instances,omitempty"`
	Members   rules.Set `json:"members,omitempty"`
	Protocol  int       `json:"protocol,omitempty"`
	Primary   int       `json:"primary,omitempty"`
}

// maxMembers bounds the computers of a replicated instance, as every set of them is an action to check.
const maxMembers = 12

// Decides reports whether some components alone decide where a functionality is usable.
func Decides(sys *rules.System, components rules.Set, fn int) bool {
	return len(BearingOn(sys, rules.Set{fn}).Minus(components)) == 0
}

// BearingOn returns the providers of some functionalities, and of all that those require.
func BearingOn(sys *rules.System, functionalities rules.Set) rules.Set {
	var providers []int
	for seen, todo := map[int]bool{}, slices.Clone(functionalities); len(todo) > 0; todo = todo[1:] {
		if !seen[todo[0]] {
			seen[todo[0]] = true
			for _, s := range sys.Functionalities[todo[0]].Providers {
				providers, todo = append(providers, s), append(todo, sys.Software[s].Required...)
			}
		}
	}
	return rules.SetOf(providers...)
}

// WithDependencies adds the components on which it depends, but for room and time, whether these may be acted on.
func WithDependencies(sys *rules.System, components rules.Set) rules.Set {
	all := components
	for _, s := range components {
		all = all.Union(BearingOn(sys, sys.Software[s].RequiredToStart))
		for _, rule := range sys.Software[s].Spreads {
			all = all.Union(sys.Spreads[rule].Software)
		}
	}
	return all
}

// Midway returns the beginning of a way to a frame, with no placement, and with the deadlines that some components decide.
func (f *Formula) Midway(frame, way int, components rules.Set) rules.Midway {
	to := f.Frames[frame]
	return rules.Midway{
		State: rules.State{Failed: to.Failed}, Event: to.Event, Leader: to.Ways[way].Leader, Now: f.sys.Delay(to.Event),
		Deadlines: f.sys.Deadlines(to.Failed, to.Event).Where(func(fn int) bool { return Decides(f.sys, components, fn) }),
	}
}

// AddClosedSet checks that a set is closed, and asserts what follows.
func (f *Formula) AddClosedSet(set *ClosedSet) error {
	placements, err := f.placementsOf(set)
	if err != nil {
		return err
	}
	times := append(slices.Clone(set.Times), make([]time.Duration, len(placements)-len(set.Times))...)
	earliest := map[string]time.Duration{}
	for i, p := range placements {
		earliest[rules.State{Placement: p}.Key()] = times[i]
	}
	at, to := f.Midway(set.Frame, set.Way, set.Components), f.Frames[set.Frame]
	way, first := &to.Ways[set.Way], at.Now
	var begins, ends []Literal
	for i, p := range placements {
		at.State.Placement, at.Now = p, max(first, times[i]) // to be somewhere earlier is never worse
		for next, end := range f.sys.Successors(at, set.Components) {
			if t, listed := earliest[rules.State{Placement: next}.Key()]; !listed || t > end {
				return fmt.Errorf("an action leads from placement %d to one that is not listed, or is listed as later", i+1)
			}
		}
		if ends = append(ends, f.equal(to.copies, p, set.Components)); times[i] <= first {
			begins = append(begins, f.equal(way.from, p, set.Components))
		}
		if err := f.Err(); err != nil {
			return err
		}
	}
	f.require(f.or(ends...), way.Taken, f.or(begins...))
	return nil
}

func (f *Formula) equal(copies placement, p rules.Placement, components rules.Set) Literal {
	return f.and(each(len(components), func(i int) Literal {
		known := f.knownDeployment(&p[components[i]])
		unknown, values := copies[components[i]].all(), known.all()
		return f.and(each(len(values), func(j int) Literal { return unknown[j] * values[j] })...)
	})...)
}

// placementsOf refuses a set that is ill-formed, so that package rules may be asked about its placements.
func (f *Formula) placementsOf(set *ClosedSet) ([]rules.Placement, error) {
	sys := f.sys
	switch f.Size += len(set.Placements) * len(sys.Software); {
	case f.Err() != nil:
		return nil, f.Err()
	case set.Frame < 0 || set.Frame >= len(f.Frames) || set.Way < 0 || set.Way >= len(f.Frames[set.Frame].Ways):
		return nil, errors.New("there is no such frame, or no such way to it")
	case !isSetBelow(set.Components, len(sys.Software)) || !WithDependencies(sys, set.Components).Equal(set.Components):
		return nil, errors.New("its components are not of this model, or depend on others")
	case len(set.Times) > len(set.Placements):
		return nil, errors.New("it has more times than placements")
	}
	placements := make([]rules.Placement, len(set.Placements))
	for i, indices := range set.Placements {
		placements[i] = make(rules.Placement, len(sys.Software))
		for j, s := range set.Components {
			if len(indices) != len(set.Components) || indices[j] < 0 || indices[j] >= len(set.Deployments) {
				return nil, fmt.Errorf("placement %d does not list a deployment for each component", i+1)
			}
			d := rules.Deployment(set.Deployments[indices[j]])
			if !isSetBelow(d.Instances, len(sys.Computers)) || !isSetBelow(d.Members, len(sys.Computers)) || !isSetBelow(rules.Set{d.Protocol}, max(1, len(sys.Protocols))) ||
				d.Replicated() && !sys.Software[s].MayUse.Has(d.Protocol) {
				return nil, fmt.Errorf("deployment %d is not of this model", indices[j])
			}
			if d.Replicated() && !FewMembers(sys, s) {
				return nil, ErrTooLarge
			}
			placements[i][s] = d
		}
		if err := sys.Valid(rules.State{Placement: placements[i], Failed: f.Frames[set.Frame].Failed}); err != nil {
			return nil, fmt.Errorf("placement %d: %w", i+1, err)
		}
	}
	return placements, nil
}

// FewMembers reports whether a closed set may have a replicated instance of component s.
func FewMembers(sys *rules.System, s int) bool {
	return len(slices.DeleteFunc(slices.Clone(sys.Software[s].Allowed), func(allowed bool) bool { return !allowed })) <= maxMembers
}

func isSetBelow(list rules.Set, n int) bool {
	return rules.SetOf(list...).Equal(list) && (len(list) == 0 || list[0] >= 0 && list[len(list)-1] < n)
}
