package search

import (
	"context"
	"math"

	"github.com/outlast/outlast/encode/internal/shortcut"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// An objective is a term of the metric, by its index, or the number of critical functionalities kept.
type objective int

const keptCritical objective = -1

func objectives(p *engine.Problem) []objective {
	var goals []objective
	if p.Goal == engine.Salvage {
		goals = append(goals, keptCritical)
	}
	for i := 0; i < len(p.Metric) && !p.Any; i++ {
		goals = append(goals, objective(i))
	}
	return goals
}

// A ranked answer knows its quality.
type ranked struct {
	*answer
	quality rules.Quality
	kept    int64
}

func (q *query) rank(a *answer) ranked {
	state := q.state(a.placement)
	r := ranked{answer: a, quality: q.sys.Quality(state, q.From)}
	if q.problem.Goal == engine.Salvage {
		available := q.sys.Availability(state)
		for f := range q.sys.Functionalities {
			if q.sys.Functionalities[f].Critical && available.Available(f) {
				r.kept++
			}
		}
	}
	return r
}

func (q *query) score(r ranked, goal objective) int64 {
	if goal == keptCritical {
		return r.kept
	}
	return q.problem.Metric[goal].Score(r.quality)
}

// ceiling returns a score that no answer exceeds while it ties with r on the earlier goals.
func (q *query) ceiling(r ranked, goal objective) int64 {
	switch {
	case goal != keptCritical && q.problem.Metric[goal].Measure == rules.Changes && q.From == nil:
		return 0
	case goal != keptCritical && q.shortcuts != nil:
		return q.shortcuts.Optimistic(q.Question, q.problem.Metric, int(goal), r.quality)
	}
	return math.MaxInt64
}

// improve returns the best answer, one goal after another. With an error, it
// returns the best that it had found.
func (q *query) improve(ctx context.Context, a *answer) (*answer, error) {
	best, guessed := q.rank(a), q.shortcuts == nil
	var proved []int64 // the best scores of the goals before
	for _, goal := range q.goals {
		high := q.ceiling(best, goal)
		var err error
		if !guessed && q.score(best, goal) < high {
			if best, err = q.guessBetter(ctx, best); err != nil {
				return best.answer, err
			}
			guessed = true
		}
		// Asking for one more settles an optimum at once; asking for half the gap closes a wide one.
		for leap := false; q.score(best, goal) < high; leap = !leap {
			target := q.score(best, goal) + 1
			if leap {
				target += (high - target) / 2
			}
			better, most, err := q.reach(ctx, append(proved, target))
			switch {
			case err != nil:
				return best.answer, err
			case better == nil:
				high = target - 1
			default:
				best, high = q.rank(better), min(high, most)
			}
		}
		proved = append(proved, q.score(best, goal))
	}
	return best.answer, nil
}

// guessBetter tries each shortcut whose proposal would be an improvement.
func (q *query) guessBetter(ctx context.Context, best ranked) (ranked, error) {
	for attempt := range shortcut.Attempts {
		c := q.propose(ctx, attempt)
		if c.placement == nil || q.problem.Metric.Compare(q.sys.Quality(q.state(c.placement), q.From), best.quality) <= 0 {
			continue
		}
		a, err := q.try(ctx, c)
		if err != nil {
			return best, err
		}
		if a != nil {
			best = q.rank(a)
		}
	}
	return best, nil
}

// reach looks for an answer with at least these scores on the first goals. It
// also returns the most that the last of those could be.
func (q *query) reach(ctx context.Context, scores []int64) (a *answer, most int64, err error) {
	if err := q.prepare(ctx); err != nil {
		return nil, 0, err
	}
	f := q.formula
	assumptions := make([]z3x.Term, len(scores))
	for i, score := range scores {
		if i == len(f.sums) && q.goals[i] == keptCritical {
			f.sums = append(f.sums, f.root.Kept())
		} else if i == len(f.sums) {
			f.sums = append(f.sums, f.root.Score(q.problem.Metric[q.goals[i]], q.From))
		}
		assumptions[i] = f.builder.Formula.AtLeast(f.sums[i], score)
	}
	for _, w := range f.sums[len(scores)-1] {
		most = min(most+max(0, w.Weight), math.MaxInt64/2)
	}
	if a, err = q.solve(ctx, assumptions); a == nil {
		return nil, most, err
	}
	r := q.rank(a)
	for i, score := range scores {
		if got := q.score(r, q.goals[i]); got < score || got > score && i < len(scores)-1 {
			return nil, most, fault("the solver and the rules disagree on quality: %d where %d was due", got, score)
		}
	}
	return a, most, nil
}
