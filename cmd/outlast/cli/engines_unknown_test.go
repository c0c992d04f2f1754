package cli

import (
	"context"
	"flag"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/analysis/explain"
	"github.com/outlast/outlast/analysis/plan"
	"github.com/outlast/outlast/analysis/size"
	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/rules"
)

var unknownSeeds = flag.Uint64("unknown-seeds", 14, "how many random models to analyse with an engine that withholds answers")

// A withholdingEngine answers Unknown in place of some verdicts, as an inexact encoding or a failing solver does.
type withholdingEngine struct {
	verdicts []engine.Verdict
	withheld *atomic.Int64
}

func (e withholdingEngine) Solve(ctx context.Context, p engine.Problem) (engine.Result, error) {
	r, err := explicit.Engine{}.Solve(ctx, p)
	if err == nil && slices.Contains(e.verdicts, r.Verdict) {
		e.withheld.Add(1)
		return engine.Result{Verdict: engine.Unknown, Reason: "withheld"}, nil
	}
	return r, err
}

// Each analysis may say less with such an engine, but nothing that the whole truth contradicts.
func TestNoAnalysisReadsUnknownAsAnAnswer(t *testing.T) {
	for name, check := range map[string]func(*testing.T, engine.Problem, []engine.Engine){
		"explain": checkExplanations, "size": checkSizes, "audit": checkAudits, "plan": checkPlans,
	} {
		t.Run(name, func(t *testing.T) {
			var withheld atomic.Int64
			var engines []engine.Engine
			for _, verdicts := range [][]engine.Verdict{{engine.NotResilient}, {engine.Resilient}, {engine.Resilient, engine.NotResilient}} {
				engines = append(engines, withholdingEngine{verdicts, &withheld})
			}
			for seed := range *unknownSeeds {
				c := compare.Random(seed)
				c.Definition, c.Failed, c.Metric = rules.Definition{}, nil, nil
				p, err := c.Problem()
				if err != nil {
					t.Fatal(err)
				}
				if len(p.System.Computers) <= 3 {
					t.Run(c.Name, func(t *testing.T) { check(t, p, engines) })
				}
			}
			if t.Log(withheld.Load(), "answers were withheld"); withheld.Load() == 0 {
				t.Fail()
			}
		})
	}
}

func exactly(t *testing.T, p engine.Problem) engine.Result {
	p.Any = true
	r, err := explicit.Engine{}.Solve(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func checkExplanations(t *testing.T, p engine.Problem, engines []engine.Engine) {
	result := exactly(t, p)
	for _, eng := range engines {
		x, err := explain.Explain(t.Context(), eng, p, result)
		if err != nil {
			t.Fatal(err)
		}
		for _, mend := range x.Mends {
			if mended, err := (compare.Case{Model: mend.Model}).Problem(); err != nil || exactly(t, mended).Verdict == engine.NotResilient {
				t.Errorf("%v: %q mends nothing: %v", eng, mend.Text, err)
			}
		}
		if x.Critical != nil {
			m := p.System.Model.Clone()
			m.Critical = x.Critical
			if fewer, err := (compare.Case{Model: m}).Problem(); err == nil && exactly(t, fewer).Verdict == engine.Resilient {
				t.Errorf("%v: %v can be kept together", eng, x.Critical)
			}
		}
	}
}

func checkSizes(t *testing.T, p engine.Problem, engines []engine.Engine) {
	truth, err := size.Failures(t.Context(), explicit.Engine{}, p, "computer", 2)
	if err != nil {
		t.Skip(err)
	}
	for _, eng := range engines {
		got, err := size.Failures(t.Context(), eng, p, "computer", 2)
		if err != nil {
			t.Fatal(err)
		}
		if got.Found && (!truth.Found || got.Value > truth.Value) || len(got.Undecided) == 0 && (got.Found != truth.Found || got.Value != truth.Value) {
			t.Errorf("%v: got %q, and the truth is %q", eng, got.Summary, truth.Summary)
		}
	}
}

// placed gives a problem a start that serves, if it has none.
func placed(t *testing.T, p engine.Problem) engine.Problem {
	serving := p
	serving.Goal = engine.Serve
	r := exactly(t, serving)
	if r.Verdict != engine.Resilient {
		t.Skip("no start serves")
	}
	p.Start = r.Start.Placement
	return p
}

func checkAudits(t *testing.T, p engine.Problem, engines []engine.Engine) {
	p = placed(t, p)
	truth, err := audit.Audit(t.Context(), explicit.Engine{}, p, audit.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, eng := range engines {
		got, err := audit.Audit(t.Context(), eng, p, audit.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if got.Verdict() != engine.Unknown && got.Verdict() != truth.Verdict() ||
			got.Complete && !slices.EqualFunc(got.Findings, truth.Findings, func(a, b audit.Finding) bool { return a.Kind == b.Kind && a.Subject == b.Subject }) {
			t.Errorf("%v: got %v, and the truth is %v", eng, got.Findings, truth.Findings)
		}
	}
}

func checkPlans(t *testing.T, p engine.Problem, engines []engine.Engine) {
	p = placed(t, p)
	for _, o := range []plan.Options{{}, {Drain: rules.Set{0}}, {Rolling: rules.Set{0, 1}, AvailableOnly: true}} {
		truth, err := plan.Find(t.Context(), explicit.Engine{}, p, o)
		if err != nil {
			t.Fatal(err)
		}
		for _, eng := range engines {
			// With no answers the search may try every placement. To end it early only leaves more unknown.
			ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
			got, err := plan.Find(ctx, eng, p, o)
			if cancel(); err != nil {
				t.Fatal(err)
			}
			if got.Verdict != engine.Unknown && truth.Verdict != engine.Unknown && got.Verdict != truth.Verdict || got.Optimal && truth.Optimal && got.Bound != truth.Bound {
				t.Errorf("%v, %+v: got %s with the bound %d, and the truth is %s with %d", eng, o, got.Verdict, got.Bound, truth.Verdict, truth.Bound)
			}
		}
	}
}
