package cli

import (
	"context"
	"testing"
	"time"

	"github.com/outlast/outlast/engine"
)

// A scriptedEngine gives its verdict, or with none searches until it is stopped.
type scriptedEngine struct {
	name    string
	verdict engine.Verdict
}

func (e scriptedEngine) Solve(ctx context.Context, _ engine.Problem) (engine.Result, error) {
	if e.verdict == "" {
		<-ctx.Done()
		return engine.Result{Verdict: engine.Unknown, Proof: e.name}, nil
	}
	return engine.Result{Verdict: e.verdict, Proof: e.name}, nil
}

func TestConcurrentEnginesGiveTheFirstVerdict(t *testing.T) {
	now := func(due bool) <-chan time.Time {
		if due {
			return time.After(0)
		}
		return make(chan time.Time)
	}
	for _, c := range []struct {
		main, other      engine.Verdict
		started, overdue bool
		want             string
	}{
		{engine.Resilient, engine.Resilient, false, false, "main"},
		{engine.Resilient, engine.Resilient, true, false, "main"},
		{engine.NotResilient, "", true, true, "main"},
		{"", engine.NotResilient, true, false, "other"},
		{"", engine.Resilient, true, true, "other"},
		{engine.Unknown, engine.Resilient, false, false, "other"},
		{engine.Unknown, engine.Unknown, true, true, "main"},
	} {
		got, err := firstOf(t.Context(), engine.Problem{}, scriptedEngine{"main", c.main}, scriptedEngine{"other", c.other}, now(c.started), now(c.overdue))
		if err != nil || got.Proof != c.want {
			t.Errorf("%+v: got the answer of %s, %v", c, got.Proof, err)
		}
	}
}
