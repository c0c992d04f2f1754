package counting

// Vector packing: the bins are the live computers, and all resources count at once.
// It costs far more than adding up, so callers turn to it when their guesses have failed.

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"slices"

	"github.com/outlast/outlast/internal/outcome"
	"github.com/outlast/outlast/internal/packing"
	"github.com/outlast/outlast/rules"
)

// A NoPacking is the witness that the copies cannot be divided among the computers.
type NoPacking struct {
	Problem packing.Problem
	Proof   packing.Witness
	// What the problem's resources, kinds of item and kinds of bin stand for. The items have no Size.
	Resources []int
	Items     [][]Item
	Computers []rules.Set
	// Fixed is as in [Pool]. What it takes is taken off the bins.
	Fixed rules.Placement
}

// Effort is how hard to look for a [NoPacking].
type Effort int

// The efforts: about a tenth of a second and a few seconds, for a hundred unlike copies.
const (
	Brief    Effort = 10_000_000
	Thorough Effort = 500_000_000
)

// steps scales an effort to a problem. The LP has a row for each kind, and a brief try should see it solved where that is within reach.
func (e Effort) steps(copies, kinds int) int {
	const usualKinds, mostKinds = 100, 600
	steps, n := int64(e), int64(min(copies, 1000))
	if kinds <= mostKinds {
		steps = max(steps, int64(Brief)/(usualKinds*usualKinds)*int64(kinds*kinds))
	}
	return int(min(steps, 1000*n*n*n+100_000))
}

// ErrEffort is why a search for a [NoPacking] gave up if it took all its effort.
var ErrEffort = errors.New("the effort for a packing bound is spent")

// fewCopies are as quickly left to a solver.
const fewCopies = 12

// FatalPacking looks for a [NoPacking] for a question, or after the worst failures that may follow it.
// The history then has no events, or those of [Bounds.FatalHistory].
func (b *Bounds) FatalPacking(ctx context.Context, q Question, effort Effort) outcome.Of[History] {
	// More crashes leave a harder packing, unless they make less critical.
	var worst []History
	for h := range b.worstHistories(ctx, q) {
		if n := len(worst) - 1; n >= 0 && len(worst[n].Last.Failed.Minus(h.Last.Failed)) == 0 &&
			b.sys.Critical(worst[n].Last.Failed).Equal(b.sys.Critical(h.Last.Failed)) {
			worst = worst[:n]
		}
		worst = append(worst, h)
	}
	const mostHistories = 6
	worst = append(worst[:min(len(worst), mostHistories)], History{Last: Question{Failed: q.Failed, Depth: q.Depth}})
	if q.From != nil {
		worst = append(worst, History{Last: q})
	}
	var why error
	for _, h := range worst {
		result := b.Relax(h.Last).Demand().NoPacking(ctx, effort)
		if w, ok := result.Found(); ok {
			h.Witness = w
			return outcome.Found(h)
		}
		if errors.Is(result.GaveUp(), ErrEffort) { // the others are likely to be as hard
			why, effort = ErrEffort, min(effort, Brief)
		}
	}
	return outcome.GaveUp[History](cmp.Or(ctx.Err(), why))
}

// NoPacking looks for a proof that the copies do not fit the live computers.
func (d *Demand) NoPacking(ctx context.Context, effort Effort) outcome.Of[*NoPacking] {
	return d.noPacking(ctx, effort, fewCopies)
}

func (d *Demand) noPacking(ctx context.Context, effort Effort, fewest int) outcome.Of[*NoPacking] {
	const mostPairs = 2_000_000
	w := &NoPacking{Fixed: d.fixed()}
	copies := d.copies(w.Fixed)
	n := len(copies)
	if n < fewest || n*len(d.sys.Computers) > mostPairs || ctx.Err() != nil {
		return outcome.GaveUp[*NoPacking](ctx.Err())
	}
	w.pose(d.sys, copies)
	// With no effort this is a greedy packing, which settles most.
	if greedy, ok := packing.Solve(ctx, w.Problem, 0).Found(); ok && greedy.Witness == nil {
		return outcome.GaveUp[*NoPacking](nil)
	}
	result := packing.Refute(ctx, w.Problem, effort.steps(n, len(w.Problem.Items)+len(w.Problem.Bins)))
	var ok bool
	switch w.Proof, ok = result.Found(); {
	case ok:
		return outcome.Found(w)
	case errors.Is(result.GaveUp(), packing.ErrFits):
		return outcome.GaveUp[*NoPacking](nil)
	}
	return outcome.GaveUp[*NoPacking](cmp.Or(ctx.Err(), ErrEffort))
}

// A sizedCopy is an item with what it takes of every resource.
type sizedCopy struct {
	Item
	takes []rules.Demand
}

