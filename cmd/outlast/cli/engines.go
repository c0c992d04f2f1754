package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

const (
	smtEngine      = "smt"
	explicitEngine = "explicit"
)

// engineOptions choose an engine and tune it.
type engineOptions struct {
	engineName string

	encoding, cardinality                     string
	noShortcuts, noLemmas, noSymmetryBreaking bool
	solver                                    *z3x.Command
	trustSolver                               bool

	reduction, prune string
	effort           int
}

// engineFlags declares --engine and the flags of each engine.
func (o *solveOptions) engineFlags() *solveOptions {
	o.engineName, o.reduction, o.prune, o.effort = smtEngine, explicit.Full.String(), "none", 1
	choiceFlag(o.flags, &o.engineName, "engine", []string{smtEngine, explicitEngine}, "search with Z3, or by enumeration")
	o.encodingFlags(encode.Encodings()[0].Name())
	o.flags.BoolVar(&o.noShortcuts, "no-shortcuts", false, "smt: no greedy repair or counting; the solver decides everything. Otherwise these shortcuts settle most questions before any solver is asked")
	o.flags.BoolVar(&o.noLemmas, "no-lemmas", false, "smt: leave out of formulas the lemmas that only help the solver")
	o.flags.BoolVar(&o.noSymmetryBreaking, "no-symmetry-breaking", false, "smt: leave out of formulas the constraints that order interchangeable computers")
	o.flags.Func("solver", "smt: run `COMMAND`, a SAT solver that reads DIMACS, in place of Z3, which confirms each UNSATISFIABLE. Without --no-shortcuts it is seldom asked", func(line string) (err error) {
		o.solver, err = z3x.ParseCommand(line)
		return err
	})
	o.flags.BoolVar(&o.trustSolver, "trust-solver", false, "smt: for timing a --solver, take its UNSATISFIABLE without Z3's confirmation")
	choiceFlag(o.flags, &o.reduction, "reduction", []string{explicit.None.String(), explicit.Partial.String(), explicit.Full.String()},
		"explicit: where one state stands for its class")
	choiceFlag(o.flags, &o.prune, "prune", []string{"none", "paper"}, "explicit: the paper's pruning, which is unsound and proves no refusal")
	o.flags.Var((*countValue)(&o.effort), "effort", "do `N` times the usual work: with --engine smt on bettering an answer, else in the explicit engine before giving up")
	return o
}

// encodingFlags declares --encoding, with this default, and --cardinality.
func (o *solveOptions) encodingFlags(encoding string) *solveOptions {
	var names []string
	for _, e := range encodings() {
		names = append(names, e.Name())
	}
	o.encoding, o.cardinality = encoding, z3x.PseudoBoolean.String()
	choiceFlag(o.flags, &o.encoding, "encoding", names, "smt: how histories are encoded")
	var forms []string
	for _, form := range z3x.Forms() {
		forms = append(forms, form.String())
	}
	choiceFlag(o.flags, &o.cardinality, "cardinality", forms,
		"smt: write counts and capacities in `FORM`: "+text.Or(forms)+". Where only clauses will do, pb means circuit")
	return o
}

// engine returns the engine that the flags ask for. Without --engine, --effort or a flag
// that only the explicit engine has selects that one.
func (o *solveOptions) engine(sys *rules.System) (engine.Engine, error) {
	smtOnly := o.given("encoding", "cardinality", "no-shortcuts", "no-lemmas", "no-symmetry-breaking", "solver", "trust-solver")
	forExplicit := o.given("reduction", "prune", "effort")
	list, _ := o.flags.GetBool("all")
	switch chosen := o.flags.Changed("engine"); {
	case chosen && o.engineName == smtEngine && o.rankedByExpression():
		return nil, errors.New("--quality: only --engine explicit takes an expression")
	case chosen && o.engineName == smtEngine && list:
		o.invocation.warn("only the explicit engine lists classes, so --all uses it")
	case chosen && o.engineName == smtEngine:
		o.ignore(o.given("reduction", "prune"), smtEngine)
		if len(o.given("effort", "improve")) == 2 {
			o.invocation.warn("--effort has no effect on the smt engine with --improve")
		}
		return o.smtEngine()
	case !chosen && len(forExplicit) == 0 && !list && !o.rankedByExpression():
		if len(smtOnly) == 0 {
			return defaultEngine{}, nil
		}
		return o.smtEngine()
	}
	o.ignore(smtOnly, explicitEngine)
	return o.explicit(sys)
}

func (o *solveOptions) given(names ...string) []string {
	return slices.DeleteFunc(names, func(name string) bool { return !o.flags.Changed(name) })
}

func (o *solveOptions) ignore(flags []string, engineName string) {
	for _, name := range flags {
		o.invocation.warn("--%s has no effect on the %s engine", name, engineName)
	}
}

// smtEngine returns the smt engine with the solver that the flags ask for.
func (o *solveOptions) smtEngine() (engine.Engine, error) {
	e, err := o.smt()
	if o.definition.Scheduler && o.flags.Changed("encoding") {
		o.invocation.warn("--encoding has no effect with --scheduler")
	}
	switch {
	case err != nil || !o.trustSolver:
		return e, err
	case o.solver == nil:
		return nil, errors.New("--trust-solver needs --solver")
	}
	if o.definition.Scheduler {
		o.invocation.warn("--trust-solver has no effect with --scheduler, where a yes would rest on it")
		return e, nil
	}
	o.solver.Trusted = true
	return trustingEngine{e, sync.OnceFunc(func() {
		o.invocation.warn("with --trust-solver a refusal rests on the word of %s: Z3 has confirmed none of its answers", o.solver.Path)
	})}, nil
}

// A trustingEngine warns of refusals, since it takes another solver's word for them.
type trustingEngine struct {
	encode.Engine
	warn func()
}

func (e trustingEngine) Solve(ctx context.Context, p engine.Problem) (engine.Result, error) {
	result, err := e.Engine.Solve(ctx, p)
	if err == nil && result.Verdict == engine.NotResilient {
		e.warn()
	}
	return result, err
}

func (o *solveOptions) smt() (e encode.Engine, err error) {
	e.NoShortcuts, e.NoLemmas, e.NoSymmetryBreaking, e.Solver = o.noShortcuts, o.noLemmas, o.noSymmetryBreaking, o.solver
	for _, encoding := range encodings() {
		if encoding.Name() == o.encoding {
			e.Encoding = encoding
		}
	}
	if o.flags.Changed("cardinality") {
		e.Form, err = z3x.ParseForm(o.cardinality)
	}
	return e, err
}

func (o *solveOptions) explicit(sys *rules.System) (e explicit.Engine, err error) {
	e.PrunePaper, e.Effort = o.prune == "paper", o.effort
	if o.flags.Changed("reduction") {
		if err := e.Reduction.Set(o.reduction); err != nil {
			return e, err
		}
	}
	if o.rankedByExpression() {
		if e.Rank, err = explicit.CompileRank(sys, o.quality); err != nil {
			return e, fmt.Errorf("--quality: %w", err)
		}
	}
	return e, nil
}

// rankedByExpression tells an expression from a list of terms, even a misspelt one.
func (o *solveOptions) rankedByExpression() bool {
	for term := range strings.SplitSeq(o.quality, ",") {
		word := strings.TrimLeft(strings.TrimSpace(term), "+-")
		if strings.ContainsAny(word, "()[]{}+-*/%^<>=!?&|.0123456789") {
			return true
		}
	}
	return false
}
