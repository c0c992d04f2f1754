package size

import (
	"context"
	"fmt"
	"slices"

	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/failures"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// Failures finds the greatest max for a type of hardware that is resilient, from 0 to
// upTo. All else in the failure model stays; a type without a bound is given one.
func Failures(ctx context.Context, eng engine.Engine, p engine.Problem, hardwareType string, upTo int) (*Answer, error) {
	s := newSearch(eng, p, func(n int) whatif.Edit { return whatif.SetMax(hardwareType, n) })
	covered, err := ofType(p.System, hardwareType)
	if err != nil {
		return nil, err
	}
	low := len(p.Failed.Where(covered.Has))
	if low > upTo {
		return nil, fmt.Errorf("%d of type %s have failed already, which is more than --up-to", low, hardwareType)
	}
	widest, err := s.Pose(s.Model(s.edit(len(covered))))
	if err != nil {
		return nil, err
	}
	// Above high, a greater max allows no further crash.
	possible := low + failures.Most(widest.System, covered, widest.Failed.Where(covered.Has), false)
	high := max(low, min(upTo, possible))
	s.run(ctx, whatif.Range{Low: low, High: high, Greatest: true, Monotone: s.MonotoneInFailures()}, s.judge)
	switch {
	case !s.Found && len(s.Undecided) > 0:
		return s.finish(ctx, low, "No max for %s was found to be resilient.", hardwareType)
	case !s.Found:
		return s.finish(ctx, low, "No max for %s is resilient, not even %d.", hardwareType, low)
	case s.Value < high:
		return s.finish(ctx, s.Value+1, "%d is the greatest max for %s that %s resilient.", s.Value, hardwareType, s.is())
	}
	s.Value = upTo
	switch high {
	case len(covered):
		s.note("It survives the loss of all %d of that type.", high)
	case possible:
		s.note("Raise those bounds to ask about more.")
		which := hardwareType
		if p.Definition.WorstCaseOnly { // a lower max makes other sets the largest, and was not solved
			which += fmt.Sprintf(" from %d up", high)
		}
		return s.finish(ctx, high, "Any max for %s is resilient, but only because the model's other bounds let at most %d of the %d fail.",
			which, high, len(covered))
	default:
		s.note("A greater --up-to may find more.")
	}
	return s.finish(ctx, high, "Even max: %d for %s, the greatest that was asked about, is resilient.", upTo, hardwareType)
}

func ofType(sys *rules.System, hardwareType string) (rules.Set, error) {
	var covered rules.Set
	types := []string{"computer"}
	for h, hw := range sys.Hardware {
		class := failures.Class(sys, h)
		if hw.Type == hardwareType || class == hardwareType {
			covered = append(covered, h)
		}
		types = append(types, class, hw.Type)
	}
	if covered == nil {
		return nil, fmt.Errorf("no hardware has the type %q; the model has %s", hardwareType, text.Some(slices.Compact(slices.Sorted(slices.Values(types)))))
	}
	return covered, nil
}
