package encode

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/outlast/outlast/encode/internal/search"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/parts"
	"github.com/outlast/outlast/policy"
	"github.com/outlast/outlast/rules"
)

// withoutTable answers by a strategy or in parts, or says Unknown.
func (e Engine) withoutTable(ctx context.Context, p *engine.Problem) (engine.Result, error) {
	attempts := []func(context.Context, *engine.Problem) (engine.Result, error){byStrategy, e.byPools, e.byReserving}
	if e.Prefer == PreferParts {
		attempts = append(attempts[1:], byStrategy)
	}
	for _, attempt := range attempts {
		if result, err := attempt(ctx, p); err != nil || result.Verdict != engine.Unknown || ctx.Err() != nil {
			return result, err
		}
	}
	return engine.Result{Verdict: engine.Unknown}, nil
}

// byPools answers each pool as it would a model of its own.
func (e Engine) byPools(ctx context.Context, p *engine.Problem) (engine.Result, error) {
	d := divide(p, parts.Pools(p.System, p.Definition))
	if d == nil {
		return engine.Result{Verdict: engine.Unknown}, nil
	}
	return d.solve(ctx, func(ctx context.Context, _ int, pool engine.Problem) (engine.Result, error) {
		return e.forParts().Solve(ctx, pool)
	})
}

// byReserving searches only what was taken out, and leaves the rest to a strategy.
func (e Engine) byReserving(ctx context.Context, p *engine.Problem) (engine.Result, error) {
	for split, rest := range parts.Reserve(p.System, p.Definition, p.Start) {
		d := divide(p, split)
		if d == nil {
			continue
		}
		// No search is begun before it is known that the rest can do with what is left.
		d.order = slices.Insert(slices.DeleteFunc(d.order, func(i int) bool { return i == rest }), 0, rest)
		d.quitsEarly = true
		result, err := d.solve(ctx, func(ctx context.Context, i int, part engine.Problem) (engine.Result, error) {
			if size := estimateTable(&part); i == rest || size.large() {
				if result, err := byStrategy(ctx, &part); err != nil || result.Verdict != engine.Unknown || i == rest && size.large() {
					return result, err
				}
			}
			return e.forParts().searchBriefly(ctx, part)
		})
		if err != nil || result.Verdict != engine.Unknown {
			return result, err
		}
	}
	return engine.Result{Verdict: engine.Unknown}, nil
}

func (e Engine) forParts() Engine {
	e.Prefer, e.distort = PreferSmallTable, nil
	return e
}

// searchBriefly gives up on a table after some seconds' work, since the split is only a guess.
func (e Engine) searchBriefly(ctx context.Context, p engine.Problem) (engine.Result, error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	cfg := e.config(p.System)
	cfg.Patience, cfg.Overdue = 10_000_000, stop
	return search.Solve(ctx, cfg, p)
}

// A division is a problem, a split that has been checked, and the problem of each part.
type division struct {
	whole    *engine.Problem
	split    parts.Split
	systems  []*parts.System
	problems []engine.Problem
	// order has the small parts first, so that a refusal comes soon.
	order []int
	// quitsEarly says that no further part is asked, in the hope of a refusal, once one has no answer.
	quitsEarly bool
	stats      engine.Stats
}

// divide returns nil if there is no split, or if it does not hold or does not fit the problem's start.
func divide(p *engine.Problem, split parts.Split) *division {
	if split == nil {
		return nil
	}
	systems, err := split.Systems(p.System, p.Definition)
	if err != nil {
		return nil
	}
	d := &division{whole: p, split: split, systems: systems}
	for i, system := range systems {
		part := *p
		part.System, part.Definition = system.System, system.Definition
		if p.Improve > 0 {
			part.Improve = max(1, p.Improve/time.Duration(len(systems)))
		}
		if p.Start != nil {
			part.Start, err = system.Placement(p.Start)
		}
		if err != nil || part.Validate() != nil {
			return nil
		}
		d.problems, d.order = append(d.problems, part), append(d.order, i)
	}
	slices.SortStableFunc(d.order, func(i, j int) int { return len(systems[i].Software) - len(systems[j].Software) })
	return d
}

type partSolver func(ctx context.Context, i int, part engine.Problem) (engine.Result, error)

