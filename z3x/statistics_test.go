package z3x

import "testing"

// pigeons returns a formula and the assumption that n pigeons sit in n-1 holes.
func pigeons(n int) (f *Formula, allSit Term) {
	f = NewFormula()
	var sit []Term
	holes := make([][]Term, n-1)
	for range n {
		var row []Term
		for h := range holes {
			x := f.Var("")
			for _, other := range holes[h] {
				f.Assert(f.Or(x.Not(), other.Not()))
			}
			row, holes[h] = append(row, x), append(holes[h], x)
		}
		sit = append(sit, f.Or(row...))
	}
	return f, f.And(sit...)
}

func solverFor(t *testing.T, f *Formula, o Options) *Solver {
	t.Helper()
	s, err := newContext(t).NewSolver(f, o)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestStatisticsAddUpOverChecks(t *testing.T) {
	f, allSit := pigeons(6)
	s := solverFor(t, f, Options{})
	if sat, err := s.Check(t.Context(), allSit); sat || err != nil {
		t.Fatal(sat, err)
	}
	first := s.Statistics()
	if first.Clauses != 5*15+6 || first.Conflicts < 10 {
		t.Errorf("got %+v, want 81 clauses and at least 10 conflicts", first)
	}
	if sat, err := s.Check(t.Context()); !sat || err != nil {
		t.Fatal(sat, err)
	}
	s.Close()
	if got := s.Statistics(); got != first {
		t.Errorf("a check without conflicts or new clauses turned %+v into %+v", first, got)
	}
}
