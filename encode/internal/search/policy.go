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
	// homes holds, by failed set, states of the policy to which endless histories can come back.
	homes map[string][]rules.Placement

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
	d.variants, d.best, d.homes = map[*node]int{}, map[string]remembered{}, map[string][]rules.Placement{}
	d.addHome(start)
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
			if err != nil {
				return nil, err
			}
			if a == nil {
				return nil, d.disproved()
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
func (d *drafter) disproved() error {
	switch {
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
	const plenty = 200
	if known := at.node.edge(e); at.isWitness && known != nil && !ranking && d.shortcuts != nil &&
		(known.greedy || d.endless() && d.builder.States() > plenty) {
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
	a, err := d.anyStep(ctx, q, at, e)
	if err != nil {
		return nil, err
	}
	d.addHome(q.state(a.placement))
	return a.actions, nil
}

func (d *drafter) addHome(state rules.State) {
	const perFailedSet = 4
	key := string(state.Failed.AppendKey(nil))
	if d.endless() && len(d.homes[key]) < perFailedSet && !slices.ContainsFunc(d.homes[key], state.Placement.Equal) {
		d.homes[key] = append(d.homes[key], state.Placement)
	}
}

func (d *drafter) bestStep(q *query, at place, e rules.Event) ([]rules.Action, error) {
	key, toCanonical := d.classes.Canonical(q.state(q.From))
	key = rules.Event{Recover: e.Recover}.Key() + key
	if known, ok := d.best[key]; ok {
		return known.toCanonical.Then(toCanonical.Inverse()).Actions(known.actions), d.ranking.Err()
	}
	q.Sparing = true
	defer func() { q.Sparing = false }()
	a, err := d.anyStep(d.ranking, q, at, e)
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

// anyStep returns an answer that is known to be safe, without search.
//
// The proof has one, but it was made for another placement of the restartable
// components and may move them for nothing. Gentler answers come first; but each
// that leads to a new state brings all of that state's events, so they are rationed.
func (d *drafter) anyStep(ctx context.Context, q *query, at place, e rules.Event) (*answer, error) {
	var gentle *answer
	var err error
	if d.shortcuts != nil {
		if gentle, err = d.checkSafe(ctx, q, q.propose(ctx, 0).placement); err != nil || d.affordable(q, gentle, nil) {
			return gentle, err
		}
	}
	for _, home := range d.homes[string(q.Failed.AppendKey(nil))] {
		if a, err := q.check(ctx, candidate{placement: home}); a != nil || err != nil {
			return a, err
		}
	}
	target, err := d.provedTarget(at, e)
	if err != nil {
		return nil, err
	}
	proved := &answer{placement: target}
	if proved.actions, err = d.sys.Order(ctx, q.state(q.From), target, q.Recovery); limitReached(err) {
		return nil, err
	} else if err != nil {
		return nil, fault("an answer for a core does not serve a state with that core: %w", err)
	}
	if gentle == nil {
		if gentle, err = d.checkSafe(ctx, q, d.settle(q, target)); err != nil {
			return nil, err
		}
	}
	if d.affordable(q, gentle, proved) {
		return gentle, nil
	}
	return proved, nil
}

// checkSafe returns the placement as an answer, if it is one by what has been proved already.
func (d *drafter) checkSafe(ctx context.Context, q *query, p rules.Placement) (*answer, error) {
	var n *node
	if p != nil && !d.final(q.Failed, q.Depth) {
		if n = d.known(q.state(p), q.Depth); n == nil || !n.closed {
			return nil, nil
		}
	}
	a, err := q.check(ctx, candidate{placement: p})
	if a != nil {
		a.next = n
	}
	return a, err
}

// affordable reports whether an answer is worth the state that it may add, beside a rival if there is one.
func (d *drafter) affordable(q *query, a, rival *answer) bool {
	const perCore, freely, muchFewer = 4, 48, 8
	atMost := 5000
	if d.endless() {
		atMost = 200 // gentle answers need never come back
	}
	switch {
	case a == nil:
		return false
	case a.next == nil || q.Sparing || d.builder.Has(q.state(a.placement)):
		return true
	case d.variants[a.next] < perCore && d.builder.States() < freely:
		d.variants[a.next]++
		return true
	}
	return rival != nil && 2*len(a.actions)+muchFewer <= len(rival.actions) && d.builder.States() < atMost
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
