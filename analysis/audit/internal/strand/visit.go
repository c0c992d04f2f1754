package strand

import (
	"context"

	"github.com/outlast/outlast/rules"
)

// A visitor goes through the states that a scheduler can reach, for as long as its work lasts.
type visitor struct {
	sys  *rules.System
	work int // left, in components and limits looked at
	// onTheWay, if not nil, is shown every state, at rest or not.
	onTheWay func(rules.State)
}

// atRest passes each state at rest that can follow one of the given states to found, until that returns false.
// It reports whether it got to the end of them, or was told to stop.
func (v *visitor) atRest(ctx context.Context, from []rules.State, found func(rules.State) bool) bool {
	cost := 10 + len(v.sys.Software) + len(v.sys.Limits)/4
	seen := map[string]bool{}
	var todo []rules.State
	add := func(state rules.State) {
		v.work -= cost
		if key := state.Key(); !seen[key] {
			seen[key], todo = true, append(todo, state)
		}
	}
	for _, state := range from {
		add(state)
	}
	for len(todo) > 0 {
		if v.work < 0 || ctx.Err() != nil {
			return false
		}
		state, rests := todo[len(todo)-1], true
		todo = todo[:len(todo)-1]
		if v.onTheWay != nil {
			v.onTheWay(state)
		}
		for step := range v.sys.Scheduler(state, false).Steps() {
			if add(after(state, step)); v.work < 0 {
				return false
			}
			rests = false
		}
		if rests && !found(state) {
			break
		}
	}
	return true
}

func after(state rules.State, step rules.SchedulerStep) rules.State {
	p := append(rules.Placement(nil), state.Placement...)
	for _, s := range step.Preempted {
		p[s].Instances = p[s].Instances.Without(step.Computer)
	}
	p[step.Software] = rules.Deployment{Instances: rules.Set{step.Computer}}
	return rules.State{Placement: p, Failed: state.Failed}
}
