package strategy

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/outlast/outlast/internal/certificate"
	"github.com/outlast/outlast/internal/failures"
	"github.com/outlast/outlast/internal/outcome"
	"github.com/outlast/outlast/rules"
)

// Find looks for a strategy from the given start or, if that is nil, from one that it chooses. It never answers "none".
//
// A start that it chooses runs what is critical. If best, it also runs as many as it can of the components that
// are preferred or have a priority.
func Find(ctx context.Context, sys *rules.System, def rules.Definition, given rules.Placement, best bool) outcome.Of[*Strategy] {
	if err := coversSystem(sys); err != nil {
		return outcome.GaveUp[*Strategy](err)
	}
	if given != nil {
		return Prove(ctx, sys, def, given)
	}
	f := newFinder(sys, def)
	var optional []int
	if best {
		optional = f.optional()
	}
	found := f.try(ctx, optional)
	if _, ok := found.Found(); ok || len(optional) == 0 {
		return found
	}
	found = f.try(ctx, nil)
	if _, ok := found.Found(); !ok {
		return found
	}
	for proved, failed := 0, len(optional); proved+1 < failed && ctx.Err() == nil; {
		n := (proved + failed) / 2
		if st, ok := f.try(ctx, optional[:n]).Found(); ok {
			found, proved = outcome.Found(st), n
		} else {
			failed = n
		}
	}
	return found
}

// A finder holds what is worked out once for all the starts that are tried.
type finder struct {
	sys    *rules.System
	def    rules.Definition
	losses *certificate.Losses
	causes []rules.Set // by computer: the hardware whose crash may take it down
	// mostDown is the most computers that are down together, if no two hang on the same device.
	mostDown int
	// mean is, by resource, the mean capacity of a computer; 0 for an apart rule.
	mean []float64
	// bySize lists the computers, the smallest first.
	bySize []int
	order  []int // in which components are placed
	empty  rules.Load
	live   []bool // while nothing has failed
}

func newFinder(sys *rules.System, def rules.Definition) *finder {
	f := &finder{sys: sys, def: def, losses: certificate.NewLosses(sys), mean: make([]float64, len(sys.Resources))}
	f.causes = f.losses.Causes()
	for _, l := range sys.Limits {
		if sys.Resources[l.Resource].Kind != rules.ApartResource {
			f.mean[l.Resource] += float64(l.Capacity) / float64(len(sys.Computers))
		}
	}
	size := make([]float64, len(sys.Computers))
	for _, l := range sys.Limits {
		if mean := f.mean[l.Resource]; mean > 0 {
			size[l.Computers[0]] += float64(l.Capacity) / mean
		}
	}
	for c := range size {
		f.bySize = append(f.bySize, c)
	}
	f.mostDown = min(f.losses.InTurn(f.bySize), failures.Most(sys, failures.Covered(sys, len(sys.Bounds)-1), nil, false))
	slices.SortStableFunc(f.bySize, func(a, b int) int { return cmp.Compare(size[a], size[b]) })
	f.order, f.empty, f.live = f.placingOrder(), sys.Load(make(rules.Placement, len(sys.Software))), sys.Live(nil)
	return f
}

// size is the largest share of a mean computer that a copy of component s takes.
func (f *finder) size(s int) (share float64) {
	for _, d := range f.sys.Software[s].Demands {
		if mean := f.mean[d.Resource]; mean > 0 {
			share = max(share, float64(d.Amount)/mean)
		}
	}
	return share
}

// try proves one of the starts that run what is critical, and the optional components.
func (f *finder) try(ctx context.Context, optional []int) outcome.Of[*Strategy] {
	var tried []rules.Placement
	why := errors.New("no start was found for a strategy")
	var last []role
	for _, choice := range [...]choice{mostValuable, smallest, allProviders} {
		roles := f.roles(optional, choice)
		if slices.Equal(roles, last) {
			continue
		}
		last = roles
		for _, shape := range shapes {
			start, ok := f.place(ctx, roles, shape)
			if !ok || slices.ContainsFunc(tried, start.Equal) || f.sys.ValidStart(rules.State{Placement: start}) != nil {
				continue
			}
			found := Prove(ctx, f.sys, f.def, start)
			if tried, why = append(tried, start), found.GaveUp(); why == nil {
				return found
			}
		}
	}
	return outcome.GaveUp[*Strategy](cmp.Or(ctx.Err(), why))
}
