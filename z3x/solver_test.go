package z3x

import (
	"errors"
	"slices"
	"testing"

	"golang.org/x/sync/errgroup"
)

func TestAmountsAreExactAtAnySize(t *testing.T) {
	c := newContext(t)
	for shift := 2; shift <= 61; shift++ {
		for _, form := range []Form{PseudoBoolean, Circuit} {
			f := NewFormula()
			a, b, other := f.Var("a"), f.Var("b"), f.Var("other")
			size := int64(1) << shift
			load := []Weighted{{a, size}, {b, size + 1}, {other, size - 1}, {f.Var("small"), 1}}
			s := newSolver(t, c, f, form)
			check(t, s, true, a, b, f.AtMost(load, 2*size+1))
			check(t, s, false, a, b, f.AtMost(load, 2*size))
			check(t, s, true, a, other, f.AtMost(load, 2*size-1))
			check(t, s, false, other.Not(), f.AtLeast(load, 2*size+3))
			s.Close()
		}
	}
}

func TestConstantsAsAssumptionsAndAssertions(t *testing.T) {
	f := NewFormula()
	s := newSolver(t, newContext(t), f, PseudoBoolean)
	check(t, s, true)
	check(t, s, false, False)
	if core := s.Core(); !slices.Equal(core, []Term{False}) {
		t.Errorf("Core() = %v, want False alone", core)
	}
	check(t, s, true, True)
	f.Assert(False)
	check(t, s, false)
}

func TestCore(t *testing.T) {
	f := NewFormula()
	a, b, bystander := f.Var("a"), f.Var("b"), f.Var("bystander")
	f.Assert(f.Implies(a, b))
	s := newSolver(t, newContext(t), f, PseudoBoolean)
	check(t, s, false, b.Not(), bystander, a, a)
	want := map[string][]Term{"libz3": {b.Not(), a}, "go-z3": {b.Not(), bystander, a}}[Backend()]
	if core := s.Core(); !slices.Equal(core, want) {
		t.Errorf("Core() = %v, want %v", core, want)
	}
}

func TestValueOfTermsThatZ3NeverSaw(t *testing.T) {
	f := NewFormula()
	a, unused := f.Var("a"), f.Var("unused")
	s := newSolver(t, newContext(t), f, PseudoBoolean)
	check(t, s, true, a)
	late := f.Var("late")
	if s.Value(unused) || s.Value(late) || !s.Value(f.And(a, late.Not())) {
		t.Error("variables that Z3 never saw are not false")
	}
}

func TestWrongModelIsNotReported(t *testing.T) {
	f := NewFormula()
	f.Assert(f.Or(f.Var("a"), f.Var("b")))
	f.Assert(False)
	s := newSolver(t, newContext(t), f, PseudoBoolean)
	s.sent = len(f.assertions) // as if Z3 had lost them
	if satisfiable, err := s.Check(t.Context()); satisfiable || !errors.Is(err, ErrUnknown) {
		t.Errorf("Check = %v, %v, want ErrUnknown", satisfiable, err)
	}
}

func TestUseAfterCloseIsAnError(t *testing.T) {
	c := newContext(t)
	s := newSolver(t, c, NewFormula(), PseudoBoolean)
	c.Close()
	s.Close()
	if _, err := s.Check(t.Context()); !errors.Is(err, ErrUnknown) {
		t.Errorf("Check on a closed context: %v", err)
	}
	if _, err := c.NewSolver(NewFormula(), Options{}); err == nil {
		t.Error("NewSolver on a closed context succeeded")
	}
}

// Contexts work side by side, on whichever thread their goroutines are on, and
// the same calls give the same models.
func TestContextsAreIndependentAndDeterministic(t *testing.T) {
	p := newPacking(1, 12, 4, 60)
	answers := make([][]bool, 4)
	var group errgroup.Group
	for i := range answers {
		s := newSolver(t, newContext(t), p.Formula, PseudoBoolean)
		group.Go(func() error {
			for _, up := range p.up {
				if satisfiable, err := s.Check(t.Context(), up.Not()); !satisfiable {
					return errors.Join(errors.New("the items do not fit"), err)
				}
				for _, in := range slices.Concat(p.in...) {
					answers[i] = append(answers[i], s.Value(in))
				}
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		t.Fatal(err)
	}
	if len(slices.CompactFunc(answers, slices.Equal)) != 1 {
		t.Error("the same calls gave different models")
	}
}
