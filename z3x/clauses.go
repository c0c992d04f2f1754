package z3x

// This file flattens terms into clauses and unconditional sums, which is all
// that a back end ever sees. A gate gets a variable that implies it, and the
// converse only once its negation is needed (Plaisted and Greenbaum). So a
// model's values are right for the formula's variables, not for its gates.

// A flattener remembers how much of one formula has gone into an outbox.
type flattener struct {
	formula  *Formula
	out      *outbox
	form     Form
	own      SumForm   // or nil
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
	literals := make([]literal, len(args), len(args)+2)
	for i, arg := range args {
		literals[i] = fl.literal(arg)
	}
	if fl.out.err != nil {
		return
	}
	if fl.own != nil && s.isSmall() {
		c := blankCircuit(s)
		if ws, k := c.atMost(s); fl.own.AssertAtMost(c.Formula, ws, k) {
			fl.requireInner(guard, c, literals, c.assertions...)
			return
		}
	}
	if fl.form == PseudoBoolean {
		fl.out.sum(guard, literals, s)
		return
	}
	c := newCircuit(s, fl.form)
	if c.tooLarge {
		fl.out.tooLarge++
	}
	fl.requireInner(guard, c, literals, c.output)
}

// requireInner makes guard imply terms of a sum's circuit. A sum only gains
// from a true argument, so literals that imply the arguments serve as inputs.
func (fl *flattener) requireInner(guard literal, c circuit, literals []literal, terms ...Term) {
	inner := flattener{formula: c.Formula, out: fl.out, form: fl.form}
	inner.grow()
	for i, input := range c.inputs {
		inner.literals[input], inner.literals[input.Not()] = literals[i], literals[i].not()
	}
	for _, t := range terms {
		inner.require(guard, t)
	}
}
