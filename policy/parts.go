package policy

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/outlast/outlast/internal/failures"
	"github.com/outlast/outlast/internal/fingerprint"
	"github.com/outlast/outlast/internal/parts"
	"github.com/outlast/outlast/internal/strategy"
	"github.com/outlast/outlast/internal/symmetry"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// maxNesting is how deep parts may be made of parts.
const maxNesting = 8

var errTooDeep = fmt.Errorf("parts may be nested %d deep", maxNesting)

// A part is one of a checked split, with its policy.
type part struct {
	*parts.System
	named  parts.Part
	policy *Policy
}

// OfParts returns a policy that asks one policy for each part of a split. Each is for its part's system and
// definition, and starts with nothing failed. It is for outlast's own use, and its types are internal.
// The split is checked here; the result proves nothing more until it is verified.
func OfParts(sys *rules.System, def rules.Definition, split parts.Split, policies []*Policy) (*Policy, error) {
	if len(policies) != len(split) {
		return nil, errors.New("each part needs one policy")
	}
	return ofParts(sys, def, split, func(i int, own *parts.System) (*Policy, error) {
		p := policies[i]
		if p.def != own.Definition || !sameSystem(p.sys, own.System) {
			return nil, ErrOtherModel
		} else if p.nesting() >= maxNesting {
			return nil, errTooDeep
		}
		return p, nil
	})
}

func ofParts(sys *rules.System, def rules.Definition, split parts.Split, policyOf func(int, *parts.System) (*Policy, error)) (*Policy, error) {
	if len(split) == 0 {
		return nil, errors.New("the policy has no parts")
	}
	if err := failures.CheckDefinition(sys, def); err != nil {
		return nil, err
	}
	systems, err := split.Systems(sys, def)
	if err != nil {
		return nil, fmt.Errorf("parts: %w", err)
	}
	p := &Policy{sys: sys, def: def, classes: symmetry.None(sys), start: make(rules.Placement, len(sys.Software))}
	p.whole = sync.OnceValue(p.newChecker)
	for i, own := range systems {
		policy, err := policyOf(i, own)
		if err != nil {
			return nil, fmt.Errorf("part %d: %w", i+1, err)
		}
		start := policy.Initial()
		if len(start.Failed) > 0 || len(start.Placement) != len(own.Software) {
			return nil, fmt.Errorf("part %d: it must start with its own components, and nothing failed", i+1)
		}
		own.LiftInto(p.start, start.Placement)
		p.parts = append(p.parts, part{own, split[i], policy})
	}
	return p, nil
}

// sameSystem reports whether two systems mean the same, and give everything the same index.
func sameSystem(a, b *rules.System) bool {
	return slices.EqualFunc(a.Hardware, b.Hardware, func(x, y rules.Hardware) bool { return x.Name == y.Name }) &&
		slices.EqualFunc(a.Software, b.Software, func(x, y rules.Software) bool { return x.Name == y.Name }) &&
		slices.Equal(a.Protocols, b.Protocols) && fingerprint.Of(a) == fingerprint.Of(b)
}

func (p *Policy) nesting() (depth int) {
	for _, own := range p.parts {
		depth = max(depth, 1+own.policy.nesting())
	}
	return depth
}

// verifyParts need not check the split, without which there is no such policy.
func (p *Policy) verifyParts(ctx context.Context, jobs int) error {
	if err := p.verifyStart(); err != nil {
		return &RefusalError{Err: err}
	}
	for i, own := range p.parts {
		err := own.policy.Verify(ctx, jobs)
		if refusal, ok := errors.AsType[*RefusalError](err); ok {
			return &RefusalError{History: refusal.History, Err: fmt.Errorf("part %d: %w", i+1, refusal.Err)}
		} else if err != nil {
			return err
		}
	}
	return nil
}

// A checker has the rules check steps of the whole system, one at a time.
type checker struct {
	start   rules.Snapshot
	mu      sync.Mutex
	tracker *rules.Tracker
}

func (p *Policy) newChecker() *checker {
	t := p.sys.Track(p.Initial())
	return &checker{start: t.Snapshot(), tracker: t}
}

// replay reports whether the actions are allowed and leave what is critical available.
func (k *checker) replay(from rules.Snapshot, e rules.Event, actions []rules.Action) (rules.Snapshot, bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.tracker.Restore(from)
	if k.tracker.Replay(e, actions) != nil || len(k.tracker.Missing()) > 0 {
		return from, false
	}
	return k.tracker.Snapshot(), true
}

