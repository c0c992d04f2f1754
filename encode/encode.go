// Package encode is the main engine: it writes states as Boolean constraints
// for Z3, and unrolls the recursive definition of resilience over them.
// docs/engines.md describes it, and how to add an [Encoding].
package encode

import (
	"context"
	"errors"
	"fmt"

	"github.com/outlast/outlast/encode/internal/frames"
	"github.com/outlast/outlast/encode/internal/search"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// Engine is an [engine.Engine]. The zero value is ready to use.
type Engine struct {
	// Encoding is one of [Encodings], or your own; nil is lazy.
	Encoding Encoding
	// Form is how sums are put to Z3.
	Form z3x.Form
	// NoShortcuts turns off greedy repair and counting bounds, and leaves all to Z3.
	NoShortcuts bool

	// distort lets a test build formulas from a system that is not the problem's.
	distort func(*rules.System) *rules.System
}

// Solve answers a problem.
func (e Engine) Solve(ctx context.Context, p engine.Problem) (engine.Result, error) {
	if err := p.Validate(); err != nil {
		return engine.Result{}, err
	}
	return search.Solve(ctx, e.config(p.System), p)
}

func (e Engine) config(sys *rules.System) search.Config {
	encoding := e.Encoding
	if encoding == nil {
		encoding = lazy{}
	}
	cfg := search.Config{
		Unroll: func(root *frames.Frame, levelDone func() bool) { encoding.Unroll(Frame{root}, levelDone) },
		Form:   e.Form, Shortcuts: !e.NoShortcuts, Encoded: sys,
	}
	if !encoding.Exact() {
		cfg.Inexact = fmt.Sprintf("the %s encoding can miss an answer, so it proves neither a refusal nor an optimum", encoding.Name())
	}
	if e.distort != nil {
		cfg.Encoded = e.distort(sys)
	}
	return cfg
}

// A FactKind is a kind of statement in a model.
type FactKind int

// The kinds of fact, with what a [Fact] of each kind refers to.
const (
	CriticalFact    = FactKind(frames.Critical)    // Subject is a critical functionality
	LimitFact       = FactKind(frames.Limit)       // Subject is a limit
	RequirementFact = FactKind(frames.Requirement) // component Subject requires functionality Object
	DeviceFact      = FactKind(frames.DeviceNeed)  // component Subject uses device type Object
)

// A Fact is a statement in a model that a refusal may rest on, by indices in its [rules.System].
type Fact struct {
	Kind            FactKind
	Subject, Object int
}

// ErrNoCore means that Z3 has no core to give: the problem has an answer, or
// its refusal rests on the order of actions, which no formula holds.
var ErrNoCore = search.ErrNoCore

// Core returns facts that suffice to refuse a problem, from Z3's unsatisfiable
// core: the refusal stands with all other facts of these kinds lifted. The list
// need not be minimal.
func (e Engine) Core(ctx context.Context, p engine.Problem) ([]Fact, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	e.Encoding, p.Any = nil, true // only lazy keeps the histories that refuted it
	core, err := search.Core(ctx, e.config(p.System), p)
	if errors.Is(err, ErrNoCore) && !e.NoShortcuts {
		e.NoShortcuts = true // a counting bound cuts the histories short
		core, err = search.Core(ctx, e.config(p.System), p)
	}
	facts := make([]Fact, len(core))
	for i, f := range core {
		facts[i] = Fact{FactKind(f.Kind), f.Subject, f.Object}
	}
	return facts, err
}
