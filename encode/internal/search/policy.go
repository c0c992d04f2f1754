package search

import (
	"context"
	"errors"
	"slices"

	"github.com/outlast/outlast/encode/internal/shortcut"
	"github.com/outlast/outlast/internal/symmetry"
	"github.com/outlast/outlast/policy"
	"github.com/outlast/outlast/rules"
)

// A drafter turns the search's proof, which is about cores, into a policy, which is about whole states.
type drafter struct {
	*search
	builder *policy.Builder
	// variants counts, by node, the states that entered the policy for the sake of fewer actions.
	variants map[*node]int

	// ranking, if not nil, makes each step the best until it ends.
	ranking  context.Context
	unranked error                 // why some step was not ranked
	best     map[string]remembered // by canonical question
	patience int                   // states, beyond which a policy that is not all ranked is not worth finishing
}

type remembered struct {
	actions     []rules.Action
	toCanonical symmetry.Renaming
}

var errSprawl = errors.New("the ranked steps lead to too many states")

// draft builds a policy from a start whose node is closed.
func (d *drafter) draft(ctx context.Context, start rules.State) (*policy.Policy, error) {
	d.builder = policy.NewBuilder(d.sys, d.def, start, true)
	d.variants, d.best = map[*node]int{}, map[string]remembered{}
	depth := Depth(&d.problem)
	for state, events := range d.builder.Pending() {
		if d.unranked != nil && d.builder.States() > d.patience {
			return nil, errSprawl
		}
		if d.final(state.Failed, depth) {
			continue
		}
		n, rename := d.lookup(state, depth)
		if n == nil { // canonical forms can miss, and the node is then proved anew
			q := d.newQuery(d.main, len(state.Failed), shortcut.Question{Failed: state.Failed, Depth: depth})
			q.top = true
			a, err := q.secure(ctx, &answer{placement: state.Placement}, nil)
			if a == nil {
				return nil, errors.Join(err, d.disproved(err))
			}
			n, rename = a.next, a.rename
		}
		at := place{state, n, rename, state.Equal(n.witness)}
		for e := range events {
			actions, err := d.step(ctx, at, e)
			if err != nil {
				return nil, err
			}
			if err := d.builder.Add(e, actions); err != nil {
				return nil, fault("a step does not replay: %w", err)
			}
		}
		d.report()
	}
	return d.builder.Policy(), nil
}

// disproved is the error for a safe state that was found unsafe, unless a limit explains that.
func (d *drafter) disproved(err error) error {
	switch {
	case err != nil:
		return nil
	case d.main.doubt != nil:
		return d.main.doubt
	case d.Inexact != "":
		return rules.ErrBudget
	}
	return fault("a state was safe under one name and not under another")
}

// A place is a state of the policy, and the closed node of its core.
type place struct {
	state     rules.State
	node      *node
	rename    symmetry.Renaming
	isWitness bool
}

func (d *drafter) step(ctx context.Context, at place, e rules.Event) ([]rules.Action, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	ranking := d.ranking != nil && d.unranked == nil
	if known := at.node.edge(e); at.isWitness && known != nil && !ranking && (d.shortcuts != nil && !d.endless()) {
		return known.actions, nil
	}
	q := d.newQuery(d.main, at.node.level+1, d.question(at.state, at.node.depth, e))
	q.top = true
	defer q.close()
	if ranking {
		actions, err := d.bestStep(q, at, e)
		if !limitReached(err) {
			return actions, err
		}
		d.unranked = err
	}
	a, err := d.anyStep(ctx, q, at, e, true)
	if err != nil {
		return nil, err
	}
	return a.actions, nil
}

func (n *node) edge(e rules.Event) *edge {
	if n.edgeOf == nil {
		n.edgeOf = make(map[string]*edge, len(n.edges))
		for _, known := range n.edges {
			n.edgeOf[known.event.Key()] = known
		}
	}
	return n.edgeOf[e.Key()]
}

