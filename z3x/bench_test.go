package z3x

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

// A packing asks for a bin for each item, within two kinds of capacity.
type packing struct {
	*Formula
	in [][]Term // by item and bin
	up []Term   // by bin: it may be used
}

// newPacking fills the given percentage of the bins with items of random sizes.
func newPacking(seed uint64, items, bins int, percent int64) packing {
	random := rand.New(rand.NewPCG(seed, 0))
	p := packing{Formula: NewFormula(), in: make([][]Term, items)}
	for range bins {
		p.up = append(p.up, p.Var("up"))
	}
	for i := range p.in {
		var once []Weighted
		for b := range bins {
			in := p.Var("in")
			p.Assert(p.Implies(in, p.up[b]))
			p.in[i], once = append(p.in[i], in), append(once, Weighted{in, 1})
		}
		p.Assert(p.And(p.AtLeast(once, 1), p.AtMost(once, 1)))
	}
	for _, unit := range []int64{8, 1000} {
		sizes, total := make([]int64, items), int64(0)
		for i := range sizes {
			sizes[i] = unit/8 + random.Int64N(unit)
			total += sizes[i]
		}
		for b := range bins {
			load := make([]Weighted, items)
			for i := range load {
				load[i] = Weighted{p.in[i][b], sizes[i]}
			}
			p.Assert(p.AtMost(load, total*100/percent/int64(bins)))
		}
	}
	return p
}

func BenchmarkFreshSolver(b *testing.B) {
	for _, size := range []struct {
		items, bins int
		percent     int64
	}{{1, 1, 50}, {8, 4, 70}, {30, 8, 80}, {120, 20, 80}, {500, 40, 75}, {14, 5, 97}, {30, 8, 93}} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			c := newContext(b)
			for seed := uint64(0); b.Loop(); seed++ {
				s := newSolver(b, c, newPacking(seed, size.items, size.bins, size.percent).Formula, PseudoBoolean)
				if _, err := s.Check(b.Context()); err != nil {
					b.Fatal(err)
				}
				s.Close()
			}
		})
	}
}
