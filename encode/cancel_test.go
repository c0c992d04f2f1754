package encode_test

import (
	"context"
	"flag"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
)

var cancellations = flag.Int("cancellations", 1000, "solves that TestCancel cuts short")

// Z3 can answer wrongly once it has been interrupted, so this cuts solves short at every stage.
func TestCancel(t *testing.T) {
	rows, random := expectedRows(t), rand.New(rand.NewPCG(1, 2))
	systems := make([]*rules.System, len(rows))
	for i, r := range rows {
		systems[i] = load(t, r.model)
	}
	goroutines := runtime.NumGoroutine()
	// The delay follows the speed of the machine, so that about half of the solves are cut short.
	delay, cut := 5*time.Millisecond, 0
	for i := range *cancellations {
		r, p := rows[i%len(rows)], engine.NewProblem(systems[i%len(rows)])
		p.Definition.Recoveries, p.BestSteps = random.IntN(2) == 0, true
		e := encode.Engine{Encoding: encode.Encodings()[random.IntN(2)], NoShortcuts: random.IntN(4) > 0}
		ctx, cancel := context.WithCancel(t.Context())
		timer := time.AfterFunc(time.Duration(random.Int64N(int64(2*delay))), cancel)
		got, err := e.Solve(ctx, p)
		timer.Stop()
		cancel()
		switch {
		case err != nil:
			t.Fatalf("%s: %v", r.model, err)
		case got.Verdict != engine.Unknown && got.Verdict != r.verdicts[p.Definition]:
			t.Fatalf("%s %+v: %s", r.model, p.Definition, got.Verdict)
		case got.Verdict == engine.Resilient && got.Policy.Verify(t.Context(), 1) != nil:
			t.Fatalf("%s: a policy that fails", r.model)
		case got.Optimal && !p.Definition.Recoveries && !r.isBest(got.Quality):
			t.Fatalf("%s: %+v is called optimal", r.model, got.Quality)
		}
		if got.Reason == "" {
			delay = max(delay*9/10, time.Microsecond)
		} else {
			cut, delay = cut+1, delay*11/10
		}
	}
	if cut == 0 {
		t.Error("no solve was cut short")
	}
	for wait := time.Millisecond; runtime.NumGoroutine() > goroutines; wait *= 2 {
		if time.Sleep(wait); wait > 10*time.Second {
			t.Fatalf("%d goroutines are left over", runtime.NumGoroutine()-goroutines)
		}
	}
	t.Logf("%d of %d solves were cut short", cut, *cancellations)
}
