// Package z3x decides Boolean formulas with weighted sums, using Z3.
//
// A [Formula] is a graph of gates kept in Go. A [Solver] turns the part of it
// that is asserted or assumed into clauses and sums, sends those to Z3, and
// checks every model against the graph before it reports one. So both back ends
// and all written formats have one source.
//
// The default back end is a binding to the system's libz3. The build tag goz3
// selects github.com/mitchellh/go-z3 in its place. It must be linked with
// -ldflags=-extld=scripts/link-goz3, by an absolute path, as go-z3 asks for a libz3.a that it lacks.
//
// The package guards against these faults of Z3 4.8.12, each with a test:
//   - Used incrementally, it can refute a satisfiable formula that has cardinality
//     constraints. Sums are sent in a form that avoids that code.
//   - It can answer wrongly after an interrupt, so an interrupted solver is never used again.
//   - Its interface takes 32-bit weights. Larger ones go through its parser, and are never rounded.
//   - It ignores its memory limit during search, so the limit is polled.
package z3x

import (
	"encoding/binary"
	"slices"
)

// A Term is a node of a [Formula] or the negation of one. It means nothing in
// another formula, unless it is a constant. The zero value is False.
type Term int32

// The constants, which belong to every formula.
const (
	False Term = 0
	True  Term = 1
)

// Not returns the negation of t.
func (t Term) Not() Term { return t ^ 1 }

func (t Term) node() int     { return int(t >> 1) }
func (t Term) negated() bool { return t&1 == 1 }

type kind uint8

const (
	constant kind = iota
	variable
	conjunction // a disjunction is a negated conjunction of negations
	threshold
)

// A node's arguments were made before it, so the nodes are in topological order.
type node struct {
	kind    kind
	parents uint8 // counted up to 2
	name    string
	args    []Term // sorted, no constants, each node at most once
	sum     *sum   // of a threshold
}

// A Formula is a growing set of terms, some of them asserted. Equal gates are
// made once. Any number of goroutines may solve or write a formula, provided
// that none adds to it meanwhile.
type Formula struct {
	nodes      []node
	gates      map[string]Term // by kind, arguments and weights
	assertions []Term
	variables  int

	// Scratch space.
	args []Term
	key  []byte
}

// NewFormula returns a formula that asserts nothing.
func NewFormula() *Formula {
	return &Formula{nodes: []node{{kind: constant}}, gates: map[string]Term{}}
}

// Size returns the number of variables, and of gates and assertions together.
func (f *Formula) Size() (variables, constraints int) {
	return f.variables, len(f.gates) + len(f.assertions)
}

// Var returns a fresh variable. The name appears only in written formulas, and
// may be empty or repeated.
func (f *Formula) Var(name string) Term {
	f.variables++
	return f.add(node{kind: variable, name: name})
}

// Assert requires t in every later check.
func (f *Formula) Assert(t Term) {
	if t < 0 || t.node() >= len(f.nodes) {
		panic("z3x: the term is not of this formula")
	}
	if t != True {
		f.assertions = append(f.assertions, t)
	}
}

// And returns the conjunction of ts, which is True if there are none.
func (f *Formula) And(ts ...Term) Term {
	f.args = append(f.args[:0], ts...)
	return f.conjoin(f.args)
}

// Or returns the disjunction of ts, which is False if there are none.
func (f *Formula) Or(ts ...Term) Term {
	f.args = f.args[:0]
	for _, t := range ts {
		f.args = append(f.args, t.Not())
	}
	return f.conjoin(f.args).Not()
}

// Implies returns a term that holds unless a does and b does not.
func (f *Formula) Implies(a, b Term) Term { return f.Or(a.Not(), b) }

// conjoin is And, free to overwrite ts.
func (f *Formula) conjoin(ts []Term) Term {
	// Sorting puts the constants first, and each term beside its negation.
	slices.Sort(ts)
	args, previous := ts[:0], True
	for _, t := range ts {
		switch t {
		case previous:
		case previous.Not():
			return False
		default:
			args, previous = append(args, t), t
		}
	}
	if len(args) <= 1 {
		return previous
	}
	return f.gate(node{kind: conjunction, args: args})
}

// gate returns the node equal to n, adding it with a copy of its arguments if there is none.
func (f *Formula) gate(n node) Term {
	f.key = binary.AppendUvarint(append(f.key[:0], byte(n.kind)), uint64(len(n.args)))
	for _, t := range n.args {
		f.key = binary.AppendVarint(f.key, int64(t))
	}
	if n.kind == threshold {
		f.key = n.sum.appendKey(f.key)
	}
	if t, ok := f.gates[string(f.key)]; ok {
		return t
	}
	n.args = slices.Clone(n.args)
	for _, t := range n.args {
		child := &f.nodes[t.node()]
		child.parents = min(child.parents+1, 2)
	}
	t := f.add(n)
	f.gates[string(f.key)] = t
	return t
}

func (f *Formula) add(n node) Term {
	f.nodes = append(f.nodes, n)
	return Term(len(f.nodes)-1) << 1
}
