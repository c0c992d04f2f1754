package explain

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/outlast/outlast/analysis/explain/internal/cause"
	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

func (v *factList) spreads() {
	for i, rule := range v.model.Spread {
		who, scope := text.Some(rule.Software), "computer"
		if rule.By != "" {
			scope = rule.By
		}
		emptiest := "the emptiest, even one that is down"
		if rule.LiveOnly {
			emptiest = "the emptiest live one"
		}
		words := fmt.Sprintf("no %s may get more than %s of %s above %s", scope, text.Count(rule.MaxSkew, "copy", "copies"), who, emptiest)
		if rule.MinDomains > 1 {
			words += fmt.Sprintf(" (minDomains: %d)", rule.MinDomains)
		}
		f := v.add([]string{"spread", strconv.Itoa(i)}, who, words, func(m *models.Model) { m.Spread[i].Software = nil })
		f.object, f.lift.Words = strconv.Itoa(i), "remove "+phrase.Spread(rule)
	}
}

// makesDomain reports whether hanging on a supplier puts a computer in a domain of a spread rule.
// That is part of the rule: lifted alone, it would leave a computer that may not be given a copy.
func (v *factList) makesDomain(supplier string) bool {
	sys := v.solver.Base.System
	for h := 0; h < len(sys.Hardware) && len(sys.Spreads) > 0; h++ {
		if hw := &sys.Hardware[h]; (hw.Name == supplier || hw.Entry == supplier) && slices.ContainsFunc(sys.HangsOn(h).With(h), func(d int) bool {
			return slices.ContainsFunc(v.model.Spread, func(s models.Spread) bool { return s.By == sys.Hardware[d].Type })
		}) {
			return true
		}
	}
	return false
}

// loosenSpreads tries what is short of removing a spread rule, which liftFacts does.
func (w *mendSearch) loosenSpreads(ctx context.Context) {
	for i, rule := range w.model.Spread {
		if !slices.ContainsFunc(w.conflict, func(f fact) bool { return f.Section == "spread" && f.object == strconv.Itoa(i) }) {
			continue
		}
		edit := func(key, words string, change func(*models.Spread)) whatif.Edit {
			return whatif.Edit{
				Words: words, Path: []string{"spread", strconv.Itoa(i), key}, Subject: text.Some(rule.Software),
				Apply: func(m *models.Model) { change(&m.Spread[i]) },
			}
		}
		name := phrase.Spread(rule)
		if !rule.LiveOnly {
			w.offer(ctx, edit("liveOnly", "let "+name+" ignore what is down (liveOnly: true)", func(s *models.Spread) { s.LiveOnly = true }))
		}
		if rule.MinDomains > 1 {
			w.offer(ctx, edit("minDomains", "let "+name+" do with fewer domains (remove minDomains)", func(s *models.Spread) { s.MinDomains = 0 }))
		}
		// No domain holds more than an instance and a replica of each component on each computer.
		listed := w.Base.System.Spreads[i].Software
		ample := len(listed)
		if slices.ContainsFunc(listed, func(s int) bool { sw := &w.Base.System.Software[s]; return !sw.SingleInstance || len(sw.MayUse) > 0 }) {
			ample *= 2 * len(w.Base.System.Computers)
		}
		r := whatif.Range{Low: rule.MaxSkew + 1, High: ample, Monotone: !w.Base.Definition.Scheduler, Guesses: []int{rule.MaxSkew + 1, ample}}
		w.offerBest(ctx, r, func(n int) whatif.Edit {
			return edit("maxSkew", fmt.Sprintf("let %s allow a larger skew (maxSkew: %d)", name, n), func(s *models.Spread) { s.MaxSkew = n })
		})
	}
}

// diagnoseSpread is diagnose for a model with spread rules, where counting shows no cause. Without
// those rules a planner can only do more, so if the state is lost even then, the cause lies elsewhere.
func diagnoseSpread(ctx context.Context, solver *whatif.Solver, state rules.State, e *rules.Event) *cause.Cause {
	sys := solver.Base.System
	p := surviving(solver.Base, 0)
	p.Start, p.Failed = nil, state.Failed
	before := make(rules.Placement, len(sys.Software))
	if e != nil {
		before, p.From, p.Any, p.Metric = state.Placement, state.Placement, false, fewestChanges
		if p.Recovery = e.Recover; e.Recover {
			p.Recovered = e.Hardware
		}
	}
	free, unspread := solveEdited(ctx, solver, p, 4, func(m *models.Model) { m.Spread = nil })
	if free.Verdict == engine.NotResilient {
		base := solver.Base
		defer func() { solver.Base = base }()
		solver.Base.System = unspread
		return diagnose(ctx, solver, state, e)
	}
	why := &cause.Cause{Lost: sys.Availability(state).Missing(), Fragile: rules.None}
	if len(why.Lost) == 0 {
		why.Lost = sys.Critical(state.Failed)
	}
	lost := text.Some(functionalities(sys, why.Lost))
	if why.Text = "no sequence of allowed actions brings back " + lost; e == nil {
		why.Text = "no placement that keeps the spread rules gives " + lost + " all that is needed"
	}
	if free.Verdict != engine.Resilient {
		return why
	}
	skewed := cause.Skewed(sys, before, free.Start)
	switch {
	case e == nil && skewed != "":
		why.Text += "; there is one without those rules, but " + skewed
	case e != nil:
		why.Text += "; there would be an answer without the spread rules"
		if skewed != "" {
			why.Text = fmt.Sprintf("it would help to %s, but %s; no other answer keeps to the rules", text.Some(actionTexts(sys, free.Actions)), skewed)
		}
		for _, a := range free.Actions {
			if a.Do != rules.Start || len(free.Actions) > 1 || state.Placement[a.Software].Copies() > 0 {
				continue
			}
			if barred := cause.Pending(sys, state, a.Software); barred != "" {
				why.Text = fmt.Sprintf("%s fits nowhere: %s; no allowed actions get round that", sys.Software[a.Software].Name, barred)
			}
		}
		why.Text = afterPartition(sys, state, why.Text)
	}
	return why
}
