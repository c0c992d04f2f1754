package prove

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/outlast/outlast/proof/internal/clausal"
	"github.com/outlast/outlast/rules"
)

// mostPlacements bounds one closed set.
const mostPlacements = 50_000

var errOrder = errors.New("the refusal rests on the order of actions, and too many placements can be reached to list them")

// refuteReconfiguration adds a closed set if no actions lead to the state that the solver's model has for a frame.
func (g *game) refuteReconfiguration(ctx context.Context, frame int) (refuted bool, _ error) {
	to := g.formula.Frames[frame]
	if to.Parent == rules.None {
		return false, nil
	}
	left, target := g.sys.After(g.formula.State(to.Parent, g.solver.Value), to.Event), g.formula.State(frame, g.solver.Value).Placement
	if _, err := g.sys.TryOrder(ctx, left, to.Event, target); err == nil || ctx.Err() != nil {
		return false, ctx.Err()
	}
	way := slices.IndexFunc(to.Ways, func(w clausal.Way) bool { return g.solver.Value(w.Taken) })
	from, reached := g.sys.Fence(left, to.Ways[way].Leader).Placement, false
	for _, components := range g.subsets(to, from, target) {
		set, outside, err := g.close(ctx, g.formula.Midway(frame, way, components), components, from, target)
		if err != nil {
			return false, err
		}
		if reached = !outside; set != nil {
			first := len(g.formula.Constraints)
			set.Frame, set.Way = frame, way
			err := g.formula.AddClosedSet(set)
			g.closed = append(g.closed, statedSet{set, first, len(g.formula.Constraints)})
			return true, err
		}
	}
	if reached { // with all components, which come last
		return false, nil
	}
	return false, errOrder
}

// subsets returns the sets of components that may show why a target is out of reach, smallest first.
func (g *game) subsets(to *clausal.Frame, from, target rules.Placement) (subsets []rules.Set) {
	add := func(components rules.Set) {
		for more := clausal.WithDependencies(g.sys, components); !more.Equal(components); more = clausal.WithDependencies(g.sys, components) {
			components = more
		}
		if !slices.ContainsFunc(subsets, components.Equal) {
			subsets = append(subsets, components)
		}
	}
	var all, changed, lasting, timed rules.Set
	for s := range from {
		if all = append(all, s); !from[s].Equal(&target[s]) {
			changed = append(changed, s)
			add(rules.Set{s})
		}
		if !g.sys.Software[s].Restartable(to.Event.Recover) {
			lasting = append(lasting, s)
		}
	}
	for _, fn := range g.sys.Deadlines(to.Failed, to.Event) {
		bearing := clausal.BearingOn(g.sys, rules.Set{fn})
		timed = timed.Union(bearing)
		add(bearing)
		for _, s := range all {
			add(bearing.With(s))
		}
	}
	for _, components := range []rules.Set{changed.Where(lasting.Has), lasting, timed, timed.Union(lasting), changed, all} {
		add(components)
	}
	slices.SortStableFunc(subsets, func(a, b rules.Set) int { return len(a) - len(b) })
	return subsets
}

// close lists all that actions on some components lead to, if the target is not among it.
// It returns no set if the target is, or if it gave up; and then outside is true only in the second case.
func (g *game) close(ctx context.Context, at rules.Midway, components rules.Set, from, target rules.Placement) (_ *clausal.ClosedSet, outside bool, _ error) {
	project := func(p rules.Placement) rules.Placement {
		kept := make(rules.Placement, len(p))
		for _, s := range components {
			kept[s] = p[s]
		}
		return kept
	}
	if slices.ContainsFunc(components, func(s int) bool { return from[s].Replicated() && !clausal.FewMembers(g.sys, s) }) {
		return nil, true, nil
	}
	var late time.Duration // all times from then on are alike
	for _, fn := range at.Deadlines {
		late = max(late, min(g.sys.Functionalities[fn].Within, rules.NoDeadline-1)+1)
	}
	first, sought := at.Now, rules.State{Placement: project(target)}.Key()
	placements, times := []rules.Placement{project(from)}, []time.Duration{min(first, late)}
	index := map[string]int{rules.State{Placement: placements[0]}.Key(): 0}
	for todo := []int{0}; len(todo) > 0; todo = todo[1:] {
		if _, met := index[sought]; met || len(placements) > mostPlacements {
			return nil, !met, nil
		}
		at.State.Placement, at.Now = placements[todo[0]], max(first, times[todo[0]])
		work := 100
		for next, end := range g.sys.Successors(at, components) {
			key := rules.State{Placement: next}.Key()
			if i, met := index[key]; !met {
				index[key], todo = len(placements), append(todo, len(placements))
				placements, times = append(placements, next), append(times, min(end, late))
			} else if end < times[i] {
				times[i], todo = end, append(todo, i)
			}
			work += 20 + 2*len(next)
		}
		if err := errors.Join(ctx.Err(), g.budget.Spend(work)); err != nil {
			return nil, false, err
		}
	}
	return closedSet(components, placements, times), true, nil
}

func closedSet(components rules.Set, placements []rules.Placement, times []time.Duration) *clausal.ClosedSet {
	set, index := &clausal.ClosedSet{Components: components, Deployments: []clausal.Deployment{}}, map[string]int{}
	if slices.Max(times) > 0 {
		set.Times = times
	}
	for _, p := range placements {
		indices := make([]int, len(components))
		for j, s := range components {
			key := string(p[s].AppendKey(nil))
			if _, met := index[key]; !met {
				index[key], set.Deployments = len(index), append(set.Deployments, clausal.Deployment(p[s]))
			}
			indices[j] = index[key]
		}
		set.Placements = append(set.Placements, indices)
	}
	return set
}
