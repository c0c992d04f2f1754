package explain

import (
	"context"
	"fmt"
	"iter"
	"slices"

	"github.com/outlast/outlast/analysis/explain/internal/cause"
	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/symmetry"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// changePlacement finds the resilient placement that is fewest changes from the given one. A
// change moves, adds or removes one copy, or picks another primary or protocol. The
// plan is changed, not a running system, so it may be one that no action could make.
func (w *mendSearch) changePlacement(ctx context.Context) {
	if w.Base.Start == nil {
		return
	}
	sys := w.Base.System
	given := sys.RemoveDead(w.Base.Start, w.Base.Failed).Placement
	best, verdict := w.moveWhatIsLost(ctx, given), engine.Resilient
	if best == nil {
		best, verdict = w.nearby(ctx, given)
	}
	if verdict == engine.NotResilient {
		return
	}
	limit := endless
	if best != nil {
		limit = distance(given, best) - 1
	}
	closer, least := w.nearest(ctx, given, limit)
	if closer != nil {
		best = closer
	}
	if !least {
		w.undecided++
	}
	if best != nil {
		e := place(sys, w.Base.Start, w.keepDead(given, best))
		mend := w.mend(e, w.Model(e))
		mend.Least, mend.placement = least, sys.NamePlacement(best)
		w.mends = append(w.mends, mend)
	}
}

// keepDead puts back the copies that the failed set took from components that do not
// change, if there is room: the file may go on naming them.
func (w *mendSearch) keepDead(alive, best rules.Placement) rules.Placement {
	whole := slices.Clone(best)
	for s := range whole {
		if best[s].Equal(&alive[s]) {
			whole[s] = w.Base.Start[s]
		}
	}
	if w.Base.System.Valid(rules.State{Placement: whole}) != nil {
		return best
	}
	return whole
}

// place returns the edit from one placement to another. Components that stay are left as the file has them.
func place(sys *rules.System, from, to rules.Placement) whatif.Edit {
	return whatif.Edit{Words: "change the placement: " + text.And(changes(sys, from, to)), Path: []string{"placement"}, Apply: func(m *models.Model) {
		for s := range to {
			if from[s].Equal(&to[s]) {
				continue
			}
			alone := make(rules.Placement, len(to))
			alone[s] = to[s]
			at := slices.IndexFunc(m.Placement, func(d models.Deployment) bool { return d.Software == sys.Software[s].Name })
			if named := sys.NamePlacement(alone); at >= 0 {
				m.Placement = slices.Replace(m.Placement, at, at+1, named...)
			} else {
				m.Placement = append(m.Placement, named...)
			}
		}
	}}
}

// moveWhatIsLost tries one change to each provider of what cannot be kept that has a copy on what crashes.
// In a large model that is far quicker than to solve for a placement, and often enough.
func (w *mendSearch) moveWhatIsLost(ctx context.Context, given rules.Placement) rules.Placement {
	const fewComponents, mostTries = 50, 40
	sys := w.Base.System
	if len(given) < fewComponents { // all their neighbours can be tried
		return nil
	}
	ctx, cancel := whatif.Share(ctx, 2)
	defer cancel()
	live, tries := sys.Live(w.crashed), 0
	for s, d := range given {
		hosts := d.Instances.Union(d.Members)
		if hosts.Count(live) == len(hosts) || !slices.Contains(w.critical, sys.Functionalities[sys.Software[s].Functionality].Name) {
			continue
		}
		for _, changed := range variants(sys, s, d) {
			p := slices.Clone(given)
			if p[s] = changed; tries == mostTries || ctx.Err() != nil {
				return nil
			}
			if tries++; w.judgeStart(ctx, p) == engine.Resilient {
				return p
			}
		}
	}
	return nil
}

var fewestChanges = rules.Metric{{Measure: rules.Changes, Minimise: true}}

// nearby returns some resilient placement close to the given one, or nil and why not.
func (w *mendSearch) nearby(ctx context.Context, given rules.Placement) (rules.Placement, engine.Verdict) {
	ctx, cancel := whatif.Share(ctx, 2)
	defer cancel()
	p := w.Base
	p.Start, p.From, p.Any, p.Metric = nil, given, false, fewestChanges
	if r := w.Solve(ctx, p, 2); r.Verdict == engine.Resilient {
		return r.Start.Placement, r.Verdict
	}
	p.From, p.Any = nil, true
	r := w.Solve(ctx, p, 2)
	best := r.Start.Placement
	for s := 0; s < len(best) && ctx.Err() == nil; s++ {
		back := slices.Clone(best)
		if back[s] = given[s]; !best[s].Equal(&given[s]) && w.judgeStart(ctx, back) == engine.Resilient {
			best = back
		}
	}
	return best, r.Verdict
}

func (w *mendSearch) judgeStart(ctx context.Context, start rules.Placement) engine.Verdict {
	p := w.Base
	// What is given may have drifted, but no mend puts a copy where a spread rule would not.
	if state := (rules.State{Placement: start, Failed: p.Failed}); p.System.Valid(state) != nil || !p.System.Available(state) || cause.Skewed(p.System, p.Start, state) != "" {
		return engine.NotResilient
	}
	p.Start = start
	return w.Solve(ctx, p, 4).Verdict
}

// nearest searches breadth first for a resilient placement within limit changes,
// through invalid ones too. exhaustive says that none nearer was missed.
func (w *mendSearch) nearest(ctx context.Context, given rules.Placement, limit int) (found rules.Placement, exhaustive bool) {
	const mostDeployments = 2_000_000 // held at once
	sys := w.Base.System
	classes := symmetry.Find(sys)
	seen := map[string]bool{}
	isNew := func(p rules.Placement) bool {
		key, _ := classes.Canonical(rules.State{Placement: p, Failed: w.Base.Failed})
		defer func() { seen[key] = true }()
		return !seen[key]
	}
	isNew(given)
	exhaustive = true
	for level := []rules.Placement{given}; limit > 0 && len(level) > 0; limit-- {
		var next []rules.Placement
		decided := true
		for _, from := range level {
			for p := range neighbours(sys, from) {
				if ctx.Err() != nil || len(next)*len(given) > mostDeployments {
					return nil, false
				}
				if !isNew(p) {
					continue
				}
				verdict := w.judgeStart(ctx, p)
				if verdict == engine.Resilient {
					return p, exhaustive
				}
				decided, next = decided && verdict == engine.NotResilient, append(next, p)
			}
		}
		level, exhaustive = next, exhaustive && decided
	}
	return nil, exhaustive
}

// neighbours yields the placements that are one change away.
func neighbours(sys *rules.System, from rules.Placement) iter.Seq[rules.Placement] {
	return func(yield func(rules.Placement) bool) {
		for s := range from {
			for _, d := range variants(sys, s, from[s]) {
				p := slices.Clone(from)
				if p[s] = d; !yield(p) {
					return
				}
			}
		}
	}
}

// variants returns the deployments of component s that are one change away from d.
func variants(sys *rules.System, s int, d rules.Deployment) []rules.Deployment {
	sw := &sys.Software[s]
	allowed := upTo(len(sys.Computers)).Among(sw.Allowed)
	var list []rules.Deployment
	// replicate adds the ways to run a protocol on members; a primary that is still among them stays.
	replicate := func(instances, members rules.Set, protocol, primary int) {
		next := rules.Deployment{Instances: instances, Members: members, Protocol: protocol, Primary: rules.None}
		switch {
		case len(members) == 0:
			list = append(list, rules.Deployment{Instances: instances})
		case sys.Protocols[protocol].Active:
			list = append(list, next)
		default:
			for _, next.Primary = range members {
				if next.Primary == primary || !members.Has(primary) {
					list = append(list, next)
				}
			}
		}
	}
	for _, instances := range oneApart(d.Instances, allowed) {
		if !sw.SingleInstance || len(instances)+min(1, len(d.Members)) <= 1 {
			list = append(list, rules.Deployment{Instances: instances, Members: d.Members, Protocol: d.Protocol, Primary: d.Primary})
		}
	}
	for _, protocol := range sw.MayUse {
		if !d.Replicated() {
			for _, c := range allowed {
				replicate(d.Instances, rules.Set{c}, protocol, c)
				for _, host := range d.Instances { // an instance gains a replica
					replicate(d.Instances.Without(host), rules.SetOf(host, c), protocol, rules.None)
				}
			}
			continue
		}
		if protocol == d.Protocol {
			for _, members := range oneApart(d.Members, allowed) {
				replicate(d.Instances, members, protocol, d.Primary)
			}
		}
		replicate(d.Instances, d.Members, protocol, rules.None)
	}
	return list
}

// oneApart returns the sets with one member moved, added or removed.
func oneApart(set, allowed rules.Set) []rules.Set {
	var moved, resized []rules.Set
	for _, to := range allowed.Minus(set) {
		resized = append(resized, set.With(to))
		for _, from := range set {
			moved = append(moved, set.Without(from).With(to))
		}
	}
	for _, from := range set {
		resized = append(resized, set.Without(from))
	}
	return append(moved, resized...)
}

// distance returns a number of changes that suffices to turn one placement into another.
func distance(from, to rules.Placement) int {
	apart := func(a, b rules.Set) int { return max(len(a.Minus(b)), len(b.Minus(a))) }
	n := 0
	for s := range from {
		old, next := &from[s], &to[s]
		n += apart(old.Instances, next.Instances) + apart(old.Members, next.Members)
		if next.Replicated() && (old.Protocol != next.Protocol || old.Primary != next.Primary) {
			n++
		}
	}
	return n
}

// changes lists what turns one placement into another.
func changes(sys *rules.System, from, to rules.Placement) []string {
	var list []string
	for s := range from {
		old, next, name := &from[s], &to[s], sys.Software[s].Name
		if old.Equal(next) {
			continue
		}
		if next.Replicated() && (!old.Replicated() || old.Protocol != next.Protocol) {
			list = append(list, "run "+name+" "+phrase.Deployment(sys, next))
			continue
		}
		list = append(list, copyChanges(sys, name, old.Instances, next.Instances)...)
		list = append(list, copyChanges(sys, "a replica of "+name, old.Members, next.Members)...)
		if next.Replicated() && next.Primary != old.Primary {
			list = append(list, fmt.Sprintf("make %s the primary of %s", sys.Hardware[next.Primary].Name, name))
		}
	}
	return list
}

func copyChanges(sys *rules.System, what string, old, next rules.Set) (list []string) {
	gone, added := sys.HardwareNames(old.Minus(next)), sys.HardwareNames(next.Minus(old))
	for i := range max(len(gone), len(added)) {
		switch {
		case i >= len(gone):
			list = append(list, fmt.Sprintf("add %s on %s", what, added[i]))
		case i >= len(added):
			list = append(list, fmt.Sprintf("remove %s from %s", what, gone[i]))
		default:
			list = append(list, fmt.Sprintf("move %s from %s to %s", what, gone[i], added[i]))
		}
	}
	return list
}
