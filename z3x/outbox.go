package z3x

import (
	"math/big"
	"strings"
)

// A literal is a variable of a back end's solver, numbered from 1, times two, plus one if negated.
type literal int32

// unguarded is the guard of what must hold in any case.
const unguarded literal = 0

func (l literal) not() literal  { return l ^ 1 }
func (l literal) variable() int { return int(l >> 1) }

// A batch holds constraints in a shape that C can walk.
type batch struct {
	// Each constraint is a count n, a bound and n literals. The bound is
	// clauseBound, or wideBound, or larger and then n weights follow.
	numbers []int32
	// For each wide sum, an SMT-LIB assertion that has its weights and bound, ended by a zero byte.
	wide []byte
}

const (
	wideBound   = 0
	clauseBound = 1

	// batchSize bounds the time between two looks at the limits.
	batchSize = 2048
)

// A sink takes constraints over the variables from 1 to the given number.
type sink interface {
	add(variables int, b batch) error
}

// An outbox collects constraints, and sends them to a sink in batches.
type outbox struct {
	to        sink
	tooLarge  int64 // sums for which adders stood in
	pending   batch
	variables int
	spare     literal // occurs only in sums, where it makes no difference
	limits    limits  // of the check under way
	err       error   // once set, nothing more is sent
}

func (o *outbox) fresh() literal {
	o.variables++
	return literal(o.variables) << 1
}

// clause makes guard imply one of the literals.
func (o *outbox) clause(guard literal, literals ...literal) {
	if guard != unguarded {
		literals = append(literals, guard.not())
	}
	o.add(literals, nil, clauseBound)
}

// sum makes guard imply s, over literals of distinct variables.
//
// It sends 2·Σ + spare ≥ 2·bound, which means Σ ≥ bound whatever spare is. The
// odd weight keeps Z3 from ever simplifying the sum to a cardinality
// constraint. In incremental use Z3 4.8.12 learns wrong lemmas from those, and
// refutes satisfiable formulas: see TestPlantedSolutionsAreFound.
func (o *outbox) sum(guard literal, literals []literal, s *sum) {
	weights := make([]*big.Int, len(literals), len(literals)+1)
	for i := range weights {
		weights[i] = &s.weights[i]
	}
	if guard != unguarded {
		literals, weights = append(literals, guard.not()), append(weights, &s.bound)
	}
	if file, ok := o.to.(*listing); ok {
		file.addSum(literals, weights, &s.bound)
		return
	}
	if o.spare == 0 {
		o.spare = o.fresh().not() // true in Z3's default phase, and so in no conflict
	}
	literals = append(literals, o.spare)

	if s.bound.BitLen() > 30 { // no weight exceeds the bound
		o.pending.wide = append(appendWideSum(o.pending.wide, weights, &s.bound), 0)
		o.add(literals, nil, wideBound)
		return
	}
	doubled := make([]int32, 0, len(literals))
	for _, w := range weights {
		doubled = append(doubled, 2*int32(w.Int64()))
	}
	o.add(literals, append(doubled, 1), 2*int32(s.bound.Int64()))
}

// appendWideSum writes a sum as text, with true in place of each literal. Z3's
// calls take 32-bit weights, but its parser and its solver take any. The factor
// is 2³² in place of 2, since the parser reads 2³¹ to 2³²−1 as negative.
func appendWideSum(text []byte, weights []*big.Int, bound *big.Int) []byte {
	var scaled big.Int
	text = scaled.Lsh(bound, 32).Append(append(text, "(assert ((_ pbge "...), 10)
	for _, w := range weights {
		text = scaled.Lsh(w, 32).Append(append(text, ' '), 10)
	}
	return append(text, " 1)"+strings.Repeat(" true", len(weights)+1)+"))"...)
}

func (o *outbox) add(literals []literal, weights []int32, bound int32) {
	numbers := append(o.pending.numbers, int32(len(literals)), bound)
	for _, l := range literals {
		numbers = append(numbers, int32(l))
	}
	if o.pending.numbers = append(numbers, weights...); len(o.pending.numbers)+len(o.pending.wide) >= batchSize {
		o.flush()
	}
}

func (o *outbox) flush() {
	if o.err == nil {
		o.err = o.limits.err()
	}
	if o.err == nil {
		o.err = o.to.add(o.variables, o.pending)
	}
	o.pending = batch{o.pending.numbers[:0], o.pending.wide[:0]}
}
