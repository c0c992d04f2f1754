// Package explain says why a model is not resilient and what would mend it.
package explain

import (
	"context"

	"github.com/outlast/outlast/engine"
)

// Explain explains the result that an engine gave for a problem.
func Explain(_ context.Context, _ engine.Engine, p engine.Problem, r engine.Result) (*Explanation, error) {
	return &Explanation{System: p.System, Verdict: r.Verdict, Reason: r.Reason}, nil
}

// Brief returns a losing history of a refused problem, or nil if none was found in time.
func Brief(context.Context, engine.Engine, engine.Problem) (*History, error) { return nil, nil }

// Lines tells the history in plain text.
func (h *History) Lines() []string { return []string{h.Cause} }

// Events returns the events as the command line writes them. It is never nil.
func (h *History) Events() []string {
	events := make([]string, len(h.Steps))
	for i, step := range h.Steps {
		events[i] = h.System.FormatEvent(step.Event)
	}
	return events
}
