package simulate_test

import (
	"context"
	"testing"

	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/analysis/simulate"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/internal/strategy"
	"github.com/outlast/outlast/policy"
	"github.com/outlast/outlast/rules"
)

// servingOnly is an engine for which a search of all histories is too much.
type servingOnly struct{ engine.Engine }

func (e servingOnly) Solve(ctx context.Context, p engine.Problem) (engine.Result, error) {
	if p.Goal == engine.Survive {
		return engine.Result{Verdict: engine.Unknown, Reason: "too many histories"}, nil
	}
	return e.Engine.Solve(ctx, p)
}

func TestBeyondTheBoundsAStrategyProvesTheWayBack(t *testing.T) {
	sys := modeltest.System(t, `computers: {n: {count: 4, cores: 2}}
software: {web: {cores: 1}, mail: {cores: 1}}
failures: {bounds: [{type: computer, max: 1}]}
critical: [web, mail]`)
	def := rules.Definition{Recoveries: true}
	st, found := strategy.Find(t.Context(), sys, def, nil, false).Found()
	if !found {
		t.Fatal("no strategy")
	}
	s := &simulate.Simulator{Policy: policy.OfStrategy(sys, def, st), Engine: servingOnly{explicit.Engine{}}}
	at := s.Start()
	for c := range sys.Computers {
		var err error
		at, err = s.Next(t.Context(), at, rules.Event{Hardware: rules.Set{c}})
		must(t, err)
		if left := c < 3; at.Last.Resilient != left || left && at.Last.Unknown != "" {
			t.Errorf("after %d crashes: %+v", c+1, at.Last)
		}
	}
}
