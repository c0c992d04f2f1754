package work

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/outlast/outlast/analysis/internal/requires"
	"github.com/outlast/outlast/analysis/plan/internal/judge"
	"github.com/outlast/outlast/internal/outcome"
	"github.com/outlast/outlast/rules"
)

// Evacuate starts what waits, and takes every copy that it can from some computers to others: to those
// that prefer, which may be nil, accepts, as far as they have room. A copy that cannot go stays. The work keeps
// the rules and the budgets, but nothing has judged where it leads. It never returns none.
func Evacuate(ctx context.Context, j *judge.Judge, from rules.State, computers rules.Set, prefer func(c int) bool) outcome.Of[Work] {
	e := evacuation{leave: computers, prefer: prefer}
	return e.run(ctx, j.Planned, from)
}

// An evacuation says how to clear some computers.
type evacuation struct {
	leave rules.Set
	// empty stops the copies that do not go elsewhere.
	empty bool
	// only, if not nil, says by component which are started or go elsewhere.
	only []bool

	prefer  func(c int) bool
	bestFit bool
	packed  map[int]int
}

func (e evacuation) run(ctx context.Context, p *rules.Planned, from rules.State) outcome.Of[Work] {
	var components []int
	leave := marked(p.System, e.leave)
	for s := range from.Placement {
		if d := &from.Placement[s]; d.Instances.Count(leave)+d.Members.Count(leave) > 0 || d.Copies() == 0 && p.System.Software[s].Startable(true) {
			components = append(components, s)
		}
	}
	largestFirst(p.System, from, components)
	var leftOut rules.Set
	for attempt := 0; ; attempt++ {
		d, err := newDraft(p.System, from, e.leave)
		if err != nil {
			return outcome.GaveUp[Work](err)
		}
		d.prefer, d.bestFit, d.packed = e.prefer, e.bestFit, e.packed
		d.clear(ctx, rules.Set(components).Where(func(s int) bool { return (e.only == nil || e.only[s]) && !leftOut.Has(s) }))
		for _, s := range components {
			if e.empty {
				d.remove(s)
			} else if now := &d.placement[s]; now.Replicated() && now.Primary != rules.None && d.leave[now.Primary] && !leftOut.Has(s) {
				d.regroup(s, now.Members)
			}
		}
		if _, err = d.tracker.End(); err == nil {
			return settle(ctx, p, from, d.actions, d.placement)
		}
		unfit := d.cannotRun()
		if len(unfit) == 0 {
			unfit = d.skewedAtEnd()
		}
		if len(unfit) == 0 || attempt == 4 {
			return outcome.GaveUp[Work](err)
		}
		leftOut = leftOut.Union(unfit)
	}
}

// clear starts the components that wait, and relocates the copies of the others. One may have
// to wait for another, for a budget or a startRequires, so it goes round until nothing happens.
func (d *draft) clear(ctx context.Context, components []int) {
	for taken := -1; taken < len(d.actions) && ctx.Err() == nil; {
		taken = len(d.actions)
		components = slices.DeleteFunc(components, func(s int) bool {
			if d.placement[s].Copies() == 0 {
				return d.add(s)
			}
			done := true
			for _, c := range hosts(&d.placement[s]).Among(d.leave) {
				done = d.relocate(s, c) && done
			}
			return done
		})
	}
}

// skewedAtEnd returns the components that have gained a copy in a domain which has ended up too full.
func (d *draft) skewedAtEnd() (components rules.Set) {
	for s := range d.placement {
		for _, c := range hosts(&d.placement[s]).Minus(hosts(&d.from.Placement[s])) {
			if d.skewed(s, func(t, on int) bool { return t == s && on == c })(c) {
				components = components.With(s)
			}
		}
	}
	return components
}

// largestFirst orders components for placing: the needed before the others, and each by its greatest share of a resource.
func largestFirst(sys *rules.System, from rules.State, components []int) {
	most := make([]int64, len(sys.Resources))
	for i := range sys.Limits {
		most[sys.Limits[i].Resource] = max(most[sys.Limits[i].Resource], sys.Limits[i].Capacity)
	}
	needed, size := requires.Providers(sys, sys.Critical(from.Failed)), make([]float64, len(sys.Software))
	for _, s := range components {
		for _, demand := range sys.Software[s].Demands {
			if sys.Resources[demand.Resource].Kind != rules.ApartResource {
				size[s] = max(size[s], min(1, float64(demand.Amount)/float64(max(1, most[demand.Resource]))))
			}
		}
		if needed[s] {
			size[s] += 2
		}
	}
	slices.SortStableFunc(components, func(s, t int) int { return cmp.Compare(size[t], size[s]) })
}

// settle checks drafted actions. With links it looks for a leader and an order that reach their target.
func settle(ctx context.Context, p *rules.Planned, from rules.State, actions []rules.Action, target rules.Placement) outcome.Of[Work] {
	var err error
	if p.System.Networked && len(actions) > 0 {
		if actions, err = p.System.TryOrder(ctx, from, rules.PlannedWork(), target); err != nil {
			return outcome.GaveUp[Work](errors.Join(errors.New("no order of actions was found"), err))
		}
	}
	to, err := p.Replay(from, actions)
	if err != nil {
		return outcome.GaveUp[Work](err)
	}
	return outcome.Found(Work{Actions: actions, To: to})
}
