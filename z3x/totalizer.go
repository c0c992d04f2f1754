package z3x

// The totalizer (Bailleux and Boufkhad; with weights Joshi, Martins and Manquinho) is a binary tree with,
// at each node, an output for each sum that its leaves can make. It propagates all that follows.

import (
	"maps"
	"slices"
)

// totalizer builds the tree, or reports that it is too large.
func (c circuit) totalizer(s *sum) (Term, bool) {
	ws, k := c.lightestFirst(s)
	budget := mostNodes
	// Sums above k are all alike, and one that the other leaves cannot bring above k is left out.
	var outputs func(ws []Weighted) (sums []Weighted, weight int64)
	outputs = func(ws []Weighted) (sums []Weighted, weight int64) {
		if len(ws) == 1 {
			return []Weighted{{True, 0}, ws[0]}, ws[0].Weight
		}
		left, leftWeight := outputs(ws[:len(ws)/2])
		right, rightWeight := outputs(ws[len(ws)/2:])
		if budget -= len(left) * len(right); budget < 0 {
			return nil, 0
		}
		weight = leftWeight + rightWeight
		ways := map[int64][]Term{}
		for _, a := range left {
			for _, b := range right {
				if total := min(a.Weight+b.Weight, k+1); total+s.total.Int64()-weight > k {
					ways[total] = append(ways[total], c.And(a.Term, b.Term))
				}
			}
		}
		for _, total := range slices.Sorted(maps.Keys(ways)) {
			sums = append(sums, Weighted{c.Or(ways[total]...), total})
		}
		return sums, weight
	}
	sums, _ := outputs(ws)
	if budget < 0 {
		return False, false
	}
	return sums[len(sums)-1].Term.Not(), true
}
