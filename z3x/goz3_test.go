//go:build goz3

package z3x

import "testing"

func TestRetiredArenaServesItsSolversUntilTheyClose(t *testing.T) {
	c := newContext(t)
	f := pigeonholes(3)
	old := newSolver(t, c, f, Circuit)
	retired := c.backend.current
	retired.terms = termsPerArena + 1
	check(t, newSolver(t, c, f, Circuit), false)
	check(t, old, false)
	if old.Close(); retired.users != 0 || c.backend.current == retired {
		t.Errorf("the full arena still has %d users", retired.users)
	}
}
