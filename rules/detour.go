package rules

// When the plain order blocks, the way round is a search. Three facts keep it small.
//
// Limits only ever forbid more copies, so whatever goes for good can go first,
// and whatever can be restarted can be stopped first and started last. Members
// that cannot be added again shrink straight to their target. That leaves the
// mobile components: instances that move, and memberships that may grow. Of the
// memberships on the way, only the smallest that keep a quorum are worth a visit.
//
// The search is best-first over the deployments of the mobile components, and
// exponential in their number.

import (
	"container/heap"
	"context"
	"errors"
	"fmt"
	"slices"
)

// detourBudget bounds a search to about a second and 100 MB.
const detourBudget = 20_000_000

func (sys *System) detour(ctx context.Context, from State, target Placement, recovery bool) ([]Action, error) {
	bare := sys.begin(from, recovery)
	mobile := bare.clearTheWay(target)
	involved := slices.DeleteFunc(slices.Clone(mobile), func(s int) bool { return from.Placement[s].Equal(&target[s]) })
	steps, err := bare.search(ctx, involved, target)
	if err != nil && len(involved) < len(mobile) {
		steps, err = bare.search(ctx, mobile, target)
	}
	if err != nil {
		return nil, err
	}
	// Replay among the restartable components, stopping only those that are in the way.
	r := sys.begin(from, recovery)
	for _, a := range slices.Concat(bare.done, steps) {
		if a.Do == Stop && sys.Software[a.Software].Restartable(recovery) && target[a.Software].Instances.Has(a.Computer) {
			continue
		}
		err := r.apply(a)
		for errors.Is(err, errNoRoom) && r.stopBystander(a) {
			err = r.apply(a)
		}
		if err != nil {
			return nil, fmt.Errorf("internal fault: ordering chose %s: %w", sys.NameAction(a), err)
		}
	}
	if !r.startMissing(sys.ProvidersFirst, target) {
		return nil, errors.New("internal fault: ordering did not reach its target")
	}
	return r.done, nil
}

// clearTheWay takes every action that can only help, and returns the mobile components.
func (r *reconfiguration) clearTheWay(target Placement) (mobile []int) {
	for _, s := range slices.Backward(r.sys.ProvidersFirst) {
		sw, d, goal := &r.sys.Software[s], &r.placement[s], &target[s]
		if sw.Restartable(r.recovery) {
			r.stopSurplus(s, &Deployment{}, 0)
			continue
		}
		moves := sw.Movable() && goal.Instances.Count(r.live) > 0
		if moves {
			r.stopSurplus(s, goal, len(d.Instances))
		} else {
			r.stopSurplus(s, goal, 0)
		}
		if r.regroups(s, goal) || moves {
			mobile = append(mobile, s)
		}
		if !r.regroups(s, goal) && !d.sameReplicas(goal) {
			r.try(Action{Do: ChangeReplicas, Software: s, Members: goal.Members, Primary: goal.Primary})
		}
	}
	return mobile
}

// regroups reports whether the members of s can change on the way, and change back.
func (r *reconfiguration) regroups(s int, goal *Deployment) bool {
	return goal.Replicated() && r.sys.Software[s].Grows(r.recovery) && !r.sys.Protocols[goal.Protocol].FixedMembers &&
		(goal.Primary == None || r.live[goal.Primary]) && r.quorumLive(goal.Protocol, r.placement[s].Members)
}

// stopBystander stops one restartable instance that uses the room an action needs.
func (r *reconfiguration) stopBystander(a Action) bool {
	limit, _ := r.blocker(a)
	l := &r.sys.Limits[limit]
	for _, s := range slices.Backward(r.sys.ProvidersFirst) {
		if sw := &r.sys.Software[s]; sw.Restartable(r.recovery) && sw.Demand(l.Resource) > 0 {
			if there := r.placement[s].Instances.Where(l.Computers.Has); len(there) > 0 {
				return r.try(Action{Do: Stop, Software: s, Computer: there[0]})
			}
		}
	}
	return false
}

// A waypoint is a placement met in the search, known by the action that led to it.
type waypoint struct {
	previous  *waypoint
	action    Action
	result    Deployment
	misplaced int // changes still to make
	steps     int
	serial    int
}

type frontier []*waypoint

func (f frontier) Len() int      { return len(f) }
func (f frontier) Swap(i, j int) { f[i], f[j] = f[j], f[i] }
func (f frontier) Less(i, j int) bool {
	a, b := 2*f[i].misplaced+f[i].steps, 2*f[j].misplaced+f[j].steps
	return a < b || a == b && f[i].serial < f[j].serial
}
func (f *frontier) Push(w any) { *f = append(*f, w.(*waypoint)) }
func (f *frontier) Pop() any {
	w := (*f)[len(*f)-1]
	*f = (*f)[:len(*f)-1]
	return w
}

