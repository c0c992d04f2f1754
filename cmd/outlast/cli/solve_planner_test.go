package cli

import (
	"context"
	"strings"
	"testing"

	"github.com/outlast/outlast/analysis/explain"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// oneEventOnly is an engine for which whole histories are too hard.
type oneEventOnly struct{ explicit.Engine }

func (e oneEventOnly) Solve(ctx context.Context, p engine.Problem) (engine.Result, error) {
	if p.Goal == engine.Survive {
		return engine.Result{Verdict: engine.Unknown}, nil
	}
	return e.Engine.Solve(ctx, p)
}

func TestAnUndecidedPlannerClaimsOnlyTheLastEvent(t *testing.T) {
	for name, want := range map[string]string{
		"small-pod-takes-the-room": "A planner could have answered the last event.",
		"dead-zone-holds-the-skew": "A planner could not have answered the last event either.",
	} {
		t.Run(name, func(t *testing.T) {
			check := func(err error) {
				t.Helper()
				if err != nil {
					t.Fatal(err)
				}
			}
			model, err := models.Load("../../../testdata/cases/scheduler/" + name + ".yaml")
			check(err)
			sys, err := rules.Compile(model)
			check(err)
			p := engine.NewProblem(sys)
			p.Definition.Scheduler = true
			result, err := explicit.Engine{}.Solve(t.Context(), p)
			check(err)
			lost, err := explain.OfRun(p, result)
			check(err)
			answer, err := askPlanner(t.Context(), oneEventOnly{}, p, lost)
			check(err)
			if said := answer.inWords(engine.Problem{}); answer.Verdict != engine.Unknown || !strings.HasPrefix(said, want) || !strings.Contains(said, "not decided") {
				t.Errorf("the verdict is %s, and the words are %q", answer.Verdict, said)
			}
		})
	}
}
