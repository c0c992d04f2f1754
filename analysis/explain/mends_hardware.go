package explain

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/outlast/outlast/analysis/internal/numbers"
	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/internal/counted"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// fewEntries is the number of kinds of computer up to which each is tried in earnest.
const fewEntries = 8

// entries returns the entries of computers to try, and how many mends to offer from them.
// Of many, the largest are the likeliest to help, and one example will do.
func (w *mendSearch) entries() (order []int, wanted int) {
	sys := w.Base.System
	order = upTo(len(w.model.Computers))
	if len(order) <= fewEntries {
		return order, perKind
	}
	weights := map[string]float64{}
	for c, v := range computerWeights(sys) {
		weights[sys.Hardware[c].Entry] = v
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Compare(weights[w.model.Computers[b].Name], weights[w.model.Computers[a].Name])
	})
	return order, 1
}

func (w *mendSearch) addComputers(ctx context.Context) {
	order, wanted := w.entries()
	for rank, i := range order {
		r := whatif.Range{Low: 1, High: max(2, len(w.Base.System.Computers)/2)} // not monotone: more computers bring more failures
		if len(order) > fewEntries && rank > 0 {
			r.High = 1
		}
		if wanted > 0 && w.offerBest(ctx, r, func(n int) whatif.Edit { return whatif.AddComputers(w.model, i, n) }) {
			wanted--
		}
	}
}

// addSupplies tries one more of a device that the conflict uses, and a further source for what has power.
func (w *mendSearch) addSupplies(ctx context.Context) {
	sys := w.Base.System
	for i, d := range w.model.Devices {
		if slices.ContainsFunc(w.conflict, func(f fact) bool { return f.Key == "devices" && f.object == cmp.Or(d.Type, d.Name) }) {
			w.offer(ctx, whatif.AddDevice(w.model, i))
		}
	}
	wanted := perKind
	for i, h := range whatif.Hardware(w.model) {
		if wanted == 0 || !w.inConflict(h.Name, "power") {
			continue
		}
		first, _ := sys.HardwareNamed(counted.Names(h.Name, h.Count)[0])
		has := sys.Hardware[first].Power
		for other, source := range sys.Hardware {
			e := whatif.Edit{
				Words: fmt.Sprintf("connect %s to %s as well (power)", each(h.Name, h.Count), source.Name),
				Path:  hardwarePath(w.model, i, "power"), Subject: h.Name,
				Apply: func(m *models.Model) { whatif.Hardware(m)[i].Power = append(slices.Clone(h.Power), source.Name) },
			}
			// A source that itself depends on the entry would make a cycle.
			if !has.Has(other) && source.Type == sys.Hardware[has[0]].Type && w.offerValid(ctx, e) {
				wanted--
				break
			}
		}
	}
}

// addCapacity tries more of a resource that the conflict rests on: on all computers that have some, and on one entry.
func (w *mendSearch) addCapacity(ctx context.Context) {
	order, most := w.entries()
	for _, r := range amounts(w.Base.System) {
		scarce := where(order, func(i int) bool {
			return slices.ContainsFunc(w.conflict, func(f fact) bool {
				return f.Subject == w.model.Computers[i].Name && f.Key == keyPath(r)[0] && f.object == r.Name
			})
		})
		// Spreading it over all computers is the likeliest to work, so it goes first.
		having := where(order, func(i int) bool { return whatif.Capacity(&w.model.Computers[i]).Of(r) > 0 })
		onAll, extraOnAll, offerAll := Mend{}, int64(0), false
		if len(scarce) > 0 && len(having) > 1 {
			onAll, extraOnAll, offerAll = w.leastExtra(ctx, r, having)
		}
		for wanted := most; len(scarce) > 0 && wanted > 0; scarce = scarce[1:] {
			if mend, extra, ok := w.leastExtra(ctx, r, scarce[:1]); ok {
				w.mends, wanted, offerAll = append(w.mends, mend), wanted-1, offerAll && extra > extraOnAll
			}
		}
		if offerAll {
			w.mends = append(w.mends, onAll)
		}
	}
}

// leastExtra finds the least amount to add to each of the entries.
func (w *mendSearch) leastExtra(ctx context.Context, r *rules.Resource, entries []int) (Mend, int64, bool) {
	capacity := func(i int) int64 { return whatif.Capacity(&w.model.Computers[i]).Of(r) }
	// Only a capacity that is a sum of demands can be the least.
	unit, has, largest := int64(0), capacity(entries[0]), int64(0)
	for s := range w.model.Software {
		unit = numbers.GCD(unit, whatif.Demand(&w.model.Software[s]).Of(r))
	}
	for _, i := range entries {
		unit, largest = numbers.GCD(unit, capacity(i)-has), max(largest, capacity(i))
	}
	extra := func(steps int) int64 { return int64(steps)*unit - has%unit }
	// Twice the capacity is usually enough, and much nearer the mark than the most that could be used.
	ample := int(min(totalDemand(w.model, r), largestAmount-largest) / unit)
	steps := whatif.Range{Low: 1, High: ample, Monotone: w.MonotoneInCapacity(), Guesses: []int{int(has/unit) + 1, ample}}
	mend, n, ok := w.best(ctx, steps, func(n int) whatif.Edit {
		e, whom := whatif.Edit{}, "every computer"
		if c := &w.model.Computers[entries[0]]; len(entries) == 1 {
			e.Subject, whom = c.Name, fmt.Sprintf("%s (%s: %s)", each(c.Name, c.Count), r.Name, r.Format(has+extra(n)))
		} else if len(entries) < len(w.model.Computers) {
			whom += " that states an amount above 0"
		}
		e.Words, e.Path = fmt.Sprintf("add %s to %s", phrase.Amount(r, extra(n)), whom), []string{"computers", e.Subject, keyPath(r)[0]}
		e.Apply = func(m *models.Model) {
			for _, i := range entries {
				whatif.Capacity(&m.Computers[i]).Set(r, capacity(i)+extra(n))
			}
		}
		return e
	})
	return mend, extra(n), ok
}
