package search

import (
	"context"
	"errors"
	"slices"

	"github.com/outlast/outlast/encode/internal/frames"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// findNarrow asks the solver in formulas that are stricter than the query's own: they are quicker to solve, and their
// models likelier to be safe. It needs no guarantee, as what they propose is checked; a "no" proves nothing, so it gives up.
//
// It is for when the shortcuts are off, and the encoding leaves the future to the search.
func (q *query) findNarrow(ctx context.Context) (result, error) {
	if q.Shortcuts || q.infeasible {
		return result{}, nil
	}
	if !q.lazy && !q.final(q.Failed, q.Depth) {
		if err := q.prepare(ctx); err != nil {
			return result{}, err
		}
		q.lazy = !q.formula.refuted && !q.formula.root.Unrolled() // only the main worker has queries that are not final
	}
	if !q.lazy {
		return result{}, nil
	}
	if q.before != nil {
		near := &frames.Neighbourhood{Base: q.From, Software: q.touched(), Computers: upTo(len(q.sys.Computers)), Keeps: true}
		if r, err := q.tryNarrow(ctx, near, func(int) bool { return true }); found(r) || err != nil || q.infeasible {
			return r, err
		}
	}
	return q.tryNarrow(ctx, nil, func(s int) bool { return !q.sys.Software[s].Restartable(q.Recovery) })
}

// touched returns the components that lost a copy to the event, have a member that is down, or do not run.
// If no event follows, it leaves out those that still serve.
func (q *query) touched() rules.Set {
	live := q.sys.Live(q.Failed)
	touched := upTo(len(q.From)).Where(func(s int) bool {
		d := &q.From[s]
		return d.Copies() == 0 || d.Copies() < q.before[s].Copies() || slices.ContainsFunc(d.Members, func(c int) bool { return !live[c] })
	})
	if !q.final(q.Failed, q.Depth) {
		return touched
	}
	available := q.sys.Availability(q.state(q.From))
	return touched.Where(func(s int) bool { return !available.Serves(s) })
}

func upTo(n int) rules.Set {
	all := make(rules.Set, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// tryNarrow judges one frugal placement in a neighbourhood, or anywhere if that is nil, in which some components keep their copies.
func (q *query) tryNarrow(ctx context.Context, near *frames.Neighbourhood, keeps func(s int) bool) (result, error) {
	f, err := q.newFormula(ctx, q.frameOptions(), near)
	if err != nil {
		return result{}, err
	}
	final := q.final(q.Failed, q.Depth)
	for s := range q.sys.Software {
		if near != nil && !near.Software.Has(s) {
			continue
		}
		had := 0
		if q.From != nil && keeps(s) {
			f.root.AssertKept(s, q.From)
			had = q.From[s].Copies()
		}
		f.root.AssertFrugal(s, had, final)
	}
	// To show that it has no model can be far harder than to find one in the whole formula.
	const steps = 2_000_000
	f.mostSteps = steps
	proposal, err := q.decide(ctx, f, q.level)
	f.solver.Close()
	m, ok := proposal.Found()
	switch {
	case errors.Is(err, z3x.ErrSteps):
		return result{}, nil
	case !ok:
		return result{}, err
	}
	return q.try(ctx, m.candidate())
}
