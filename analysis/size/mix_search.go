package size

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/outlast/outlast/analysis/internal/numbers"
	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/analysis/size/internal/capacity"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/models"
)

// An effort bounds a search for the cheapest mix.
type effort struct {
	// inOrder is how many mixes are judged in order of price before any resilient one is sought.
	inOrder int
	// The search ends after so many questions, or so many that ran out of their time once a mix is known.
	questions, timeouts int
	boxes               int
	each                time.Duration
}

// smallModel is the most components for which every mix may be worth a question.
const smallModel = 60

func effortFor(ctx context.Context, components int) effort {
	e := effort{inOrder: 40, questions: 5000, timeouts: 3, boxes: 200_000, each: 10 * time.Second}
	if components > smallModel {
		e = effort{questions: 30, timeouts: 1, boxes: 4000, each: time.Second + time.Duration(components)*time.Millisecond/2}
	}
	if deadline, ok := ctx.Deadline(); ok {
		e.each = max(min(e.each, time.Until(deadline)/4), time.Until(deadline)/40)
	}
	return e
}

// leftOut is the verdict on counts that make no valid model.
const leftOut engine.Verdict = "left out"

// A mixSearch looks for the cheapest mix under one failure model.
type mixSearch struct {
	*choice
	model       *models.Model
	constraints *capacity.Constraints
	monotone    bool

	limit                      effort
	questions, timeouts, boxes int
	// strategiesOnly keeps the engine out of the first pass over a large model.
	strategiesOnly bool

	verdicts map[string]engine.Verdict
	// refused holds counts of which no part is resilient. It is empty unless monotone.
	refused [][]int
	// floor is a price below which nothing is resilient, as an easier question has shown.
	floor models.Price
	// open holds all counts that might be better than best, except for the undecided.
	open      boxQueue
	undecided []models.Price
	invalid   error

	best      []int
	bestModel *whatif.Recounted
}

func (c *choice) newMixSearch(m *models.Model) (*mixSearch, error) {
	counts := slices.Clone(c.own)
	for _, e := range c.chosen {
		counts[e]++
	}
	sample, err := whatif.Recount(m, counts)
	if err != nil {
		return nil, err
	}
	p, err := c.Pose(sample.Model)
	if err != nil {
		return nil, err
	}
	return &mixSearch{
		choice: c, model: m, constraints: capacity.New(p, sample.Source, c.prices),
		monotone: c.MonotoneInComputers(), verdicts: map[string]engine.Verdict{},
	}, nil
}

func (s *mixSearch) run(ctx context.Context) (*Mix, error) {
	s.limit = effortFor(ctx, len(s.Base.System.Software))
	s.push(s.all)
	if s.inOrderOfPrice(ctx, s.limit.inOrder); len(s.open) > 0 {
		s.constructByStrategies(ctx)
		s.construct(ctx)
		s.inOrderOfPrice(ctx, s.limit.questions)
	}
	if s.Err() != nil {
		return nil, s.Err()
	}
	return s.answer(), nil
}

// spent reports whether no further question may be asked.
func (s *mixSearch) spent(ctx context.Context) bool {
	return ctx.Err() != nil || s.Err() != nil || s.questions >= s.limit.questions || s.timeouts >= s.limit.timeouts
}

// judge returns the verdict on some counts, and keeps them if they are the best so far.
func (s *mixSearch) judge(ctx context.Context, counts []int) engine.Verdict {
	key := fmt.Sprint(counts)
	if verdict, known := s.verdicts[key]; known {
		return verdict
	}
	if s.constraints.Price(counts) < s.floor || !s.constraints.Admit(counts) || s.refusalOf(counts) != nil {
		return engine.NotResilient
	}
	m, err := whatif.Recount(s.model, counts)
	var p engine.Problem
	if err == nil {
		p, err = s.TryPose(m.Model)
	}
	if err != nil {
		if s.invalid == nil && !errors.Is(err, whatif.ErrNoComputer) {
			s.invalid = fmt.Errorf("%s (%w)", s.describe(counts), err)
		}
		s.questions, s.verdicts[key] = s.questions+1, leftOut
		return leftOut
	}
	verdict := s.ask(ctx, p)
	if s.verdicts[key] = verdict; verdict == engine.NotResilient && s.monotone {
		s.refused = append(slices.DeleteFunc(s.refused, func(old []int) bool { return atMost(old, counts) }), counts)
	}
	if verdict == engine.Resilient && s.better(s.constraints.Price(counts), counts) {
		if s.best == nil {
			s.timeouts = 0 // there is now something to improve
		}
		s.best, s.bestModel = counts, m
	}
	return verdict
}

func (s *mixSearch) ask(ctx context.Context, p engine.Problem) engine.Verdict {
	if s.questions++; s.progress != nil {
		phase := "looking for a resilient mix"
		if s.best != nil {
			phase = fmt.Sprintf("looking for a mix that costs less than %s", s.constraints.Price(s.best))
		}
		s.progress(engine.Progress{Phase: phase, Done: int64(s.questions)})
	}
	if p.Goal == engine.Survive && p.Horizon == 0 && !p.Definition.Scheduler {
		q := counting.Question{Failed: p.Failed, Depth: -1, Chosen: true}
		if p.Definition.OneStep {
			q.Depth = 1
		}
		if _, refuted := counting.New(p.System, p.Definition).Refute(q).Found(); refuted {
			return engine.NotResilient
		}
	}
	patience := s.limit.each
	if s.strategiesOnly || s.best == nil { // the one ends by itself, and the other is worth the wait
		patience *= 3
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	var verdict engine.Verdict
	if len(p.System.Software) > smallModel {
		verdict = s.askOfLarge(ctx, p)
	} else {
		verdict = s.Solve(ctx, p, 1).Verdict
	}
	if verdict == engine.Unknown && ctx.Err() != nil {
		s.timeouts++
	}
	return verdict
}

// better reports whether a price, and then a number of computers, are below the best's.
func (s *mixSearch) better(price models.Price, counts []int) bool {
	return s.best == nil || compareMixes(price, counts, s.constraints.Price(s.best), s.best) < 0
}

// compareMixes orders by price, then by the number of computers, and then by the counts themselves.
func compareMixes(priceA models.Price, a []int, priceB models.Price, b []int) int {
	if priceA != priceB {
		return cmp.Compare(priceA, priceB)
	}
	return cmp.Or(cmp.Compare(numbers.Sum(a), numbers.Sum(b)), slices.Compare(a, b))
}

// refusalOf returns refused counts that are nowhere less than these, or nil.
func (s *mixSearch) refusalOf(counts []int) []int {
	if i := slices.IndexFunc(s.refused, func(refused []int) bool { return atMost(counts, refused) }); i >= 0 {
		return s.refused[i]
	}
	return nil
}

func atMost(a, b []int) bool {
	for e := range a {
		if a[e] > b[e] {
			return false
		}
	}
	return true
}
