package audit

import (
	"testing"

	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
)

// With one event at most, an audit and solve ask the same of a scheduler.
func TestPreemptionCountsAsItDoesForSolve(t *testing.T) {
	const preempting = `computers: {a: {cores: 2}, b: {cores: 2}, c: {cores: 1}}
software:
  s: {cores: 2, priority: 1, singleInstance: true}
  t: {cores: 1, singleInstance: true, pinned: true}
failures: {bounds: [{type: a, max: 1}]}
placement: {s: {instances: [a]}, t: {instances: [b]}}
critical: `
	for critical, want := range map[string]engine.Verdict{
		"[s, t]":           engine.Resilient,    // though no planner may stop t
		"{t: {within: 0}}": engine.NotResilient, // though t comes back
	} {
		p := engine.NewProblem(modeltest.System(t, preempting+critical))
		p.Definition.Scheduler = true
		solved, err := explicit.Engine{}.Solve(t.Context(), p)
		if err != nil {
			t.Fatal(err)
		}
		r, err := Audit(t.Context(), explicit.Engine{}, p, Options{})
		if err != nil || r.Verdict() != want || solved.Verdict != want {
			t.Errorf("%s: solve says %s, and the audit has %+v, %v", critical, solved.Verdict, r, err)
		}
	}
}
