package clausal

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"slices"
)

// A Literal is a variable's number, negative for its negation.
type Literal int32

// Variable 1 is true.
const (
	True  Literal = 1
	False Literal = -1
)

// Variable returns the number of the literal's variable.
func (l Literal) Variable() int { return int(max(l, -l)) }

// A Term adds its weight to a sum if its literal is true.
type Term struct {
	Literal Literal
	Weight  int64
}

// A Constraint says that a sum, with positive weights and each variable once, is at least a bound.
type Constraint struct {
	Terms []Term
	Bound int64
}

const (
	maxTerms  = 20_000_000 // that are ever added up: about 1 GB
	maxWeight = 1 << 61    // of a whole sum, so that nothing overflows
)

// ErrTooLarge means that the formula passes a limit of the checker.
var ErrTooLarge = errors.New("the formula is too large")

type constraints struct {
	Constraints []Constraint
	Variables   int
	Size        int // terms added up so far
	gates       map[string]Literal
	ctx         context.Context
	overflowed  bool
}

func newConstraints(ctx context.Context) constraints {
	return constraints{Constraints: []Constraint{{[]Term{{True, 1}}, 1}}, Variables: 1, gates: map[string]Literal{}, ctx: ctx}
}

// Err says why the formula is incomplete.
func (f *constraints) Err() error {
	if f.Size > maxTerms || f.overflowed {
		return ErrTooLarge
	}
	return f.ctx.Err()
}

func (f *constraints) variable() Literal {
	f.Variables++
	f.Size++
	return Literal(f.Variables)
}

// normal rewrites "the terms add up to bound or more" as a constraint, and returns the sum of its weights.
func (f *constraints) normal(terms []Term, bound int64) (c Constraint, total int64) {
	f.Size += 1 + len(terms)
	for _, t := range terms {
		if total += min(max(t.Weight, -t.Weight), maxWeight); total >= maxWeight {
			f.overflowed = true
			return Constraint{}, 0
		}
	}
	c.Bound, total = min(max(bound, -maxWeight), maxWeight), 0
	terms = slices.SortedFunc(slices.Values(terms), func(a, b Term) int { return cmp.Compare(a.Literal.Variable(), b.Literal.Variable()) })
	for len(terms) > 0 {
		sum := Term{Literal: Literal(terms[0].Literal.Variable())}
		for ; len(terms) > 0 && terms[0].Literal.Variable() == int(sum.Literal); terms = terms[1:] {
			if t := terms[0]; t.Literal > 0 {
				sum.Weight += t.Weight
			} else { // w·¬x = w − w·x
				sum.Weight, c.Bound = sum.Weight-t.Weight, c.Bound-t.Weight
			}
		}
		if sum.Literal == True {
			c.Bound -= sum.Weight
			continue
		}
		if sum.Weight < 0 {
			sum, c.Bound = Term{-sum.Literal, -sum.Weight}, c.Bound-sum.Weight
		}
		if sum.Weight > 0 {
			c.Terms, total = append(c.Terms, sum), total+sum.Weight
		}
	}
	return c, total
}

// atLeast returns a literal that is true exactly if the terms add up to bound or more.
func (f *constraints) atLeast(terms []Term, bound int64) Literal {
	c, total := f.normal(terms, bound)
	switch {
	case c.Bound <= 0 || f.Size > maxTerms:
		return True
	case c.Bound > total:
		return False
	case len(c.Terms) == 1:
		return c.Terms[0].Literal
	}
	key, negated := binary.AppendVarint(nil, c.Bound), make([]Term, 0, len(c.Terms)+1)
	for _, t := range c.Terms {
		key, negated = binary.AppendVarint(binary.AppendVarint(key, int64(t.Literal)), t.Weight), append(negated, Term{-t.Literal, t.Weight})
	}
	gate, known := f.gates[string(key)]
	if !known {
		gate = f.variable()
		f.gates[string(key)] = gate
		short := total - c.Bound + 1 // what the false terms weigh, at least, if the sum falls short
		f.Constraints = append(f.Constraints, Constraint{append(c.Terms, Term{-gate, c.Bound}), c.Bound}, Constraint{append(negated, Term{gate, short}), short})
	}
	return gate
}

func (f *constraints) atMost(terms []Term, bound int64) Literal {
	return -f.atLeast(terms, min(bound, maxWeight)+1)
}

func (f *constraints) or(literals ...Literal) Literal { return f.atLeast(times(1, literals), 1) }

func (f *constraints) and(literals ...Literal) Literal {
	return f.atLeast(times(-1, negations(literals)), 0)
}

// require asserts that the conclusion is true if all the conditions are.
func (f *constraints) require(conclusion Literal, conditions ...Literal) {
	if c, _ := f.normal(times(1, append(negations(conditions), conclusion)), 1); c.Bound > 0 {
		f.Constraints = append(f.Constraints, c)
	}
}

func times(weight int64, literals []Literal) []Term {
	terms := make([]Term, 0, len(literals))
	for _, l := range literals {
		if l != False {
			terms = append(terms, Term{l, weight})
		}
	}
	return terms
}

func negations(literals []Literal) []Literal {
	return each(len(literals), func(i int) Literal { return -literals[i] })
}

func each(n int, literal func(i int) Literal) []Literal {
	literals := make([]Literal, n)
	for i := range literals {
		literals[i] = literal(i)
	}
	return literals
}

// among keeps the literals at the marked indices, such as the live computers.
func among(literals []Literal, marked []bool) []Literal {
	return each(len(literals), func(i int) Literal { return when(marked[i], literals[i]) })
}

func when(condition bool, l Literal) Literal {
	if condition {
		return l
	}
	return False
}
