// Package engine is what the engines have in common: the question they are
// asked, and the answer they give. It holds no search.
package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/outlast/outlast/internal/failures"
	"github.com/outlast/outlast/policy"
	"github.com/outlast/outlast/rules"
)

// An Engine decides resilience.
type Engine interface {
	// Solve answers a problem. When ctx ends or a limit is reached it returns the
	// best answer so far, or Unknown, and no error. An error means that the problem
	// fails [Problem.Validate], or that a function which the caller gave the engine
	// has failed; any other wraps [ErrFault].
	Solve(ctx context.Context, p Problem) (Result, error)
}

// ErrFault marks a fault in outlast itself, such as an answer that failed its own check.
var ErrFault = errors.New("a fault in outlast")

// A Goal is what the state sought must achieve.
type Goal int

// The goals, from most to least.
const (
	// Survive asks for a resilient state.
	Survive Goal = iota
	// Serve asks only that the critical functionalities are available in it.
	Serve
	// Salvage asks for as many of them as can be kept, before any measure of quality.
	Salvage
)

// DefaultImprove is how long an answer is improved when the problem does not say.
const DefaultImprove = 10 * time.Second

// A Problem asks for the best state with a given failed set that meets a goal.
type Problem struct {
	System     *rules.System
	Definition rules.Definition
	Goal       Goal
	// Horizon, if above 0, asks to survive only histories of that many events.
	Horizon int

	Failed rules.Set
	// Start, if not nil, is the only placement considered, once its dead instances are gone.
	Start rules.Placement
	// From, if not nil, is what an event left alive: only what a reconfiguration can
	// reach from it is considered. Recovery says that the event was one.
	From     rules.Placement
	Recovery bool
	// Recovered is what came back, which matters only to a deadline beside an upTo. nil is taken as one piece.
	Recovered rules.Set

	// Metric ranks states; nil is [rules.System.DefaultMetric].
	Metric rules.Metric
	// Any takes the first answer found, without ranking.
	Any bool
	// BestSteps ranks the state after each event too, and not just the start.
	BestSteps bool
	// Improve, if above 0, bounds the time spent on ranking once an answer is known.
	// Otherwise that is bounded in work, so that the answer is the same on any machine.
	Improve time.Duration
	// Effort multiplies that work; 0 is 1. More effort never gives a worse answer.
	Effort int

	// Jobs is the number of cores to use; 0 is all. It never changes the answer.
	Jobs int
	// MemoryLimit, if above 0, is about the most bytes to use before giving up.
	MemoryLimit int64
	// Progress, if not nil, is told now and then what the engine is doing, by one goroutine at a time.
	Progress func(Progress)

	// Accepted lists the ids of the caveats that the user takes the risk of, or "all". No engine reads it: see [Problem.Blocking].
	Accepted []string
}

// NewProblem asks whether a system is resilient: from its model's placement, if that gives one.
func NewProblem(sys *rules.System) Problem { return Problem{System: sys, Start: sys.Start} }

// Event returns the event that left From, as far as it matters to the rules.
func (p *Problem) Event() rules.Event { return rules.Event{Recover: p.Recovery, Hardware: p.Recovered} }

// Validate refuses a problem that means nothing.
func (p *Problem) Validate() error {
	switch {
	case p.System == nil:
		return errors.New("the problem has no system")
	case p.Start != nil && p.From != nil:
		return errors.New("a problem has a Start to judge or a From to reconfigure, not both")
	case p.Horizon < 0 || p.Improve < 0 || p.Effort < 0 || p.Jobs < 0 || p.MemoryLimit < 0:
		return errors.New("a problem's horizon and limits are not negative")
	case !isSetBelow(p.Failed, len(p.System.Hardware)) || !isSetBelow(p.Recovered, len(p.System.Hardware)):
		return errors.New("the failed set is not of this system, or not in increasing order")
	}
	if p.Definition.Scheduler && (p.Goal != Survive || p.Horizon > 0 || p.From != nil) {
		return errors.New("a problem about a scheduler has no other goal than Survive, no Horizon and no From")
	}
	for _, given := range []rules.Placement{p.Start, p.From} {
		if given == nil {
			continue
		}
		if !isPlacementOf(p.System, given) {
			return errors.New("the placement is not of this system, or has a set that is not in increasing order")
		}
		if err := p.System.Valid(p.System.RemoveDead(given, p.Failed)); err != nil {
			return fmt.Errorf("the placement is not valid: %w", err)
		}
		if err := p.System.Schedulable(given); err != nil && p.Definition.Scheduler {
			return err
		}
	}
	if p.Definition.Scheduler {
		return cmp.Or(p.Definition.Validate(), p.System.Schedulable(nil))
	}
	return failures.CheckDefinition(p.System, p.Definition)
}

