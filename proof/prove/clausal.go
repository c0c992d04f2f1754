package prove

import (
	"context"
	"fmt"
	"slices"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/outcome"
	"github.com/outlast/outlast/proof/internal/clausal"
	"github.com/outlast/outlast/proof/prove/internal/cdcl"
	"github.com/outlast/outlast/rules"
)

// clausalWork is about ten seconds on the machine of docs/performance.md.
const clausalWork = 400_000_000

// byClauses looks for a proof, within a fixed amount of work. It adds the moves that defeat the
// solver's proposals, those of short histories first, until the formula is unsatisfiable.
// The hinted histories are added before any is searched for.
func byClauses(ctx context.Context, sys *rules.System, def rules.Definition, failed rules.Set, hints ...[]rules.Event) outcome.Of[*clausal.Proof] {
	p, err := newAdversary(sys, def, clausalWork).refute(ctx, failed, hints...)
	if err != nil {
		return outcome.GaveUp[*clausal.Proof](err)
	}
	return outcome.Found(p)
}

func (a *adversary) refute(ctx context.Context, failed rules.Set, hints ...[]rules.Event) (*clausal.Proof, error) {
	g := a.newGame(ctx, a.sys.Start, failed, true)
	g.hints = hints
	for events := 0; ; events++ {
		switch start, err := g.survivor(ctx, 0, events); {
		case err != nil:
			return nil, err
		case start == nil:
			return g.proof(ctx, failed)
		case a.def.Scheduler, a.def.OneStep && events == 1, start.survives == forever:
			return nil, fmt.Errorf("%w: the search for a proof found a start that is not refuted", engine.ErrFault)
		}
	}
}

// proof states the game's moves and the closed sets that were of use in the order of a file, and refutes that formula.
func (g *game) proof(ctx context.Context, failed rules.Set) (*clausal.Proof, error) {
	p, cited := &clausal.Proof{}, make([]bool, len(g.formula.Constraints))
	for _, frame := range g.formula.Frames[1:] {
		p.Moves = append(p.Moves, clausal.Move{Frame: frame.Parent, Recover: frame.Event.Recover, Hardware: g.sys.HardwareNames(frame.Event.Hardware)})
	}
	for _, step := range g.solver.Steps() {
		for _, id := range step.By {
			if id < len(cited) {
				cited[id] = true
			}
		}
	}
	for _, set := range g.closed {
		if slices.Contains(cited[set.first:set.end], true) {
			p.ClosedSets = append(p.ClosedSets, *set.ClosedSet)
		}
	}
	f, err := p.Formula(ctx, g.sys, g.def, failed)
	if err != nil {
		return nil, err
	}
	solver := cdcl.New(f, &cdcl.Budget{Left: clausalWork}, true)
	switch satisfiable, err := solver.Solve(ctx); {
	case err != nil:
		return nil, err
	case satisfiable:
		return nil, fmt.Errorf("%w: a formula that was refuted has a model", engine.ErrFault)
	}
	p.Steps = solver.Steps()
	return p, nil
}
