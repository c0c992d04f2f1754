package count

// Room. Whatever weights the copies are given, they weigh no more than the computers hold.

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/bits"
	"slices"

	"github.com/outlast/outlast/rules"
)

// ErrTooLarge means that a table passes a limit of the checker.
var ErrTooLarge = errors.New("its table is too large")

// These limits are part of the format: a proof within them is checked the same by every release.
const (
	// MostWeight bounds a weight, and what a bin holds. The sum of two does not overflow.
	MostWeight    = 1 << 60
	mostCopies    = 1 << 30
	mostResources = 32
	mostCells     = 1 << 22 // of one table: rows times resources
	mostWork      = 1 << 28 // cells read, in all the tables of a proof
)

// A kind is an item that has been checked. Its copies take at least its size of each resource.
type kind struct {
	count, weight int64
	size          []int64
	mayGo         func(c int) bool
}

// weighing is what must find room, and what the copies that cannot make way have used.
type weighing struct {
	kinds     []kind
	resources []int
	used      []int64  // by limit
	excess    *big.Int // the weight of the items, less what the computers so far hold
}

func (a *Argument) weigh(ctx context.Context, resources []string, items []Item) (*weighing, error) {
	named := func(name string) (int, bool) {
		r := slices.IndexFunc(a.sys.Resources, func(r rules.Resource) bool { return r.Name == name })
		return r, r >= 0
	}
	if len(resources) > mostResources {
		return nil, errors.New("it has too many resources")
	}
	fixed, counted := a.Fixed(), make([]bool, len(a.sys.Software))
	w := &weighing{used: a.sys.Load(fixed).Used, excess: new(big.Int)}
	var err error
	if w.resources, err = resolve(resources, named, len(a.sys.Resources)); err != nil {
		return nil, err
	}
	for i := 0; i < len(items) && ctx.Err() == nil; i++ {
		k, err := a.kindOf(&items[i], w.resources, fixed, counted)
		if err != nil {
			return nil, fmt.Errorf("item %d: %w", i+1, err)
		}
		w.kinds = append(w.kinds, k)
		w.excess.Add(w.excess, product(k.count, k.weight))
	}
	return w, ctx.Err()
}

func (a *Argument) kindOf(it *Item, resources []int, fixed rules.Placement, counted []bool) (kind, error) {
	k := kind{count: int64(it.Count), weight: it.Weight, size: slices.Repeat([]int64{math.MaxInt64}, len(resources))}
	software, err := resolve(it.Software, a.sys.SoftwareNamed, len(a.sys.Software))
	switch {
	case err != nil:
		return k, err
	case it.Count < 1 || it.Count > mostCopies || it.Weight < 1 || it.Weight > MostWeight:
		return k, errors.New("its count or its weight is out of range")
	case software.Count(counted) > 0:
		return k, errors.New("a component is in an earlier item too")
	}
	for _, s := range software {
		counted[s] = true
		for i, r := range resources {
			k.size[i] = min(k.size[i], a.sys.Software[s].Demand(r))
		}
	}
	if it.Spread != 0 || it.Domain != "" {
		domain, err := a.share(it, software, fixed)
		k.mayGo = func(c int) bool {
			return domain.Has(c) && slices.ContainsFunc(software, func(s int) bool { return a.mayHaveCopy(s, c) })
		}
		return k, err
	}
	if it.Count > a.Least(software, fixed) {
		return k, errors.New("fewer copies may do")
	}
	counts := software.Where(func(s int) bool { return fixed[s].Copies() < max(1, a.copies[s]) })
	k.mayGo = func(c int) bool { return slices.ContainsFunc(counts, func(s int) bool { return a.MayTake(s, c) }) }
	return k, nil
}

// free returns what the fixed copies leave of a limit.
func (w *weighing) free(sys *rules.System, limit int) int64 {
	return sys.Limits[limit].Capacity - w.used[limit]
}

// verdict is nil once the computers are known to hold less than the items weigh. Those that are not covered must take none.
func (w *weighing) verdict(ctx context.Context, sys *rules.System, covered []bool) error {
	for c := 0; c < len(covered) && ctx.Err() == nil; c++ {
		if !covered[c] && slices.ContainsFunc(w.kinds, func(k kind) bool { return k.mayGo(c) }) {
			return fmt.Errorf("nothing bounds what %s holds", sys.Hardware[c].Name)
		}
	}
	if ctx.Err() == nil && w.excess.Sign() <= 0 {
		return errors.New("the items weigh no more than the computers hold")
	}
	return ctx.Err()
}

