package prove

import (
	"errors"
	"flag"
	"testing"

	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
)

var clausalSeeds = flag.Uint64("clausal-seeds", 150, "the number of random models that the clausal prover is tried on")

// The formula is a second reading of the rules. Were it too strong, a resilient model would be refuted here.
func TestClausesRefuteJustWhatIsNotResilient(t *testing.T) {
	var refused, proved, resilient, confirmed int
	for seed := range *clausalSeeds {
		c := compare.Random(seed)
		p, err := c.Problem()
		if err != nil {
			t.Fatal(err)
		}
		p.Any = true
		want, err := explicit.Engine{}.Solve(t.Context(), p)
		if err != nil {
			t.Fatal(err)
		}
		work := int64(clausalWork)
		if want.Verdict != engine.NotResilient {
			work /= 1000
		}
		proof, err := newAdversary(p.System, p.Definition, work).refute(t.Context(), p.Failed)
		switch {
		case want.Verdict == engine.Resilient && err == nil:
			t.Errorf("seed %d: a resilient model is refuted", seed)
		case want.Verdict == engine.Resilient:
			if resilient++; errors.Is(err, engine.ErrFault) {
				confirmed++
			}
		case want.Verdict != engine.NotResilient:
		case errors.Is(err, engine.ErrFault):
			t.Errorf("seed %d: %v", seed, err)
		case err != nil:
			refused++
			t.Logf("seed %d %v: %v", seed, c.Flags(), err)
		default:
			refused, proved = refused+1, proved+1
			if err := proof.Check(t.Context(), p.System, p.Definition, p.Failed); err != nil {
				t.Errorf("seed %d: %v", seed, err)
			}
		}
	}
	t.Logf("proved %d of %d refusals; found a resilient start for %d of %d other models", proved, refused, confirmed, resilient)
	if proved*100 < refused*95 || confirmed*2 < resilient {
		t.Fail()
	}
}
