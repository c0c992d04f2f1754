package search

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/outlast/outlast/encode/internal/frames"
	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/internal/greedy"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// A ranked answer knows its quality.
type ranked struct {
	*answer
	quality rules.Quality
	scores  []int64 // by goal
}

func (q *query) rank(a *answer) ranked {
	state := q.state(a.placement)
	r := ranked{a, q.sys.Quality(state, q.From), make([]int64, len(q.goals))}
	for i, goal := range q.goals {
		if goal.Measure == frames.Kept {
			r.scores[i] = int64(len(q.sys.Critical(q.Failed)) - len(q.sys.Availability(state).Missing()))
		} else {
			r.scores[i] = goal.Score(r.quality)
		}
	}
	return r
}

func (r ranked) beats(other ranked) bool { return slices.Compare(r.scores, other.scores) > 0 }

// upperBound returns a score for goal i that no answer exceeds while it ties with r on the earlier ones.
func (q *query) upperBound(demand func() *counting.Demand, r ranked, i int) int64 {
	switch {
	case q.goals[i].Measure == rules.Changes && q.From == nil:
		return 0
	case q.bounds != nil:
		return demand().BestScore(q.goals, i, r.quality)
	}
	return math.MaxInt64
}

// improve returns the best answer, one goal after another. With an error, it
// returns the best that it had found. A gap in its proof is noted in notOptimal.
func (q *query) improve(ctx context.Context, a *answer) (_ *answer, err error) {
	best, guessed := q.rank(a), false
	demand := sync.OnceValue(func() *counting.Demand { return q.bounds.Relax(q.Question).Demand() })
	for i := range q.goals {
		high := q.upperBound(demand, best, i)
		if !guessed && best.scores[i] < high {
			if best, err = q.guessBetter(ctx, best); err != nil {
				return best.answer, err
			}
			if best, err = q.guessFewer(ctx, best); err != nil {
				return best.answer, err
			}
			guessed = true
		}
		// Asking for one more settles an optimum at once; asking for half the gap closes a wide one.
		for leap := false; best.scores[i] < high; leap = !leap {
			target := best.scores[i] + 1
			if leap {
				target += (high - target) / 2
			}
			r, most, err := q.reach(ctx, append(best.scores[:i:i], target))
			if err != nil {
				return best.answer, err
			}
			a, ok := r.Found()
			if !ok {
				high, q.notOptimal = target-1, cmp.Or(q.notOptimal, r.GaveUp())
				continue
			}
			got := q.rank(a)
			if got.scores[i] < target || !slices.Equal(got.scores[:i], best.scores[:i]) {
				if q.sys.Guarantees(formulaIsExact) && q.Inexact == nil { // else an earlier optimum may have been missed
					return best.answer, fault("the solver and the rules disagree on quality: %v, to better %v", got.scores, best.scores)
				}
				q.exclude(exclusion{placement: a.placement}, nil) // from now on it cannot beat the best
			}
			if high = min(high, most); got.beats(best) {
				best = got
			}
		}
	}
	return best.answer, nil
}

// guessBetter tries each greedy proposal that would be an improvement.
func (q *query) guessBetter(ctx context.Context, best ranked) (ranked, error) {
	for attempt := range greedy.Attempts {
		c := q.propose(ctx, attempt)
		if c.placement == nil || !q.rank(&answer{placement: c.placement}).beats(best) {
			continue
		}
		r, err := q.try(ctx, c)
		if err != nil {
			return best, err
		}
		if a, ok := r.Found(); ok {
			best = q.rank(a)
		}
	}
	return best, nil
}

// reach looks for an answer to which the formula gives at least these scores on the
// first goals. It also returns the most that the last of those could be.
func (q *query) reach(ctx context.Context, scores []int64) (r result, most int64, err error) {
	if err := q.prepare(ctx); err != nil {
		return result{}, 0, err
	}
	f := q.formula
	assumptions := make([]z3x.Term, len(scores))
	for i, score := range scores {
		if i == len(f.sums) {
			f.sums = append(f.sums, f.root.Score(q.goals[i], q.From))
		}
		assumptions[i] = f.builder.Formula.AtLeast(f.sums[i], score)
	}
	for _, w := range f.sums[len(scores)-1] {
		most = min(most+max(0, w.Weight), math.MaxInt64/2)
	}
	r, err = q.solve(ctx, assumptions)
	return r, most, err
}