// decide asks each part for any answer. It returns the index of one whose refusal is the whole's, or rules.None.
func (d *division) decide(ctx context.Context, solve partSolver) (results []engine.Result, refuted int, err error) {
	results = make([]engine.Result, len(d.problems))
	for _, i := range d.order {
		part := d.problems[i]
		part.Any, part.BestSteps = true, false
		if results[i], err = solve(ctx, i, part); err != nil {
			return nil, rules.None, err
		}
		d.count(results[i].Stats)
		if results[i].Verdict == engine.NotResilient && d.systems[i].Necessary {
			return results, i, nil
		} else if d.quitsEarly && !resilient(results[i]) || ctx.Err() != nil {
			break
		}
	}
	return results, rules.None, nil
}

func resilient(r engine.Result) bool { return r.Verdict == engine.Resilient }

func allResilient(results []engine.Result) bool {
	return !slices.ContainsFunc(results, func(r engine.Result) bool { return !resilient(r) })
}

// solve has an answer for every part before it improves any, so that a time limit leaves one for the whole.
func (d *division) solve(ctx context.Context, solve partSolver) (engine.Result, error) {
	results, refuted, err := d.decide(ctx, solve)
	switch {
	case err != nil:
		return engine.Result{}, err
	case refuted != rules.None:
		return engine.Result{Verdict: engine.NotResilient, Stats: d.stats}, nil
	case !allResilient(results):
		return engine.Result{Verdict: engine.Unknown}, nil
	}
	p := d.whole
	ranks := !p.Any && (p.Start == nil || p.BestSteps)
	for i := 0; i < len(results) && ranks; i++ {
		better, err := solve(ctx, i, d.problems[i])
		if err != nil {
			return engine.Result{}, err
		}
		if d.count(better.Stats); resilient(better) {
			results[i] = better
		} else {
			results[i].Reason = cmp.Or(better.Reason, "a part could not be improved")
		}
	}
	result, err := d.join(ctx, results)
	if ranks {
		result.Reason = d.whyNotOptimal(results)
	}
	result.Optimal = err == nil && !p.Any && result.Reason == ""
	return result, err
}

func (d *division) join(ctx context.Context, results []engine.Result) (engine.Result, error) {
	p := d.whole
	policies := make([]*policy.Policy, len(results))
	for i := range results {
		policies[i] = results[i].Policy
	}
	joined, err := policy.OfParts(p.System, p.Definition, d.split, policies)
	if err == nil {
		err = joined.Verify(context.WithoutCancel(ctx), p.Jobs)
	}
	if err != nil {
		return engine.Result{}, fmt.Errorf("%w: the policy in parts failed its own check: %w", engine.ErrFault, err)
	}
	start := joined.Initial()
	return engine.Result{Verdict: engine.Resilient, Start: start, Quality: p.System.Quality(start, nil), Policy: joined, Stats: d.stats}, nil
}

// whyNotOptimal returns "" if the best starts of the parts make the best of the whole. The resilient starts are then
// just those made of resilient ones of the parts, and each measure is the sum of theirs.
func (d *division) whyNotOptimal(results []engine.Result) string {
	p := d.whole
	if p.BestSteps {
		return "the policy is in parts, whose steps were ranked each by itself"
	}
	byComputers := slices.ContainsFunc(p.Metric, func(t rules.Term) bool { return t.Measure == rules.Computers })
	seen := make([]bool, len(p.System.Hardware))
	for i, system := range d.systems {
		computers := system.Hardware[:len(system.System.Computers)]
		switch {
		case !system.Necessary || byComputers && computers.Count(seen) > 0:
			return "the policy is in parts, whose starts were chosen each by itself"
		case !results[i].Optimal:
			return cmp.Or(results[i].Reason, "the start of a part is not known to be the best")
		}
		for _, c := range computers {
			seen[c] = true
		}
	}
	return ""
}

func (d *division) count(more engine.Stats) {
	d.stats.States += more.States
	for i, l := range more.Levels {
		if i == len(d.stats.Levels) {
			d.stats.Levels = append(d.stats.Levels, engine.Level{Level: l.Level})
		}
		d.stats.Levels[i].Add(l)
	}
}
