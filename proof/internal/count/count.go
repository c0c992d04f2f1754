// Package count checks proofs that refuse a model by counting.
//
// It trusts package rules alone. Some arguments repeat those of internal/counting and
// internal/packing on purpose: a checker shares no code with what it checks.
//
// Each step is a fact about every resilient state that the events can lead to. The steps leave
// out rules that only forbid (deadlines, startRequires, the reach of links, the order of
// actions), which is sound because more states would then do. Package internal/keys lists the keys
// of a model for which that was considered.
package count

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/outlast/outlast/rules"
)

// Check returns nil if the proof shows that no state with this failed set is resilient or, if the
// model gives a placement, that this one is not. Any other error than that of ctx says which step does not follow.
func (p *Proof) Check(ctx context.Context, sys *rules.System, def rules.Definition, failed rules.Set) error {
	a, err := Begin(sys, def, failed, p.Events, p.FromPlacement)
	if err == nil {
		err = follow(ctx, "loss", p.Losses, a.AddLoss)
	}
	if err == nil {
		err = follow(ctx, "need", p.Needs, a.AddNeed)
	}
	if err == nil {
		err = follow(ctx, "count of copies", p.Copies, a.AddCopies)
	}
	if err == nil {
		if err = a.Conclude(ctx, p.Contradiction); err != nil {
			err = fmt.Errorf("the contradiction does not follow: %w", err)
		}
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}

func follow[Step any](ctx context.Context, kind string, steps []Step, add func(Step) error) error {
	for i := 0; i < len(steps) && ctx.Err() == nil; i++ {
		if err := add(steps[i]); err != nil {
			return fmt.Errorf("%s %d does not follow: %w", kind, i+1, err)
		}
	}
	return ctx.Err()
}

// An Argument holds what the steps so far have shown. A step that is refused leaves it as it was.
type Argument struct {
	sys           *rules.System
	def           rules.Definition
	first         rules.Set // the failed set before the events
	failed        rules.Set // and after them
	live          []bool
	events        int
	recovery      bool            // the last event is one
	from          rules.Placement // what the events leave of the model's placement, or nil if that is not used
	empty         rules.Load
	functionality map[string]int

	// These hold now, and after any further crashes.
	lost         []bool          // by component: it does not serve
	unable       map[[2]int]bool // by component and computer: it cannot run there
	left, remote []int           // by functionality: its providers that are not lost, and the remoteUse ones of them
	lasts        []int           // by functionality: the further crashes after which it is still needed; negative if it is not now

	copies []int // by component: the fewest live copies that it has, where a step has said so
}

// Begin plays the events. The adversary may choose any that are allowed, whatever the answers to those before.
func Begin(sys *rules.System, def rules.Definition, failed rules.Set, events []Event, fromPlacement bool) (*Argument, error) {
	switch {
	case def.Validate() != nil:
		return nil, def.Validate()
	case def.Scheduler && (len(events) > 0 || sys.Start != nil):
		return nil, errors.New("of a scheduler, counting shows only that there is no first placement")
	case fromPlacement && sys.Start == nil:
		return nil, errors.New("the model gives no placement")
	case len(events) > 1 && (fromPlacement || def.OneStep):
		return nil, errors.New("event 2 does not follow: one-step, and a proof from the placement, take one event at most")
	case len(events) > len(sys.Hardware)+1:
		return nil, errors.New("there are more events than it takes to reach any failed set")
	}
	functionalities := len(sys.Functionalities)
	a := &Argument{
		sys: sys, def: def, first: failed, failed: failed, events: len(events), empty: sys.Load(nil), functionality: map[string]int{},
		lost: make([]bool, len(sys.Software)), unable: map[[2]int]bool{}, copies: make([]int, len(sys.Software)),
		left: make([]int, functionalities), remote: make([]int, functionalities), lasts: make([]int, functionalities),
	}
	if fromPlacement {
		a.from = sys.RemoveDead(sys.Start, failed).Placement
	}
	for i, named := range events {
		hardware, err := resolve(named.Hardware, sys.HardwareNamed, len(sys.Hardware))
		e := rules.Event{Recover: named.Recover, Hardware: hardware}
		if err == nil && !sys.Allowed(def, a.failed, e) {
			err = errors.New("it is not allowed")
		}
		if err != nil {
			return nil, fmt.Errorf("event %d does not follow: %w", i+1, err)
		}
		if a.failed, a.recovery = e.ApplyTo(a.failed), e.Recover; fromPlacement {
			a.from = sys.RemoveDead(a.from, a.failed).Placement
		}
	}
	a.live = sys.Live(a.failed)
	for f := range sys.Functionalities {
		a.functionality[sys.Functionalities[f].Name], a.lasts[f] = f, -1
	}
	for s := range sys.Software {
		a.countProvider(s, 1)
		if def.Scheduler {
			a.copies[s] = a.firstCopies(s)
		}
	}
	for _, f := range sys.Critical(a.failed) {
		switch upTo := sys.Functionalities[f].UpTo; {
		case def.Scheduler: // a first placement need not work
		case upTo == math.MaxInt:
			a.lasts[f] = upTo
		case def.WorstCaseOnly: // the next event may have to be larger than a step counts on
			a.lasts[f] = 0
		default:
			a.lasts[f] = upTo - len(a.failed)
		}
	}
	return a, nil
}

// Conclude returns nil if the facts contradict each other as c says.
func (a *Argument) Conclude(ctx context.Context, c Contradiction) error {
	switch c {
	case Contradiction{}:
		return errors.New("there is none")
	case Contradiction{Placement: true}:
		if a.from == nil || a.events > 0 || a.sys.Available(rules.State{Placement: a.from, Failed: a.failed}) {
			return errors.New("the placement is not shown to lack a critical functionality")
		}
		return nil
	case Contradiction{Unavailable: c.Unavailable}:
		return a.unavailable(c.Unavailable)
	case Contradiction{TooFewCopies: c.TooFewCopies}:
		return a.tooFewCopies(c.TooFewCopies)
	case Contradiction{Attrition: c.Attrition}:
		return a.attrition(c.Attrition)
	case Contradiction{Spread: c.Spread}:
		return a.skew(c.Spread)
	case Contradiction{Shortage: c.Shortage}:
		return a.shortage(ctx, c.Shortage)
	case Contradiction{Packing: c.Packing}:
		return a.packing(ctx, c.Packing)
	}
	return errors.New("there is more than one")
}

// resolve returns what some names stand for: different indices below an end.
func resolve(names []string, index func(string) (int, bool), end int) (rules.Set, error) {
	if len(names) > end {
		return nil, errors.New("it has more names than the model")
	}
	found := make([]int, len(names))
	for i, name := range names {
		var ok bool
		if found[i], ok = index(name); !ok || found[i] >= end {
			return nil, unknown(name)
		}
	}
	if set := rules.SetOf(found...); len(set) == len(names) {
		return set, nil
	}
	return nil, errors.New("it repeats a name")
}

func unknown(name string) error { return fmt.Errorf("the model has no %.80q of that kind", name) }