// stepOfParts asks the parts that an event concerns, and has the rules check their actions on the whole.
func (c Cursor) stepOfParts(e rules.Event) (Cursor, []rules.Action, bool) {
	p := c.policy
	next := Cursor{policy: p, parts: slices.Clone(c.parts)}
	var all []rules.Action
	for i, own := range p.parts {
		if seen := own.Event(e); len(seen.Hardware) > 0 {
			at, actions, ok := c.parts[i].Next(seen)
			if !ok {
				return c, nil, false
			}
			next.parts[i], all = at, append(all, own.LiftActions(actions)...)
		}
	}
	var ok bool
	if next.at.Snapshot, ok = p.whole().replay(c.at.Snapshot, e, all); !ok {
		return c, nil, false
	}
	return next, all, true
}

// joinParts returns the cursor of the whole, if those of the parts agree with an allowed failed set.
func (p *Policy) joinParts(failed rules.Set, cursors []Cursor) (Cursor, error) {
	if err := p.sys.WithinBounds(failed); err != nil {
		return Cursor{}, err
	}
	state := rules.State{Placement: make(rules.Placement, len(p.start)), Failed: failed}
	for i, own := range p.parts {
		at, err := cursors[i].State()
		if err != nil {
			return Cursor{}, fmt.Errorf("part %d: %w", i+1, err)
		} else if !at.Failed.Equal(own.Restrict(failed)) {
			return Cursor{}, fmt.Errorf("part %d has other hardware failed than the whole", i+1)
		}
		own.LiftInto(state.Placement, at.Placement)
	}
	if err := p.sys.Valid(state); err != nil {
		return Cursor{}, err
	}
	return Cursor{policy: p, at: strategy.Position{Snapshot: p.sys.Track(state).Snapshot()}, parts: cursors}, nil
}

func (p *Policy) locateInParts(state rules.State) (Cursor, bool) {
	cursors := make([]Cursor, len(p.parts))
	for i, own := range p.parts {
		placement, err := own.Placement(state.Placement)
		if err != nil {
			return Cursor{}, false
		}
		var ok bool
		if cursors[i], ok = own.policy.Locate(rules.State{Placement: placement, Failed: own.Restrict(state.Failed)}); !ok {
			return Cursor{}, false
		}
	}
	at, err := p.joinParts(state.Failed, cursors)
	return at, err == nil
}

type partsCursorFile[T Cursor | json.RawMessage] struct {
	Failed []string `json:"failed,omitempty"` // some may be in no part
	Parts  []T      `json:"parts"`
}

func (p *Policy) resumeParts(saved *partsCursorFile[json.RawMessage]) (Cursor, error) {
	failed, err := p.sys.ResolveHardware(saved.Failed)
	if err != nil {
		return Cursor{}, err
	} else if len(saved.Parts) != len(p.parts) {
		return Cursor{}, fmt.Errorf("it has %d parts, and the policy has %d", len(saved.Parts), len(p.parts))
	}
	cursors := make([]Cursor, len(p.parts))
	for i, own := range p.parts {
		if cursors[i], err = own.policy.Resume(saved.Parts[i]); err != nil {
			return Cursor{}, fmt.Errorf("part %d: %w", i+1, err)
		}
	}
	return p.joinParts(failed, cursors)
}

// summaryOfParts has nothing fenced or taken over, as a model with links is not split.
func (p *Policy) summaryOfParts() Summary {
	sum := Summary{Parts: len(p.parts)}
	for _, own := range p.parts {
		add := func(all *rules.Set, some rules.Set) {
			for _, s := range some {
				*all = append(*all, own.Software[s])
			}
		}
		of := own.policy.Summary()
		sum.States, sum.Rules, sum.Strategies = sum.States+of.States, sum.Rules+of.Rules, sum.Strategies+of.Strategies
		add(&sum.Started, of.Started)
		add(&sum.Stopped, of.Stopped)
		add(&sum.Moved, of.Moved)
		add(&sum.Regrouped, of.Regrouped)
	}
	for _, set := range []rules.Set{sum.Started, sum.Stopped, sum.Moved, sum.Regrouped} {
		slices.Sort(set)
	}
	return sum
}

func (p *Policy) describeParts() string {
	sum := p.summaryOfParts()
	var kinds []string
	if sum.Strategies > 0 {
		kinds = append(kinds, text.Count(sum.Strategies, "strategy with a certificate", "strategies with certificates"))
	}
	if sum.States > 0 {
		kinds = append(kinds, text.Count(sum.Rules, "rule", "rules")+" in tables")
	}
	return "made of " + text.Count(sum.Parts, "part", "parts") + ", answered apart by " + text.And(kinds)
}
