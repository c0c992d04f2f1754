package encode

import (
	"iter"
	"slices"

	"github.com/outlast/outlast/encode/internal/frames"
	"github.com/outlast/outlast/rules"
)

// Encodings returns the built-in encodings, the default first.
func Encodings() []Encoding {
	return []Encoding{
		lazy{},
		tree{},
		lattice{},
	}
}

// Lazy returns the encoding that unrolls only the histories that refute a proposal.
func Lazy() Encoding { return lazy{} }

// Tree returns the encoding with a frame for each history.
func Tree() Encoding { return tree{} }

// Lattice returns the encoding with a frame for each failed set. It is not exact.
func Lattice() Encoding { return lattice{} }

// An Encoding decides which futures of a state go into a formula beforehand.
//
// The driver checks every state that the solver proposes against every event,
// and adds whatever branch is found missing. So no encoding can cause a wrong
// "resilient": one that adds too little is only slower. An [Extender] also changes what formulas say.
type Encoding interface {
	Name() string
	// Exact reports whether every resilient state satisfies what Unroll adds. If
	// not, the engine answers "unknown" in place of "not resilient", and claims no optimum.
	Exact() bool
	// Unroll adds frames below the root. After each level it calls levelDone, which
	// solves the formula so far, and it returns at once if that reports false.
	// It may be called from several goroutines.
	Unroll(root Frame, levelDone func() bool)
}

// A Frame is an unknown placement, under a known failed set, that is valid and
// has the critical functionalities available, if [Frame.RequiresCritical].
type Frame struct{ frame *frames.Frame }

// Failed returns the frame's failed set.
func (f Frame) Failed() rules.Set { return slices.Clone(f.frame.Failed) }

// Crashes yields the events that the frame must answer, recoveries aside. It
// ends early once the formula is too large or the search is stopped.
func (f Frame) Crashes() iter.Seq[rules.Event] { return f.frame.Crashes() }

// Branch requires an answer to the event, and returns the new frame that it leads to.
func (f Frame) Branch(e rules.Event) Frame { return Frame{f.frame.Branch(e)} }

// Link requires that the answer to the event leads to a frame that exists already.
func (f Frame) Link(e rules.Event, to Frame) {
	if f.Formula() != to.Formula() {
		panic("Link was given a frame of another formula")
	}
	f.frame.Link(e, to.frame)
}

// byLevels calls expand on each frame of a level, to get those of the next.
func byLevels(root Frame, levelDone func() bool, expand func(f Frame, e rules.Event) (next Frame, isNew bool)) {
	for level := []Frame{root}; len(level) > 0; {
		var below []Frame
		grown := false
		for _, f := range level {
			for e := range f.Crashes() {
				grown = true
				if next, isNew := expand(f, e); isNew {
					below = append(below, next)
				}
			}
		}
		if level = below; grown && !levelDone() {
			return
		}
	}
}
