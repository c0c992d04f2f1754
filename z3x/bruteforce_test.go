package z3x

import (
	"flag"
	"math"
	"math/big"
	"math/bits"
	"math/rand/v2"
	"slices"
	"testing"
)

var (
	seeds     = flag.Uint64("seeds", quickly(200), "how many random formulas to compare with brute force")
	firstSeed = flag.Uint64("first-seed", 0, "the first of those formulas")
)

// quickly scales a number of trials to the back end, since go-z3 starts afresh for each check.
func quickly(trials uint64) uint64 {
	if Backend() == "go-z3" {
		return trials / 15
	}
	return trials
}

// A table has a bit for each assignment to the variables, set where a term holds.
type table []uint64

func (a table) has(row int) bool { return a[row/64]>>(row%64)&1 == 1 }
func (a table) empty() bool      { return !slices.ContainsFunc(a, func(w uint64) bool { return w != 0 }) }

func (a table) not() table {
	b := make(table, len(a))
	for i := range a {
		b[i] = ^a[i]
	}
	return b
}

func (a table) and(b table) table {
	c := make(table, len(a))
	for i := range a {
		c[i] = a[i] & b[i]
	}
	return c
}

func (a table) count() (n int) {
	for _, w := range a {
		n += bits.OnesCount64(w)
	}
	return n
}

// A known term comes with its truth table, computed without looking at the formula.
type known struct {
	term  Term
	table table
}

func (k known) not() known { return known{k.term.Not(), k.table.not()} }

// A generator builds a random formula.
type generator struct {
	*rand.Rand
	formula   *Formula
	variables []known
	terms     []known
	models    table // of the assertions
}

func newGenerator(seed uint64) *generator {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0)), formula: NewFormula()}
	n := 6 + g.IntN(6)
	g.models = make(table, 1<<n/64).not()
	for i := range n {
		g.variables = append(g.variables, known{g.formula.Var("x"), g.tabulate(func(row int) bool { return row>>i&1 == 1 })})
	}
	g.terms = append(slices.Clone(g.variables), known{True, g.models})
	return g
}

func (g *generator) tabulate(holds func(row int) bool) table {
	t := make(table, len(g.models))
	for row := range 64 * len(t) {
		if holds(row) {
			t[row/64] |= 1 << (row % 64)
		}
	}
	return t
}

func (g *generator) pick() known {
	from := [][]known{g.variables, g.terms, g.terms[len(g.terms)-4:]}[g.IntN(3)]
	k := from[g.IntN(len(from))]
	if g.IntN(2) == 0 {
		return k.not()
	}
	return k
}

func (g *generator) grow() known {
	k := g.gate()
	g.terms = append(g.terms, k)
	return k
}

func (g *generator) gate() known {
	switch g.IntN(6) {
	case 0:
		a, b := g.pick(), g.pick()
		return known{g.formula.Implies(a.term, b.term), a.table.and(b.table.not()).not()}
	case 1, 2:
		var ts []Term
		all, none := make(table, len(g.models)).not(), make(table, len(g.models)).not()
		for range g.IntN(5) {
			k := g.pick()
			ts, all, none = append(ts, k.term), all.and(k.table), none.and(k.table.not())
		}
		if g.IntN(2) == 0 {
			return known{g.formula.And(ts...), all}
		}
		return known{g.formula.Or(ts...), none.not()}
	}
	return g.sum()
}

