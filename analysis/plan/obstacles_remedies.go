package plan

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// A remedy changes the model or what is asked. Either function may be nil.
type remedy struct {
	words string
	edit  func(*models.Model)
	ask   func(*Options) // by the indices of the problem's own system
}

const withTheOthers = ", together with the other remedies"

func (d *diagnosis) lowerBudget(i, to int) remedy {
	words := fmt.Sprintf("lower minAvailable of %s to %d", d.budgetName(i), to)
	if to == 0 {
		words = "remove " + d.budgetName(i)
	}
	return remedy{words: words, edit: func(m *models.Model) { m.Budgets[i].MinAvailable = to }}
}

func (d *diagnosis) addSpares(like, n int) remedy {
	hw := &d.sys.Hardware[like]
	entry := slices.IndexFunc(d.sys.Model.Computers, func(c models.Computer) bool { return c.Name == hw.Entry || c.Name == hw.Name })
	return remedy{
		words: fmt.Sprintf("add %s like %s", text.Count(n, "spare computer", "spare computers"), hw.Name),
		edit:  func(m *models.Model) { whatif.AddComputers(m, entry, n).Apply(m) },
	}
}

// availableOnly and leaveOut return no remedy where it would not apply.
func (d *diagnosis) availableOnly() []remedy {
	if d.Options.AvailableOnly || len(d.Options.Drain)+len(d.Options.Rolling) == 0 {
		return nil
	}
	return []remedy{{words: "use --available-only, and take the risk of a crash", ask: func(o *Options) { o.AvailableOnly = true }}}
}

func (d *diagnosis) leaveOut(computers rules.Set) []remedy {
	flag, asked := "--drain", d.Options.Drain
	if len(asked) == 0 {
		flag, asked = "--rolling", d.Options.Rolling
	}
	if len(computers) == 0 || len(asked.Minus(computers)) == 0 {
		return nil
	}
	return []remedy{{
		words: "leave " + text.Some(d.sys.HardwareNames(computers)) + " out of " + flag,
		ask:   func(o *Options) { o.Drain, o.Rolling = o.Drain.Minus(computers), o.Rolling.Minus(computers) },
	}}
}

// limitTrials gives all trials together half the time that is left, and at most 10 seconds.
func limitTrials(ctx context.Context) (context.Context, context.CancelFunc) {
	limit := 10 * time.Second
	if deadline, ok := ctx.Deadline(); ok {
		limit = min(limit, time.Until(deadline)/2)
	}
	return context.WithTimeout(ctx, limit)
}

// trials look for a plan with remedies applied. The first fault ends them, and is kept.
type trials struct {
	*diagnosis
	engine   engine.Engine
	verdicts map[string]engine.Verdict
	// next says what still blocks a plan in the first trial, if that was refused for a known cause.
	next string
	err  error
}

func (t *trials) try(ctx context.Context, remedies ...remedy) engine.Verdict {
	var words []string
	for _, r := range remedies {
		words = append(words, r.words)
	}
	key := strings.Join(words, "; ")
	if _, known := t.verdicts[key]; !known {
		t.verdicts[key] = engine.Unknown
		if p, o, ok := t.pose(remedies); ok && ctx.Err() == nil && t.err == nil {
			if t.Problem.Progress != nil {
				t.Problem.Progress(engine.Progress{Phase: "checking a remedy"})
			}
			ctx, cancel := whatif.Share(ctx, 2)
			defer cancel()
			if r, blockers, err := find(ctx, t.engine, p, o); err == nil {
				if t.verdicts[key] = r.Verdict; r.Verdict == engine.NotResilient && len(t.verdicts) == 1 {
					t.next = r.firstObstacle(ctx, blockers)
				}
			} else if errors.Is(err, engine.ErrFault) { // any other says that the remedy cannot be tried
				t.err = fmt.Errorf("with the remedy %q: %w", key, err)
			}
		}
	}
	return t.verdicts[key]
}

// pose fails if the remedies leave no valid model, or nothing to plan.
func (t *trials) pose(remedies []remedy) (p engine.Problem, o Options, ok bool) {
	p, o = t.Problem, t.Options
	var edits []whatif.Edit
	for _, r := range remedies {
		if r.ask != nil {
			r.ask(&o)
		}
		if r.edit != nil {
			edits = append(edits, whatif.Edit{Apply: r.edit})
		}
	}
	if len(edits) > 0 {
		solver := whatif.New(t.engine, p)
		m := solver.Model(edits...)
		m.Budgets = slices.DeleteFunc(m.Budgets, func(b models.Budget) bool { return b.MinAvailable == 0 })
		var errModel, errDrain, errRolling error
		if p, errModel = solver.Pose(m); errModel != nil {
			return p, o, false
		}
		o.Drain, errDrain = p.System.ResolveHardware(t.sys.HardwareNames(o.Drain))
		o.Rolling, errRolling = p.System.ResolveHardware(t.sys.HardwareNames(o.Rolling))
		if errDrain != nil || errRolling != nil {
			return p, o, false
		}
	}
	p.Progress = nil
	return p, o, len(o.Drain)+len(o.Rolling) > 0 || len(t.Options.Drain)+len(t.Options.Rolling) == 0
}

