package policy

import (
	"errors"
	"fmt"
	"io"

	"github.com/outlast/outlast/internal/failures"
	"github.com/outlast/outlast/internal/fingerprint"
	"github.com/outlast/outlast/internal/jsonfile"
	"github.com/outlast/outlast/rules"
)

// maxFileSize is the largest policy that is read.
const maxFileSize = 1 << 30

// ErrOtherModel marks a policy that was made for another model, or for another placement.
var ErrOtherModel = errors.New("the policy was made for another model")

var format = jsonfile.Format{Noun: "policy", Name: formatName, Version: formatVersion, MaxSize: maxFileSize}

// Load reads a policy file. It checks the file's form and that it belongs to the
// system; whether the policy is right is for [Policy.Verify] to say.
func Load(path string, sys *rules.System) (*Policy, error) {
	f, err := format.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return Read(path, f, sys)
}

// Read is Load for a stream. name is used in messages.
func Read(name string, r io.Reader, sys *rules.System) (*Policy, error) {
	var file policyFile
	if _, err := format.Decode(name, r, &file); err != nil {
		return nil, err
	}
	if file.Version == 1 && (file.Strategy != nil || file.Parts != nil || file.Alike.IgnoreAmpleCapacity) {
		return nil, fmt.Errorf(`%s: "strategy", "parts" and "ignoreAmpleCapacity" need format version 2`, name)
	}
	p, err := resolve(&file, sys)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return p, nil
}

func resolve(file *policyFile, sys *rules.System) (*Policy, error) {
	if file.Model != fingerprint.Of(sys) {
		return nil, fmt.Errorf("%w, or the model has changed since; solve it again", ErrOtherModel)
	}
	if err := failures.CheckDefinition(sys, file.Definition); err != nil {
		return nil, err
	}
	p, err := resolveBody(&file.bodyFile, sys, file.Definition, 0)
	if err != nil {
		return nil, err
	}
	start := p.Initial()
	if err := sys.WithinBounds(start.Failed); err != nil {
		return nil, fmt.Errorf("state 0: %w", err)
	}
	if sys.Start != nil && !sys.RemoveDead(sys.Start, start.Failed).Equal(start) {
		return nil, fmt.Errorf("%w: it does not start from this model's placement; solve it again", ErrOtherModel)
	}
	// Verify cannot ask this: an engine may be given a start that the model does not have.
	if sys.Start == nil && sys.Spreads != nil {
		if err := sys.ValidStart(start); err != nil {
			return nil, fmt.Errorf("start: %w", err)
		}
	}
	return p, nil
}

func resolveTable(file *bodyFile, sys *rules.System, def rules.Definition) (*Policy, error) {
	p := &Policy{sys: sys, def: def}
	var err error
	if p.classes, err = resolveClasses(&file.Alike, sys); err != nil {
		return nil, err
	}
	if p.start, err = sys.ResolvePlacement(file.Start); err != nil {
		return nil, fmt.Errorf("start: %w", err)
	}
	if len(file.States) == 0 {
		return nil, errors.New("the policy has no states")
	}
	for i := range file.States {
		n, err := p.resolveNode(&file.States[i], len(file.States))
		if err != nil {
			return nil, fmt.Errorf("state %d: %w", i, err)
		}
		p.nodes, file.States[i] = append(p.nodes, n), stateFile{}
	}
	return p, nil
}

func (p *Policy) resolveNode(named *stateFile, states int) (*node, error) {
	n := &node{ruleOf: make(map[string]int, len(named.Rules))}
	var err error
	if n.failed, err = p.sys.ResolveHardware(named.Failed); err != nil {
		return nil, err
	}
	if n.groups, err = resolveSets(named.Alike, p.sys.HardwareNamed); err != nil {
		return nil, err
	}
	if err := p.classes.CheckWithin(n.groups); err != nil {
		return nil, err
	}
	for _, d := range named.Differs {
		s, deployment, err := p.sys.ResolveDeployment(d)
		if err != nil {
			return nil, err
		}
		n.diff = append(n.diff, placed{s, deployment})
	}
	for i := range named.Rules {
		r, err := p.resolveRule(&named.Rules[i], states)
		if err == nil && !n.addRule(r) {
			err = errors.New("the event has two rules")
		}
		if err != nil {
			return nil, fmt.Errorf("rule for %q: %w", named.Rules[i].Event, err)
		}
	}
	return n, nil
}

func (p *Policy) resolveRule(named *ruleFile, states int) (r rule, err error) {
	if r.event, err = p.sys.ParseEvent(named.Event); err != nil {
		return r, err
	}
	r.actions = make([]rules.Action, len(named.Actions))
	for i, a := range named.Actions {
		if r.actions[i], err = p.sys.ResolveAction(a); err != nil {
			return r, fmt.Errorf("action %d: %w", i+1, err)
		}
	}
	if named.Leader != "" {
		lead, err := p.sys.ResolveAction(rules.NamedAction{Do: rules.Lead, Computer: named.Leader})
		if err != nil {
			return r, fmt.Errorf("leader: %w", err)
		}
		r.actions = append([]rules.Action{lead}, r.actions...)
	}
	if r.next = rules.None; named.Next != nil {
		if r.next = *named.Next; r.next < 0 || r.next >= states {
			return r, fmt.Errorf("there is no state %d", r.next)
		}
	}
	r.rename, err = p.resolveRenaming(named.Rename)
	return r, err
}

func resolveSets(named [][]string, index func(string) (int, bool)) ([]rules.Set, error) {
	var sets []rules.Set
	for _, names := range named {
		members := make([]int, len(names))
		for i, name := range names {
			var ok bool
			if members[i], ok = index(name); !ok {
				return nil, fmt.Errorf("alike: the model has no %q", name)
			}
		}
		sets = append(sets, rules.SetOf(members...))
	}
	return sets, nil
}
