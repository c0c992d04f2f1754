// Package clausal checks a proof by unit propagation.
//
// Suppose that the model were resilient. Then each of the proof's moves, which form a tree
// of histories, would be answered by a state. The checker writes down what must hold of
// those states, as linear constraints over Boolean variables, and the proof's steps derive
// a contradiction from them. Leaving a rule out is sound: it only makes that harder.
//
// The formula is written here a second time, and shares no code with package encode. That
// makes a proof a check on the engine. And a stored proof cites constraints by number:
// to make them in any other order is to make a new version of the file.
package clausal

import (
	"context"
	"errors"
	"fmt"

	"github.com/outlast/outlast/rules"
)

// A Proof shows that a system is not resilient.
type Proof struct {
	Moves      []Move      `json:"moves,omitempty"`
	ClosedSets []ClosedSet `json:"closedSets,omitempty"`
	Steps      []Step      `json:"steps"`
}

// A Move is an event that the adversary chooses. The start is frame 0, and the nth move leads to frame n.
type Move struct {
	Frame    int      `json:"frame"` // in which it happens
	Recover  bool     `json:"recover,omitempty"`
	Hardware []string `json:"hardware"`
}

// Check returns nil if the proof shows that no state with this failed set is resilient or, if the
// model gives a placement, that this one is not. Any other error than that of ctx says which step does not follow.
func (p *Proof) Check(ctx context.Context, sys *rules.System, def rules.Definition, failed rules.Set) error {
	f, err := p.Formula(ctx, sys, def, failed)
	if err != nil {
		return err
	}
	return f.refutedBy(p.Steps)
}

// Formula returns the constraints that the proof's steps begin from.
func (p *Proof) Formula(ctx context.Context, sys *rules.System, def rules.Definition, failed rules.Set) (*Formula, error) {
	if def.Scheduler && (sys.Start != nil || len(p.Moves) > 0) {
		return nil, errors.New("of a scheduler, a clausal proof can show only that there is no first placement")
	}
	f := NewFormula(ctx, sys, def, sys.Start, failed)
	for i, m := range p.Moves {
		hardware, err := sys.ResolveHardware(m.Hardware)
		if err == nil {
			err = f.AddMove(m.Frame, rules.Event{Recover: m.Recover, Hardware: hardware})
		}
		if err != nil {
			return nil, fmt.Errorf("move %d: %w", i+1, err)
		}
	}
	for i := range p.ClosedSets {
		if err := f.AddClosedSet(&p.ClosedSets[i]); err != nil {
			return nil, fmt.Errorf("closed set %d: %w", i+1, err)
		}
	}
	return f, f.Err()
}

// A Formula holds what is true of the states that answer some moves, if the model is resilient.
type Formula struct {
	constraints
	sys    *rules.System
	def    rules.Definition
	Frames []*Frame
}

// A Frame is an unknown state with a known failed set.
type Frame struct {
	Parent int // or rules.None
	Event  rules.Event
	Failed rules.Set
	// Ways has an entry for each of [rules.System.Leaders], but in frame 0.
	Ways   []Way
	copies placement
}

// NewFormula begins with a start: the given placement, or if that is nil any that outlast may choose.
func NewFormula(ctx context.Context, sys *rules.System, def rules.Definition, given rules.Placement, failed rules.Set) *Formula {
	f := &Formula{constraints: newConstraints(ctx), sys: sys, def: def}
	start, network := &Frame{Parent: rules.None, Failed: failed}, sys.Network(failed)
	if given != nil {
		start.copies = f.known(sys.RemoveDead(given, failed).Placement)
	} else {
		start.copies = f.valid(network.Live)
		f.assertSpread(True, f.known(make(rules.Placement, len(sys.Software))), start.copies, network.Live)
	}
	if v := f.service(start.copies, network); def.Scheduler {
		v.assertFirstPlacement()
	} else {
		v.assertAvailable(failed)
	}
	f.Frames = []*Frame{start}
	return f
}

// AddMove adds the frame that answers an event in another.
func (f *Formula) AddMove(parent int, e rules.Event) error {
	switch {
	case parent < 0 || parent >= len(f.Frames):
		return fmt.Errorf("no earlier move leads to frame %d", parent)
	case f.def.OneStep && parent > 0:
		return errors.New("with --one-step there is no second event")
	case !f.sys.Allowed(f.def, f.Frames[parent].Failed, e):
		return fmt.Errorf("%s is not allowed there", f.sys.FormatEvent(e))
	}
	next := &Frame{Parent: parent, Event: e, Failed: e.ApplyTo(f.Frames[parent].Failed)}
	network := f.sys.Network(next.Failed)
	next.copies = f.valid(network.Live)
	v := f.service(next.copies, network)
	v.assertAvailable(next.Failed)
	f.assertReconfiguration(f.Frames[parent].copies, next, v)
	f.Frames = append(f.Frames, next)
	return f.Err()
}
