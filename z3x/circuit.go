package z3x

import (
	"cmp"
	"slices"
)

// This file spells a sum out in And and Or, in one of the forms that have a file each.

const (
	// diagramNodesPerArgument bounds a decision diagram in the form Circuit.
	diagramNodesPerArgument = 64
	// mostNodes bounds the circuit of one sum in any other form.
	mostNodes = 1 << 17
)

// A circuit is a formula of its own whose output is equivalent to a sum of its inputs.
type circuit struct {
	*Formula
	inputs []Term // a variable for each weight
	output Term
	// tooLarge says that adders stand in for the form that was asked for.
	tooLarge bool
}

func newCircuit(s *sum, form Form) circuit {
	c, ok := blankCircuit(s), false
	switch {
	case !s.isSmall():
	case form == Circuit:
		c.output, ok = c.diagram(s, diagramNodesPerArgument*len(s.weights))
	case form == DecisionDiagram:
		c.output, ok = c.diagram(s, mostNodes)
	case form == SequentialCounter:
		c.output, ok = c.sequentialCounter(s)
	case form == Totalizer:
		c.output, ok = c.totalizer(s)
	}
	if !ok {
		c = blankCircuit(s)
		c.output, c.tooLarge = c.adders(s), form != Circuit && form != Adder
	}
	return c
}

func blankCircuit(s *sum) circuit {
	c := circuit{Formula: NewFormula(), inputs: make([]Term, len(s.weights))}
	for i := range c.inputs {
		c.inputs[i] = c.Var("")
	}
	return c
}

// isSmall reports whether two parts of the sum can be added in an int64.
func (s *sum) isSmall() bool { return s.total.BitLen() < 63 }

// atMost restates a small sum as the literature has it: the weights of the false inputs add up to k or less.
func (c circuit) atMost(s *sum) (ws []Weighted, k int64) {
	for i, input := range c.inputs {
		ws = append(ws, Weighted{input.Not(), s.weights[i].Int64()})
	}
	return ws, s.total.Int64() - s.bound.Int64()
}

// lightestFirst is atMost in order of weight. Like weights side by side make fewer partial sums, and so fewer gates.
func (c circuit) lightestFirst(s *sum) (ws []Weighted, k int64) {
	ws, k = c.atMost(s)
	slices.SortStableFunc(ws, func(a, b Weighted) int { return cmp.Compare(a.Weight, b.Weight) })
	return ws, k
}