// copies lists those that every answer has beside the fixed ones, as [Demand.items] does for each resource.
func (d *Demand) copies(fixed rules.Placement) (copies []sizedCopy) {
	add := func(n int, c sizedCopy) {
		if n > 0 && len(c.takes) > 0 && len(c.Computers) > 0 {
			copies = append(copies, slices.Repeat([]sizedCopy{c}, n)...)
		}
	}
	for _, need := range d.Needs {
		if len(need.Providers) == need.AtLeast {
			for _, s := range need.Providers {
				n, computers := d.leastCopies(s)
				add(n-copiesIn(fixed, s), sizedCopy{Item{Software: s, Computers: computers, For: need.For}, d.sys.Software[s].Demands})
			}
			continue
		}
		// Whichever providers are chosen, each takes the least of each resource that any does.
		free := need.Providers.Where(func(s int) bool { return copiesIn(fixed, s) == 0 })
		if len(free) == 0 {
			continue
		}
		least := sizedCopy{Item{Software: free[0], For: need.For, Choice: true}, slices.Clone(d.sys.Software[free[0]].Demands)}
		for _, s := range free {
			least.Computers = union(least.Computers, d.hosts[s])
			for i := range least.takes {
				least.takes[i].Amount = min(least.takes[i].Amount, d.sys.Software[s].Demand(least.takes[i].Resource))
			}
		}
		for _, least.Software = range free[:max(0, need.AtLeast-(len(need.Providers)-len(free)))] {
			add(1, least)
		}
	}
	return copies
}

// pose sorts copies and computers into kinds. It only relaxes: a limit that computers
// share holds for each alone, and of very many resources some are left out.
func (w *NoPacking) pose(sys *rules.System, copies []sizedCopy) {
	items, total := make([]Item, len(copies)), make([]int64, len(sys.Resources))
	for i, c := range copies {
		items[i] = c.Item
		for _, takes := range c.takes {
			total[takes.Resource] = min(total[takes.Resource]+min(takes.Amount, mostAmount), mostAmount)
		}
	}
	sets, setOf := distinctSets(items)
	computers, load := rules.SetOf(slices.Concat(sets...)...), sys.Load(w.Fixed)
	room := func(resource, c int) int64 {
		least := total[resource]
		for _, limit := range sys.Resources[resource].LimitsOn[c] {
			least = min(least, max(0, sys.Limits[limit].Capacity-load.Used[limit]))
		}
		if least == total[resource] {
			return packing.Unlimited
		}
		return least
	}
	const mostResources = 32
	for r := 0; r < len(total) && len(w.Resources) < mostResources; r++ {
		if slices.ContainsFunc(computers, func(c int) bool { return room(r, c) != packing.Unlimited }) {
			w.Resources = append(w.Resources, r)
		}
	}
	kinds := map[string]int{}
	kindOf := func(amounts []int64, n int, has func(int) bool) int {
		var key []byte
		for _, amount := range amounts {
			key = binary.AppendVarint(key, amount)
		}
		for i := range n {
			if has(i) {
				key = binary.AppendVarint(key, int64(i))
			}
		}
		if _, ok := kinds[string(key)]; !ok {
			kinds[string(key)] = len(kinds)
		}
		return kinds[string(key)]
	}
	p := &w.Problem
	for _, c := range computers {
		capacity := make([]int64, len(w.Resources))
		for i, r := range w.Resources {
			capacity[i] = room(r, c)
		}
		kind := kindOf(capacity, len(sets), func(i int) bool { return sets[i].Has(c) })
		if kind == len(p.Bins) {
			p.Bins, w.Computers = append(p.Bins, packing.Bin{Capacity: capacity}), append(w.Computers, nil)
		}
		p.Bins[kind].Count, w.Computers[kind] = p.Bins[kind].Count+1, append(w.Computers[kind], c)
	}
	allowed := make([][]bool, len(sets))
	for i, set := range sets {
		for b := 0; len(set) < len(computers) && b < len(p.Bins); b++ {
			allowed[i] = append(allowed[i], set.Has(w.Computers[b][0]))
		}
	}
	clear(kinds)
	for i, c := range copies {
		size := make([]int64, len(w.Resources))
		for _, takes := range c.takes {
			if r, ok := slices.BinarySearch(w.Resources, takes.Resource); ok {
				size[r] = takes.Amount
			}
		}
		kind := kindOf(append(slices.Clip(size), int64(setOf[i])), 0, nil)
		if kind == len(p.Items) {
			p.Items, w.Items = append(p.Items, packing.Item{Size: size, Allowed: allowed[setOf[i]]}), append(w.Items, nil)
		}
		p.Items[kind].Count, w.Items[kind] = p.Items[kind].Count+1, append(w.Items[kind], c.Item)
	}
}
