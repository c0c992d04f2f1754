package z3x

import "math/big"

// A model gives every term of a formula a value, computed in Go from the values of the variables.
type model struct {
	formula   *Formula
	values    []bool // by node
	evaluated int    // the gates below this node have their values
}

// reset makes the given variables true and all others false.
func (m *model) reset(trueVariables []Term) {
	m.values = append(m.values[:0], make([]bool, len(m.formula.nodes))...)
	m.evaluated = 0
	for _, t := range trueVariables {
		m.values[t.node()] = true
	}
}

func (m *model) value(t Term) bool {
	if more := t.node() + 1 - len(m.values); more > 0 {
		m.values = append(m.values, make([]bool, more)...)
	}
	for ; m.evaluated <= t.node(); m.evaluated++ {
		switch n := &m.formula.nodes[m.evaluated]; n.kind {
		case conjunction:
			m.values[m.evaluated] = m.all(n.args)
		case threshold:
			m.values[m.evaluated] = m.reaches(n.args, n.sum)
		case constant, variable:
		}
	}
	return m.values[t.node()] != t.negated()
}

func (m *model) all(ts []Term) bool {
	for _, t := range ts {
		if !m.value(t) {
			return false
		}
	}
	return true
}

func (m *model) reaches(args []Term, s *sum) bool {
	var total big.Int
	for i, t := range args {
		if m.value(t) {
			total.Add(&total, &s.weights[i])
		}
	}
	return total.Cmp(&s.bound) >= 0
}
