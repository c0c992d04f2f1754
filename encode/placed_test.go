package encode_test

import (
	"flag"
	"testing"

	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/internal/allkeys"
)

var placedSeeds = flag.Uint64("placed-seeds", 80, "roomy placements on which to hold parts and certificates to enumeration")

func TestNoShortcutSaysYesToARoomyPlacementThatLoses(t *testing.T) {
	refused := 0
	for seed := range *placedSeeds {
		p := engine.NewProblem(allkeys.Placed(seed))
		p.Any, p.Jobs, p.Definition.Recoveries = true, 1, seed%3 == 0
		for _, p.Definition.Scheduler = range []bool{false, true} {
			if p.Validate() != nil {
				continue // a scheduler refuses some keys
			}
			want, err := explicit.Engine{}.Solve(t.Context(), p)
			if err != nil {
				t.Fatal(err)
			}
			if want.Verdict != engine.NotResilient {
				continue
			}
			refused++
			if got, err := (encode.Engine{Prefer: encode.PreferParts}).Solve(t.Context(), p); err != nil || got.Verdict == engine.Resilient {
				t.Fatalf("seed %d, %+v: %s, %v\n%s", seed, p.Definition, got.Verdict, err, p.System.Model.YAML())
			}
		}
	}
	if t.Log(refused, "refused"); uint64(refused) < *placedSeeds/10 {
		t.Fail()
	}
}
