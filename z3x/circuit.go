package z3x

// This file spells a sum out in And and Or. A decision diagram propagates
// best, and for equal weights it is the sequential counter, but it can grow
// exponentially. Adders take O(n log w) gates whatever the weights.

import (
	"math"
	"slices"
	"sort"
)

// diagramNodesPerArgument bounds the size of a decision diagram, past which adders are used.
const diagramNodesPerArgument = 64

// A circuit is a formula of its own whose output is equivalent to a sum of its inputs.
type circuit struct {
	*Formula
	inputs []Term // a variable for each weight
	output Term
}

func newCircuit(s *sum) circuit {
	if c := blankCircuit(s); s.total.BitLen() < 63 {
		if output, ok := c.diagram(s); ok {
			c.output = output
			return c
		}
	}
	c := blankCircuit(s)
	c.output = c.adders(s)
	return c
}

func blankCircuit(s *sum) circuit {
	c := circuit{Formula: NewFormula(), inputs: make([]Term, len(s.weights))}
	for i := range c.inputs {
		c.inputs[i] = c.Var("")
	}
	return c
}

// An interval is a range of bounds that some inputs reach under the same condition.
type interval struct {
	low, high int64
	reached   Term
}

// diagram builds a reduced ordered decision diagram as in Abío et al., "A New
// Look at BDDs for Pseudo-Boolean Constraints", or reports that it is too large.
func (c circuit) diagram(s *sum) (Term, bool) {
	ws := make([]Weighted, len(c.inputs))
	for i, input := range c.inputs {
		ws[i] = Weighted{input, s.weights[i].Int64()}
	}
	sort.SliceStable(ws, func(i, j int) bool { return ws[i].Weight > ws[j].Weight })
	rest := make([]int64, len(ws)+1)
	for i, w := range slices.Backward(ws) {
		rest[i] = rest[i+1] + w.Weight
	}

	const infinity = math.MaxInt64 / 2
	levels := make([][]interval, len(ws)) // each sorted
	budget := diagramNodesPerArgument * len(ws)
	var reach func(i int, bound int64) interval
	reach = func(i int, bound int64) interval {
		switch {
		case bound <= 0 || budget < 0:
			return interval{-infinity, 0, True}
		case bound > rest[i]:
			return interval{rest[i] + 1, infinity, False}
		}
		at := sort.Search(len(levels[i]), func(j int) bool { return levels[i][j].high >= bound })
		if at < len(levels[i]) && levels[i][at].low <= bound {
			return levels[i][at]
		}
		budget--
		w := ws[i]
		with, without := reach(i+1, bound-w.Weight), reach(i+1, bound)
		// Since without implies with, this is if-then-else in two clauses.
		reached := c.And(with.reached, c.Or(w.Term, without.reached))
		found := interval{max(with.low+w.Weight, without.low), min(with.high+w.Weight, without.high), reached}
		levels[i] = slices.Insert(levels[i], at, found)
		return found
	}
	root := reach(0, s.bound.Int64())
	return root.reached, budget >= 0
}

// adders adds the weights in binary, a column at a time, and compares each
// digit with the bound's as it appears.
func (c circuit) adders(s *sum) Term {
	reached := True // the digits so far are at least those of the bound
	var column []Term
	for bit := range s.total.BitLen() {
		for i, input := range c.inputs {
			if s.weights[i].Bit(bit) == 1 {
				column = append(column, input)
			}
		}
		var digit Term
		digit, column = c.addColumn(column)
		if s.bound.Bit(bit) == 1 {
			reached = c.And(digit, reached)
		} else {
			reached = c.Or(digit, reached)
		}
	}
	return reached
}

func (c circuit) addColumn(column []Term) (digit Term, carries []Term) {
	if len(column)%2 == 0 {
		column = append(column, False)
	}
	for len(column) > 1 {
		x, y, z := column[0], column[1], column[2]
		carries = append(carries, c.And(c.Or(x, y), c.Or(x, z), c.Or(y, z)))
		column = append(column[3:], c.xor(c.xor(x, y), z))
	}
	return column[0], carries
}

func (c circuit) xor(x, y Term) Term { return c.And(c.Or(x, y), c.Or(x.Not(), y.Not())) }
