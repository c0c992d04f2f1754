package compare

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
)

type engineFunc func(context.Context, engine.Problem) (engine.Result, error)

func (f engineFunc) Solve(ctx context.Context, p engine.Problem) (engine.Result, error) {
	return f(ctx, p)
}

func resilientCase(t *testing.T) Case {
	t.Helper()
	model, err := models.Load("../models/driving-phone.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return Case{Model: model}
}

func refuse(context.Context, engine.Problem) (engine.Result, error) {
	return engine.Result{Verdict: engine.NotResilient}, nil
}

func TestEnginesTakeTurnsAndALateVerdictIsATimeout(t *testing.T) {
	asked := 0
	prompt := engineFunc(func(ctx context.Context, p engine.Problem) (engine.Result, error) {
		if asked++; !p.Any || p.BestSteps {
			t.Errorf("the question is %+v", p)
		}
		return refuse(ctx, p)
	})
	late := engineFunc(func(ctx context.Context, _ engine.Problem) (engine.Result, error) {
		<-ctx.Done()
		return engine.Result{Verdict: engine.NotResilient, Stats: engine.Stats{Levels: []engine.Level{{Conflicts: 3}, {Conflicts: 4}}}}, nil
	})
	panel := Panel{Entrants: []Entrant{{Name: "a", Engine: prompt}, {Name: "b", Engine: prompt}, {Name: "late", Engine: late}}, Patience: 500 * time.Millisecond}
	found, err := panel.Measure(t.Context(), resilientCase(t), Experiment{Repetitions: 3, Any: true})
	if err != nil {
		t.Fatal(err)
	}
	var order []string
	for _, m := range found.All {
		order = append(order, fmt.Sprint(m.Engine, m.Repetition))
	}
	if want := strings.Fields("a1 b1 late1 b2 a2 a3 b3"); !slices.Equal(order, want) || asked != 6 || !found.Report.Confirmed {
		t.Errorf("ran %v, asked %d, and reported %+v", order, asked, found.Report)
	}
	if m := found.Medians[2]; !m.TimedOut || m.Verdict != engine.Unknown || m.Solver.Conflicts != 7 || found.Medians[0].Solver != nil {
		t.Errorf("the medians are %+v", found.Medians)
	}
}

func TestMeasuredVerdictsAreCompared(t *testing.T) {
	calls := 0
	changing := engineFunc(func(ctx context.Context, p engine.Problem) (engine.Result, error) {
		if calls++; calls == 2 {
			return refuse(ctx, p)
		}
		return explicit.Engine{}.Solve(ctx, p)
	})
	for want, rival := range map[string]engine.Engine{
		"rival says resilient in repetition 1, and not resilient in repetition 2": changing,
		"rival says not resilient": engineFunc(refuse),
	} {
		panel := Panel{Entrants: []Entrant{{Name: "explicit", Engine: explicit.Engine{}}, {Name: "rival", Engine: rival}}, Jobs: 1}
		found, err := panel.Measure(t.Context(), resilientCase(t), Experiment{Repetitions: 3})
		if d := found.Report.Disagreements; err != nil || found.Report.Confirmed || len(d) != 1 || !strings.Contains(d[0].Detail, want) {
			t.Errorf("got %+v (%v), want %q", d, err, want)
		}
	}
}

func TestAnInterruptKeepsOnlyTheFinishedRuns(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	interrupted := engineFunc(func(context.Context, engine.Problem) (engine.Result, error) {
		cancel()
		return engine.Result{Verdict: engine.Unknown}, nil
	})
	panel := Panel{Entrants: []Entrant{{Name: "a", Engine: engineFunc(refuse)}, {Name: "b", Engine: interrupted}}}
	found, err := panel.Measure(ctx, resilientCase(t), Experiment{})
	if !errors.Is(err, context.Canceled) || len(found.All) != 1 || found.All[0].Engine != "a" {
		t.Errorf("got %+v (%v)", found, err)
	}
}

func TestMedian(t *testing.T) {
	// A negative time stands for a run without a verdict.
	for want, times := range map[time.Duration][]time.Duration{4: {4}, 5: {9, 1, 5}, 6: {8, 2, 4, 20}, 9: {-1, 9, 3}, -7: {2, -7}} {
		var runs []Measurement
		for _, took := range times {
			m := Measurement{Run: Run{Verdict: engine.Resilient, Time: took}}
			if took < 0 {
				m.Verdict, m.Time = engine.Unknown, -took
			}
			runs = append(runs, m)
		}
		if got := median(runs); got.Time != want.Abs() || (got.Verdict == engine.Unknown) != (want < 0) {
			t.Errorf("the median of %v is %+v", times, got)
		}
	}
}