// sum returns a comparison whose bound is within one of a value that the sum can take.
func (g *generator) sum() known {
	// Scales on both sides of what fits Z3, an int64, and a decision diagram.
	scale := []int64{1, 1, 3, 10, 10, 1000, 1 << 16, 1 << 27, 1 << 29, 1 << 32, 1 << 60, math.MaxInt64}[g.IntN(12)]
	factor := int64(1)
	if scale <= 1000 && g.IntN(4) == 0 {
		factor = 1 << 32
	}
	ws := make([]Weighted, g.IntN(14))
	totals := make([]big.Int, 64*len(g.models))
	for i := range ws {
		k := g.pick()
		ws[i] = Weighted{k.term, (1 + g.Int64N(scale)) * factor}
		if g.IntN(5) == 0 {
			ws[i].Weight = ^ws[i].Weight + g.Int64N(2)
		}
		weight := big.NewInt(ws[i].Weight)
		for row := range totals {
			if k.table.has(row) {
				totals[row].Add(&totals[row], weight)
			}
		}
	}
	bound := totals[g.IntN(len(totals))].Int64() + g.Int64N(3) - 1
	exact := big.NewInt(bound)
	if g.IntN(2) == 0 {
		return known{g.formula.AtLeast(ws, bound), g.tabulate(func(row int) bool { return totals[row].Cmp(exact) >= 0 })}
	}
	return known{g.formula.AtMost(ws, bound), g.tabulate(func(row int) bool { return totals[row].Cmp(exact) <= 0 })}
}

// assert adds a constraint, mostly one that leaves some models.
func (g *generator) assert() {
	k := g.grow()
	if 3*g.models.and(k.table).count() < g.models.count() && g.IntN(10) > 0 {
		k = k.not()
	}
	g.formula.Assert(k.term)
	g.models = g.models.and(k.table)
}

func TestAgainstBruteForce(t *testing.T) {
	c := newContext(t)
	answers := map[bool]int{}
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		g := newGenerator(seed)
		solvers := []*Solver{newSolver(t, c, g.formula, PseudoBoolean), newSolver(t, c, g.formula, Forms()[1+int(seed)%(len(Forms())-1)])}
		for range 8 {
			for range g.IntN(4) {
				g.grow()
			}
			for range g.IntN(3) {
				g.assert()
			}
			for range 3 {
				assumptions := make([]known, g.IntN(5))
				for i := range assumptions {
					assumptions[i] = g.pick()
				}
				for _, s := range solvers {
					answers[g.compare(t, seed, s, assumptions)]++
				}
			}
		}
		for _, s := range solvers {
			s.Close()
		}
	}
	if *seeds > 10 && min(answers[true], answers[false])*5 < answers[true]+answers[false] {
		t.Errorf("the answers are too one-sided to test much: %v", answers)
	}
}

// compare checks the answer of s, and its model or core.
func (g *generator) compare(t *testing.T, seed uint64, s *Solver, assumptions []known) bool {
	t.Helper()
	models := g.models
	var terms []Term
	for _, k := range assumptions {
		models, terms = models.and(k.table), append(terms, k.term)
	}
	satisfiable, err := s.Check(t.Context(), terms...)
	if err != nil || satisfiable == models.empty() {
		t.Fatalf("seed %d, %v: Check = %v, %v, but there are %d models", seed, s.flattener.form, satisfiable, err, models.count())
	}
	if !satisfiable {
		models = g.models
		for _, member := range s.Core() {
			models = models.and(assumptions[slices.Index(terms, member)].table)
		}
		if !models.empty() {
			t.Fatalf("seed %d, %v: the core %v of %v is satisfiable", seed, s.flattener.form, s.Core(), terms)
		}
		return false
	}
	row := 0
	for i, k := range g.variables {
		if s.Value(k.term) {
			row |= 1 << i
		}
	}
	if !models.has(row) {
		t.Fatalf("seed %d: %b is not a model", seed, row)
	}
	for _, k := range g.terms {
		if s.Value(k.term) != k.table.has(row) {
			t.Fatalf("seed %d: term %d has the wrong value under %b", seed, k.term, row)
		}
	}
	return true
}

func newContext(t testing.TB) *Context {
	t.Helper()
	c, err := NewContext()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	return c
}

func newSolver(t testing.TB, c *Context, f *Formula, form Form) *Solver {
	t.Helper()
	s, err := c.NewSolver(f, Options{Form: form})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func check(t testing.TB, s *Solver, want bool, assumptions ...Term) {
	t.Helper()
	if got, err := s.Check(t.Context(), assumptions...); got != want || err != nil {
		t.Fatalf("Check(%v) = %v, %v, want %v", assumptions, got, err, want)
	}
}
