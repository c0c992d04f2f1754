package explain

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/outlast/outlast/analysis/explain/internal/cause"
	"github.com/outlast/outlast/analysis/internal/numbers"
	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// whyTooLate explains an event that has an answer, but none in time. For any other it returns nil.
func whyTooLate(ctx context.Context, solver *whatif.Solver, p engine.Problem) *cause.Cause {
	sys, state := p.System, rules.State{Placement: p.From, Failed: p.Failed}
	bound := slices.Clone(sys.Deadlines(p.Failed, p.Event()))
	if len(bound) == 0 {
		return nil
	}
	within := func(f int) time.Duration { return sys.Functionalities[f].Within }
	slices.SortStableFunc(bound, func(f, g int) int { return cmp.Compare(within(f), within(g)) })
	// solve keeps only the deadlines of some functionalities, and gives the last of them another.
	solve := func(kept []int, last time.Duration, share int) (engine.Result, *rules.System) {
		return solveEdited(ctx, solver, p, share, func(m *models.Model) {
			m.Within = map[string]time.Duration{}
			for i, f := range kept {
				if i < len(kept)-1 {
					m.Within[sys.Functionalities[f].Name] = within(f)
				} else if last != rules.NoDeadline {
					m.Within[sys.Functionalities[f].Name] = last
				}
			}
		})
	}
	if r, _ := solve(nil, 0, 8); r.Verdict != engine.Resilient {
		return nil
	}
	kept, _ := conflict{size: len(bound), refutes: func(kept rules.Set, share int) engine.Verdict {
		if len(kept) == 0 {
			return engine.Resilient
		}
		r, _ := solve(at(bound, kept), within(bound[kept[len(kept)-1]]), share)
		return r.Verdict
	}}.minimise(ctx)
	clash := at(bound, kept)
	f := clash[len(clash)-1]
	why := &cause.Cause{Lost: rules.SetOf(clash...), Fragile: rules.None, Indirect: true}
	why.Text = "no answer keeps " + deadlineTexts(sys, clash)

	// Each answer found sets the deadline for the next, until none is quicker.
	var quickest outage
	proved := false
	for limit := rules.NoDeadline; !proved; limit = quickest.end - 1 {
		r, relaxed := solve(clash, limit, 8)
		if r.Verdict != engine.Resilient {
			proved = r.Verdict == engine.NotResilient
			break
		}
		quickest = outageOf(relaxed, state, p.Event(), r.Actions, f)
		proved = quickest.end-1 <= within(f)
	}
	if quickest.actions == nil {
		return why
	}
	why.Text = quickest.tell(sys, state, p.Event(), f, proved)
	if len(clash) > 1 {
		why.Text = "with " + deadlineTexts(sys, clash[:len(clash)-1]) + ", " + why.Text
	}
	if !quickest.atOnce {
		name, cure := sys.Functionalities[f].Name, "the answer"
		if len(clash) == 1 && solveWithout(ctx, solver, p, upTo(len(sys.Resources)), 8).Verdict == engine.Resilient {
			cure = "making room"
		}
		why.Text = fmt.Sprintf("%s (%s) interrupts %s, and that is an outage too: %s", cure, sys.NameAction(quickest.by), name, why.Text)
	} else if i := slices.IndexFunc(quickest.actions, func(a rules.Action) bool { return a.Do == rules.Start }); i >= 0 {
		why.Fragile = quickest.actions[i].Software
	}
	return why
}

// timeSteps returns the unit of which every sum of times is a multiple, and
// how many of those it takes to start and regroup everything on every computer.
func timeSteps(sys *rules.System) (unit time.Duration, ample int) {
	const longest = 1000 * time.Hour
	divisor, sum := int64(sys.Detection), float64(sys.Detection)
	add := func(d time.Duration) {
		divisor, sum = numbers.GCD(divisor, int64(d)), sum+float64(d)*float64(len(sys.Computers)+1)
	}
	for _, sw := range sys.Software {
		add(sw.StartTime)
		for _, p := range sw.MayUse {
			add(sys.Protocols[p].ChangeTime)
		}
	}
	unit = time.Duration(max(divisor, 1))
	return unit, int(time.Duration(min(sum, float64(longest))) / unit)
}

