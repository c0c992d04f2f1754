package z3x

import (
	"math"
	"slices"
	"testing"
)

func TestEquivalentTermsAreMadeOnce(t *testing.T) {
	f := NewFormula()
	a, b, c := f.Var("a"), f.Var("b"), f.Var("c")
	each := func(w int64) []Weighted { return []Weighted{{a, w}, {b, w}, {c, w}} }
	majority := f.AtLeast(each(1), 2)
	for name, pair := range map[string][2]Term{
		"empty And":           {f.And(), True},
		"empty Or":            {f.Or(), False},
		"constants":           {f.And(True, a, True), f.Or(False, a)},
		"absorbing constant":  {f.And(a, True, False), False},
		"order and repeats":   {f.And(b, a, b), f.And(a, b)},
		"complements":         {f.Or(a, b, a.Not()), True},
		"implication":         {f.Implies(a, b), f.And(a, b.Not()).Not()},
		"any":                 {f.AtLeast(each(5), 3), f.Or(a, b, c)},
		"all":                 {f.AtLeast(each(5), 11), f.And(a, b, c)},
		"none":                {f.AtMost(each(5), 4), f.Or(a, b, c).Not()},
		"out of reach":        {f.AtLeast(each(5), 16), False},
		"common factor":       {f.AtLeast(each(4<<30), 4<<30+1), majority},
		"negative weights":    {f.AtMost(each(-1), -2), majority},
		"constant in a sum":   {f.AtLeast(append(each(1), Weighted{True, 7}, Weighted{False, 9}), 9), majority},
		"beyond an int64":     {f.AtMost(each(math.MaxInt64), math.MaxInt64), majority.Not()},
		"least weight":        {f.AtLeast(each(math.MinInt64), math.MinInt64), majority.Not()},
		"cancelling weights":  {f.AtLeast([]Weighted{{a, 3}, {b, 1}, {a.Not(), 3}}, 4), b},
		"saturated weight":    {f.AtLeast([]Weighted{{a, 99}, {b, 2}, {c, 2}}, 4), f.AtLeast([]Weighted{{a, 2}, {b, 1}, {c, 1}}, 2)},
		"saturated in AtMost": {f.AtMost([]Weighted{{a, 99}, {b, 2}, {c, 2}}, 3), f.AtMost([]Weighted{{a, 2}, {b, 1}, {c, 1}}, 1)},
	} {
		if pair[0] != pair[1] {
			t.Errorf("%s: terms %d and %d differ", name, pair[0], pair[1])
		}
	}
}

func TestArgumentsAreNeitherChangedNorKept(t *testing.T) {
	f := NewFormula()
	a, b, c := f.Var("a"), f.Var("b"), f.Var("c")
	ts, ws := []Term{c, a, b}, []Weighted{{c, 2}, {a, -2}, {b, 2}}
	all, sum := f.And(ts...), f.AtLeast(ws, 2)
	f.Or(ts...)
	if !slices.Equal(ts, []Term{c, a, b}) || !slices.Equal(ws, []Weighted{{c, 2}, {a, -2}, {b, 2}}) {
		t.Errorf("the arguments became %v and %v", ts, ws)
	}
	clear(ts)
	clear(ws)
	check(t, newSolver(t, newContext(t), f, PseudoBoolean), true, all, sum)
}

func TestSize(t *testing.T) {
	f := NewFormula()
	a, b := f.Var("same"), f.Var("same")
	f.Assert(f.Or(a, b))
	f.Or(b, a)
	if variables, constraints := f.Size(); variables != 2 || constraints != 2 {
		t.Errorf("Size() = %d, %d, want 2 variables, and a gate and an assertion", variables, constraints)
	}
}

func TestParseForm(t *testing.T) {
	for name, want := range map[string]Form{"pb": PseudoBoolean, "circuit": Circuit, "sequential": SequentialCounter, "totalizer": Totalizer, "bdd": DecisionDiagram, "adder": Adder} {
		if got, err := ParseForm(name); got != want || err != nil {
			t.Errorf("ParseForm(%q) = %v, %v", name, got, err)
		}
	}
	if _, err := ParseForm("sorter"); err == nil {
		t.Error("ParseForm accepts an unknown name")
	}
}
