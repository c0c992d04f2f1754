package prove

import (
	"flag"
	"fmt"
	"testing"

	"bytes"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/allkeys"
	"github.com/outlast/outlast/proof"
)

var (
	allKeysSeeds = flag.Uint64("all-keys", 50, "how many models that mix all keys to try")
	allKeysFirst = flag.Uint64("all-keys-first", 0, "the first of their seeds")
)

// The prover is told that every model is refused. It must find no proof for one that enumeration finds resilient.
func TestAllKeysHaveAProofOnlyIfRefused(t *testing.T) {
	seen := map[string]int{}
	for seed := *allKeysFirst; seed < *allKeysFirst+*allKeysSeeds; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			draw := allkeys.Random
			if seed%5 == 4 {
				draw = allkeys.RandomScheduler
			}
			c := draw(seed)
			p := must(c.Problem())
			result := solved(t, p)
			verdict := result.Verdict
			if verdict == engine.Unknown {
				t.Skip("too large to enumerate")
			}
			result.Verdict = engine.NotResilient
			// With recoveries, the search for a proof that does not exist may use up all its work.
			ctx, cancel := context.WithTimeout(t.Context(), map[bool]time.Duration{true: 100 * time.Millisecond, false: time.Minute}[verdict == engine.Resilient])
			defer cancel()
			found, err := Refusal(ctx, p, result)
			switch {
			case err == nil && verdict == engine.Resilient:
				t.Errorf("a resilient model has %s:\n%s", found.Describe(), c.YAML(nil))
			case verdict == engine.Resilient && ctx.Err() != nil:
				seen["resilient, and the search was cut short"]++
			case verdict == engine.Resilient:
				seen["resilient, and no proof"]++
			case errors.Is(err, engine.ErrFault):
				t.Errorf("%v:\n%s", err, c.YAML(nil))
			case err != nil:
				t.Log(err)
				seen["refused, and no proof"]++
			default:
				var file bytes.Buffer
				if err := errors.Join(found.Write(&file), must(proof.Read("proof.json", &file)).Check(t.Context(), p.System)); err != nil {
					t.Errorf("%v:\n%s", err, c.YAML(nil))
				}
				seen["refused, with "+strings.Join(strings.Fields(found.Describe())[:2], " ")]++
			}
		})
	}
	t.Log(seen)
}
