package search

import (
	"context"
	"slices"
	"sync"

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
	if s.NoLemmas || opts.Salvage {
		return opts
	}
	opts.Fewest = func(failed rules.Set, depth int) []int { return s.lemmasAt(failed, depth).demand.Copies }
	if !s.Shortcuts { // which would apply the same bounds before there is a formula
		opts.Lemmas = func(ctx context.Context, failed rules.Set, depth int) frames.Lemmas {
			return s.lemmasAt(failed, depth).get(ctx)
		}
	}
	return opts
}

// A lemmaCache lets the frames with one failed set and depth share the work. It is safe for concurrent use.
type lemmaCache struct {
	mu      sync.Mutex
	bounds  *counting.Bounds
	entries map[lemmaKey]*lemmaEntry
}

type lemmaKey struct {
	failed string
	depth  int
}

type lemmaEntry struct {
	demand *counting.Demand

	mu     sync.Mutex
	lemmas *frames.Lemmas // nil until asked for
}

func (s *search) lemmasAt(failed rules.Set, depth int) *lemmaEntry {
	const mostComponents = 500_000 // over all entries, to bound the memory
	c, key := &s.lemmas, lemmaKey{string(failed.AppendKey(nil)), depth}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.bounds == nil {
		if c.bounds = s.bounds; c.bounds == nil {
			c.bounds = counting.New(s.sys, s.def)
		}
	}
	if c.entries[key] == nil {
		if c.entries == nil || len(c.entries)*len(s.sys.Software) > mostComponents {
			c.entries = map[lemmaKey]*lemmaEntry{}
		}
		c.entries[key] = &lemmaEntry{demand: c.bounds.Relax(counting.Question{Failed: slices.Clone(failed), Depth: depth}).Demand()}
	}
	return c.entries[key]
}

func (e *lemmaEntry) get(ctx context.Context) frames.Lemmas {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.lemmas != nil {
		return *e.lemmas
	}
	lemmas := frames.Lemmas{Exposures: e.demand.Exposures()}
	if inequality, ok := e.demand.Inequality(ctx); ok {
		lemmas.Inequalities, lemmas.Needed = []counting.Inequality{inequality}, inequality.Summands
	}
	if ctx.Err() == nil { // or one may be missing
		e.lemmas = &lemmas
	}
	return lemmas
}
