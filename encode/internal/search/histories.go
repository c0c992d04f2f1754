package search

import (
	"slices"

	"github.com/outlast/outlast/rules"
)

// histories unfolds the counterexamples that refuted a query, nearest first, for [engine.Result.Histories].
func (q *query) histories() (all [][]rules.Event) {
	const most = 1024 // counterexamples share parts, and may unfold to a vast tree
	type branch struct {
		before []rules.Event
		renamed
	}
	var todo []branch
	for _, c := range q.counterexamples {
		todo = append(todo, branch{nil, c})
	}
	for i := 0; i < len(todo) && i < most; i++ {
		at := todo[i]
		history := append(slices.Clip(at.before), at.rename.Event(at.event))
		if len(at.then) == 0 {
			all = append(all, history)
		}
		for _, sub := range at.then {
			todo = append(todo, branch{history, renamed{sub.counterexample, sub.rename.Then(at.rename)}})
		}
	}
	return all
}
