package explicit

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
)

// An Engine is an [engine.Engine]. The zero value is exact, and the fastest.
type Engine struct {
	Reduction Reduction
	// PrunePaper drops the placements that the paper calls irrelevant. Some are
	// not, so the engine then proves neither a "no" nor an optimum.
	PrunePaper bool
	// Rank, if not nil, takes the place of the problem's Metric.
	Rank Rank
	// Effort multiplies the work after which a model counts as too large, or ranking
	// stops; 0 is 1. If the problem has an Effort too, the greater one holds.
	Effort int
}

// A Rank scores a state. Scores are compared lexicographically, and higher is
// better. It is called from several goroutines, and must not change the state.
// If it fails, so does the engine, with an error that wraps [ErrRank].
type Rank func(rules.State, rules.Quality) ([]float64, error)

// ErrRank marks the failure of a [Rank].
var ErrRank = errors.New("cannot rank a state")

// A Reduction says where one verdict stands for a whole class of states. It never
// changes the answer. A *Reduction is a flag value.
type Reduction int

// The reductions.
const (
	Full    Reduction = iota // everywhere
	Partial                  // among the starts
	None
)

var reductionNames = map[Reduction]string{Full: "full", Partial: "partial", None: "none"}

func (r Reduction) String() string { return cmp.Or(reductionNames[r], "full") }

// Set reads what String writes.
func (r *Reduction) Set(name string) error {
	for known := range reductionNames {
		if name == known.String() {
			*r = known
			return nil
		}
	}
	return errors.New("use none, partial or full")
}

// Type names the value in a command's help.
func (*Reduction) Type() string { return "none|partial|full" }

// Solve implements [engine.Engine].
func (e Engine) Solve(ctx context.Context, p engine.Problem) (engine.Result, error) {
	g, err := e.newGame(p)
	if err != nil {
		return engine.Result{}, err
	}
	return g.solve(ctx)
}

func (g *game) solve(ctx context.Context) (engine.Result, error) {
	result, err := g.answer(ctx)
	if errors.Is(err, ErrLimit) {
		result, err = engine.Result{Verdict: engine.Unknown, Reason: err.Error()}, nil
	}
	result.Stats.States = g.states.Load()
	return result, err
}

// answer finds any answer first, policy and all, so that it has one to give when ranking is cut short.
func (g *game) answer(ctx context.Context) (engine.Result, error) {
	if err := checkSize(g.sys); err != nil {
		return engine.Result{}, err
	}
	if g.problem.Definition.Scheduler {
		return g.answerScheduler(ctx)
	}
	goal := g.startQuery()
	found, err := g.first(g.newBudget(ctx, "searching"), goal)
	start, ok := found.Found()
	switch {
	case err != nil:
		return engine.Result{}, err
	case found.None():
		return engine.Result{Verdict: engine.NotResilient}, nil
	case !ok:
		return engine.Result{Verdict: engine.Unknown, Reason: "none was found, but " + found.GaveUp().Error()}, nil
	}
	known, err := g.certify(g.newBudget(ctx, "checking"), nil, start)
	if err != nil || g.problem.Any && g.problem.Goal != engine.Salvage {
		return known, err
	}
	if err := g.improve(ctx, goal, start, &known); errors.Is(err, ErrLimit) {
		known.Reason = err.Error()
	} else if err != nil {
		return engine.Result{}, err
	}
	if g.problem.Any && known.Reason != "" {
		return engine.Result{Verdict: engine.Unknown, Reason: known.Reason}, nil // a salvage that may not keep the most
	}
	known.Optimal = !g.problem.Any && known.Reason == ""
	return known, nil
}

// startQuery is the problem's own question.
func (g *game) startQuery() query {
	p := &g.problem
	q := query{scenario: g.scenario(p.Failed), event: p.Event(), ahead: g.horizon(), start: true}
	if p.From != nil {
		q.from = packAll(g.sys.RemoveDead(p.From, p.Failed).Placement)
	}
	if p.Start != nil {
		q.only = packAll(g.sys.RemoveDead(p.Start, p.Failed).Placement)
	}
	return q
}

func faultf(format string, args ...any) error {
	return fmt.Errorf("%w: explicit engine: %w", engine.ErrFault, fmt.Errorf(format, args...))
}
