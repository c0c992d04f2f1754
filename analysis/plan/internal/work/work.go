// Package work finds the planned work with the fewest changes that leads to a placement which meets a goal.
//
// It first builds work that is likely to do: it clears the goal's computers, starts what is missing, and repairs
// what a crash would take. Then it goes through all placements in order of changes, from a lower bound
// upwards, as far as its effort lasts. On a small model that settles the question.
package work

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/outlast/outlast/analysis/plan/internal/judge"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/internal/outcome"
	"github.com/outlast/outlast/internal/symmetry"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// The effort of each stage of a search, to be divided by the size of the model.
const (
	passEffort      = 4_000_000 // passes over a placement
	questionEffort  = 30_000    // questions to the judge
	fewestPasses    = 400
	fewestQuestions = 4
)

// An engine may run on without end. So once there is a plan, a question may take only a few times as
// long as the slowest that was answered, or leastPatience, and few may stay unanswered.
const (
	leastPatience  = 1500 * time.Millisecond
	mostUnanswered = 2
)

// Work is actions that [rules.Planned.Replay] accepts, and where they lead.
type Work struct {
	Actions []rules.Action
	To      rules.State
	// Bound is a proved lower bound on the changes of any work that meets the goal.
	Bound int
}

// A search is one call of Find.
type search struct {
	judge  *judge.Judge
	sys    *rules.System // for planned work
	from   rules.State
	goal   judge.Goal
	fewest bool

	posed  engine.Problem // the goal's
	bounds *counting.Bounds
	leave  rules.Set // the computers whose copies do not count for the goal
	stays  []bool    // by hardware: it is live in the goal's system

	requirements []requirement
	bound        int

	best       *Work
	changes    int // of best
	interrupts int // how many functionalities best interrupts

	passes, questions int // that are left in this stage
	unanswered        int
	undecided         int // the changes of the first work that the judge left open
	slowest           time.Duration
	crashes           []rules.Event
	fatal             []rules.Event // that have refuted a placement, the latest first
	classes           *symmetry.Classes
	refused           map[string]bool // placements, but for names
	err               error           // a fault, which ends the search
}

// Find looks for work from a state. With g.Down, the budgets must then let those computers go down. Unless
// fewest is set, any work will do. When ctx ends it returns the best so far. "None" is a proof.
func Find(ctx context.Context, j *judge.Judge, from rules.State, g judge.Goal, fewest bool) (outcome.Of[Work], error) {
	x := newSearch(j, from, g, fewest)
	none := x.run(ctx)
	switch {
	case x.err != nil:
		return outcome.GaveUp[Work](nil), x.err
	case x.best != nil:
		x.best.Bound = x.bound
		return outcome.Found(*x.best), nil
	case none:
		return outcome.None[Work](), nil
	case ctx.Err() != nil:
		return outcome.GaveUp[Work](fmt.Errorf("the search for a plan was ended: %w", context.Cause(ctx))), nil
	case x.undecided > 0:
		return outcome.GaveUp[Work](fmt.Errorf("work of %s keeps the rules, but whether it leads to a resilient state was not decided",
			text.Count(x.undecided, "change", "changes"))), nil
	case x.bound > 1:
		return outcome.GaveUp[Work](fmt.Errorf("no plan has fewer than %d changes, and the search for a longer one gave up", x.bound)), nil
	}
	return outcome.GaveUp[Work](errors.New("the search for a plan gave up")), nil
}

func newSearch(j *judge.Judge, from rules.State, g judge.Goal, fewest bool) *search {
	x := &search{judge: j, sys: j.Planned.System, from: from, goal: g, fewest: fewest, posed: j.Pose(g), leave: g.Without.Union(g.Down)}
	x.bounds, x.stays = counting.New(x.posed.System, x.posed.Definition), x.posed.System.Live(x.posed.Failed)
	for _, c := range x.leave {
		x.stays[c] = false
	}
	for c, live := range x.sys.Live(from.Failed)[:len(x.sys.Computers)] {
		if live && !x.stays[c] {
			x.leave = x.leave.With(c) // it hangs on one that goes down
		}
	}
	return x
}

// run reports whether it has proved that there is no work.
func (x *search) run(ctx context.Context) (none bool) {
	x.beginStage(1)
	x.requirements = x.listRequirements()
	if x.blocked() || x.losesImmobile() {
		return true
	}
	if x.bound = x.lowerBound(); x.bound == 0 {
		if x.offer(ctx, Work{To: x.from}) == engine.NotResilient {
			x.bound = 1
		}
	}
	x.construct(ctx)
	if x.best == nil && !x.over(ctx) {
		verdict, target, err := x.judge.Possible(ctx, x.goal)
		if x.err = err; err != nil || verdict == engine.NotResilient {
			return err == nil
		}
		if x.beginStage(1); verdict == engine.Resilient {
			x.aimAt(ctx, target)
		}
	}
	if x.best != nil && !x.settled() {
		x.trim(ctx)
	}
	if x.fewest && x.best != nil && x.interrupts > 0 {
		x.reorder(ctx, *x.best)
	}
	return !x.over(ctx) && (x.best == nil || x.unanswered < mostUnanswered) && x.enumerate(ctx)
}

