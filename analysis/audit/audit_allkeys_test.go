package audit_test

import (
	"flag"
	"fmt"
	"testing"

	"github.com/outlast/outlast/internal/allkeys"
)

var (
	allKeysSeeds = flag.Uint64("all-keys", 30, "how many models that mix all keys to try")
	allKeysFirst = flag.Uint64("all-keys-first", 0, "the first of their seeds")
)

func TestAllKeysAgainstBruteForce(t *testing.T) {
	seen := map[string]int{}
	for seed := *allKeysFirst; seed < *allKeysFirst+*allKeysSeeds; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			draw := allkeys.Random
			if seed%3 == 2 {
				draw = allkeys.RandomScheduler
			}
			holdToOracle(t, seed, draw(seed), seen)
		})
	}
	t.Log(seen)
}
