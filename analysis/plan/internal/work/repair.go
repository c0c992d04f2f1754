package work

import (
	"context"
	"slices"

	"github.com/outlast/outlast/analysis/internal/requires"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/rules"
)

const (
	mostCrashes  = 2000 // events that a placement is tried against
	mostFatal    = 4    // events that are remembered
	mostSuspects = 12   // components that are tried, of each kind, against one loss
)

// A loss is the critical functionalities that a plain answer to an event does not bring back.
// A better answer might. The empty event stands for the placement as it is.
type loss struct {
	event   rules.Event
	missing rules.Set
}

func total(losses []loss) (n int) {
	for _, l := range losses {
		if n += len(l.missing); len(l.event.Hardware) == 0 {
			n += len(l.missing) * mostCrashes * 1000 // worse than all that crashes can do
		}
	}
	return n
}

// repair adds to work, one change or move at a time, until it meets the goal or nothing helps.
func (x *search) repair(ctx context.Context, w Work) {
	for !x.spent(ctx) && (x.best == nil || x.changesTo(w.To.Placement) < x.changes) {
		// Most drafts are good, and the judge is quick to say so.
		if x.offer(ctx, w) == engine.Resilient {
			return
		}
		losses := x.losses(w.To.Placement)
		state := x.posed.System.RemoveDead(w.To.Placement, x.posed.Failed)
		for i, l := range losses[:min(len(losses), 4*mostSuspects)] {
			if len(l.event.Hardware) > 0 && x.isFatal(state, l.event) {
				x.remember(l.event)
				losses[0], losses[i] = l, losses[0]
				break
			}
		}
		if len(losses) == 0 {
			return
		}
		var better bool
		if w, better = x.lessen(ctx, w, losses[0], total(losses)); !better {
			return
		}
	}
}

// lessen returns work with a further step against a loss: that after which least is lost for the changes it takes.
func (x *search) lessen(ctx context.Context, w Work, l loss, lost int) (best Work, found bool) {
	sys, p := x.sys, w.To.Placement
	live := x.posed.System.Live(l.event.ApplyTo(x.posed.Failed))
	var down rules.Set
	for c := range sys.Computers {
		if !live[c] {
			down = append(down, c)
		}
	}
	involved, needed := requires.Providers(sys, l.missing), requires.Providers(sys, sys.Critical(x.from.Failed))
	var steps [4][]func(*draft) bool
	for s := range p {
		on := hosts(&p[s])
		hit := on.Where(func(c int) bool { return !live[c] })
		if involved[s] && (len(hit) > 0 || len(on) == 0) {
			steps[0] = append(steps[0], func(d *draft) bool { return d.add(s) })
		}
		if involved[s] && p[s].Replicated() && len(hit) > 0 {
			steps[0] = append(steps[0], func(d *draft) bool { return d.regroup(s, p[s].Members) },
				func(d *draft) bool { return d.add(s) && d.add(s) }, //nolint:staticcheck // two copies
				func(d *draft) bool { return d.regroup(s, p[s].Members.Among(x.stays)) })
		}
		for _, c := range hit {
			if move := func(d *draft) bool { return d.relocate(s, c) }; involved[s] {
				steps[1] = append(steps[1], move)
			} else if needed[s] {
				steps[2] = append(steps[2], move)
			}
		}
		if !needed[s] && len(p[s].Instances) > 0 && len(hit) == 0 {
			steps[3] = append(steps[3], func(d *draft) bool {
				return d.take(rules.Action{Do: rules.Stop, Software: s, Computer: p[s].Instances[0]})
			})
		}
	}
	before, most := x.changesTo(p), 0.0
	for _, kind := range steps {
		for _, step := range kind[:min(len(kind), mostSuspects)] {
			if x.spent(ctx) {
				return best, found
			}
			x.passes -= 4
			d, err := newDraft(sys, w.To, down.Union(x.leave))
			if err != nil || !step(d) {
				continue
			}
			next, ok := settle(ctx, x.judge.Planned, x.from, slices.Concat(w.Actions, d.actions), d.placement).Found()
			if !ok {
				continue
			}
			gain := float64(lost-total(x.losses(next.To.Placement))) / float64(max(1, x.changesTo(next.To.Placement)-before))
			if gain > most {
				best, most, found = next, gain, true
			}
			if gain >= float64(lost) {
				return best, true
			}
		}
		if found && x.passes < 100*mostSuspects {
			break
		}
	}
	return best, found
}

