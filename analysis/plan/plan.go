package plan

import (
	"context"
	"errors"
	"fmt"

	"github.com/outlast/outlast/analysis/plan/internal/judge"
	"github.com/outlast/outlast/analysis/plan/internal/waves"
	"github.com/outlast/outlast/analysis/plan/internal/work"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// Options say what to plan. With neither Drain nor Rolling, it is the way to a resilient state.
type Options struct {
	// Drain lists computers to leave without a copy, in a state that is resilient without them.
	Drain rules.Set
	// Rolling lists computers that each go down once and come back.
	Rolling rules.Set
	// MaxDown, if above 0, limits a wave.
	MaxDown int
	// AvailableOnly asks of a drain, or of a wave, only that the critical functionalities are available.
	AvailableOnly bool
}

// A Result is a plan, or the reason why there is none. Its texts hold the user's names unescaped.
type Result struct {
	Problem engine.Problem
	Options Options
	// Verdict is Resilient with a plan, NotResilient on proof that there is none, and else Unknown, for the Reason.
	// It is about the model: see Blocking.
	Verdict engine.Verdict
	Reason  string

	// Start is the model's placement, as the problem's failed set leaves it.
	Start rules.State
	Waves []Wave
	// Work is all of a plan without waves, and else what follows the last.
	Work Work
	// Optimal is a proof that no plan has fewer changes or, if it is rolling, fewer waves. None has fewer than Bound.
	Optimal bool
	Bound   int
	// Interrupts lists the critical functionalities that are unavailable at some point of the plan.
	Interrupts rules.Set

	// Obstacles say, without a plan, what blocks one.
	Obstacles []Obstacle
	// Blocking lists the caveats that stand: see [engine.Problem.Blocking].
	Blocking []models.Caveat
}

// Work is a reconfiguration at leisure.
type Work struct {
	Actions []rules.Action
	// Placement is that after the actions, and Changes counts as the quality term does.
	Placement  rules.Placement
	Changes    int
	Interrupts rules.Set
}

// A Wave is planned work, after which its computers go down and come back.
type Wave struct {
	Work
	Down rules.Set
}

// An Obstacle is one thing that blocks a plan.
type Obstacle struct {
	// Kind is "budget", "quorum", "room", "state" or "other". Later releases may add more.
	Kind string
	// Subject names the budget, functionality or resource, and Origin and Pos say where that is written.
	Subject string
	Origin  models.Origin
	Pos     models.Pos
	// Text says what blocks, and Remedy what would lift it. Checked says that a plan was found with the remedy.
	Text, Remedy string
	Checked      bool
}

// Find plans from the problem's Start, after the crashes in its Failed. Its Definition says what resilient means.
// When ctx ends it returns the best plan so far.
func Find(ctx context.Context, eng engine.Engine, p engine.Problem, o Options) (*Result, error) {
	r, blockers, err := find(ctx, eng, p, o)
	if err == nil && r.Verdict != engine.Resilient {
		err = r.findObstacles(ctx, eng, blockers)
	}
	return r, err
}

// find searches for a plan, unless it sees at once what blocks every one.
func find(ctx context.Context, eng engine.Engine, p engine.Problem, o Options) (*Result, []blocker, error) {
	if err := validate(p, o); err != nil {
		return nil, nil, err
	}
	r := &Result{Problem: p, Options: o, Verdict: engine.Unknown, Start: p.System.RemoveDead(p.Start, p.Failed), Blocking: p.Blocking()}
	if blockers := newDiagnosis(r).evident(); len(blockers) > 0 {
		r.Verdict = engine.NotResilient
		return r, blockers, nil
	}
	if err := r.search(ctx, eng); err != nil {
		return nil, nil, err
	}
	return r, nil, nil
}

// search fills in the verdict, and the plan if there is one.
func (r *Result) search(ctx context.Context, eng engine.Engine) error {
	p, o := r.Problem, r.Options
	j := judge.New(eng, p)
	var rollout waves.Rollout
	var found, none bool
	var why error
	if len(o.Rolling) > 0 {
		got, err := waves.Find(ctx, j, r.Start, waves.Request{Computers: o.Rolling, MaxDown: o.MaxDown, AvailableOnly: o.AvailableOnly})
		if err != nil {
			return err
		}
		rollout, found = got.Found()
		none, why = got.None(), got.GaveUp()
	} else {
		got, err := work.Find(ctx, j, r.Start, o.lastGoal(), true)
		if err != nil {
			return err
		}
		var w work.Work
		w, found = got.Found()
		rollout, none, why = waves.Rollout{Last: w.Actions, Bound: w.Bound}, got.None(), got.GaveUp()
	}
	switch {
	case none:
		r.Verdict = engine.NotResilient
	case !found:
		r.Reason = why.Error()
	default:
		// The judge remembers what the search asked, so this is quick even once ctx has ended.
		if err := r.replay(context.WithoutCancel(ctx), j, rollout); err != nil {
			return fmt.Errorf("%w: the plan failed its own check: %w", engine.ErrFault, err)
		}
	}
	return nil
}

// lastGoal is what the state at the end must meet.
func (o Options) lastGoal() judge.Goal {
	return judge.Goal{Without: o.Drain, AvailableOnly: o.AvailableOnly && len(o.Drain) > 0}
}

func validate(p engine.Problem, o Options) error {
	if err := p.Validate(); err != nil {
		return err
	}
	for _, set := range []rules.Set{o.Drain, o.Rolling} {
		if !set.Equal(rules.SetOf(set...)) || len(set) > 0 && (set[0] < 0 || set[len(set)-1] >= len(p.System.Computers)) {
			return errors.New("only computers of the model can be drained or go down, listed in increasing order")
		}
	}
	switch {
	case p.Start == nil:
		return errors.New("a plan starts from the model's placement, and it has none; outlast solve finds one")
	case p.Goal != engine.Survive || p.Horizon > 0:
		return errors.New("a plan's problem has no other goal than Survive, and no horizon")
	case len(o.Drain) > 0 && len(o.Rolling) > 0:
		return errors.New("a plan drains or is rolling, not both")
	case len(o.Drain) == len(p.System.Computers):
		return errors.New("that would drain every computer, and leave none to run anything")
	case o.MaxDown < 0 || o.MaxDown > 0 && len(o.Rolling) == 0:
		return errors.New("a limit on how many go down at once is for a rolling plan, and is not negative")
	case o.AvailableOnly && len(o.Drain)+len(o.Rolling) == 0:
		return errors.New("only a drain or a rolling plan can ask for availability alone")
	}
	return nil
}
