package encode_test

import (
	"testing"

	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
)

// Where there is room, the first proposal is safe, and each event takes one small formula.
func TestZ3AloneAnswersEachEventInOneCall(t *testing.T) {
	p := engine.NewProblem(fleet(t, 8, 2))
	p.Any = true
	got := solve(t, encode.Engine{NoShortcuts: true}, p)
	if got.Verdict != engine.Resilient || len(got.Stats.Levels) != 3 {
		t.Fatalf("%s (%s), with levels %+v", got.Verdict, got.Reason, got.Stats.Levels)
	}
	whole := got.Stats.Levels[0].Variables
	for i, events := range []int64{1, 8, 8 * 7} {
		l := got.Stats.Levels[i]
		if l.SolverCalls == 0 || l.SolverCalls > events || l.Refinements > 0 || l.Shortcuts > 0 || i > 0 && l.Variables > events*whole/4 {
			t.Errorf("for %d events: %+v", events, l)
		}
	}
}
