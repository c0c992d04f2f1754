package size

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/outlast/outlast/analysis/internal/numbers"
	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/failures"
	"github.com/outlast/outlast/internal/text"
)

// Frontier is [Cheapest] for each max of the bound on a type of hardware, from 1 until no mix
// is resilient, or no more of that type can crash. A type without a bound is given one.
func Frontier(ctx context.Context, eng engine.Engine, p engine.Problem, entries []string, hardwareType string, upTo int) (*Curve, error) {
	c, err := newChoice(eng, p, entries, upTo)
	if err != nil {
		return nil, err
	}
	low, high, err := c.maxRange(hardwareType)
	if err != nil {
		return nil, err
	}
	curve := &Curve{Complete: true, Current: c.current, Notes: c.notes, Blocking: p.Blocking(), caveats: c.caveats}
	end := fmt.Sprintf("No more than %d of that type can crash.", high)
	var easier *mixSearch
	for n := low; n <= max(low, high); n++ {
		s, err := c.newMixSearch(c.Model(whatif.SetMax(hardwareType, n)))
		if err != nil {
			return nil, err
		}
		if easier != nil && c.MonotoneInFailures() {
			s.inherit(easier)
		}
		mix, err := s.run(ctx)
		if err != nil {
			return nil, err
		}
		for _, note := range mix.Notes {
			if !slices.Contains(curve.Notes, note) {
				curve.Notes = append(curve.Notes, note)
			}
		}
		if !mix.Found {
			if curve.Complete = mix.Optimal; mix.Optimal {
				end = fmt.Sprintf("With max: %d for %s, no mix with up to %d of each is resilient.", n, hardwareType, upTo)
			} else {
				end = fmt.Sprintf("With max: %d for %s, no mix was found to be resilient, though one may be.", n, hardwareType)
			}
			break
		}
		curve.Points, easier = append(curve.Points, Point{n, mix}), s
	}
	if curve.Summary = end; len(curve.Points) > 0 {
		last := curve.Points[len(curve.Points)-1]
		curve.Summary = fmt.Sprintf("A mix that costs %s survives %s of type %s. %s%s",
			last.Mix.Price, text.Count(last.Failures, "crash", "crashes"), hardwareType, end, c.caveats.Qualification())
	}
	return curve, nil
}

// maxRange returns the first max to ask about, and the most of the type that can crash in any mix.
func (c *choice) maxRange(hardwareType string) (low, high int, err error) {
	covered, err := ofType(c.Base.System, hardwareType)
	if err != nil {
		return 0, 0, err
	}
	counts := slices.Clone(c.own)
	for _, e := range c.chosen {
		counts[e] = max(counts[e], c.upTo)
	}
	widest, err := whatif.Recount(c.Model(whatif.SetMax(hardwareType, numbers.Sum(counts)+len(covered))), counts)
	if err != nil {
		return 0, 0, err
	}
	p, err := c.TryPose(widest.Model)
	if err != nil {
		return 0, 0, fmt.Errorf("with %d of each the model is not valid: %w", c.upTo, err)
	}
	if covered, err = ofType(p.System, hardwareType); err != nil {
		return 0, 0, err
	}
	failed := p.Failed.Where(covered.Has)
	return max(1, len(failed)), len(failed) + failures.Most(p.System, covered, failed, false), nil
}

// inherit takes over what a search with fewer crashes has refused.
func (s *mixSearch) inherit(easier *mixSearch) {
	s.floor, s.refused, s.invalid = easier.answer().LowerBound, easier.refused, easier.invalid
	maps.Copy(s.verdicts, easier.verdicts)
	maps.DeleteFunc(s.verdicts, func(_ string, verdict engine.Verdict) bool { return verdict != engine.NotResilient })
}