// isSetBelow reports whether a list is a set of indices below n. A repeat would
// count as one more crash or one more vote, and so could change a verdict.
func isSetBelow(list rules.Set, n int) bool {
	previous := -1
	for _, x := range list {
		if x <= previous {
			return false
		}
		previous = x
	}
	return previous < n
}

// isPlacementOf reports whether a placement is well formed, so that package rules can judge it.
func isPlacementOf(sys *rules.System, p rules.Placement) bool {
	for s := range p {
		d := &p[s]
		if !isSetBelow(d.Instances, len(sys.Computers)) || !isSetBelow(d.Members, len(sys.Computers)) ||
			d.Replicated() && (d.Protocol < 0 || d.Protocol >= len(sys.Protocols)) {
			return false
		}
	}
	return len(p) == len(sys.Software)
}

// Progress is a glimpse of a running search.
type Progress struct {
	Phase       string // such as "searching", "improving" or "checking"
	Done, Total int64  // units of work; Total is 0 when it is not known
}

// A Verdict is an engine's conclusion.
type Verdict string

// The verdicts. For a goal other than Survive they say whether that goal is met.
const (
	Resilient    Verdict = "resilient"     // checked by package rules
	NotResilient Verdict = "not-resilient" // proved
	Unknown      Verdict = "unknown"
)

// A Result is an engine's answer.
type Result struct {
	// Verdict is about the model, whose caveats may say that the real system has further rules.
	// Before you pass on a yes, ask [Result.RealVerdict].
	Verdict Verdict
	// Reason says why the verdict is Unknown, or why the answer is not known to be Optimal.
	Reason string
	Stats  Stats

	// Run is set for a scheduler and the verdict NotResilient, and has passed [rules.System.ReplayRun].
	// It is nil if the refusal is that the model has no first placement.
	Run *rules.Run
	// Histories may be set for the verdict NotResilient: they defeated the states that the engine
	// tried. They prove nothing, but tell the search for a proof where to begin.
	Histories [][]rules.Event
	// Proof is set for a scheduler and the verdict Resilient, and says in words what showed that.
	Proof string

	// The rest is set only with the verdict Resilient, and never for a scheduler.

	Start   rules.State
	Actions []rules.Action // from the problem's From to Start
	Quality rules.Quality
	// Optimal is a proof that no better Start exists, nor, with BestSteps, a better step.
	// It is false with Any.
	Optimal bool
	// Policy has passed Verify. It is nil with a Horizon, or a goal other than Survive.
	Policy *policy.Policy
}

// Stats is the work that an answer took.
type Stats struct {
	States int64   `json:"states"` // states whose events were examined
	Levels []Level `json:"levels,omitempty"`
}

// A Level is the solver's work on states a number of events from the start.
type Level struct {
	Level       int           `json:"level"`
	Variables   int64         `json:"variables"`
	Constraints int64         `json:"constraints"`
	SolverCalls int64         `json:"solverCalls"`
	Refinements int64         `json:"refinements"`
	Shortcuts   int64         `json:"shortcuts"` // questions settled without the solver
	Time        time.Duration `json:"nanoseconds"`
	Clauses     int64         `json:"clauses"` // sent to the solver, a weighted sum counting as one
	Conflicts   int64         `json:"conflicts"`
	Adders      int64         `json:"adders,omitempty"` // sums that were too large for the form chosen, and were written with adders
}

// Add adds the work of another level to l, which keeps its number.
func (l *Level) Add(other Level) {
	l.Variables += other.Variables
	l.Constraints += other.Constraints
	l.SolverCalls += other.SolverCalls
	l.Refinements += other.Refinements
	l.Shortcuts += other.Shortcuts
	l.Time += other.Time
	l.Clauses += other.Clauses
	l.Conflicts += other.Conflicts
	l.Adders += other.Adders
}
