package plan_test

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

func TestAllKeysAgainstNaiveEnumeration(t *testing.T) {
	seen := map[string]int{}
	for seed := *allKeysFirst; seed < *allKeysFirst+*allKeysSeeds; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			seen[holdToNaive(t, seed, allkeys.Random(seed).Model)]++
		})
	}
	t.Log(seen)
}