func (d *drafter) bestStep(q *query, at place, e rules.Event) ([]rules.Action, error) {
	key, toCanonical := d.classes.Canonical(q.state(q.From))
	key = rules.Event{Recover: e.Recover}.Key() + key
	if known, ok := d.best[key]; ok {
		return known.toCanonical.Then(toCanonical.Inverse()).Actions(known.actions), d.ranking.Err()
	}
	a, err := d.anyStep(d.ranking, q, at, e, false)
	if err == nil {
		a, err = q.improve(d.ranking, a)
	}
	if err != nil {
		return nil, err
	}
	if !d.final(q.Failed, q.Depth) || len(d.classes.Computers) > 0 {
		d.best[key] = remembered{a.actions, toCanonical}
	}
	return a.actions, d.ranking.Err()
}

// anyStep returns an answer that is known to be safe, without search. The proof
// has one, but made for another placement of the restartable components, so
// answers that disturb less come first, if they keep the policy small.
func (d *drafter) anyStep(ctx context.Context, q *query, at place, e rules.Event, thrifty bool) (*answer, error) {
	accept := func(p rules.Placement) (*answer, error) {
		if p == nil || !d.worthAdding(q, p, thrifty) {
			return nil, nil
		}
		return q.check(ctx, candidate{placement: p})
	}
	if d.shortcuts != nil {
		if a, err := accept(q.propose(ctx, 0).placement); a != nil || err != nil {
			return a, err
		}
	}
	proved, err := d.provedTarget(at, e)
	if err != nil {
		return nil, err
	}
	if a, err := accept(d.settle(q, proved)); a != nil || err != nil {
		return a, err
	}
	actions, err := d.sys.Order(ctx, q.state(q.From), proved, q.Recovery)
	if err != nil && !limitReached(err) {
		err = fault("an answer for a core does not serve a state with that core: %w", err)
	}
	return &answer{placement: proved, actions: actions}, err
}

func (d *drafter) worthAdding(q *query, p rules.Placement, thrifty bool) bool {
	const variantsPerCore = 4
	if d.final(q.Failed, q.Depth) || d.builder.Has(q.state(p)) {
		return true
	}
	n := d.known(q.state(p), q.Depth)
	if n == nil || !n.closed || thrifty && d.variants[n] >= variantsPerCore {
		return false
	}
	d.variants[n]++
	return true
}

// provedTarget returns the state to which the proof goes after an event, in the place's names.
func (d *drafter) provedTarget(at place, e rules.Event) (rules.Placement, error) {
	n := at.node
	representative, swap := n.layout.Representative(n.groups, at.rename.Inverse().Event(e))
	known := n.edge(representative)
	if known == nil || !known.answered {
		return nil, fault("the proof has no answer to %s", d.sys.FormatEvent(e))
	}
	to, err := d.sys.Reconfigure(d.sys.After(n.witness, known.event), known.actions, e.Recover)
	if err != nil {
		return nil, fault("the proof's actions do not replay: %w", err)
	}
	to = swap.Then(at.rename).State(to)
	// The witness could keep an instance that does not run; this state cannot start one.
	available := d.sys.Availability(to)
	for s := range to.Placement {
		if x := &to.Placement[s]; d.sys.Software[s].Restartable(false) {
			x.Instances = x.Instances.Where(func(c int) bool { return available.CanRun(s, c) })
		}
	}
	return to.Placement, nil
}

// settle leaves restartable components where they are, wherever the target loses nothing by it.
func (d *drafter) settle(q *query, target rules.Placement) rules.Placement {
	const mostChecks = 256 // each reads the whole placement
	p := slices.Clone(target)
	load, qos, checks := d.sys.Load(p), d.sys.Quality(q.state(p), nil).QoS, 0
	shift := func(s int, to rules.Set) (fits bool) {
		for _, c := range p[s].Instances {
			load.Add(s, c, -1)
		}
		fits, p[s].Instances = true, to
		for _, c := range to {
			fits = fits && load.Fits(s, c)
			load.Add(s, c, 1)
		}
		return fits
	}
	for progress := true; progress; {
		progress = false
		for s := range p {
			planned, present := p[s].Instances, q.From[s].Instances
			if !d.sys.Software[s].Restartable(false) || planned.Equal(present) || checks == mostChecks {
				continue
			}
			if shift(s, present) {
				if checks++; d.sys.Available(q.state(p)) && d.sys.Quality(q.state(p), nil).QoS >= qos {
					progress = true
					continue
				}
			}
			shift(s, planned)
		}
	}
	return p
}
