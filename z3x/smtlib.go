package z3x

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// WriteSMTLIB writes the assertions as a standard SMT-LIB 2 script that ends in
// (check-sat). Sums are linear integer arithmetic in the PseudoBoolean form,
// since the standard has nothing closer, and gates in the others.
func (f *Formula) WriteSMTLIB(w io.Writer, form Form) error {
	if err := form.validate(); err != nil {
		return err
	}
	out := &script{Writer: bufio.NewWriter(w), form: form}
	logic := "QF_LIA"
	if form != PseudoBoolean {
		logic = "QF_UF"
	}
	out.printf("(set-logic %s)\n", logic)
	p := printer{script: out, formula: f, symbols: make([]string, len(f.nodes))}
	taken := map[string]bool{}
	for i, n := range f.nodes {
		if n.kind == variable {
			p.symbols[i] = symbol(n.name, i, taken)
			out.printf("(declare-const %s Bool)\n", p.symbols[i])
		}
	}
	for _, t := range f.assertions {
		out.printf("(assert %s)\n", p.expression(t, 0))
	}
	out.printf("(check-sat)\n")
	return out.Flush()
}

// symbol returns a quoted symbol close to name that is not yet taken. Only
// symbols made up here contain #, so names cannot collide with them.
func symbol(name string, node int, taken map[string]bool) string {
	var b strings.Builder
	for i, r := range name {
		// Solvers differ on what is not ASCII, and keep a leading . or @ for themselves.
		if r < ' ' || r > '~' || strings.ContainsRune(`|\#`, r) || i == 0 && (r == '.' || r == '@') {
			fmt.Fprintf(&b, "{U+%04X}", r)
		} else {
			b.WriteRune(r)
		}
	}
	name = b.String()
	if taken[name] || mayBePredefined(name) {
		name += "#" + strconv.Itoa(node)
	}
	taken[name] = true
	return "|" + name + "|"
}

// mayBePredefined reports whether a solver might have its own meaning for
// name, as for "and" or "abs". Quoting does not set such a name apart.
func mayBePredefined(name string) bool {
	return !strings.ContainsAny(name, " ()[]{},:@")
}

// A script is the output, shared by a formula and its circuits.
type script struct {
	*bufio.Writer
	form  Form
	gates int
}

// printf leaves errors to Flush, which reports the first.
func (s *script) printf(format string, args ...any) { _, _ = fmt.Fprintf(s, format, args...) }

// define writes a definition and returns its symbol.
func (s *script) define(expression string) string {
	s.gates++
	name := "|#gate" + strconv.Itoa(s.gates) + "|"
	s.printf("(declare-const %s Bool)\n(assert (= %[1]s %s))\n", name, expression)
	return name
}

type printer struct {
	*script
	formula *Formula
	symbols []string // by node; of variables, and of gates already defined
}

// maxNesting keeps expressions readable, and within the stacks of solvers' parsers.
const maxNesting = 3

// expression returns the text of t, having defined the gates that it names.
func (p printer) expression(t Term, depth int) string {
	n := &p.formula.nodes[t.node()]
	if n.kind == constant {
		return strconv.FormatBool(t == True)
	}
	if p.symbols[t.node()] == "" {
		if n.parents < 2 && depth < maxNesting {
			return p.gate(t, depth+1)
		}
		p.symbols[t.node()] = p.define(p.gate(t&^1, 1))
	}
	if t.negated() {
		return "(not " + p.symbols[t.node()] + ")"
	}
	return p.symbols[t.node()]
}

func (p printer) gate(t Term, depth int) string {
	n := &p.formula.nodes[t.node()]
	if n.kind == threshold {
		return p.sum(t, depth)
	}
	words := []string{"and"}
	if t.negated() {
		words[0] = "or"
	}
	for _, arg := range n.args {
		words = append(words, p.expression(arg^t&1, depth))
	}
	return "(" + strings.Join(words, " ") + ")"
}

func (p printer) sum(t Term, depth int) string {
	if p.form != PseudoBoolean {
		args, s := p.formula.sumOf(t)
		c := newCircuit(s, p.form)
		inner := printer{script: p.script, formula: c.Formula, symbols: make([]string, len(c.nodes))}
		for i, input := range c.inputs {
			inner.symbols[input.node()] = p.expression(args[i], maxNesting)
		}
		return inner.expression(c.output, depth)
	}
	n := &p.formula.nodes[t.node()]
	addends := make([]string, len(n.args))
	for i, arg := range n.args {
		addends[i] = fmt.Sprintf("(ite %s %v 0)", p.expression(arg, depth), &n.sum.weights[i])
	}
	relation := ">="
	if t.negated() {
		relation = "<"
	}
	return fmt.Sprintf("(%s (+ %s) %v)", relation, strings.Join(addends, " "), &n.sum.bound)
}