// search finds actions that bring the mobile components to their target. It leaves r as it was.
func (r *reconfiguration) search(ctx context.Context, mobile []int, target Placement) ([]Action, error) {
	origin := slices.Clone(r.placement)
	defer r.goTo(mobile, origin, nil)
	first := &waypoint{}
	for _, s := range mobile {
		first.misplaced += r.placement[s].changes(&target[s])
	}
	open := frontier{first}
	seen := map[string]bool{r.key(mobile): true}
	for budget := detourBudget; len(open) > 0; {
		w := heap.Pop(&open).(*waypoint)
		if w.misplaced == 0 {
			return w.path(), nil
		}
		r.goTo(mobile, origin, w)
		for _, s := range mobile {
			old := r.placement[s]
			r.options(s, &target[s], func(a Action) bool {
				budget -= 4
				next, err := r.effect(old, a)
				if err == nil && r.sys.validDeployment(s, &next) == nil && r.load.replace(s, &old, &next) == None {
					r.placement[s] = next
					key := r.key(mobile)
					budget -= len(mobile)
					if !seen[key] {
						seen[key] = true
						budget -= 60
						misplaced := w.misplaced - old.changes(&target[s]) + next.changes(&target[s])
						heap.Push(&open, &waypoint{w, a, next, misplaced, w.steps + 1, len(seen)})
					}
					r.set(s, old)
				}
				return budget > 0
			})
			if budget <= 0 {
				return nil, ErrBudget
			}
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return nil, ErrNoOrder
}

func (w *waypoint) path() []Action {
	actions := make([]Action, w.steps)
	for ; w.previous != nil; w = w.previous {
		actions[w.steps-1] = w.action
	}
	return actions
}

// goTo puts the mobile components where they are at a waypoint.
func (r *reconfiguration) goTo(mobile []int, origin Placement, w *waypoint) {
	if w == nil || w.previous == nil {
		for _, s := range mobile {
			r.set(s, origin[s])
		}
		return
	}
	r.goTo(mobile, origin, w.previous)
	r.set(w.action.Software, w.result)
}

func (r *reconfiguration) set(s int, d Deployment) {
	r.load.addDeployment(s, &r.placement[s], -1)
	r.placement[s] = d
	r.load.addDeployment(s, &d, 1)
}

func (r *reconfiguration) key(mobile []int) string {
	var key []byte
	for _, s := range mobile {
		key = r.placement[s].AppendKey(key)
	}
	return string(key)
}

// options offers each action on component s that is worth trying, until offer returns false.
func (r *reconfiguration) options(s int, goal *Deployment, offer func(Action) bool) {
	sw, d := &r.sys.Software[s], r.placement[s]
	var hosts Set
	for c, allowed := range sw.Allowed {
		if allowed && r.live[c] {
			hosts = append(hosts, c)
		}
	}
	if sw.Movable() {
		for _, from := range d.Instances.Among(r.live) {
			if len(d.Instances) > len(goal.Instances) && !offer(Action{Do: Stop, Software: s, Computer: from}) {
				return
			}
			for _, to := range hosts {
				if !offer(Action{Do: Move, Software: s, Computer: from, To: to}) {
					return
				}
			}
		}
	}
	if !r.regroups(s, goal) || !offer(Action{Do: ChangeReplicas, Software: s, Members: goal.Members, Primary: goal.Primary}) {
		return
	}
	// A member that is down cannot be added again: the target's must stay, and the others may.
	base := goal.Members.Minus(goal.Members.Among(r.live))
	spare := d.Members.Minus(d.Members.Among(r.live)).Minus(base)
	if sw.Pinned {
		base = base.Union(d.Members.Among(r.live))
		hosts = goal.Members.Minus(base)
	}
	p := &r.sys.Protocols[d.Protocol]
	for kept := 0; kept <= len(spare); kept++ {
		live, size := base.Count(r.live), len(base)+kept
		added := 0
		for size+added < p.MinReplicas || live+added < p.ReconfigQuorum.Of(size+added) {
			added++
		}
		more := subsets(spare, kept, base, func(down Set) bool {
			return subsets(hosts, added, down, func(members Set) bool { return offer(r.changeTo(s, members, goal)) })
		})
		if !more {
			return
		}
	}
}

// subsets yields base with each choice of n from the set. It returns false if yield did.
func subsets(from Set, n int, base Set, yield func(Set) bool) bool {
	if n == 0 {
		return yield(base)
	}
	for i := 0; i+n <= len(from); i++ {
		if !subsets(from[i+1:], n-1, base.With(from[i]), yield) {
			return false
		}
	}
	return true
}
