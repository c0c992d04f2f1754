package encode

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/outlast/outlast/encode/internal/frames"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// ErrTooLarge means that a formula was given up as too large to solve.
var ErrTooLarge = frames.ErrTooLarge

// WriteSMTLIB writes the whole formula of an eager encoding as SMT-LIB 2, without
// shortcuts or symmetry breaking. A nil Encoding is tree here. It refuses a problem about a scheduler.
// Sums have the engine's Form, even if the encoding has a form of its own.
func (e Engine) WriteSMTLIB(ctx context.Context, w io.Writer, p engine.Problem) error {
	e = e.eager()
	formula, err := e.formula(ctx, &p)
	if err != nil {
		return err
	}
	header := e.header(&p, ";")
	if e.withHooks().solverOptions().Sums != nil {
		header = append(header, "; Sums are not in the encoding's own form, which only DIMACS and OPB have.\n"...)
	}
	if _, err := w.Write(header); err != nil {
		return err
	}
	return formula.WriteSMTLIB(w, e.Form)
}

// WriteDIMACS writes the formula of [Engine.WriteSMTLIB] as DIMACS CNF, with sums as circuits if the form
// is [z3x.PseudoBoolean]. It returns the named variables, which comments list too.
func (e Engine) WriteDIMACS(ctx context.Context, w io.Writer, p engine.Problem) ([]z3x.Variable, error) {
	return e.eager().writeNumbered(ctx, &commented{to: w, mark: "c"}, &p, (*z3x.Formula).WriteDIMACS)
}

// WriteOPB is like [Engine.WriteDIMACS] for the OPB format of pseudo-Boolean solvers, which has sums.
func (e Engine) WriteOPB(ctx context.Context, w io.Writer, p engine.Problem) ([]z3x.Variable, error) {
	return e.eager().writeNumbered(ctx, &commented{to: w, mark: "*", afterLine: true}, &p, (*z3x.Formula).WriteOPB)
}

type numberedWriter func(*z3x.Formula, context.Context, io.Writer, z3x.Options) ([]z3x.Variable, error)

func (e Engine) writeNumbered(ctx context.Context, w *commented, p *engine.Problem, write numberedWriter) ([]z3x.Variable, error) {
	formula, err := e.formula(ctx, p)
	if err != nil {
		return nil, err
	}
	w.comments = e.header(p, w.mark)
	e = e.withHooks()
	w.failure = e.hooks.err
	variables, err := write(formula, ctx, w, e.solverOptions())
	return variables, cmp.Or(e.hooks.err(), err)
}

func (e Engine) eager() Engine {
	if e.Encoding == nil {
		e.Encoding = tree{}
	}
	return e
}

func (e Engine) formula(ctx context.Context, p *engine.Problem) (*z3x.Formula, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	if p.Definition.Scheduler {
		return nil, errScheduler
	}
	return e.wholeFormula(ctx, p)
}

// header says what a solver's answers mean, in comments that start with mark.
func (e Engine) header(p *engine.Problem, mark string) (text []byte) {
	unsat := "unsat proves that the model is not resilient."
	if !e.Encoding.Exact() {
		unsat = "unsat proves nothing, as this encoding can miss an answer."
	}
	lines := []string{
		fmt.Sprintf("Resilience in outlast's %+q encoding: %s", e.Encoding.Name(), unsat),
		"It leaves out the order of actions, and quality. So sat does not prove resilience:",
		"the actions between two placements may fit in no order. outlast solve checks that.",
		"A variable is named after a history of events, and a copy in the placement that answers it.",
	}
	if !p.System.Guarantees(rules.Untimed) || slices.ContainsFunc(p.System.Software, func(sw rules.Software) bool { return len(sw.RequiredToStart) > 0 }) {
		lines = append(lines, "Of deadlines and startRequires it has only what must hold in any order of actions.")
	}
	if p.Definition.Recoveries {
		lines = append(lines, "It leaves out recoveries too, whose histories never end.")
	}
	for _, line := range lines {
		text = fmt.Appendf(text, "%s %s\n", mark, line)
	}
	return text
}

// A commented writer puts comments at the head of a file, once there is one to write.
type commented struct {
	to        io.Writer
	mark      string
	afterLine bool // OPB must start with its counts
	comments  []byte
	failure   func() error // of the encoding's own form, after which the formula is not whole
}

func (c *commented) Write(text []byte) (int, error) {
	if err := c.failure(); err != nil {
		return 0, err
	}
	at := 0
	if c.afterLine {
		at = bytes.IndexByte(text, '\n') + 1
	}
	if c.comments == nil || c.afterLine && at == 0 {
		return c.to.Write(text)
	}
	head := slices.Concat(text[:at], c.comments)
	c.comments = nil
	if _, err := c.to.Write(head); err != nil {
		return 0, err
	}
	n, err := c.to.Write(text[at:])
	return at + n, err
}