// shortage is a contradiction. No limit holds more weight than it would if it took
// the copies with the most weight for their size first, and a fraction of the last.
func (a *Argument) shortage(ctx context.Context, short *Shortage) error {
	w, err := a.weigh(ctx, []string{short.Resource}, short.Items)
	if err != nil {
		return err
	}
	slices.SortStableFunc(w.kinds, func(k, l kind) int { return compareProducts(l.weight, k.size[0], k.weight, l.size[0]) })
	covered := make([]bool, len(a.sys.Computers))
	for c, limits := range a.sys.Resources[w.resources[0]].LimitsOn {
		if covered[c] || len(limits) == 0 || ctx.Err() != nil {
			continue
		}
		room, computers := w.free(a.sys, limits[0]), a.sys.Limits[limits[0]].Computers
		whole := room
		for _, k := range w.kinds {
			size := k.size[0]
			if size > whole || !slices.ContainsFunc(computers, k.mayGo) {
				continue
			}
			if size > 0 && k.count > room/size {
				fraction := product(room, k.weight)
				w.excess.Sub(w.excess, fraction.Quo(fraction, big.NewInt(size))) // weights are whole numbers
				break
			}
			room -= k.count * size
			w.excess.Sub(w.excess, product(k.count, k.weight))
		}
		for _, other := range computers {
			covered[other] = true
		}
	}
	return w.verdict(ctx, a.sys, covered)
}

// packing is a contradiction. Each bin is checked as one computer that has the most room of any in it, and takes what any may.
func (a *Argument) packing(ctx context.Context, p *Packing) error {
	w, err := a.weigh(ctx, p.Resources, p.Items)
	if err != nil {
		return err
	}
	covered, work := make([]bool, len(a.sys.Computers)), mostWork
	for i, bin := range p.Bins {
		computers, err := resolve(bin.Computers, a.sys.HardwareNamed, len(a.sys.Computers))
		if err == nil && (len(computers) == 0 || computers.Count(covered) > 0 || bin.Holds < 0 || bin.Holds > MostWeight) {
			err = errors.New("it is empty, repeats a computer, or holds a weight that is out of range")
		}
		room := make([]int64, len(w.resources))
		for _, c := range computers {
			covered[c] = true
			for j, r := range w.resources {
				free := int64(math.MaxInt64)
				for _, limit := range a.sys.Resources[r].LimitsOn[c] {
					free = min(free, w.free(a.sys, limit))
				}
				room[j] = max(room[j], free)
			}
		}
		if err == nil {
			kinds := slices.DeleteFunc(slices.Clone(w.kinds), func(k kind) bool { return !slices.ContainsFunc(computers, k.mayGo) })
			err = holdsAtMost(ctx, bin.Holds, room, kinds, &work)
		}
		if err != nil {
			return fmt.Errorf("bin %d: %w", i+1, err)
		}
		w.excess.Sub(w.excess, product(int64(len(computers)), bin.Holds))
	}
	return w.verdict(ctx, a.sys, covered)
}

// holdsAtMost fills in the table of the knapsack problem, a copy at a time: for each room that can be left, the most weight that leaves it.
func holdsAtMost(ctx context.Context, holds int64, room []int64, kinds []kind, work *int) error {
	type row struct {
		room   []int64
		weight int64
	}
	// densest has, by kind and resource, the one from there on with the most weight for its size.
	densest := make([][]*kind, len(kinds))
	for i := len(kinds) - 1; i >= 0; i-- {
		densest[i] = slices.Repeat([]*kind{&kinds[i]}, len(room))
		for r := 0; r < len(room) && i+1 < len(kinds); r++ {
			if d := densest[i+1][r]; compareProducts(d.weight, kinds[i].size[r], kinds[i].weight, d.size[r]) > 0 {
				densest[i][r] = d
			}
		}
	}
	table, rest, key := []row{{room, 0}}, make([]int64, len(room)), []byte(nil)
	index := map[string]int{} // of the rows but the first, by their room
	for i, k := range kinds {
		for n, changed := int64(0), true; n < k.count && changed; n++ {
			if *work -= len(table) * (len(room) + 1); *work < 0 || len(table)*len(room) > mostCells || ctx.Err() != nil {
				return ErrTooLarge
			}
			changed = false
			for _, old := range slices.Clone(table) {
				weight, fits, matters := old.weight+k.weight, true, true
				for r := range room {
					rest[r] = old.room[r] - k.size[r]
					if room[r] == math.MaxInt64 { // it has no limit
						rest[r] = room[r]
					} else if fits = fits && rest[r] >= 0; fits && weight <= holds {
						// A row does not matter if it stays within the bound even when filled up with the densest kind.
						matters = matters && compareProducts(rest[r], densest[i][r].weight, holds-weight+1, densest[i][r].size[r]) >= 0
					}
				}
				if fits && weight > holds {
					return errors.New("a computer may hold more weight")
				} else if !fits || !matters {
					continue
				}
				key = key[:0]
				for _, amount := range rest {
					key = binary.AppendVarint(key, amount)
				}
				if j, ok := index[string(key)]; !ok {
					index[string(key)], table, changed = len(table), append(table, row{slices.Clone(rest), weight}), true
				} else if weight > table[j].weight {
					table[j].weight, changed = weight, true
				}
			}
		}
	}
	return nil
}

func product(a, b int64) *big.Int { return new(big.Int).Mul(big.NewInt(a), big.NewInt(b)) }

// compareProducts compares a·b with c·d, exactly. None is negative.
func compareProducts(a, b, c, d int64) int {
	high, low := bits.Mul64(uint64(a), uint64(b))
	otherHigh, otherLow := bits.Mul64(uint64(c), uint64(d))
	return slices.Compare([]uint64{high, low}, []uint64{otherHigh, otherLow})
}