// leastLate trades an opening for one that survives as many events, and misses its deadlines by the least
// in the next. Of starts that tie, the first found may have everything on one computer, which teaches nothing.
func (g *game) leastLate(ctx context.Context, opening defence) defence {
	if g.Base.Start != nil || opening.survives < 0 || !opening.longest || g.sys.Guarantees(rules.Untimed) {
		return opening
	}
	ctx, cancel := whatif.Share(ctx, 3)
	defer cancel()
	unit, ample := timeSteps(g.sys)
	var best engine.Result
	whatif.Range{Low: 1, High: ample, Monotone: true, Guesses: []int{ample, 1}}.Best(ctx, func(n int) engine.Verdict {
		r, _ := solveEdited(ctx, g.Solver, surviving(g.Base, opening.survives+1), 4, func(m *models.Model) {
			for f, d := range m.Within {
				if d > 0 && d < time.Duration(ample)*unit {
					m.Within[f] = d + time.Duration(n)*unit
				}
			}
		})
		if r.Verdict == engine.Resilient {
			best = r
		}
		return r.Verdict
	})
	p := surviving(g.Base, opening.survives)
	if p.Start = best.Start.Placement; p.Start != nil && g.Solve(ctx, p, 1).Verdict == engine.Resilient {
		opening.Result = best
	}
	return opening
}

func deadlineTexts(sys *rules.System, functionalities []int) string {
	var list []string
	for _, f := range functionalities {
		list = append(list, fmt.Sprintf("%s within %s", sys.Functionalities[f].Name, duration(sys.Functionalities[f].Within)))
	}
	return text.Some(list)
}

// duration spells a time as a model would.
func duration(d time.Duration) string {
	switch s := d.String(); {
	case d == 0:
		return "0"
	case d%time.Minute == 0:
		return strings.TrimSuffix(s, "0s")
	default:
		return s
	}
}

// An outage is the time in a reconfiguration for which a functionality is not available.
type outage struct {
	actions []rules.Action // up to the one that ends it; nil if there is no outage
	end     time.Duration
	atOnce  bool         // the event itself began it,
	by      rules.Action // or else this action
}

func outageOf(sys *rules.System, state rules.State, e rules.Event, actions []rules.Action, f int) (o outage) {
	moments, _ := sys.Timeline(state, e, actions) // an engine's answer has been replayed before
	_, actions, _ = sys.LeaderOf(state.Failed, actions)
	for i := range len(moments) - 1 {
		if !moments[i].Missing.Has(f) {
			continue
		}
		if o.actions == nil {
			if o.atOnce = i == 0; i > 0 {
				o.by = actions[i-1]
			}
		}
		o.actions, o.end = actions[:i+1], moments[i+1].At
	}
	return o
}

// tell adds up the times that pass the deadline of functionality f.
func (o outage) tell(sys *rules.System, state rules.State, e rules.Event, f int, quickest bool) string {
	const shown = 8
	fn := &sys.Functionalities[f]
	if fn.Within == 0 {
		return fn.Name + " has within: 0, which allows no gap"
	}
	var terms []string
	var sum, listed time.Duration
	add := func(what string, takes time.Duration) {
		if sum += takes; takes > 0 && len(terms) < shown {
			terms, listed = append(terms, what+" "+duration(takes)), sum
		}
	}
	add("detection", sys.Delay(e))
	placement := slices.Clone(state.Placement)
	for _, a := range o.actions {
		verb := string(a.Do)
		takes := sys.Duration(a, &placement[a.Software])
		if a.Do == rules.ChangeReplicas {
			verb, placement[a.Software].Members = "change the replicas of", a.Members
		}
		add(verb+" "+sys.Software[a.Software].Name, takes)
	}
	if listed < sum {
		terms = append(terms, "further actions "+duration(sum-listed))
	}
	total, way := strings.Join(terms, " + "), "the quickest way"
	if len(terms) > 1 {
		total += " = " + duration(sum)
	} else {
		total = fmt.Sprintf("%s (%s)", duration(sum), strings.TrimSuffix(total, " "+duration(sum)))
	}
	if !quickest {
		way += " that was found"
	}
	return fmt.Sprintf("%s to bring %s back takes %s, over its deadline of %s", way, fn.Name, total, duration(fn.Within))
}
