package search

import (
	"slices"

	"github.com/outlast/outlast/encode/internal/frames"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/rules"
)

// frameOptions says what the search's formulas express, and which lemmas they state.
func (s *search) frameOptions() frames.Options {
	opts := frames.Options{
		Definition: s.def, Extension: s.Extension, Salvage: s.problem.Goal == engine.Salvage,
		ExactService: !s.problem.Any && slices.ContainsFunc(s.problem.Metric, frames.PrefersLessService),
	}
	if !s.NoLemmas && !opts.Salvage {
		bounds := s.bounds
		if bounds == nil {
			bounds = counting.New(s.sys, s.def)
		}
		opts.Fewest = func(failed rules.Set, depth int) []int {
			return bounds.Relax(counting.Question{Failed: failed, Depth: depth}).Demand().Copies
		}
	}
	return opts
}
