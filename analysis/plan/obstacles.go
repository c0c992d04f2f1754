package plan

import (
	"context"
	"fmt"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// A diagnosis proves, with no search, that something rules out every plan.
type diagnosis struct {
	*Result
	sys     *rules.System
	planned *rules.Planned
	live    []bool              // at the start
	allowed map[*bool]rules.Set // the live computers of each list that components share
}

// A blocker is an obstacle with what may lift it, the safest first.
type blocker struct {
	Obstacle
	remedies []remedy
}

// findObstacles fills in what blocks a plan. Without blockers it looks for a shortage, which
// takes longer, and which settles a verdict that the search left open.
func (r *Result) findObstacles(ctx context.Context, eng engine.Engine, blockers []blocker) error {
	d := newDiagnosis(r)
	if len(blockers) == 0 {
		blockers = d.shortage(ctx)
	}
	if len(blockers) > 0 {
		r.Verdict, r.Reason = engine.NotResilient, ""
	} else if r.Verdict != engine.NotResilient {
		return nil
	}
	ctx, cancel := limitTrials(ctx)
	defer cancel()
	t := &trials{diagnosis: d, engine: eng, verdicts: map[string]engine.Verdict{}}
	if len(blockers) > 0 {
		r.Obstacles = t.checkRemedies(ctx, blockers)
	} else {
		r.Obstacles = t.findByRemedies(ctx)
	}
	return t.err
}

// firstObstacle words one of the blockers of a refusal, or else a shortage. It is empty if there is neither.
func (r *Result) firstObstacle(ctx context.Context, blockers []blocker) string {
	if len(blockers) == 0 {
		blockers = newDiagnosis(r).shortage(ctx)
	}
	if len(blockers) == 0 {
		return ""
	}
	return blockers[0].Text
}

func newDiagnosis(r *Result) *diagnosis {
	sys := r.Problem.System
	return &diagnosis{Result: r, sys: sys, planned: sys.Planned(), live: sys.Live(r.Start.Failed), allowed: map[*bool]rules.Set{}}
}

// evident returns the blockers that are quick to prove.
func (d *diagnosis) evident() []blocker {
	blockers := append(d.tightBudgets(), d.lostFunctionalities()...)
	if len(blockers) > 0 || !d.Options.AvailableOnly || len(d.Options.Rolling) == 0 {
		return blockers
	}
	end := *d.Result
	end.Options = Options{}
	blockers = newDiagnosis(&end).lostFunctionalities()
	for i := range blockers {
		blockers[i].Text = "a plan must end resilient, but " + blockers[i].Text
	}
	return blockers
}

// places returns the live computers on which a component can ever serve, whatever the planned work.
// tied says that these are only those that have its state now.
func (d *diagnosis) places(s int) (places rules.Set, tied bool) {
	sw, now := &d.planned.System.Software[s], &d.Start.Placement[s]
	if !sw.Startable(true) && !sw.Movable() && (len(sw.MayUse) == 0 || !sw.Grows(true)) {
		return now.Instances.Union(now.Members).Among(d.live), true
	}
	list := &sw.Allowed[0]
	if _, known := d.allowed[list]; !known {
		for c, ok := range sw.Allowed {
			if ok && d.live[c] {
				places = append(places, c)
			}
		}
		d.allowed[list] = places
	}
	return d.allowed[list], false
}

// absences returns the sets of computers that every plan must do without at some time, as far as they touch those given.
// For a rolling plan that is each computer alone: a wave with others only has less.
func (d *diagnosis) absences(among rules.Set) (sets []rules.Set) {
	if len(d.Options.Rolling) == 0 {
		return []rules.Set{d.Options.Drain}
	}
	for _, c := range among.Where(d.Options.Rolling.Has) {
		sets = append(sets, rules.Set{c})
	}
	return sets
}

// while begins a sentence about the time when these computers are away: all of a drain, or any one of a rolling plan.
func (d *diagnosis) while(away rules.Set) string {
	names := d.sys.HardwareNames(away)
	switch {
	case len(away) == 0:
		return ""
	case len(d.Options.Rolling) == 0:
		return "without " + text.Some(names) + ", "
	case len(away) == 1:
		return "while " + names[0] + " is down, "
	}
	return "while any one of " + text.Some(names) + " is down, "
}

// tightBudgets finds the budgets that cannot let a copy leave a computer that must go.
func (d *diagnosis) tightBudgets() (blockers []blocker) {
	for i := range d.planned.Budgets {
		b := &d.planned.Budgets[i]
		most, hosts, bounded := d.mostCopies(b)
		if !bounded {
			continue
		}
		var blocked rules.Set
		least := most
		for _, away := range d.absences(hosts) {
			if left := most - d.copiesLost(b, away); left < most && left < b.MinAvailable {
				blocked, least = blocked.Union(away.Where(hosts.Has)), min(least, left)
			}
		}
		if len(blocked) == 0 {
			continue
		}
		o := d.budgetObstacle(i)
		o.Text = fmt.Sprintf("%s asks for %s and there can be only %d, so what runs on %s may not be evicted",
			d.budgetName(i), text.Count(b.MinAvailable, "copy", "copies"), most, text.Some(d.sys.HardwareNames(blocked)))
		blockers = append(blockers, blocker{o, append([]remedy{d.lowerBudget(i, least)}, d.leaveOut(blocked)...)})
	}
	return blockers
}

// mostCopies bounds the live copies of a budget's components, unless one can have several, and says where they are now.
func (d *diagnosis) mostCopies(b *rules.Budget) (most int, hosts rules.Set, bounded bool) {
	for _, s := range b.Software {
		sw, now := &d.sys.Software[s], &d.Start.Placement[s]
		if !sw.SingleInstance || len(sw.MayUse) > 0 && sw.Stateful() || now.Replicated() {
			return 0, nil, false
		}
		if places, _ := d.places(s); len(places) > 0 {
			most++
		}
		hosts = append(hosts, now.Instances.Among(d.live)...)
	}
	return most, rules.SetOf(hosts...), true
}

// copiesLost returns how many copies of a budget are missing together, at least, on the way to doing without some computers.
func (d *diagnosis) copiesLost(b *rules.Budget, away rules.Set) int {
	forGood, forAWhile := 0, 0
	for _, s := range b.Software {
		if len(d.Start.Placement[s].Instances.Among(d.live).Where(away.Has)) == 0 {
			continue
		}
		if places, _ := d.places(s); len(places) <= len(away) && len(places.Minus(away)) == 0 {
			forGood++
		} else if !d.planned.System.Software[s].Movable() { // it is stopped before it is started
			forAWhile = 1
		}
	}
	return max(forGood, forAWhile)
}

func (d *diagnosis) budgetObstacle(i int) Obstacle {
	b := &d.sys.Model.Budgets[i]
	o := Obstacle{Kind: "budget", Subject: b.Origin.Name, Origin: b.Origin, Pos: d.sys.Model.Pos("budgets", fmt.Sprint(i))}
	if b.Origin.Name == "" {
		o.Subject = text.Some(b.Software)
	} else if b.Origin.Namespace != "" {
		o.Subject = b.Origin.Namespace + "/" + b.Origin.Name
	}
	return o
}

func (d *diagnosis) budgetName(i int) string {
	o := d.budgetObstacle(i)
	if o.Origin.Name == "" {
		return "the budget of " + o.Subject
	}
	return "the budget " + o.Subject
}
