package keys

import (
	"slices"
	"testing"
)

// Withdraw takes claims from a key until the test ends.
func Withdraw(t *testing.T, name string, claims Claims) {
	t.Helper()
	before := everyKey
	t.Cleanup(func() { everyKey = before })
	everyKey = slices.Clone(before)
	for i := range everyKey {
		if everyKey[i].name == name {
			everyKey[i].claims &^= claims
		}
	}
}
