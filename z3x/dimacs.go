package z3x

// This file writes the clauses and sums that a solver would be sent, in the formats of the SAT and pseudo-Boolean competitions.

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/big"
	"slices"
	"strconv"
)

// A Variable is a named variable of a formula, and its number in a file.
type Variable struct {
	Number int    `json:"number"`
	Name   string `json:"name"`
}

// WriteDIMACS writes the assertions as DIMACS CNF, and returns the named variables, which comments
// list too. Of the options it uses Form, with Circuit in place of PseudoBoolean, and Sums.
func (f *Formula) WriteDIMACS(ctx context.Context, w io.Writer, o Options) ([]Variable, error) {
	if o.Form == PseudoBoolean {
		o.Form = Circuit
	}
	return f.writeListing(ctx, w, o, &listing{})
}

// WriteOPB is like [Formula.WriteDIMACS] for the OPB format, in which the form PseudoBoolean keeps each sum as one constraint.
func (f *Formula) WriteOPB(ctx context.Context, w io.Writer, o Options) ([]Variable, error) {
	return f.writeListing(ctx, w, o, &listing{opb: true})
}

// maxListing bounds a file, which is held in memory since its first line has the counts.
const maxListing = 1 << 30

// A listing is a sink that keeps the lines of a file.
type listing struct {
	opb         bool
	text        []byte
	constraints int
}

func (f *Formula) writeListing(ctx context.Context, w io.Writer, o Options, file *listing) ([]Variable, error) {
	if err := o.Form.validate(); err != nil {
		return nil, err
	}
	fl := flattener{formula: f, form: o.Form, own: o.Sums, out: &outbox{to: file, limits: limits{ctx: ctx}}}
	fl.grow()
	named := []Variable{}
	for i, n := range f.nodes {
		if n.kind == variable && n.name != "" {
			named = append(named, Variable{fl.literal(Term(i << 1)).variable(), n.name})
		}
	}
	for _, t := range f.assertions {
		fl.require(unguarded, t)
	}
	if fl.out.flush(); fl.out.err != nil {
		return nil, fl.out.err
	}
	var header bytes.Buffer
	if file.opb {
		if file.constraints == 0 { // the format asks for one
			file.addSum(nil, nil, new(big.Int))
		}
		fmt.Fprintf(&header, "* #variable= %d #constraint= %d\n", max(1, fl.out.variables), file.constraints)
	}
	for _, v := range named {
		if name := strconv.QuoteToASCII(v.Name); file.opb {
			fmt.Fprintf(&header, "* var x%d %s\n", v.Number, name)
		} else {
			fmt.Fprintf(&header, "c var %d %s\n", v.Number, name)
		}
	}
	if !file.opb {
		fmt.Fprintf(&header, "p cnf %d %d\n", fl.out.variables, file.constraints)
	}
	_, err := io.Copy(w, io.MultiReader(&header, bytes.NewReader(file.text)))
	return named, err
}

// add takes clauses only, as the outbox hands sums to addSum.
func (l *listing) add(_ int, b batch) error {
	for rest := b.numbers; len(rest) > 0; rest = rest[2+rest[0]:] {
		clause := make([]literal, rest[0])
		for i := range clause {
			clause[i] = literal(rest[2+i])
		}
		l.addClause(clause)
	}
	if len(l.text) > maxListing {
		return errors.Join(ErrMemory, errors.New("the file would be over 1 GiB"))
	}
	return nil
}

func (l *listing) addClause(clause []literal) {
	if l.opb { // in which no variable may occur twice
		slices.Sort(clause)
		clause = slices.Compact(clause)
		if !slices.ContainsFunc(clause, func(x literal) bool { _, both := slices.BinarySearch(clause, x.not()); return both }) {
			l.addSum(clause, slices.Repeat([]*big.Int{one}, len(clause)), one)
		}
		return
	}
	for _, x := range clause {
		l.text = append(strconv.AppendInt(l.text, int64(x.variable())*int64(1-2*(x&1)), 10), ' ')
	}
	l.text, l.constraints = append(l.text, "0\n"...), l.constraints+1
}

func (l *listing) addSum(literals []literal, weights []*big.Int, bound *big.Int) {
	bound = new(big.Int).Set(bound)
	for i, x := range literals {
		sign := '+'
		if x&1 == 1 { // w·¬x = w − w·x
			sign = '-'
			bound.Sub(bound, weights[i])
		}
		l.text = fmt.Appendf(l.text, "%c%v x%d ", sign, weights[i], x.variable())
	}
	if len(literals) == 0 { // the left side may not be empty: x1 ≥ 2 is false, and x1 ≥ 0 true
		l.text, bound = append(l.text, "+1 x1 "...), bound.Lsh(bound, 1)
	}
	l.text, l.constraints = fmt.Appendf(l.text, ">= %v ;\n", bound), l.constraints+1
}
