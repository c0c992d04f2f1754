package simulate

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
)

// A replanning is the search for an answer to an event that the policy does not cover.
type replanning struct {
	*Simulator
	sys     *rules.System
	alive   rules.State // what the event left
	event   rules.Event
	began   time.Time
	unknown string // why the first search that was cut short was
}

func (s *Simulator) replan(ctx context.Context, alive rules.State, e rules.Event) (*answer, error) {
	r := &replanning{Simulator: s, sys: s.Policy.System(), alive: alive, event: e, began: time.Now()}
	a, err := r.best(ctx)
	if err != nil {
		return nil, err
	}
	a.unknown = r.unknown
	return a, nil
}

// best seeks a resilient state, else an available one, else an available one that comes
// too late, else the most that can be kept.
func (r *replanning) best(ctx context.Context) (*answer, error) {
	if a, err := r.rejoin(ctx); a != nil || err != nil {
		return a, err
	}
	if a, err := r.first(ctx, r.sys, engine.Survive, engine.Serve); a != nil || err != nil {
		return a, err
	}
	lenient := r.sys
	if len(r.sys.Deadlines(r.alive.Failed, r.event)) > 0 {
		var err error
		if lenient, err = withDeadlines(r.sys, nil); err != nil {
			return nil, fmt.Errorf("%w: %w", engine.ErrFault, err)
		}
		if a, err := r.first(ctx, lenient, engine.Survive, engine.Serve); a != nil || err != nil {
			return a, err
		}
	}
	var found []*answer
	for _, sys := range slices.Compact([]*rules.System{lenient, r.sys}) {
		a, err := r.first(ctx, sys, engine.Salvage)
		if err != nil {
			return nil, err
		} else if a != nil {
			found = append(found, a)
		}
	}
	if found == nil {
		found = r.doNothing(lenient)
	}
	if found == nil {
		return nil, fmt.Errorf("%w: no computer may lead the answer to %s", engine.ErrFault, r.sys.FormatEvent(r.event))
	}
	missing := func(a *answer) int { return len(r.sys.Availability(a.state).Missing()) }
	return slices.MinFunc(found, func(a, b *answer) int {
		return cmp.Or(missing(a)-missing(b), len(r.missed(a.actions))-len(r.missed(b.actions)))
	}), nil
}

// rejoin returns the best available state if the policy shows that it is resilient, or else nil.
// A policy that is no table is often of a system that has too many histories for the engine to search.
func (r *replanning) rejoin(ctx context.Context) (*answer, error) {
	if r.Policy.IsTable() || r.Policy.Definition() != r.definition() {
		return nil, nil
	}
	a, err := r.first(ctx, r.sys, engine.Serve)
	if r.unknown = ""; a == nil {
		return nil, err
	}
	if a.resilient = r.returnsToPolicy(ctx, a.state); !a.resilient {
		return nil, nil
	}
	return a, nil
}

// returnsToPolicy proves that a state is resilient, or gives up. The policy must know it or, beyond the
// bounds, every state to which events lead back within them. On the way there no action may be needed.
func (r *replanning) returnsToPolicy(ctx context.Context, state rules.State) bool {
	const mostEvents = 4096
	events, seen := 0, map[string]bool{state.Key(): true}
	for todo := []rules.State{state}; len(todo) > 0; todo = todo[1:] {
		from := todo[0]
		if r.sys.WithinBounds(from.Failed) == nil {
			if _, known := r.Policy.Locate(from); !known {
				return false
			}
			continue
		}
		for e := range r.sys.Events(r.definition(), from.Failed, nil) {
			to, err := r.sys.Replay(r.sys.After(from, e), e, nil)
			if events++; err != nil || !r.sys.Available(to) || events > mostEvents || ctx.Err() != nil {
				return false
			}
			if key := to.Key(); !seen[key] {
				seen[key], todo = true, append(todo, to)
			}
		}
	}
	return true
}

// first returns the answer for the first of the goals that can be met under the rules of sys, or nil.
// Each search may take half of the time that is left, so that a hard one leaves time for the easier ones.
func (r *replanning) first(ctx context.Context, sys *rules.System, goals ...engine.Goal) (*answer, error) {
	for _, goal := range goals {
		p := r.problem(r.alive.Failed)
		p.System, p.Goal, p.From, p.Recovery = sys, goal, r.alive.Placement, r.event.Recover
		if p.Recovery {
			p.Recovered = r.event.Hardware
		}
		result, err := r.solve(ctx, p, r.halfOfTimeLeft())
		switch {
		case err != nil:
			return nil, err
		case result.Verdict == engine.Unknown:
			r.unknown = cmp.Or(r.unknown, result.Reason)
		case result.Verdict == engine.Resilient && sys == r.sys:
			return &answer{actions: result.Actions, state: result.Start, resilient: goal == engine.Survive}, nil
		case result.Verdict == engine.Resilient:
			return &answer{actions: r.reorder(ctx, result.Actions, result.Start), state: result.Start, lenient: sys}, ctx.Err()
		}
	}
	return nil, nil
}

// halfOfTimeLeft is 0 without a limit.
func (r *replanning) halfOfTimeLeft() time.Duration {
	if r.StepTimeout <= 0 {
		return 0
	}
	return max((r.StepTimeout-time.Since(r.began))/2, time.Nanosecond)
}

// reorder looks for a way to the same state that misses fewer deadlines, as a search
// without them has no reason to keep any. It takes up the shortest first.
func (r *replanning) reorder(ctx context.Context, actions []rules.Action, to rules.State) []rules.Action {
	if limit := r.halfOfTimeLeft(); limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, limit)
		defer cancel()
	}
	timed := slices.Clone(r.sys.Deadlines(r.alive.Failed, r.event))
	slices.SortStableFunc(timed, func(f, g int) int {
		return cmp.Compare(r.sys.Functionalities[f].Within, r.sys.Functionalities[g].Within)
	})
	var kept []string
	missed, lost := r.missed(actions), r.sys.Availability(to).Missing()
	for _, f := range timed {
		name := r.sys.Functionalities[f].Name
		if !slices.Contains(missed, name) {
			kept = append(kept, name)
			continue
		}
		if lost.Has(f) || ctx.Err() != nil {
			continue
		}
		stricter, err := withDeadlines(r.sys, append(kept, name))
		if err != nil {
			break
		}
		if other, err := stricter.TryOrder(ctx, r.alive, r.event, to.Placement); err == nil {
			actions, missed, kept = other, r.missed(other), append(kept, name)
		}
	}
	return actions
}

// missed leaves it to Next to report actions that break a rule.
func (r *replanning) missed(actions []rules.Action) []string {
	t, _ := TimingOf(r.sys, r.alive, r.event, actions)
	return t.MissedDeadlines
}

// doNothing returns the answers without actions. With links even those have a leader, and fence.
func (r *replanning) doNothing(lenient *rules.System) (answers []*answer) {
	for _, leader := range lenient.Leaders(r.alive.Failed) {
		var actions []rules.Action
		if leader.Computer != rules.None {
			actions = []rules.Action{{Do: rules.Lead, Computer: leader.Computer}}
		}
		if state, err := lenient.Replay(r.alive, r.event, actions); err == nil {
			answers = append(answers, &answer{actions: actions, state: state, lenient: lenient})
		}
	}
	return answers
}
