package search

// This file has all that the search asks package rules about events and actions.

import (
	"context"

	"github.com/outlast/outlast/encode/internal/frames"
	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/rules"
)

// ask returns the query that an event puts to a state of a node.
func (s *search) ask(w *worker, n *node, state rules.State, e rules.Event) *query {
	after := s.sys.After(state, e)
	question := counting.Question{Failed: after.Failed, Depth: frames.Deeper(n.depth), From: after.Placement, Recovery: e.Recover}
	return &query{search: s, Question: question, event: e, before: state.Placement, w: w, level: n.level + 1}
}

// order returns actions that lead to the target.
// For a guess it soon gives up, with rules.ErrBudget.
func (q *query) order(ctx context.Context, target rules.Placement, guess bool) ([]rules.Action, error) {
	if guess {
		return q.sys.TryOrder(ctx, q.state(q.From), q.event, target)
	}
	return q.sys.OrderAfter(ctx, q.state(q.From), q.event, target)
}

// replay returns the answer that actions from order lead to.
func (q *query) replay(actions []rules.Action) (*answer, error) {
	to, err := q.sys.Replay(q.state(q.From), q.event, actions)
	if err != nil {
		return nil, fault("ordered actions do not replay: %w", err)
	}
	return &answer{placement: to.Placement, actions: actions}, nil
}