// beginStage allows a share of the effort.
func (x *search) beginStage(share int) {
	size := (len(x.sys.Software) + len(x.sys.Computers)) * share
	if !x.fewest {
		size *= 4
	}
	x.passes, x.questions = max(fewestPasses, passEffort/size), max(fewestQuestions, questionEffort/size)
}

// settled reports whether no work with fewer changes is wanted, or none exists.
func (x *search) settled() bool { return x.best != nil && (!x.fewest || x.changes <= x.bound) }

func (x *search) over(ctx context.Context) bool {
	return x.err != nil || ctx.Err() != nil || x.settled() && (!x.fewest || x.interrupts == 0)
}

// spent reports whether the stage must end.
func (x *search) spent(ctx context.Context) bool {
	return x.passes <= 0 || x.questions <= 0 || x.over(ctx)
}

func (x *search) changesTo(to rules.Placement) (n int) {
	for s := range to {
		n += changes(&x.from.Placement[s], &to[s])
	}
	return n
}

// changes is the quality term, for one component.
func changes(from, to *rules.Deployment) int {
	if from.Equal(to) {
		return 0
	}
	n := from.Copies() + to.Copies() - 2*(len(from.Instances.Where(to.Instances.Has))+len(from.Members.Where(to.Members.Has)))
	if from.Replicated() && to.Replicated() && from.Primary != to.Primary {
		n++
	}
	return n
}

// offer judges work, and keeps it if it is the best so far.
func (x *search) offer(ctx context.Context, w Work) engine.Verdict {
	if x.refutes(w.To.Placement) {
		return engine.NotResilient
	}
	verdict := x.ask(ctx, w.To.Placement)
	if verdict == engine.Resilient {
		x.keep(w)
	} else if verdict == engine.Unknown && x.undecided == 0 {
		x.undecided = x.changesTo(w.To.Placement)
	}
	return verdict
}

// keep takes work that meets the goal, if it is the best so far.
func (x *search) keep(w Work) {
	interrupts, err := x.judge.Interrupts(x.from, w.Actions)
	if x.err = cmp.Or(x.err, err); err != nil {
		return
	}
	if n := x.changesTo(w.To.Placement); x.best == nil || n < x.changes || n == x.changes && len(interrupts) < x.interrupts {
		x.best, x.changes, x.interrupts = &w, n, len(interrupts)
	}
}

// ask puts a placement to the judge, unless that has refused one which is the same but for names.
func (x *search) ask(ctx context.Context, p rules.Placement) engine.Verdict {
	var key string
	if x.classes != nil {
		if key, _ = x.classes.Canonical(rules.State{Placement: p, Failed: x.from.Failed}); x.refused[key] {
			x.passes -= 4
			return engine.NotResilient
		}
	}
	if !x.goal.AvailableOnly {
		x.questions--
	}
	began := time.Now()
	// For a scheduler on a large model, what is not proved soon is nearly never proved.
	if x.best != nil || x.unanswered > 0 && x.posed.Definition.Scheduler && len(x.sys.Software) > smallModel {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, max(leastPatience, 4*x.slowest))
		defer cancel()
	}
	verdict, err := x.judge.Meets(ctx, x.goal, p)
	if verdict != engine.Unknown {
		x.slowest = max(x.slowest, time.Since(began))
	} else if x.unanswered++; x.unanswered >= mostUnanswered {
		x.questions = 0
	}
	if x.err = cmp.Or(x.err, err); err != nil {
		return engine.Unknown
	}
	if verdict == engine.NotResilient && x.classes != nil {
		x.refused[key] = true
	}
	return verdict
}

// refutes is the proofs that a placement will not do which need no engine.
func (x *search) refutes(p rules.Placement) bool {
	x.passes--
	for s := range p {
		if len(x.goal.Without) > 0 && x.forced(&p[s]) > 0 {
			return true
		}
	}
	if len(x.goal.Down) > 0 {
		if _, err := x.judge.Planned.TakeDown(rules.State{Placement: p, Failed: x.from.Failed}, x.goal.Down); err != nil {
			return true
		}
	}
	state := x.posed.System.RemoveDead(p, x.posed.Failed)
	if !x.judge.MayWait(x.goal) && !x.posed.System.Available(state) {
		return true
	}
	// A scheduler's question is not put about two instances of one component.
	if x.posed.Definition.Scheduler && !x.goal.AvailableOnly && slices.ContainsFunc(state.Placement, func(d rules.Deployment) bool { return len(d.Instances) > 1 }) {
		return true
	}
	for _, e := range x.fatal {
		if x.isFatal(state, e) {
			return true
		}
	}
	return false
}
