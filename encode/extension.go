package encode

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/outlast/outlast/encode/internal/frames"
	"github.com/outlast/outlast/encode/internal/search"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// An Extension is what an encoding changes in every formula. Each field is optional.
//
// Nothing here can cause a wrong "resilient", as package rules checks every answer. Nor is
// an answer bound by it, as shortcuts find some without a formula: it is no way to add a requirement.
//
// An encoding may call itself exact only if, with some values for the variables that it makes:
//   - what Frame asserts holds of every valid state that has the frame's failed set, has the critical
//     functionalities available if [Frame.RequiresCritical], and survives [Frame.EventsLeft] more events;
//   - what Reconfiguration asserts holds of every legal reconfiguration to such a state;
//   - what AtMost asserts holds whenever the sum is at most k.
//
// That some answer remains is not enough, so breaking a symmetry is not exact: the search breaks
// symmetries of its own, and reuses what it learns of one state for others.
//
// The functions run on several goroutines at once, each with a formula of its own. They must not
// keep a frame or a term, nor call Branch or Link. A panic ends the search with an error.
type Extension struct {
	// Frame is called for each frame, once outlast's own constraints on it are stated.
	Frame func(Frame)
	// Reconfiguration is called likewise for each reconfiguration.
	Reconfiguration func(Reconfiguration)
	// AtMost is offered each cardinality and capacity constraint. It asserts in f that the weights of the
	// true terms add up to k or less, or returns false to leave that to outlast. [z3x.SumForm] has the details.
	AtMost func(f *z3x.Formula, ws []z3x.Weighted, k int64) bool
	// NoLemmas and NoSymmetryBreaking act as those of [Engine] do.
	NoLemmas, NoSymmetryBreaking bool
}

// An Extender is an [Encoding] that also changes what formulas say. Its Exact covers the extension too.
type Extender interface {
	Encoding
	Extension() Extension
}

// Extend returns an encoding that unrolls as base does, with an extension in place of any that base has.
// It is exact if base is and exact is true; see [Extension] for what that promises. A nil base is [Lazy].
// To write its formula to a file, extend [Tree].
func Extend(base Encoding, name string, exact bool, x Extension) Extender {
	if base == nil {
		base = lazy{}
	}
	return &extended{base, name, exact && base.Exact(), x}
}

type extended struct {
	Encoding
	name      string
	exact     bool
	extension Extension
}

func (x *extended) Name() string         { return x.name }
func (x *extended) Exact() bool          { return x.exact }
func (x *extended) Extension() Extension { return x.extension }

// hooks runs an encoding's code for one problem, and keeps its first failure.
type hooks struct {
	encoding Encoding
	adds     Extension
	failure  atomic.Pointer[error]
}

// withHooks returns the engine for one problem.
func (e Engine) withHooks() Engine {
	h := &hooks{encoding: e.Encoding}
	if h.encoding == nil {
		h.encoding = lazy{}
	}
	if x, ok := h.encoding.(Extender); ok {
		_ = h.run(func() { h.adds = x.Extension() }) // h keeps the error
	}
	e.hooks = h
	return e
}

func (h *hooks) run(code func()) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			failure := fmt.Errorf("the %s encoding failed: %v", h.encoding.Name(), cause)
			h.failure.CompareAndSwap(nil, &failure)
		}
		err = h.err()
	}()
	code()
	return nil
}

func (h *hooks) err() error {
	if failure := h.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}

func (h *hooks) unroll(root *frames.Frame, levelDone func() bool) {
	root.Fail(h.run(func() { h.encoding.Unroll(Frame{root}, levelDone) }))
}

// extension is nil if there are no constraints to add.
func (h *hooks) extension() frames.Extension {
	if h.adds.Frame == nil && h.adds.Reconfiguration == nil {
		return nil
	}
	return h
}

func (h *hooks) Frame(f *frames.Frame) error {
	if h.adds.Frame == nil {
		return nil
	}
	return h.run(func() { h.adds.Frame(Frame{f}) })
}

func (h *hooks) Reconfiguration(from frames.Copies, e rules.Event, to *frames.Frame) error {
	if h.adds.Reconfiguration == nil {
		return nil
	}
	e.Hardware = slices.Clone(e.Hardware)
	return h.run(func() { h.adds.Reconfiguration(Reconfiguration{Placement{to.System(), from}, e, Frame{to}}) })
}

// sums is nil if the encoding has no form of its own.
func (h *hooks) sums() z3x.SumForm {
	if h == nil || h.adds.AtMost == nil {
		return nil
	}
	return h
}

func (h *hooks) AssertAtMost(f *z3x.Formula, ws []z3x.Weighted, k int64) (asserted bool) {
	return h.run(func() { asserted = h.adds.AtMost(f, ws, k) }) == nil && asserted
}

// wholeFormula unrolls the encoding to its end, with its own constraints and with named variables.
func (e Engine) wholeFormula(ctx context.Context, p *engine.Problem) (*z3x.Formula, error) {
	h := e.withHooks().hooks
	base := h.encoding
	for x, ok := base.(*extended); ok; x, ok = base.(*extended) {
		base = x.Encoding
	}
	if _, isLazy := base.(lazy); isLazy && base.Name() != h.encoding.Name() {
		return nil, fmt.Errorf("the %s encoding extends lazy, which has no one formula to print: extend encode.Tree() as well, under another name", h.encoding.Name())
	} else if isLazy {
		return nil, errors.New("the lazy encoding has no one formula to print: choose tree or lattice")
	}
	b := frames.NewBuilder(ctx, p.System, frames.Options{Definition: p.Definition, Named: true, Salvage: p.Goal == engine.Salvage, Extension: h.extension()})
	h.unroll(b.Root(search.Root(p)), func() bool { return b.Err() == nil })
	return b.Formula, cmp.Or(h.err(), b.Err())
}
