package z3x

import (
	"fmt"
	"slices"
	"strings"
)

// A Form is a way to express weighted sums. All forms are exact.
type Form int

// The forms. All but the first use only And, Or and Not. A sum that would take more than
// 131,072 nodes as a counter, a totalizer or a diagram is written with adders.
const (
	// PseudoBoolean uses Z3's own weighted constraints.
	PseudoBoolean Form = iota
	// Circuit uses decision diagrams, or adders where those would have over 64 nodes a term.
	Circuit
	// SequentialCounter is Sinz's counter, with weights.
	SequentialCounter
	// Totalizer is the generalised totalizer.
	Totalizer
	// DecisionDiagram is a reduced ordered binary decision diagram.
	DecisionDiagram
	// Adder is a network of binary adders and a comparator.
	Adder
)

var formNames = []string{"pb", "circuit", "sequential", "totalizer", "bdd", "adder"}

// Forms returns all the forms, the default first.
func Forms() []Form {
	return []Form{PseudoBoolean, Circuit, SequentialCounter, Totalizer, DecisionDiagram, Adder}
}

// String returns the name that [ParseForm] reads.
func (f Form) String() string {
	if f < 0 || int(f) >= len(formNames) {
		return fmt.Sprintf("Form(%d)", int(f))
	}
	return formNames[f]
}

// ParseForm returns the form called pb, circuit, sequential, totalizer, bdd or adder.
func ParseForm(name string) (Form, error) {
	if i := slices.Index(formNames, name); i >= 0 {
		return Form(i), nil
	}
	return 0, fmt.Errorf("unknown form %q: use one of %s", name, strings.Join(formNames, ", "))
}

func (f Form) validate() error {
	_, err := ParseForm(f.String())
	return err
}

// A SumForm is a form of your own.
type SumForm interface {
	// AssertAtMost asserts in f, a formula made for this one sum, what can be met (with some values for
	// the variables that it adds) exactly if the weights of the true terms add up to k or less. Or it
	// returns false, and leaves the sum to the solver's [Form].
	//
	// The terms are of distinct variables, the weights are positive, and k is from 1 to below their total.
	// In a cardinality constraint all weights are 1. "At least" comes as "at most" of the negations, and
	// a sum that is one clause, or a conjunction, does not come.
	//
	// A form that allows too much ends in [ErrUnknown], as each model is checked. One that
	// allows too little can refute what is satisfiable.
	AssertAtMost(f *Formula, ws []Weighted, k int64) bool
}
