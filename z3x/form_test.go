package z3x

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"testing"
)

// smallSums yields every sum of up to four weights from 1 to 4, and of up to seven ones, with every bound that is in range.
func smallSums(yield func(weights []int64, bound int64) bool) {
	var grow func(weights []int64, total int64) bool
	grow = func(weights []int64, total int64) bool {
		for bound := int64(1); bound <= total; bound++ {
			if !yield(weights, bound) {
				return false
			}
		}
		for w := int64(1); w <= 4; w++ {
			if n := len(weights); (n < 4 || n < 7 && total+w == int64(n+1)) && !grow(append(slices.Clip(weights), w), total+w) {
				return false
			}
		}
		return true
	}
	grow(nil, 0)
}

// clausesOf returns the clauses of an asserted sum, whose arguments are the variables from 1.
func clausesOf(t *testing.T, weights []int64, bound int64, o Options) (clauses [][]literal, variables int) {
	t.Helper()
	f, out := NewFormula(), &recorder{}
	ws := make([]Weighted, len(weights))
	for i, w := range weights {
		ws[i] = Weighted{f.Var(""), w}
	}
	sum := f.AtLeast(ws, bound)
	fl := flattener{formula: f, form: o.Form, own: o.Sums, out: &outbox{to: out, limits: limits{ctx: t.Context()}}}
	fl.grow()
	for _, w := range ws {
		fl.literal(w.Term)
	}
	fl.require(unguarded, sum)
	if fl.out.flush(); fl.out.err != nil || fl.out.tooLarge > 0 {
		t.Fatalf("%v, or the form was not used", fl.out.err)
	}
	return out.clauses, fl.out.variables
}

type recorder struct{ clauses [][]literal }

func (r *recorder) add(_ int, b batch) error {
	for rest := b.numbers; len(rest) > 0; rest = rest[2+rest[0]:] {
		r.clauses = append(r.clauses, nil)
		for _, l := range rest[2:][:rest[0]] {
			r.clauses[len(r.clauses)-1] = append(r.clauses[len(r.clauses)-1], literal(l))
		}
	}
	return nil
}

// propagateUnits extends the true literals, and reports false on a conflict.
func propagateUnits(clauses [][]literal, holds []bool) bool {
	for changed := true; changed; {
		changed = false
		for _, clause := range clauses {
			open, last := 0, literal(0)
			for _, l := range clause {
				if !holds[l.not()] && l != last {
					open, last = open+1, l
				}
			}
			if open == 0 {
				return false
			} else if open == 1 && !holds[last] {
				holds[last], changed = true, true
			}
		}
	}
	return true
}

func completes(clauses [][]literal, holds []bool) bool {
	if !propagateUnits(clauses, holds) {
		return false
	}
	for l := 2; l < len(holds); l += 2 {
		if !holds[l] && !holds[l+1] {
			with, without := slices.Clone(holds), slices.Clone(holds)
			with[l], without[l+1] = true, true
			return completes(clauses, with) || completes(clauses, without)
		}
	}
	return true
}

// subsets yields each set of false arguments, with the weight of the others.
func subsets(weights []int64, variables int) iter.Seq2[[]bool, int64] {
	return func(yield func([]bool, int64) bool) {
		for row := range 1 << len(weights) {
			holds, rest := make([]bool, 2*variables+2), int64(0)
			for i, w := range weights {
				if holds[2*i+3] = row>>i&1 == 1; !holds[2*i+3] {
					rest += w
				}
			}
			if !yield(holds, rest) {
				return
			}
		}
	}
}

// firstFault tries every assignment of every small sum.
func firstFault(t *testing.T, o Options) error {
	t.Helper()
	for weights, bound := range smallSums {
		clauses, variables := clausesOf(t, weights, bound, o)
		for holds, total := range subsets(weights, variables) {
			for i := range weights {
				holds[2*i+2] = !holds[2*i+3]
			}
			if completes(clauses, holds) != (total >= bound) {
				return fmt.Errorf("%v ≥ %d is wrong for a total of %d", weights, bound, total)
			}
		}
	}
	return nil
}

// offBy is a form that is right for 0.
type offBy int64

func (d offBy) AssertAtMost(f *Formula, ws []Weighted, k int64) bool {
	met := f.Var("")
	f.Assert(met)
	f.Assert(f.Implies(met, f.AtMost(ws, k+int64(d))))
	return true
}