// checkRemedies tries the first remedy of every blocker together, as each blocker alone rules out a plan; then the second, and so on.
func (t *trials) checkRemedies(ctx context.Context, blockers []blocker) []Obstacle {
	const small = 200 // components; beyond that, one remedy that works is enough
	rounds := 0
	for _, b := range blockers {
		rounds = max(rounds, len(b.remedies))
	}
	if slices.ContainsFunc(blockers, func(b blocker) bool { return len(b.remedies) == 0 }) {
		rounds = 0
	}
	checked, open := make([][]string, len(blockers)), make([][]string, len(blockers))
	for round := 0; round < rounds && (checked[0] == nil || len(t.sys.Software) <= small && round < 2); round++ {
		var together []remedy
		words := make([]string, len(blockers))
		for i, b := range blockers {
			r := b.remedies[min(round, len(b.remedies)-1)]
			if words[i] = r.words; !slices.Contains(words[:i], r.words) {
				together = append(together, r)
			}
		}
		verdict := t.try(ctx, together...)
		for i := range blockers {
			if len(together) > 1 {
				words[i] += withTheOthers
			}
			if verdict == engine.Resilient {
				checked[i] = append(checked[i], words[i])
			} else if verdict == engine.Unknown {
				open[i] = append(open[i], words[i])
			}
		}
	}
	obstacles := make([]Obstacle, len(blockers))
	for i, b := range blockers {
		switch b.Checked = checked[i] != nil; {
		case b.Checked:
			b.Remedy = strings.Join(slices.Compact(checked[i]), "; or ")
		case open[i] != nil:
			b.Remedy = open[i][0]
		case len(b.remedies) > 0:
			b.Remedy = b.remedies[0].words + ", though that alone gives no plan"
			if len(blockers) == 1 && t.next != "" {
				b.Remedy += ": " + t.next
			}
		}
		obstacles[i] = b.Obstacle
	}
	return obstacles
}

// findByRemedies is for a proof that there is no plan which comes with no cause. What gives a plan when it is lifted is one.
func (t *trials) findByRemedies(ctx context.Context) (obstacles []Obstacle) {
	if obstacles = t.budgetsInTheWay(ctx); obstacles != nil {
		return obstacles
	}
	lifted := func(kind, subject, cause string, remedies ...remedy) {
		if i := slices.IndexFunc(remedies, func(r remedy) bool { return t.try(ctx, r) == engine.Resilient }); i >= 0 {
			obstacles = append(obstacles, Obstacle{Kind: kind, Subject: subject, Text: cause, Remedy: remedies[i].words, Checked: true})
		}
	}
	like := append(slices.Concat(t.largest(), t.Options.Drain, t.Start.Failed.Where(func(h int) bool { return h < len(t.sys.Computers) })), 0)[0]
	lifted("room", "computers", "there are too few computers", t.addSpares(like, 1), t.addSpares(like, 2))
	lifted("other", "failures", "what is critical can be kept available, but not through every allowed failure as well", t.availableOnly()...)
	if t.Options.MaxDown > 0 {
		lifted("other", "--max-down", "some computers can go down only together with others", remedy{words: "leave out --max-down", ask: func(o *Options) { o.MaxDown = 0 }})
	}
	const few = 12
	if asked := t.Options.Rolling.Union(t.Options.Drain); obstacles == nil && len(asked) <= few {
		for _, c := range asked {
			name := t.sys.Hardware[c].Name
			lifted("other", name, "there is a plan for the other computers, but none that includes "+name, t.leaveOut(rules.Set{c})...)
		}
	}
	return obstacles
}

// budgetsInTheWay returns the budgets that must be lowered for a plan, if that is enough.
func (t *trials) budgetsInTheWay(ctx context.Context) (obstacles []Obstacle) {
	works := func(budgets rules.Set, by int) bool {
		var remedies []remedy
		for _, i := range budgets {
			remedies = append(remedies, t.lowerBudget(i, max(t.planned.Budgets[i].MinAvailable-by, 0)))
		}
		return len(budgets) > 0 && t.try(ctx, remedies...) == engine.Resilient
	}
	var budgets rules.Set
	by := 0
	for i, b := range t.planned.Budgets {
		budgets, by = append(budgets, i), max(by, b.MinAvailable)
	}
	if !works(budgets, by) {
		return nil
	} else if works(budgets, 1) {
		by = 1
	}
	for _, i := range slices.Clone(budgets) {
		if ctx.Err() != nil { // it is not known which of the rest play a part
			return []Obstacle{{Kind: "budget", Subject: "budgets", Pos: t.sys.Model.Pos("budgets"), Text: "the budgets leave no way", Remedy: "remove the budgets", Checked: true}}
		} else if works(budgets.Without(i), by) {
			budgets = budgets.Without(i)
		}
	}
	for _, i := range budgets {
		o, least := t.budgetObstacle(i), t.planned.Budgets[i].MinAvailable
		o.Text = fmt.Sprintf("%s keeps %s available, and no plan keeps to that", t.budgetName(i), text.Count(least, "copy", "copies"))
		o.Remedy, o.Checked = t.lowerBudget(i, max(least-by, 0)).words, true
		if len(t.planned.Budgets) > 1 {
			o.Text += " and to the other budgets"
		}
		if len(budgets) > 1 {
			o.Remedy += withTheOthers
		}
		obstacles = append(obstacles, o)
	}
	return obstacles
}
