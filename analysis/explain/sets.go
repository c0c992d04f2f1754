package explain

import (
	"slices"

	"github.com/outlast/outlast/rules"
)

func setOf(names []string) map[string]bool {
	set := make(map[string]bool, len(names))
	for _, name := range names {
		set[name] = true
	}
	return set
}

func at[T any](items []T, indices rules.Set) (chosen []T) {
	for _, i := range indices {
		chosen = append(chosen, items[i])
	}
	return chosen
}

func where[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}

func upTo(n int) rules.Set {
	set := make(rules.Set, n)
	for i := range set {
		set[i] = i
	}
	return set
}

func distinct(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }
