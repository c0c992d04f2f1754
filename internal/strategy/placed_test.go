package strategy_test

import (
	"testing"

	"github.com/outlast/outlast/internal/allkeys"
	"github.com/outlast/outlast/internal/strategy"
	"github.com/outlast/outlast/rules"
)

func TestWhatIsAcceptedOfARoomyPlacementVerifiesAsATable(t *testing.T) {
	accepted := 0
	for seed := range *seeds {
		sys, def := allkeys.Placed(seed), rules.Definition{Recoveries: seed%3 == 0}
		if st, ok := strategy.Prove(t.Context(), sys, def, sys.Start).Found(); ok {
			accepted++
			if err := asTable(t, sys, def, st); err != nil {
				t.Fatalf("seed %d, %+v: accepted, but %v\n%+v\n%s", seed, def, err, st, sys.Model.YAML())
			}
		}
	}
	if t.Log(accepted, "accepted"); uint64(accepted) < *seeds/10 {
		t.Fail()
	}
}
