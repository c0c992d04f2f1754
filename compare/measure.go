package compare

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"

	"github.com/outlast/outlast/engine"
)

// An Experiment says how [Panel.Measure] times the engines.
type Experiment struct {
	// Repetitions is how often each engine answers; 0 is once.
	Repetitions int
	// Any asks for any resilient answer, and not the best.
	Any bool
}

// A Measurement is one timed run.
type Measurement struct {
	Run
	Repetition int // from 1
	// TimedOut says that the run reached the panel's Patience. Its verdict is then Unknown.
	TimedOut bool
	// Solver is the sum over the engine's levels, or nil if it reported none.
	Solver *engine.Level
}

// Measurements are what an experiment found on one case.
type Measurements struct {
	// Report holds each engine's median run.
	Report Report
	// All is in the order of running.
	All []Measurement
	// Medians is in the panel's order. A run without a verdict ranks as slower than any with one.
	Medians []Measurement
}

// Measure times every engine on a case, one run at a time and in turns. It checks
// each answer off the clock and compares the answers, but asks no further question.
// An engine that times out is not run again. The error is as for [Panel.Compare];
// with one, only All is set, to the runs that were finished.
func (panel *Panel) Measure(ctx context.Context, c Case, x Experiment) (Measurements, error) {
	t := &trial{Panel: panel, ctx: ctx}
	var found Measurements
	var answers []answer
	runs := make([][]Measurement, len(panel.Entrants))
	for repetition := range max(x.Repetitions, 1) {
		for turn := range panel.Entrants {
			i := (turn + repetition) % len(panel.Entrants) // so that none always goes first
			if repetition > 0 && runs[i][len(runs[i])-1].TimedOut {
				continue
			}
			m, a, err := t.measure(&panel.Entrants[i], c, x.Any)
			if err != nil {
				return found, err
			}
			m.Repetition = repetition + 1
			runs[i], found.All = append(runs[i], m), append(found.All, m)
			a.Policy = nil // or its memory would weigh on the runs to come
			answers = append(answers, a)
		}
	}
	decided := 0
	for i := range runs {
		t.agreeWithItself(&panel.Entrants[i], runs[i])
		m := median(runs[i])
		found.Medians, t.report.Runs = append(found.Medians, m), append(t.report.Runs, m.Run)
		if m.Verdict != engine.Unknown {
			decided++
		}
	}
	if len(t.report.Disagreements) == 0 {
		t.agree("the model", t.problem, answers)
	}
	t.report.Confirmed = decided > 1 && len(t.report.Disagreements) == 0
	found.Report = t.report
	return found, nil
}

// measure compiles the case anew, so that no run profits from what another has left in the system.
func (t *trial) measure(e *Entrant, c Case, takeAny bool) (Measurement, answer, error) {
	p, err := c.Problem()
	if err = cmp.Or(err, t.ctx.Err()); err != nil {
		return Measurement{}, answer{}, err
	}
	p.Any, p.BestSteps, p.Jobs, p.MemoryLimit = takeAny, !takeAny, t.Jobs, t.MemoryLimit
	t.problem, t.sys = p, p.System
	runtime.GC()
	a, took := t.timed(e, "the model", p)
	m := Measurement{TimedOut: t.Patience > 0 && took >= t.Patience, Solver: sum(a.Stats.Levels)}
	if m.TimedOut {
		a.Result = engine.Result{Verdict: engine.Unknown, Reason: fmt.Sprintf("timeout after %v", t.Patience), Stats: a.Stats}
	}
	m.Run = t.runOf(a, took)
	return m, a, t.ctx.Err()
}

func (t *trial) agreeWithItself(e *Entrant, runs []Measurement) {
	first := func(v engine.Verdict) int {
		return slices.IndexFunc(runs, func(m Measurement) bool { return m.Verdict == v }) + 1
	}
	if yes, no := first(engine.Resilient), first(engine.NotResilient); yes > 0 && no > 0 {
		t.disagree(fmt.Sprintf("on the model, %s says resilient in repetition %d, and not resilient in repetition %d", e.Name, yes, no), e)
	}
}

// median returns the middle run. Of two it returns the slower, with their mean time if it has a verdict.
func median(runs []Measurement) Measurement {
	rank := func(m Measurement) int {
		if m.Verdict == engine.Unknown {
			return 1
		}
		return 0
	}
	runs = slices.SortedStableFunc(slices.Values(runs), func(a, b Measurement) int {
		return cmp.Or(rank(a)-rank(b), cmp.Compare(a.Time, b.Time))
	})
	m := runs[len(runs)/2]
	if m.Verdict != engine.Unknown {
		m.Time = (m.Time + runs[(len(runs)-1)/2].Time) / 2
	}
	return m
}

func sum(levels []engine.Level) *engine.Level {
	if len(levels) == 0 {
		return nil
	}
	var total engine.Level
	for _, l := range levels {
		total.Add(l)
	}
	return &total
}
