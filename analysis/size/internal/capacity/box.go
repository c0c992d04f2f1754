package capacity

import (
	"math"
	"slices"

	"github.com/outlast/outlast/analysis/internal/numbers"
	"github.com/outlast/outlast/models"
)

// A Box holds all counts from Low to High. Boxes share those lists, so none is changed in place.
type Box struct{ Low, High []int }

// Split returns the part in which an entry has at most n, and the rest.
func (b Box) Split(entry, n int) (below, above Box) {
	below, above = Box{b.Low, slices.Clone(b.High)}, Box{slices.Clone(b.Low), b.High}
	below.High[entry], above.Low[entry] = n, n+1
	return below, above
}

// Single reports whether the box holds just one choice of counts.
func (b Box) Single() bool { return slices.Equal(b.Low, b.High) }

// A Relaxed box has been solved with fractions of computers.
type Relaxed struct {
	Box
	// Bound is a price that no admitted counts in the box are below.
	Bound  models.Price
	counts []float64
}

const tolerance = 1e-6

// Relax solves the linear program of a box. It returns false if the box has no counts that are admitted.
func (c *Constraints) Relax(box Box) (Relaxed, bool) {
	if !c.Admit(box.High) {
		return Relaxed{}, false
	}
	r := Relaxed{Box: box, Bound: c.Price(box.Low), counts: make([]float64, len(box.Low))}
	var lp covering
	var free []int
	var step models.Price // every price in the box is that of Low and a multiple of this
	column := make([]int, len(box.Low))
	for e, low := range box.Low {
		if r.counts[e] = float64(low); low < box.High[e] {
			column[e], free, step = len(free), append(free, e), numbers.GCD(step, c.prices[e])
			lp.cost, lp.most = append(lp.cost, float64(c.prices[e])), append(lp.most, float64(box.High[e]-low))
		}
	}
	for i := range c.rows {
		row := &c.rows[i]
		whole, shares := float64(row.need)+c.loss(row, box), make([]float64, len(free))
		short := 1.0
		for _, t := range row.terms {
			share, low := float64(t.holds)/whole, box.Low[t.entry]-t.first
			if len(row.terms) > 1 { // else the pieces before the first must be bought too
				low = max(0, low)
			}
			if short -= share * float64(low); box.Low[t.entry] < box.High[t.entry] {
				shares[column[t.entry]] = share
			}
		}
		if short > tolerance {
			lp.rows, lp.needs = append(lp.rows, shares), append(lp.needs, short)
		}
	}
	more, bound := lp.solve()
	for i, e := range free {
		r.counts[e] += more[i]
	}
	if step > 0 && bound > 0 {
		r.Bound += step * models.Price(math.Ceil(min(bound, float64(c.Price(box.High)-r.Bound))/float64(step)))
	}
	return r, true
}

// Branch splits a box that is not Single where that is most likely to raise the bound.
func (c *Constraints) Branch(r Relaxed) (below, above Box) {
	entry, at, best := -1, 0, -1
	for e, x := range r.counts {
		low, high := r.Low[e], r.High[e]
		if low == high {
			continue
		}
		n, rank := min(int(x+tolerance), high-1), 0
		switch used := x > float64(low)+tolerance; {
		case used && c.raisesLoss(r.Box, e):
			n, rank = low, 3
		case math.Abs(x-math.Round(x)) > tolerance:
			rank = 2
		case used:
			n, rank = int(math.Round(x))-1, 1
		}
		if rank > best || rank == best && c.prices[e] > c.prices[entry] {
			entry, at, best = e, n, rank
		}
	}
	return r.Split(entry, at)
}

// raisesLoss reports whether crashes take more once the entry is known to have a further computer.
func (c *Constraints) raisesLoss(box Box, entry int) bool {
	_, above := box.Split(entry, box.Low[entry])
	return slices.ContainsFunc(c.rows, func(r row) bool { return c.loss(&r, above) > c.loss(&r, box) })
}

// Cheap returns admitted counts in the box, the cheapest that a short search finds. It returns false if there are none.
func (c *Constraints) Cheap(box Box) ([]int, bool) {
	const mostBoxes = 500
	best := box.High
	for todo, boxes := []Box{box}, 0; len(todo) > 0 && boxes < mostBoxes; boxes++ {
		// Depth first finds counts soon; the oldest box, now and then, keeps the search from one corner.
		i := len(todo) - 1
		if boxes%(mostBoxes/10) == 0 {
			i = 0
		}
		r, ok := c.Relax(todo[i])
		if todo = slices.Delete(todo, i, i+1); !ok || r.Bound >= c.Price(best) && boxes > 0 {
			continue
		}
		rounded := make([]int, len(r.counts))
		for e, x := range r.counts {
			rounded[e] = int(math.Ceil(x - tolerance))
		}
		if c.Price(rounded) <= c.Price(best) && c.Admit(rounded) {
			best = rounded
		}
		if !r.Single() {
			below, above := c.Branch(r)
			todo = append(todo, below, above)
		}
	}
	return best, c.Admit(best)
}
