package rules

import (
	"encoding/binary"
	"slices"
)

// A Set is a list of indices in increasing order. Sets are shared between
// states, so no method changes its receiver.
type Set []int

// SetOf returns the set of the given indices.
func SetOf(members ...int) Set {
	if len(members) == 0 {
		return nil
	}
	s := slices.Clone(members)
	slices.Sort(s)
	return slices.Compact(s)
}

// Has reports whether x is in the set.
func (s Set) Has(x int) bool {
	_, ok := slices.BinarySearch(s, x)
	return ok
}

// Equal reports whether two sets have the same members.
func (s Set) Equal(t Set) bool { return slices.Equal(s, t) }

// With returns the set with x added.
func (s Set) With(x int) Set {
	i, ok := slices.BinarySearch(s, x)
	if ok {
		return s
	}
	return slices.Insert(slices.Clip(s), i, x)
}

// Without returns the set with x removed.
func (s Set) Without(x int) Set { return s.Where(func(y int) bool { return y != x }) }

// Union returns the members of either set.
func (s Set) Union(t Set) Set { return SetOf(slices.Concat(s, t)...) }

// Minus returns the members that are not in t.
func (s Set) Minus(t Set) Set { return s.Where(func(x int) bool { return !t.Has(x) }) }

// Where returns the members that pass the test.
func (s Set) Where(keep func(int) bool) Set {
	var kept Set
	for _, x := range s {
		if keep(x) {
			kept = append(kept, x)
		}
	}
	return kept
}

// Among returns the members that are marked, such as the live ones.
func (s Set) Among(marked []bool) Set {
	if s.Count(marked) == len(s) {
		return s
	}
	return s.Where(func(x int) bool { return marked[x] })
}

// Count returns the number of members that are marked.
func (s Set) Count(marked []bool) int {
	n := 0
	for _, x := range s {
		if marked[x] {
			n++
		}
	}
	return n
}

// AppendKey appends bytes that are equal just for equal sets, and that mark their own end.
func (s Set) AppendKey(key []byte) []byte {
	for _, x := range s {
		key = binary.AppendUvarint(key, uint64(x)+1)
	}
	return append(key, 0)
}
