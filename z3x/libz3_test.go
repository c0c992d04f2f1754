//go:build !goz3

package z3x

import (
	"errors"
	"testing"
)

// Z3's default handler would end the process here.
func TestErrorsOfZ3AreReturned(t *testing.T) {
	f := NewFormula()
	s := newSolver(t, newContext(t), f, PseudoBoolean)
	malformed := batch{numbers: []int32{1, wideBound, 2}, wide: []byte("(assert nonsense)\x00")}
	for range 100 { // often enough for an object that is released twice to corrupt the heap
		if err := s.backend.add(1, malformed); !errors.Is(err, ErrUnknown) {
			t.Fatalf("add: %v, want ErrUnknown", err)
		}
	}
	check(t, s, true, f.Var("x"))
}
