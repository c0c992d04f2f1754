// Package search unrolls the recursive definition of resilience.
//
// A query (query.go) looks for a state: it proposes one, has package rules check
// that it is available and within reach, and asks whether it is safe. A state is
// safe (safe.go) if each of its events has an answer, which is a query again. An
// event without one refutes the proposal, and becomes a branch of the formula
// from which the next proposal is drawn. This is counterexample-guided expansion,
// as RAReQS does it for quantified Boolean formulas. An eager encoding merely
// adds the branches beforehand.
//
// The formula is a relaxation: it lacks the order of actions, and any rule that only
// package rules knows. A proposal that rules refuses is excluded, and Z3 is asked again.
// So "no" comes only from an unsatisfiable formula or a counting bound, and "yes"
// only from rules. guards.go has what each fast path assumes.
package search

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/outlast/outlast/encode/internal/frames"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/internal/greedy"
	"github.com/outlast/outlast/internal/symmetry"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// Config is how to search.
type Config struct {
	// Unroll adds an encoding's branches to a root, and calls levelDone after each level.
	Unroll func(root *frames.Frame, levelDone func() bool)
	// Inexact, if not nil, wraps ErrInexact: Unroll's branches may exclude a resilient state.
	Inexact error
	// Solver is how formulas are solved. Its MaxMemory is the problem's.
	Solver z3x.Options
	// Extension, if not nil, adds an encoding's own constraints to every formula.
	Extension frames.Extension
	// NoLemmas leaves out of formulas all that follows from the rest, and NoSymmetryBreaking all lex-leader constraints.
	NoLemmas, NoSymmetryBreaking bool
	Shortcuts                    bool
	// Encoded is the system that formulas are built from: the problem's own, unless a test plants a fault.
	Encoded *rules.System
	// Work, if above 0, replaces defaultWork, so that a test soon runs out.
	Work int64
	// Overdue, if not nil, is called once if Patience, in units of work, runs out before there is a verified answer.
	Overdue  func()
	Patience int64
}

// ErrInexact is said of an encoding.
var ErrInexact = errors.New("can miss an answer, so it proves neither a refusal nor an optimum")

type search struct {
	Config
	problem engine.Problem
	sys     *rules.System
	def     rules.Definition
	root    frames.Root
	classes *symmetry.Classes
	bounds  *counting.Bounds // nil if the shortcuts are off
	placer  *greedy.Placer   // nil if the shortcuts are off
	goals   rules.Metric
	main    *worker

	nodes    map[string]*node   // by depth and canonical abstract state
	byFailed map[string][]*node // with recoveries: the states to come back to
	states   int64
	pass     int
	lazy     bool // the encoding was seen to unroll nothing
	onlyEasy bool // see tryIfEasy

	workLimit  int64 // of the main worker, while it improves; 0 is none
	notOptimal error // why the answer may not be the best, though no limit was reached

	phase    string
	reported time.Time

	lemmas lemmaCache
}

func newSearch(ctx context.Context, cfg Config, p engine.Problem) *search {
	p.Metric = p.System.Numeric(p.Metric)
	s := &search{
		Config: cfg, problem: p, sys: p.System, def: p.Definition, root: Root(&p), classes: symmetry.Find(p.System),
		main: &worker{overdue: cfg.Overdue, patience: cfg.Patience}, nodes: map[string]*node{}, byFailed: map[string][]*node{},
	}
	if cfg.Shortcuts && p.Goal == engine.Survive {
		s.classes = symmetry.ForTable(ctx, s.sys, s.def, p.Failed)
	}
	if cfg.Shortcuts && p.Goal != engine.Salvage {
		bounds, fit := counting.New(s.sys, s.def), greedy.WorstFit
		// With recoveries, what can never be sent back scatters. Full computers keep the states few.
		if s.manyAlikeCrash() || s.endless() && slices.ContainsFunc(s.sys.Software, func(sw rules.Software) bool { return !sw.Stoppable() }) {
			fit = greedy.BestFit
		}
		s.bounds, s.placer = bounds, greedy.New(s.sys, s.def, bounds, fit)
	}
	if p.Goal == engine.Salvage {
		s.goals = rules.Metric{{Measure: frames.Kept}}
	}
	if !p.Any {
		s.goals = append(s.goals, p.Metric...)
	}
	return s
}

// manyAlikeCrash reports whether the number of events depends much on how many computers differ.
func (s *search) manyAlikeCrash() bool {
	const few = 2
	left := s.sys.Allowance(s.problem.Failed, false)
	for _, class := range s.classes.Computers {
		n := 0
		for hw := &s.sys.Hardware[class[0]]; n < len(class) && left.Permits(hw); n++ {
			left.Spend(hw, 1)
		}
		if n > few {
			return true
		}
	}
	return false
}

// Root describes the state that a problem asks for.
func Root(p *engine.Problem) frames.Root {
	root := frames.Root{Failed: p.Failed, Depth: frames.Unbounded, Event: p.Event(), Chosen: p.From == nil && p.Start == nil}
	switch {
	case p.Goal != engine.Survive:
		root.Depth = 0
	case p.Definition.OneStep:
		root.Depth = 1
	case p.Horizon > 0:
		root.Depth = p.Horizon
	}
	if p.From != nil {
		root.From = p.System.RemoveDead(p.From, p.Failed).Placement
	} else if p.Start != nil {
		root.Near = &frames.Neighbourhood{Base: p.System.RemoveDead(p.Start, p.Failed).Placement}
	}
	return root
}

// final reports whether a state has no event left to survive.
func (s *search) final(failed rules.Set, depth int) bool {
	return depth == 0 || s.sys.Final(s.def, failed)
}

// endless reports whether histories can come back to a state.
func (s *search) endless() bool { return s.def.Recoveries && s.root.Depth == frames.Unbounded }

func (s *search) enter(phase string) {
	s.phase, s.reported = phase, time.Time{}
	s.report()
}

func (s *search) report() {
	const interval = 100 * time.Millisecond
	if s.problem.Progress != nil && time.Since(s.reported) > interval {
		s.reported = time.Now()
		s.problem.Progress(engine.Progress{Phase: s.phase, Done: s.states})
	}
}

// A worker is what one goroutine needs for itself. Z3's answers depend on all
// that its context has seen, so work is dealt to workers without regard to the
// number of cores, and each has a context of its own.
type worker struct {
	z3          *z3x.Context
	levels      []engine.Level
	work, limit int64  // see effort.go; a limit of 0 is none
	overdue     func() // see [Config.Overdue]
	patience    int64
}

func (w *worker) close() {
	if w.z3 != nil {
		w.z3.Close()
	}
}

func (w *worker) level(i int) *engine.Level {
	for len(w.levels) <= i {
		w.levels = append(w.levels, engine.Level{Level: len(w.levels)})
	}
	return &w.levels[i]
}

func (w *worker) absorb(other *worker) {
	w.work += other.work
	for i, l := range other.levels {
		w.level(i).Add(l)
	}
}

func fault(format string, args ...any) error {
	return fmt.Errorf("%w: %w", engine.ErrFault, fmt.Errorf(format, args...))
}

// limitReached reports whether an error is a reason to stop, as opposed to a fault.
func limitReached(err error) bool {
	limits := []error{context.Canceled, context.DeadlineExceeded, frames.ErrTooLarge, rules.ErrBudget, z3x.ErrMemory, z3x.ErrUnknown, errEffort, ErrInexact}
	return !errors.Is(err, engine.ErrFault) && slices.ContainsFunc(limits, func(limit error) bool { return errors.Is(err, limit) })
}