func TestEachFormIsExactOnAllSmallSums(t *testing.T) {
	for _, form := range Forms()[1:] {
		if err := firstFault(t, Options{Form: form}); err != nil {
			t.Errorf("%v: %v", form, err)
		}
	}
	for _, d := range []offBy{-1, 0, 1} {
		if err := firstFault(t, Options{Form: Totalizer, Sums: d}); (err == nil) != (d == 0) {
			t.Errorf("a form that is off by %d: %v", d, err)
		}
	}
}

func TestPseudoBooleanIsExactOnAllSmallSums(t *testing.T) {
	c := newContext(t)
	for weights, bound := range smallSums {
		if !slices.IsSorted(weights) {
			continue
		}
		f := NewFormula()
		ws := make([]Weighted, len(weights))
		for i, w := range weights {
			ws[i] = Weighted{f.Var(""), w}
		}
		f.Assert(f.AtLeast(ws, bound))
		s := newSolver(t, c, f, PseudoBoolean)
		for holds, total := range subsets(weights, len(weights)) {
			assumed := make([]Term, len(ws))
			for i, w := range ws {
				if assumed[i] = w.Term; holds[2*i+3] {
					assumed[i] = w.Term.Not()
				}
			}
			check(t, s, total >= bound, assumed...)
		}
		s.Close()
	}
}

// That is arc consistency, which the literature claims for these three and not for adders.
func TestUnitPropagationFindsAllThatFollows(t *testing.T) {
	for form, want := range map[Form]bool{SequentialCounter: true, Totalizer: true, DecisionDiagram: true, Adder: false} {
		got := true
		for weights, bound := range smallSums {
			clauses, variables := clausesOf(t, weights, bound, Options{Form: form})
			for holds, rest := range subsets(weights, variables) {
				consistent := propagateUnits(clauses, holds)
				got = got && consistent == (rest >= bound)
				for i, w := range weights {
					got = got && (!consistent || holds[2*i+3] || holds[2*i+2] || rest-w >= bound)
				}
			}
		}
		if got != want {
			t.Errorf("%v: %t", form, got)
		}
	}
}

func TestAFormThatAllowsTooMuchGivesNoModel(t *testing.T) {
	f := NewFormula()
	ws := []Weighted{{f.Var(""), 1}, {f.Var(""), 1}, {f.Var(""), 1}}
	f.Assert(f.AtMost(ws, 1))
	s, err := newContext(t).NewSolver(f, Options{Sums: offBy(1)})
	if err != nil {
		t.Fatal(err)
	}
	if satisfiable, err := s.Check(t.Context(), ws[0].Term, ws[1].Term); satisfiable || !errors.Is(err, ErrUnknown) || !strings.Contains(err.Error(), "your own form") {
		t.Errorf("got %t, %v", satisfiable, err)
	}
}

func TestTheOrderOfWeightsAddsNoGates(t *testing.T) {
	nodes := func(form Form, weights []int64) int {
		f := NewFormula()
		var ws []Weighted
		for _, w := range weights {
			ws = append(ws, Weighted{f.Var(""), w})
		}
		_, s := f.sumOf(f.AtMost(ws, 20))
		return len(newCircuit(s, form).nodes)
	}
	mixed := slices.Repeat([]int64{8, 1, 4, 2}, 5)
	for _, form := range []Form{SequentialCounter, Totalizer} {
		if got, want := nodes(form, mixed), nodes(form, slices.Sorted(slices.Values(mixed))); got != want {
			t.Errorf("%v has %d nodes, and %d if the weights are sorted", form, got, want)
		}
	}
}

func TestAddersStandInForAFormThatWouldBeVast(t *testing.T) {
	f := NewFormula()
	var ws []Weighted
	for i := range int64(60) {
		ws = append(ws, Weighted{f.Var(""), 1<<40 + i*i*i*i*i*i*7919%(1<<40)})
	}
	_, s := f.sumOf(f.AtLeast(ws, 45<<40))
	for _, form := range []Form{SequentialCounter, Totalizer, DecisionDiagram} {
		if c := newCircuit(s, form); !c.tooLarge {
			t.Errorf("%v has %d nodes", form, len(c.nodes))
		}
	}
}
