package z3x

import (
	"math"
	"slices"
	"sort"
)

// A decision diagram propagates all that follows from a sum, but can grow exponentially.

// An interval is a range of bounds that some inputs reach under the same condition.
type interval struct {
	low, high int64
	reached   Term
}

// diagram builds a reduced ordered decision diagram as in Abío et al., "A New
// Look at BDDs for Pseudo-Boolean Constraints", or reports that it is too large.
func (c circuit) diagram(s *sum, budget int) (Term, bool) {
	ws := make([]Weighted, len(c.inputs))
	for i, input := range c.inputs {
		ws[i] = Weighted{input, s.weights[i].Int64()}
	}
	sort.SliceStable(ws, func(i, j int) bool { return ws[i].Weight > ws[j].Weight })
	rest := make([]int64, len(ws)+1)
	for i, w := range slices.Backward(ws) {
		rest[i] = rest[i+1] + w.Weight
	}

	const infinity = math.MaxInt64 / 2
	levels := make([][]interval, len(ws)) // each sorted
	var reach func(i int, bound int64) interval
	reach = func(i int, bound int64) interval {
		switch {
		case bound <= 0 || budget < 0:
			return interval{-infinity, 0, True}
		case bound > rest[i]:
			return interval{rest[i] + 1, infinity, False}
		}
		at := sort.Search(len(levels[i]), func(j int) bool { return levels[i][j].high >= bound })
		if at < len(levels[i]) && levels[i][at].low <= bound {
			return levels[i][at]
		}
		budget--
		w := ws[i]
		with, without := reach(i+1, bound-w.Weight), reach(i+1, bound)
		// Since without implies with, this is if-then-else in two clauses.
		reached := c.And(with.reached, c.Or(w.Term, without.reached))
		found := interval{max(with.low+w.Weight, without.low), min(with.high+w.Weight, without.high), reached}
		levels[i] = slices.Insert(levels[i], at, found)
		return found
	}
	root := reach(0, s.bound.Int64())
	return root.reached, budget >= 0
}