// losses tries a placement against the first events that the goal allows.
func (x *search) losses(p rules.Placement) (losses []loss) {
	sys := unlinked(x.posed.System)
	t := sys.Track(sys.RemoveDead(p, x.posed.Failed))
	if missing := t.Missing(); len(missing) > 0 {
		return []loss{{missing: missing}}
	}
	x.passes -= 4 + len(x.firstCrashes())/len(sys.Computers)
	var waiting rules.Set
	needed := requires.Providers(sys, sys.Critical(x.posed.Failed))
	for s := range p {
		if d := t.Deployment(s); needed[s] && d.Copies() == 0 && sys.Software[s].Startable(false) {
			waiting = append(waiting, s)
		}
	}
	start := t.Snapshot()
	for _, e := range x.firstCrashes() {
		t.Restore(start)
		hit, err := t.Begin(e)
		if err != nil {
			continue
		}
		// What the event leaves at once is all that counts for a deadline that no restart can keep.
		late := t.Missing().Where(func(f int) bool { return sys.Functionalities[f].Within <= sys.Detection })
		if missing := restart(sys, t, hit.Among(needed).Union(waiting)).Union(late); len(missing) > 0 {
			losses = append(losses, loss{e, missing})
		}
	}
	return losses
}

// firstCrashes returns events that the goal must survive: all that can come first, unless those are very many.
func (x *search) firstCrashes() []rules.Event {
	if x.crashes == nil && !x.goal.AvailableOnly {
		for e := range x.posed.System.Events(x.posed.Definition, x.posed.Failed, nil) {
			if e.Recover || len(x.crashes) == mostCrashes {
				break
			}
			x.crashes = append(x.crashes, rules.Event{Hardware: slices.Clone(e.Hardware)})
		}
	}
	return x.crashes
}

// restart answers a crash by first fit, and returns what is still missing.
func restart(sys *rules.System, t *rules.Tracker, components rules.Set) rules.Set {
	missing := t.Missing()
	for round := 0; round < 2 && len(missing) > 0; round++ { // a start may need a later one
		involved := requires.Providers(sys, missing)
		for _, s := range components.Among(involved) {
			d := t.Deployment(s)
			if members := d.Members.Where(t.Live); d.Replicated() && len(members) > 0 && d.Primary != rules.None && !t.Live(d.Primary) {
				for _, members := range []rules.Set{members, d.Members} {
					if t.Take(rules.Action{Do: rules.ChangeReplicas, Software: s, Members: members, Primary: members.Where(t.Live)[0]}) == nil {
						break
					}
				}
			}
			for c := 0; c < len(sys.Computers) && d.Copies() == 0 && sys.Software[s].Startable(false) && len(missing) > 0; c++ {
				if t.Fits(s, c) && t.Take(rules.Action{Do: rules.Start, Software: s, Computer: c}) == nil {
					break
				}
			}
			missing = t.Missing()
		}
	}
	return missing
}

// isFatal is a proof that no answer to an event brings the critical functionalities back.
func (x *search) isFatal(state rules.State, e rules.Event) bool {
	if x.passes -= 3; x.judge.MayWait(x.goal) && !x.posed.System.Available(state) { // a scheduler acts before the event
		return false
	}
	after := x.posed.System.After(state, e)
	return len(x.bounds.Relax(counting.Question{Failed: after.Failed, From: after.Placement}).Outage().Lost) > 0
}

func (x *search) remember(e rules.Event) {
	others := slices.DeleteFunc(x.fatal, func(known rules.Event) bool { return known.Hardware.Equal(e.Hardware) })
	x.fatal = slices.Insert(others[:min(len(others), mostFatal-1)], 0, e)
}
