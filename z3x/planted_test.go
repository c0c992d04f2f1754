package z3x

// Brute force reaches only formulas that Z3 decides in a few conflicts. These
// take hundreds or thousands, so that they exercise its learning, restarts and
// simplification. Each has a solution planted in it and hardly any other, so a
// wrong lemma is likely to end in a wrong "unsatisfiable".

import (
	"flag"
	"math/rand/v2"
	"testing"
)

var plantedSeeds = flag.Uint64("planted-seeds", quickly(150), "how many formulas with a planted solution to solve")

type planter struct {
	*rand.Rand
	formula  *Formula
	solution []Term // a literal of each variable
	scale    int64  // the greatest weight
	width    int    // how much sums vary in length
	clauses  int    // how many constraints in three are clauses
	refuted  Term   // false in every model
}

func newPlanter(seed uint64) planter {
	p := planter{Rand: rand.New(rand.NewPCG(seed, 1)), formula: NewFormula()}
	// Odd seeds give small formulas of clauses and counts. Z3 4.8.12 refutes
	// about one in 25 of them if they reach its cardinality solver.
	variables := 12 + p.IntN(20)
	p.scale, p.width, p.clauses = 1, 9, 2
	if seed%2 == 0 {
		variables += 10
		p.scale, p.width, p.clauses = []int64{1, 2, 4, 30, 1000, 1 << 16, 1 << 27, 1 << 30, 1 << 40, 1 << 58}[p.IntN(10)], 16, 1
	}
	for range variables {
		p.solution = append(p.solution, p.formula.Var("x")^Term(p.IntN(2)))
	}
	p.refuted = p.formula.Var("refuted")
	return p
}

func (p planter) literal() Term { return p.solution[p.IntN(len(p.solution))] }

// tight returns a comparison that the solution only just meets, and one that it only just misses.
func (p planter) tight() (met, missed Term) {
	var ws []Weighted
	var total int64
	for _, i := range p.Perm(len(p.solution))[:3+p.IntN(p.width)] {
		w := Weighted{p.solution[i], 1 + p.Int64N(p.scale)}
		if p.IntN(2) == 0 {
			total += w.Weight
		} else {
			w.Term = w.Term.Not()
		}
		ws = append(ws, w)
	}
	return p.formula.AtMost(ws, total), p.formula.AtLeast(ws, total+1)
}

// constraint returns a term that the solution satisfies.
func (p planter) constraint() Term {
	if p.IntN(3) < p.clauses {
		return p.formula.Or(p.literal(), p.literal().Not(), p.literal()^Term(p.IntN(2)), p.refuted)
	}
	met, _ := p.tight()
	switch _, missed := p.tight(); p.IntN(8) {
	case 0:
		return p.formula.Or(met, missed)
	case 1:
		return p.formula.Implies(p.literal(), met)
	case 2:
		return missed.Not()
	}
	return met
}

func TestPlantedSolutionsAreFound(t *testing.T) {
	c := newContext(t)
	for seed := *firstSeed; seed < *firstSeed+*plantedSeeds; seed++ {
		p := newPlanter(seed)
		s := newSolver(t, c, p.formula, PseudoBoolean)
		// In two steps, so that search finds it false, and preprocessing does not.
		other := p.formula.Var("other")
		for _, step := range []Term{p.formula.Implies(p.refuted, other), other.Not()} {
			p.formula.Assert(step)
			check(t, s, true)
		}
		for range 8 {
			for range len(p.solution) * p.clauses / 2 {
				p.formula.Assert(p.constraint())
			}
			// What the solver learns while it refutes one of these must not harm the next check.
			if _, err := s.Check(t.Context(), p.constraint().Not(), p.literal().Not()); err != nil {
				t.Errorf("seed %d: %v", seed, err)
				break
			}
			if satisfiable, err := s.Check(t.Context(), p.constraint(), p.constraint()); !satisfiable {
				t.Errorf("seed %d, weights up to %d: Check = false, %v", seed, p.scale, err)
				break
			}
		}
		s.Close()
	}
}
