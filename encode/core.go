package encode

import (
	"context"
	"errors"

	"github.com/outlast/outlast/encode/internal/frames"
	"github.com/outlast/outlast/encode/internal/search"
	"github.com/outlast/outlast/engine"
)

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

var errScheduler = errors.New("--scheduler has no one formula, so there is none to print and no unsatisfiable core")

// Core returns facts that suffice to refuse a problem, from Z3's unsatisfiable
// core: the refusal stands with all other facts of these kinds lifted. The list
// need not be minimal. A deadline is lifted with its critical functionality; links,
// spread and startRequires are never lifted. It refuses a problem about a scheduler.
func (e Engine) Core(ctx context.Context, p engine.Problem) ([]Fact, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	if p.Definition.Scheduler {
		return nil, errScheduler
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
