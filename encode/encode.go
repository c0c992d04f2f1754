package encode

import (
	"context"
	"fmt"

	"github.com/outlast/outlast/encode/internal/scheduler"
	"github.com/outlast/outlast/encode/internal/search"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// Engine is an [engine.Engine]. The zero value is ready to use.
type Engine struct {
	// Encoding is one of [Encodings], or your own; nil is lazy. It has no bearing on a problem about a scheduler.
	Encoding Encoding
	// Form is how sums are put to Z3.
	Form z3x.Form
	// NoShortcuts turns off greedy guesses and counting arguments, and leaves all to Z3.
	NoShortcuts bool
	// NoLemmas leaves out of formulas what outlast states only to help the solver, such as counting lemmas.
	NoLemmas bool
	// NoSymmetryBreaking leaves lex-leader constraints out of formulas.
	NoSymmetryBreaking bool
	// Solver, if not nil, is another SAT solver to run in place of Z3.
	Solver *z3x.Command
	// Prefer is the kind of policy to try first. The other is still tried if that finds no answer.
	// With NoShortcuts a policy is always a table.
	Prefer Preference

	hooks *hooks // set for each problem

	// For tests: to build formulas from a system that is not the problem's, and to allow less work.
	distort func(*rules.System) *rules.System
	work    int64
}

// A Preference is a choice between the kinds of policy: a table has a rule for each history, and a strategy is a procedure.
type Preference int

// The preferences.
const (
	// PreferSmallTable tries a table first unless it would be large, and turns to a strategy when one takes much work.
	PreferSmallTable Preference = iota
	// PreferStrategy tries a strategy first, however small a table would be.
	PreferStrategy
	// PreferTable turns to a strategy only once the search for a table has given up.
	PreferTable
	// PreferParts first tries to split the model into parts that are answered apart, and is otherwise as PreferStrategy.
	PreferParts
)

// Solve answers a problem.
func (e Engine) Solve(ctx context.Context, p engine.Problem) (engine.Result, error) {
	if err := p.Validate(); err != nil {
		return engine.Result{}, err
	}
	if p.Definition.Scheduler {
		e.Encoding = nil
	}
	e = e.withHooks()
	cfg := e.config(p.System)
	if p.Definition.Scheduler {
		return e.forScheduler(ctx, scheduler.Config{Solver: cfg.Solver, Shortcuts: cfg.Shortcuts, Encoded: cfg.Encoded}, p)
	}
	result, err := e.tableOrStrategy(ctx, cfg, p)
	if failure := e.hooks.err(); failure != nil {
		return engine.Result{}, failure
	}
	return result, err
}

func (e Engine) config(sys *rules.System) search.Config {
	if e.hooks == nil {
		e = e.withHooks()
	}
	encoding, adds := e.hooks.encoding, &e.hooks.adds
	cfg := search.Config{
		Unroll: e.hooks.unroll, Extension: e.hooks.extension(),
		Solver: e.solverOptions(), NoLemmas: e.NoLemmas || adds.NoLemmas, NoSymmetryBreaking: e.NoSymmetryBreaking || adds.NoSymmetryBreaking,
		Shortcuts: !e.NoShortcuts, Encoded: sys, Work: e.work,
	}
	if !encoding.Exact() {
		cfg.Inexact = fmt.Errorf("the %s encoding %w", encoding.Name(), search.ErrInexact)
	}
	if e.distort != nil {
		cfg.Encoded = e.distort(sys)
	}
	return cfg
}

func (e Engine) solverOptions() z3x.Options {
	return z3x.Options{Form: e.Form, Sums: e.hooks.sums(), Command: e.Solver}
}
