package work

import (
	"context"
	"slices"

	"github.com/outlast/outlast/analysis/internal/requires"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/packing"
	"github.com/outlast/outlast/rules"
)

const packingEffort = 20_000_000

// construct clears the goal's computers in several ways, and repairs what that leaves.
func (x *search) construct(ctx context.Context) {
	all := evacuation{leave: x.leave, empty: len(x.goal.Without) > 0}
	ways := []evacuation{all}
	if x.fewest {
		least := all
		least.only = x.required()
		if ways = []evacuation{least, all}; x.posed.Definition.Scheduler {
			// What waits makes a scheduler's question much harder, so there had better be a plan by then.
			ways = []evacuation{all, least}
		}
	} else if !all.empty {
		// A copy that can go nowhere may stay on a computer that goes down, and an optional one need take no room.
		needed := all
		needed.only = requires.Providers(x.sys, x.sys.Critical(x.from.Failed))
		ways = append(ways, needed)
	}
	var drafts []Work
	try := func(e evacuation) {
		w, ok := e.run(ctx, x.judge.Planned, x.from).Found()
		if ok && (x.best == nil || x.changesTo(w.To.Placement) < x.changes) && !slices.ContainsFunc(drafts, func(d Work) bool { return d.To.Equal(w.To) }) {
			drafts = append(drafts, w)
			x.beginStage(4)
			x.repair(ctx, w)
		}
	}
	for _, tight := range []func(*evacuation){
		func(*evacuation) {},
		func(e *evacuation) { e.bestFit = true },
		func(e *evacuation) { e.packed = x.pack(ctx, e.only) },
	} {
		for _, e := range ways {
			if x.settled() || x.over(ctx) {
				return
			}
			tight(&e)
			try(e)
		}
		if x.best != nil {
			return
		}
	}
}

// required says, by component, which to start or to relocate so that the requirements are met.
func (x *search) required() []bool {
	chosen, stuck := make([]bool, len(x.sys.Software)), func(s int) bool { return x.mostCopies(s, x.stays) == 0 }
	for _, r := range x.requirements {
		lacks := r.lacks(x.from.Placement, x.stays)
		if lacks <= 0 {
			continue
		}
		gain := func(s int) int {
			d := &x.from.Placement[s]
			if r.once || d.Copies() == 0 {
				return 1 - min(1, r.count(d, x.stays))
			}
			return d.Copies() - r.count(d, x.stays)
		}
		for _, s := range r.software.Among(chosen) {
			lacks -= gain(s)
		}
		// To start one that waits interrupts nothing.
		waiting := r.software.Where(func(s int) bool { return x.from.Placement[s].Copies() == 0 })
		for _, s := range slices.Concat(waiting, r.software.Minus(waiting)) {
			if lacks > 0 && !chosen[s] && gain(s) > 0 && !stuck(s) {
				chosen[s], lacks = true, lacks-gain(s)
			}
		}
	}
	return chosen
}

// pack divides the components that need a computer among the room that is left. It counts only
// what each computer has to itself, so the answer is a guess. It is nil if none was found.
func (x *search) pack(ctx context.Context, only []bool) map[int]int {
	var p packing.Problem
	var computers, components, resources []int
	for r := range x.sys.Resources {
		if x.sys.Resources[r].Kind != rules.ApartResource {
			resources = append(resources, r)
		}
	}
	load := x.sys.Load(x.from.Placement)
	for c := range x.sys.Computers {
		if !x.stays[c] {
			continue
		}
		bin := packing.Bin{Count: 1, Capacity: slices.Repeat([]int64{packing.Unlimited}, len(resources))}
		for i, r := range resources {
			for _, limit := range x.sys.Resources[r].LimitsOn[c] {
				if x.sys.Limits[limit].Owner == c {
					bin.Capacity[i] = x.sys.Limits[limit].Capacity - load.Used[limit]
				}
			}
		}
		computers, p.Bins = append(computers, c), append(p.Bins, bin)
	}
	needed := requires.Providers(x.sys, x.sys.Critical(x.from.Failed))
	for s := range x.sys.Software {
		sw, d := &x.sys.Software[s], &x.from.Placement[s]
		if only != nil && !only[s] || only == nil && !needed[s] || hosts(d).Count(x.stays) > 0 || x.mostCopies(s, x.stays) == 0 {
			continue
		}
		item := packing.Item{Count: 1}
		for _, r := range resources {
			item.Size = append(item.Size, sw.Demand(r))
		}
		for _, c := range computers {
			item.Allowed = append(item.Allowed, sw.Allowed[c] && load.Fits(s, c))
		}
		components, p.Items = append(components, s), append(p.Items, item)
	}
	if len(components) < 2 || len(resources) == 0 {
		return nil
	}
	decision, _ := packing.Solve(ctx, p, packingEffort).Found()
	if decision.Packing == nil {
		return nil
	}
	packed := map[int]int{}
	for kind, bins := range decision.Packing {
		for _, item := range slices.Concat(bins...) {
			packed[components[item]] = computers[kind]
		}
	}
	return packed
}

// aimAt tries to reach a placement that meets the goal.
func (x *search) aimAt(ctx context.Context, target rules.Placement) {
	if actions, err := x.order(ctx, target); err == nil {
		if to, err := x.judge.Planned.Replay(x.from, actions); err == nil {
			x.offer(ctx, Work{Actions: actions, To: to})
		}
	}
}

// trim leaves out the actions that the best work can do without: all those on a component, its starts, or its stops.
func (x *search) trim(ctx context.Context) {
	x.beginStage(2)
	var changed rules.Set
	for _, a := range x.best.Actions {
		if a.Do != rules.Lead {
			changed = changed.With(a.Software)
		}
	}
	// Many at once first, as there may be more of them than questions.
	spare := changed.Minus(changed.Among(x.required()))
	for size := len(spare) / 2; size > 1; size /= 2 {
		for some := range slices.Chunk(spare, size) {
			kept := rules.Stop
			if len(x.goal.Without) == 0 {
				kept = ""
			}
			if !x.spent(ctx) && !x.settled() {
				x.tryWithout(ctx, some, kept)
			}
		}
	}
	for _, s := range changed {
		for _, kept := range []rules.Verb{"", rules.Stop, rules.Start} {
			if x.spent(ctx) || x.settled() {
				return
			}
			if x.tryWithout(ctx, rules.Set{s}, kept) {
				break
			}
		}
	}
}

// tryWithout offers the best work less its actions on some components, but for those with one verb.
func (x *search) tryWithout(ctx context.Context, components rules.Set, kept rules.Verb) bool {
	actions := slices.DeleteFunc(slices.Clone(x.best.Actions), func(a rules.Action) bool {
		return a.Do != rules.Lead && components.Has(a.Software) && a.Do != kept
	})
	if len(actions) == len(x.best.Actions) {
		return false
	}
	x.passes--
	to, err := x.judge.Planned.Replay(x.from, actions)
	return err == nil && x.changesTo(to.Placement) < x.changes && x.offer(ctx, Work{Actions: actions, To: to}) == engine.Resilient
}
