// Package frames writes states and reconfigurations as Boolean terms.
//
// A frame is one unknown placement under one known failed set: a variable for
// each copy that could exist. Since the failed set is known, so is what is live,
// and it folds away. A file that has a namesake in package rules states the same rules.
// A rule may be left out, which only admits more; none may be made stricter.
package frames

import (
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// Unbounded is the depth of a frame that must survive histories of any length.
const Unbounded = -1

// maxTerms keeps a formula to about 2 GB in Go and Z3 together.
const maxTerms = 3_000_000

// ErrTooLarge means that a formula was given up as too large to solve.
var ErrTooLarge = errors.New("the formula is too large")

// Options say what a formula is to express.
type Options struct {
	Definition rules.Definition
	// Named gives variables readable names, at some cost.
	Named bool
	// Salvage leaves the critical functionalities optional.
	Salvage bool
	// ExactService makes "serves" the greatest fixed point and not just some fixed
	// point, which matters only to a metric that prefers less service.
	ExactService bool
	// Extension, if not nil, is told of each frame and each reconfiguration.
	Extension Extension
	// Guarded makes each Fact an assumption; see Builder.Guards.
	Guarded bool
	// Fewest, if not nil, gives by component a number of live copies that any
	// resilient state has. It tells the solver what it would otherwise learn slowly.
	Fewest func(failed rules.Set, depth int) []int
	// Lemmas, if not nil, gives further conditions that any resilient state meets.
	Lemmas func(ctx context.Context, failed rules.Set, depth int) Lemmas
}

// A Builder adds frames to one formula.
type Builder struct {
	Formula *z3x.Formula
	sys     *rules.System
	opts    Options
	ctx     context.Context
	err     error
	guardOf map[Fact]z3x.Term
	// Facts are those that a guarded formula uses, and Guards the assumption that enforces each.
	Facts  []Fact
	Guards []z3x.Term

	enablers  []bool                    // see findEnablers
	networks  map[string]*network       // by what is live
	leadersOf map[string][]rules.Leader // by failed set
}

// NewBuilder begins a formula. Building stops early if ctx ends; see Err.
func NewBuilder(ctx context.Context, sys *rules.System, opts Options) *Builder {
	b := &Builder{
		Formula: z3x.NewFormula(), sys: sys, opts: opts, ctx: ctx,
		guardOf: map[Fact]z3x.Term{}, networks: map[string]*network{}, leadersOf: map[string][]rules.Leader{},
	}
	b.enablers = b.findEnablers()
	return b
}

// SetContext replaces the context that stops building.
func (b *Builder) SetContext(ctx context.Context) { b.ctx = ctx }

// Err says why building stopped. The formula is then incomplete, and must not be solved.
func (b *Builder) Err() error {
	if variables, constraints := b.Formula.Size(); b.err == nil && variables+constraints > maxTerms {
		b.err = ErrTooLarge
	}
	if b.err == nil {
		b.err = b.ctx.Err()
	}
	return b.err
}

// A Frame is an unknown state in which the critical functionalities are available.
type Frame struct {
	Failed rules.Set
	Depth  int // how many more events it must survive, or Unbounded

	b          *Builder
	history    string
	live       []bool
	components []component
	service    *service
	branches   map[string]*Frame
}

// A Root describes the first frame of a formula.
type Root struct {
	Failed rules.Set
	Depth  int
	// From, if not nil, is a placement from which a reconfiguration must reach the frame.
	From  rules.Placement
	Event rules.Event // that left From
	// Chosen says that the frame is a start that outlast chooses; see [Frame.AssertValidStart].
	Chosen bool
	// Near, if not nil, holds most of the frame fixed.
	Near *Neighbourhood
}

// A Neighbourhood is the placements that differ from Base only in the copies
// of some components on some computers. With none of either, it is Base alone.
type Neighbourhood struct {
	Base                rules.Placement
	Software, Computers rules.Set
	// Keeps leaves only those that keep Base's live copies. What is replicated there gains
	// no plain instance, and gains members only if an event may follow.
	Keeps bool
}

// Root adds the first frame.
func (b *Builder) Root(r Root) *Frame {
	var source []component
	for s := range r.From {
		source = append(source, constant(&r.From[s]))
	}
	f := b.frame("start", r.Failed, r.Depth, source, r.Event.Recover, r.Near)
	f.reachableFrom(source, r.Event, r.Near)
	if r.Chosen {
		f.AssertValidStart()
	}
	return f
}

func (b *Builder) frame(history string, failed rules.Set, depth int, source []component, recovery bool, near *Neighbourhood) *Frame {
	network := b.network(b.sys.Network(failed))
	f := &Frame{
		Failed: failed, Depth: depth, b: b, history: history, live: network.Live,
		components: make([]component, len(b.sys.Software)), branches: map[string]*Frame{},
	}
	for s := range f.components {
		if b.Err() != nil {
			return f
		}
		f.declare(s, source, recovery, near)
		f.assertValid(s)
	}
	f.assertLimits()
	f.service = &service{b: b, history: history, network: network, components: f.components, exact: b.opts.ExactService}
	f.service.define()
	if b.Err() == nil && !b.opts.Salvage {
		f.assertAvailable()
	}
	if b.Err() == nil && b.opts.Fewest != nil {
		f.assertFewest(b.opts.Fewest(failed, depth))
	}
	f.assertLemmas()
	f.extend()
	return f
}

// Crashes yields the allowed crashes that the frame must survive, until building stops.
func (f *Frame) Crashes() iter.Seq[rules.Event] {
	return func(yield func(rules.Event) bool) {
		if f.Depth == 0 {
			return
		}
		for e := range f.b.sys.Events(f.b.opts.Definition, f.Failed, nil) {
			if e.Recover || f.b.Err() != nil || !yield(e) {
				return
			}
		}
	}
}

// Branch requires an answer to an event, and returns the frame that it leads to.
// The same event gives the same frame.
func (f *Frame) Branch(e rules.Event) *Frame {
	if next := f.Next(e); next != nil {
		return next
	}
	failed, history := e.ApplyTo(f.Failed), ""
	if f.b.opts.Named {
		history = f.history + " " + f.b.sys.FormatEvent(e)
	}
	source := f.b.survivors(f.components, f.b.sys.Live(failed))
	next := f.b.frame(history, failed, Deeper(f.Depth), source, e.Recover, nil)
	next.reachableFrom(source, e, nil)
	f.branches[e.Key()] = next
	return next
}

// Link requires that the answer to an event is a frame that exists already.
func (f *Frame) Link(e rules.Event, next *Frame) {
	if !e.ApplyTo(f.Failed).Equal(next.Failed) && f.b.err == nil {
		f.b.err = fmt.Errorf("the encoding links %s to a frame with another failed set", f.b.sys.FormatEvent(e))
	}
	next.reachableFrom(f.b.survivors(f.components, next.live), e, nil)
	f.branches[e.Key()] = next
}

// Next returns the frame that answers an event, or nil if the formula has none.
func (f *Frame) Next(e rules.Event) *Frame { return f.branches[e.Key()] }

// Deeper returns the depth that is left after one event.
func Deeper(depth int) int { return max(depth-1, Unbounded) }

func (b *Builder) variable(history, format string, names ...string) z3x.Term {
	if !b.opts.Named {
		return b.Formula.Var("")
	}
	args := make([]any, len(names))
	for i, name := range names {
		args[i] = name
	}
	return b.Formula.Var(history + " / " + fmt.Sprintf(format, args...))
}

func (b *Builder) require(condition, consequence z3x.Term) {
	b.Formula.Assert(b.Formula.Implies(condition, consequence))
}
