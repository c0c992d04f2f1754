package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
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

	encoding, cardinality string
	noShortcuts           bool

	reduction, prune string
	effort           int
}

// engineFlags declares --engine and the flags of each engine.
func (o *solveOptions) engineFlags() *solveOptions {
	o.engineName, o.reduction, o.prune, o.effort = smtEngine, explicit.Full.String(), "none", 1
	choiceFlag(o.flags, &o.engineName, "engine", []string{smtEngine, explicitEngine}, "search with Z3, or by enumeration")
	o.encodingFlags(encode.Encodings()[0].Name())
	o.flags.BoolVar(&o.noShortcuts, "no-shortcuts", false, "smt: no greedy repair or counting; Z3 decides everything")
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
	choiceFlag(o.flags, &o.cardinality, "cardinality", []string{z3x.PseudoBoolean.String(), z3x.Circuit.String()},
		"smt: the form of counts and capacities")
	return o
}

// engine returns the engine that the flags ask for. Without --engine, --effort or a flag
// that only the explicit engine has selects that one.
func (o *solveOptions) engine(sys *rules.System) (engine.Engine, error) {
	smtOnly, forExplicit := o.given("encoding", "cardinality", "no-shortcuts"), o.given("reduction", "prune", "effort")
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
		return o.smt()
	case !chosen && len(forExplicit) == 0 && !list && !o.rankedByExpression():
		if len(smtOnly) == 0 {
			return defaultEngine{}, nil
		}
		return o.smt()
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

func (o *solveOptions) smt() (e encode.Engine, err error) {
	e.NoShortcuts = o.noShortcuts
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
