package z3x

// This file flattens terms into clauses and unconditional sums, which is all
// that a back end ever sees. A gate gets a variable that implies it, and the
// converse only once its negation is needed (Plaisted and Greenbaum). So a
// model's values are right for the formula's variables, not for its gates.

import (
	"context"
)

// A literal is a variable of a back end's solver, numbered from 1, times two, plus one if negated.
type literal int32

// unguarded is the guard of what must hold in any case.
const unguarded literal = 0

func (l literal) not() literal  { return l ^ 1 }
func (l literal) variable() int { return int(l >> 1) }

// A batch holds constraints one after another. Each is a count n, a bound k and
// n literals. If k is 1 it is a clause, and otherwise n weights follow.
type batch []int32

// batchSize bounds the time between two looks at the context.
const batchSize = 2048

// An outbox collects constraints, and sends them to a back end in batches.
type outbox struct {
	to        *backendSolver
	pending   batch
	variables int
	ctx       context.Context // of the check under way
	err       error           // once set, nothing more is sent
}

func (o *outbox) fresh() literal {
	o.variables++
	return literal(o.variables) << 1
}

// add requires that the guard be false, or the weights of the true literals
// reach the bound. A clause has bound 1 and needs no weights.
func (o *outbox) add(guard literal, literals []literal, weights []int32, bound int32) {
	if guard != unguarded {
		literals = append(literals, guard.not())
	}
	o.pending = append(o.pending, int32(len(literals)), bound)
	for _, l := range literals {
		o.pending = append(o.pending, int32(l))
	}
	if bound > 1 {
		o.pending = append(o.pending, weights...)
		if guard != unguarded {
			o.pending = append(o.pending, bound)
		}
	}
	if len(o.pending) >= batchSize {
		o.flush()
	}
}

func (o *outbox) clause(guard literal, literals ...literal) { o.add(guard, literals, nil, 1) }

func (o *outbox) flush() {
	if o.err == nil {
		o.err = o.ctx.Err()
	}
	if o.err == nil {
		o.err = o.to.add(o.variables, o.pending)
	}
	o.pending = o.pending[:0]
}

// A flattener remembers how much of one formula has gone into an outbox.
type flattener struct {
	formula  *Formula
	out      *outbox
	form     Form
	literals []literal // by term; 0 if it has none yet
	asserted []bool    // by term
	inputs   []Term    // the variables that have a literal
	defined  []bool    // by term: its literal implies it
}

// grow makes room for the terms added to the formula since the last call.
func (fl *flattener) grow() {
	more := 2*len(fl.formula.nodes) - len(fl.literals)
	fl.literals = append(fl.literals, make([]literal, more)...)
	fl.asserted = append(fl.asserted, make([]bool, more)...)
	fl.defined = append(fl.defined, make([]bool, more)...)
}

func (fl *flattener) node(t Term) *node { return &fl.formula.nodes[t.node()] }

// literal returns a literal that implies t.
func (fl *flattener) literal(t Term) literal {
	if fl.literals[t] == 0 {
		l := fl.out.fresh()
		fl.literals[t&^1], fl.literals[t|1] = l, l.not()
		if fl.node(t).kind == variable {
			fl.inputs = append(fl.inputs, t&^1)
		}
	}
	if !fl.defined[t] && fl.node(t).kind != variable {
		fl.defined[t] = true
		fl.require(fl.literals[t], t)
	}
	return fl.literals[t]
}

// require makes guard imply t.
func (fl *flattener) require(guard literal, t Term) {
	if fl.out.err != nil || fl.asserted[t] {
		return
	}
	if guard == unguarded {
		fl.asserted[t] = true
	}
	switch n := fl.node(t); {
	case t == True:
	case t == False:
		fl.out.clause(guard)
	case n.kind == variable:
		fl.out.clause(guard, fl.literal(t))
	case n.kind == threshold:
		fl.requireSum(guard, t)
	case t.negated():
		fl.requireAny(guard, t)
	default:
		for _, arg := range n.args {
			if guard == unguarded || fl.inlinable(arg) {
				fl.require(guard, arg)
			} else {
				fl.out.clause(guard, fl.literal(arg))
			}
		}
	}
}

// inlinable reports whether t is an And or an Or that can do without a literal,
// because only one gate uses it.
func (fl *flattener) inlinable(t Term) bool {
	n := fl.node(t)
	return n.kind == conjunction && n.parents < 2 && !fl.defined[t]
}

// requireAny makes guard imply the disjunction t.
func (fl *flattener) requireAny(guard literal, t Term) {
	if args := fl.node(t).args; guard == unguarded && len(args) == 2 {
		// In a ⇒ b ∧ c, a can be the guard of b and c.
		for i, arg := range args {
			if arg.negated() && fl.inlinable(arg.Not()) {
				fl.require(fl.literal(args[1-i].Not()).not(), arg.Not())
				return
			}
		}
	}
	var room [8]literal
	fl.out.clause(guard, fl.appendDisjuncts(room[:0], t)...)
}

func (fl *flattener) appendDisjuncts(literals []literal, t Term) []literal {
	for _, arg := range fl.node(t).args {
		if !arg.negated() && fl.inlinable(arg.Not()) {
			literals = fl.appendDisjuncts(literals, arg.Not())
		} else {
			literals = append(literals, fl.literal(arg.Not()))
		}
	}
	return literals
}

// requireSum makes guard imply t, a threshold or the negation of one. The guard
// is t's own literal or none, so no variable occurs twice in what is sent.
func (fl *flattener) requireSum(guard literal, t Term) {
	args, s := fl.formula.sumOf(t)
	literals := make([]literal, len(args), len(args)+1)
	for i, arg := range args {
		literals[i] = fl.literal(arg)
	}
	if fl.form == PseudoBoolean && s.fitsZ3() {
		weights := make([]int32, len(args))
		for i := range weights {
			weights[i] = int32(s.weights[i].Int64())
		}
		fl.out.add(guard, literals, weights, int32(s.bound.Int64()))
		return
	}
	if fl.out.err != nil {
		return
	}
	// A sum only gains from a true argument, so literals that imply the arguments serve as inputs.
	c := newCircuit(s)
	inner := flattener{formula: c.Formula, out: fl.out}
	inner.grow()
	for i, input := range c.inputs {
		inner.literals[input], inner.literals[input.Not()] = literals[i], literals[i].not()
	}
	inner.require(guard, c.output)
}
