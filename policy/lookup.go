package policy

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/outlast/outlast/internal/strategy"
	"github.com/outlast/outlast/internal/symmetry"
	"github.com/outlast/outlast/rules"
)

// A Cursor is a place in a policy: where a history of events has led. It is a
// value, so keeping an old one is an undo. Verify a policy before following it.
type Cursor struct {
	policy *Policy
	node   int
	// last is the rule that led out of the node to a state with nothing more to
	// answer, or rules.None while the cursor is at the node.
	last   int
	rename symmetry.Renaming // from the node's names to the real ones

	// These stand in place of the others unless the policy is a table.
	at      strategy.Position
	history *history // of a strategy
	parts   []Cursor
}

// Start returns the cursor before any event.
func (p *Policy) Start() Cursor {
	switch {
	case p.IsTable():
		return Cursor{policy: p, last: rules.None}
	case p.strategy != nil:
		return Cursor{policy: p, at: p.follower().Start(), history: &history{from: p.start}}
	}
	c := Cursor{policy: p, at: strategy.Position{Snapshot: p.whole().start}}
	for _, own := range p.parts {
		c.parts = append(c.parts, own.policy.Start())
	}
	return c
}

// Next returns the actions that answer an event, starting from what it left
// alive, and the cursor after them. It reports false if the policy has no answer.
//
// In a system with links the list begins with [rules.Lead], even if nothing follows. That
// is no action: [rules.System.LeaderOf] splits it off, and names the computers to reset
// first. The actions start from what is left after that.
func (c Cursor) Next(e rules.Event) (Cursor, []rules.Action, bool) {
	if !c.policy.IsTable() {
		next, actions, ok := c.step(e)
		if ok && c.policy.strategy != nil && next.history.length%keptEvents == 0 {
			next = next.shortened()
		}
		return next, actions, ok
	}
	if c.last != rules.None {
		return c, nil, false
	}
	p, n := c.policy, c.policy.nodes[c.node]
	e, rename := c.rename.Inverse().Event(e), c.rename
	if len(n.groups) > 0 {
		n.layoutOnce.Do(func() { n.layout = p.classes.Layout(p.state(n)) })
		var swap symmetry.Renaming
		e, swap = n.layout.Representative(n.groups, e)
		rename = swap.Then(rename)
	}
	i, ok := n.ruleOf[e.Key()]
	if !ok {
		return c, nil, false
	}
	r := &n.rules[i]
	next := Cursor{policy: p, node: c.node, last: i, rename: rename}
	if r.next != rules.None {
		next = Cursor{policy: p, node: r.next, last: rules.None, rename: r.rename.Then(rename)}
	}
	return next, rename.Actions(r.actions), true
}

// step is Next for a policy that is not a table, and so lists no events.
func (c Cursor) step(e rules.Event) (Cursor, []rules.Action, bool) {
	p := c.policy
	switch {
	case p.def.OneStep && len(c.at.Failed()) > 0, len(e.Hardware) == 0, !p.isHardware(e.Hardware), !p.sys.Allowed(p.def, c.at.Failed(), e):
		return c, nil, false
	case p.parts != nil:
		return c.stepOfParts(e)
	}
	return c.stepOfStrategy(e)
}

func (p *Policy) isHardware(set rules.Set) bool {
	return set.Equal(rules.SetOf(set...)) && (len(set) == 0 || set[0] >= 0 && set[len(set)-1] < len(p.sys.Hardware))
}

// State returns the state at the cursor. It fails only for a policy that Verify refuses.
func (c Cursor) State() (rules.State, error) {
	if !c.policy.IsTable() {
		return c.at.State(), nil
	}
	p, n := c.policy, c.policy.nodes[c.node]
	state := p.state(n)
	if c.last != rules.None {
		r := &n.rules[c.last]
		var err error
		if state, err = p.sys.Replay(p.sys.After(state, r.event), r.event, r.actions); err != nil {
			return rules.State{}, err
		}
	}
	return c.rename.State(state), nil
}

// Locate finds a state among those that the policy has rules for, so that a
// system which has left the policy can join it again. It may miss a state that
// the policy holds only under other names. For a strategy it checks the
// certificate anew from that state, and misses it if that fails.
func (p *Policy) Locate(state rules.State) (Cursor, bool) {
	switch {
	case len(state.Placement) != len(p.start) || !p.isHardware(state.Failed):
		return Cursor{}, false
	case p.IsTable():
		return p.locateInTable(state)
	case p.sys.Valid(state) != nil:
		return Cursor{}, false
	case p.parts != nil:
		return p.locateInParts(state)
	}
	return p.locateInStrategy(state)
}

func (p *Policy) locateInTable(state rules.State) (Cursor, bool) {
	p.indexOnce.Do(func() {
		p.index = make(map[string]located, len(p.nodes))
		for i, n := range p.nodes {
			key, toCanonical := p.classes.Canonical(p.state(n))
			p.index[key] = located{i, toCanonical}
		}
	})
	key, toCanonical := p.classes.Canonical(state)
	known, ok := p.index[key]
	if !ok {
		return Cursor{}, false
	}
	return Cursor{policy: p, node: known.node, last: rules.None, rename: known.toCanonical.Then(toCanonical.Inverse())}, true
}

type cursorFile struct {
	State  int         `json:"state"`
	Rule   *int        `json:"rule,omitempty"`
	Rename *renameFile `json:"rename,omitempty"`
}

// MarshalJSON saves the cursor for [Policy.Resume].
func (c Cursor) MarshalJSON() ([]byte, error) {
	if p := c.policy; p.strategy != nil {
		return json.Marshal(c.nameHistory())
	} else if p.parts != nil {
		return json.Marshal(partsCursorFile[Cursor]{p.sys.HardwareNames(c.at.Failed()), c.parts})
	}
	saved := cursorFile{State: c.node, Rename: c.policy.nameRenaming(c.rename)}
	if c.last != rules.None {
		saved.Rule = &c.last
	}
	return json.Marshal(saved)
}

// Resume restores a cursor that was saved from this same policy.
func (p *Policy) Resume(data []byte) (Cursor, error) {
	switch {
	case p.strategy != nil:
		return resume(data, p.resumeHistory)
	case p.parts != nil:
		return resume(data, p.resumeParts)
	}
	return resume(data, p.resumeInTable)
}

func resume[T cursorFile | historyFile | partsCursorFile[json.RawMessage]](data []byte, from func(*T) (Cursor, error)) (Cursor, error) {
	var saved T
	dec := json.NewDecoder(bytes.NewReader(data))
	dec.DisallowUnknownFields()
	if err := dec.Decode(&saved); err != nil {
		return Cursor{}, fmt.Errorf("not a saved place in this policy: %w", err)
	}
	c, err := from(&saved)
	if err != nil {
		return Cursor{}, fmt.Errorf("the saved place is not in this policy: %w", err)
	}
	return c, nil
}

func (p *Policy) resumeInTable(saved *cursorFile) (Cursor, error) {
	c := Cursor{policy: p, node: saved.State, last: rules.None}
	if c.node < 0 || c.node >= len(p.nodes) || saved.Rule != nil && (*saved.Rule < 0 || *saved.Rule >= len(p.nodes[c.node].rules)) {
		return Cursor{}, errors.New("there is no such state or rule")
	}
	if saved.Rule != nil {
		c.last = *saved.Rule
	}
	var err error
	if c.rename, err = p.resolveRenaming(saved.Rename); err != nil {
		return Cursor{}, err
	}
	if !p.classes.Contains(c.rename) {
		return Cursor{}, errors.New("it renames things that are not alike")
	}
	return c, nil
}
