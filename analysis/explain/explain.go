package explain

import (
	"cmp"
	"context"
	"time"

	"github.com/outlast/outlast/analysis/assumptions"
	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

const budget = 8 * time.Second

// Explain explains the result that an engine gave for a problem, which has no From.
// It works until the context's deadline or, if there is none, for 8 seconds at most.
func Explain(ctx context.Context, eng engine.Engine, p engine.Problem, r engine.Result) (*Explanation, error) {
	ctx, cancel := whatif.Within(ctx, budget)
	defer cancel()
	x := &Explanation{System: p.System, Definition: p.Definition, Verdict: r.Verdict, Reason: r.Reason, problem: p}
	solver := whatif.New(eng, p)
	var err error
	if r.Verdict == engine.NotResilient && HasDeadNodes(p.System.Model) { // first, as the search for mends takes what time there is
		whatif.Spend(ctx, 2, func(ctx context.Context) { x.DeadNodes, err = deadNodesOfResult(ctx, eng, p, r) })
		if err != nil {
			return nil, err
		}
	}
	switch {
	case p.Definition.Scheduler && r.Verdict == engine.NotResilient:
		err = x.explainRun(ctx, solver, r)
	case p.Definition.Scheduler && r.Verdict == engine.Resilient:
		x.Assumptions, x.Proof = assumptions.OfScheduler(p.System, p.Definition, p.Start), r.Proof
		x.HigherBounds, err = raiseBounds(ctx, solver)
	case r.Verdict == engine.NotResilient:
		x.explainRefusal(ctx, solver)
	case r.Verdict == engine.Resilient && r.Policy != nil:
		x.Assumptions = assumptions.Of(r.Policy)
		x.Margin, err = findMargin(ctx, solver, r.Policy)
	}
	if err := cmp.Or(solver.Err(), err); err != nil {
		return nil, err
	}
	list := caveats.Of(p)
	x.Verdict, x.ModelVerdict, x.Reason, x.Blocking = list.Verdict(r.Verdict), list.ModelVerdict(r.Verdict), list.Reason(r.Verdict, r.Reason), p.Blocking()
	return x, nil
}

func deadNodesOfResult(ctx context.Context, eng engine.Engine, p engine.Problem, r engine.Result) (_ *DeadNodes, err error) {
	var lost *History
	if p.Definition.Scheduler {
		lost, err = OfRun(p, r)
	} else {
		whatif.Spend(ctx, 4, func(ctx context.Context) { lost, err = Lose(ctx, eng, p) })
	}
	if err != nil {
		return nil, err
	}
	return OfDeadNodes(ctx, eng, p, lost)
}

func (x *Explanation) explainRefusal(ctx context.Context, solver *whatif.Solver) {
	var suspects []string
	whatif.Spend(ctx, 3, func(ctx context.Context) {
		if x.History = findHistory(ctx, solver); x.History != nil {
			suspects = x.History.Lost
		}
	})
	whatif.Spend(ctx, 3, func(ctx context.Context) { x.Critical, x.CriticalMinimal = criticalSet(ctx, solver, suspects) })
	critical := x.Critical
	if !x.CriticalMinimal {
		// That search stopped where the questions got too hard, which is a bad place to start another.
		critical = x.System.Model.Critical
	}
	var conflict []fact
	whatif.Spend(ctx, 2, func(ctx context.Context) { conflict, x.FactsMinimal = factsBehind(ctx, solver, critical) })
	x.Facts = inFileOrder(conflict)
	x.Mends, x.MendsComplete = findMends(ctx, solver, conflict, x)
}

// Lose is the part of [Explain] that finds how a refused problem is lost. It returns
// a history, or nil if none was found in time.
func Lose(ctx context.Context, eng engine.Engine, p engine.Problem) (*History, error) {
	ctx, cancel := whatif.Within(ctx, budget)
	defer cancel()
	solver := whatif.New(eng, p)
	if p.Definition.Scheduler {
		if r := solver.Solve(ctx, solver.Base, 1); r.Verdict == engine.NotResilient {
			return OfRun(p, r)
		}
		return nil, solver.Err()
	}
	return findHistory(ctx, solver), solver.Err()
}

// An Explanation says why a model is not resilient and what would mend it, or
// how near a resilient one comes to failing. Its texts hold the user's names unescaped.
type Explanation struct {
	System     *rules.System
	Definition rules.Definition
	Verdict    engine.Verdict
	Reason     string // why the verdict is Unknown
	// Blocking lists the caveats that stand: see [engine.Problem.Blocking]. While there are any, a resilient model has the
	// Verdict Unknown and the ModelVerdict Resilient, and Mends and HigherBounds hold for the model alone. So does Planner.
	Blocking     []models.Caveat
	ModelVerdict engine.Verdict

	// With the verdict NotResilient:

	History   *History   // nil if time ran out first
	DeadNodes *DeadNodes // nil if there is no sign that they play a part
	// Critical names functionalities that cannot be kept together, and Facts what
	// the model says that rules it out. Both always suffice for the refusal; each
	// is Minimal if the refusal was shown to need every member. If Critical is
	// not, Facts is about all the critical functionalities.
	Critical        []string
	CriticalMinimal bool
	Facts           []Fact
	FactsMinimal    bool
	// Mends each make the model resilient. MendsComplete says that every candidate was decided.
	Mends         []Mend
	MendsComplete bool
	// Planner is set for a scheduler, and is the verdict without one. Critical is then one functionality that
	// History loses, and Facts what that very history rests on; or, with no Critical, what leaves no first placement.
	Planner engine.Verdict

	// With the Verdict or the ModelVerdict Resilient:

	Margin *Margin // nil if time ran out first
	// Assumptions is what the verdict rests on.
	Assumptions assumptions.Assumptions
	// For a scheduler there is no Margin, but the engine's Proof, and the verdicts with one more failure.
	Proof        string
	HigherBounds []HigherBound

	problem engine.Problem
}

// A Step is an event and the answer taken to it.
type Step struct {
	Event   rules.Event
	Actions []rules.Action // with links, they begin with [rules.Lead]
	State   rules.State    // after the actions
}

// A History is a way to lose: events, the last of which has no answer.
type History struct {
	System *rules.System
	Start  rules.State
	// Given says that the start was the user's, and not chosen.
	Given bool
	// Steps is empty if the start itself lacks a critical functionality. The last
	// step has no actions, and its state is what the event left alive.
	Steps []Step
	// Cause says why the end cannot be helped: a clause in the user's terms, without a full stop.
	Cause string
	// Lost names the critical functionalities that the cause is about.
	Lost []string
	// Inevitable says that no placement at all works under the last failed set.
	Inevitable bool
	// Longest is a proof that no other start or answers hold out for more events,
	// and that these lose to no shorter history.
	Longest bool

	// Scheduler says that a scheduler took the actions, which [rules.System.Replay] may refuse, as preemption
	// spares nothing pinned. The last step then has actions too, and its state lacks what is Lost.
	Scheduler bool
	// First is where a scheduler began, and Opening what it did, before any event, to reach Start.
	First   rules.State
	Opening []rules.Action

	run       *rules.Run // nil if there is no first placement
	concerned rules.Set  // the components that Cause is about
}

// A Fact is one thing that the model says, or leaves at its default.
type Fact struct {
	Section string // the top-level key, such as "software"
	Key     string // the model key, such as "cores" or "pinned"
	Subject string // the entry that has the key, if any
	Text    string // a clause, such as "each node has 5 cores"
	Pos     models.Pos
}

// A Mend is a change to the model that was solved and found resilient.
type Mend struct {
	Key     string // the model key that changes, such as "count" or "protocols"
	Subject string // the entry that has the key, if any
	Text    string // an instruction, such as "add one more node (count: 4)"
	Pos     models.Pos
	// Least says that no smaller change of this kind will do.
	Least bool
	Model *models.Model // the mended model

	placement models.Placement // of a mend that changes it, in full
}

// Apply returns the text of the explained model's file with the mend made. All else stays
// as it was written, comments too. The result has been checked to parse to m.Model.
func (m Mend) Apply(source []byte) ([]byte, error) { return whatif.Rewrite(source, m.Model) }

// A Margin is the allowed history that leaves a resilient system least to spare.
type Margin struct {
	System *rules.System
	Start  rules.State
	Steps  []Step
	// Fatal lists the single further crashes that have no answer after the steps.
	Fatal []FatalCrash
	// Survived is the hardware whose further crash has one.
	Survived rules.Set
	// Fullest describes the resource nearest to running out after the steps, or is empty.
	Fullest string
	// Complete says that all histories were compared and all further crashes decided.
	Complete bool
}

// A FatalCrash is a crash beyond the failure bounds that has no answer.
type FatalCrash struct {
	Hardware int
	Cause    string
}
