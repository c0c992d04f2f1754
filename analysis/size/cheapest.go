package size

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/outlast/outlast/analysis/assumptions"
	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/analysis/size/internal/capacity"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
)

// Cheapest chooses the count of each of these entries of computers, from 0 to upTo, for the lowest
// price of all computers that is resilient. Of mixes at one price it prefers fewer computers.
// A placement is set aside. The work is bounded, and when ctx ends the best so far is returned.
func Cheapest(ctx context.Context, eng engine.Engine, p engine.Problem, entries []string, upTo int) (*Mix, error) {
	c, err := newChoice(eng, p, entries, upTo)
	if err != nil {
		return nil, err
	}
	s, err := c.newMixSearch(c.Model())
	if err != nil {
		return nil, err
	}
	mix, err := s.run(ctx)
	if err != nil {
		return nil, err
	}
	if mix.Notes = slices.Concat(c.notes, mix.Notes); mix.Found {
		mix.Summary += c.caveats.Qualification()
	}
	return mix, nil
}

// A choice is the counts to choose from. Lists of counts and prices are by entry of computers, chosen or not.
type choice struct {
	*whatif.Solver
	chosen   []int // entries, in the user's order
	upTo     int
	all      capacity.Box
	own      []int
	prices   []models.Price
	current  models.Price
	notes    []string
	caveats  caveats.List
	progress func(engine.Progress)
}

func newChoice(eng engine.Engine, p engine.Problem, names []string, upTo int) (*choice, error) {
	if len(names) == 0 {
		return nil, errors.New("name at least one entry of computers to choose the count of")
	} else if upTo < 0 {
		return nil, fmt.Errorf("--up-to must be at least 0, not %d", upTo)
	}
	m := p.System.Model
	c := &choice{upTo: upTo, notes: assumptions.Optimistic(p.Definition), caveats: caveats.Of(p), progress: p.Progress}
	if p.Start != nil || m.Placement != nil {
		c.notes = append(c.notes, "The placement was set aside, since the computers change.")
	}
	p.Start = nil
	c.Solver = whatif.New(eng, p)
	var unpriced []string
	for _, entry := range m.Computers {
		if entry.Price == nil {
			entry.Price, unpriced = new(models.Price), append(unpriced, entry.Name)
		}
		c.own, c.prices = append(c.own, max(1, entry.Count)), append(c.prices, *entry.Price)
	}
	c.all = capacity.Box{Low: slices.Clone(c.own), High: slices.Clone(c.own)}
	for _, name := range names {
		switch e, err := computerEntry(p, name); {
		case err != nil:
			return nil, err
		case slices.Contains(c.chosen, e):
			return nil, fmt.Errorf("the entry %s is named twice", m.Computers[e].Name)
		case m.Computers[e].Price == nil:
			return nil, fmt.Errorf("%s: %s has no price; give it one, as in price: 0.19", m.Pos("computers", m.Computers[e].Name), m.Computers[e].Name)
		default:
			c.chosen, c.all.Low[e], c.all.High[e] = append(c.chosen, e), 0, upTo
		}
	}
	dearest := 0.0
	for e, price := range c.prices {
		dearest += float64(price) * float64(max(c.own[e], c.all.High[e]))
		c.current += price * models.Price(c.own[e])
	}
	if dearest > math.MaxInt64/2 {
		return nil, errors.New("the prices could add up to more than 4 billion; use a larger unit, or a lower --up-to")
	}
	if len(unpriced) > 0 {
		c.notes = append(c.notes, fmt.Sprintf("Counted as 0, for want of a price: %s.", text.Some(unpriced)))
	}
	return c, nil
}

// describe returns the chosen counts in words.
func (c *choice) describe(counts []int) string {
	var parts []string
	for _, e := range c.chosen {
		if counts[e] > 0 {
			parts = append(parts, fmt.Sprintf("%d of %s", counts[e], c.Base.System.Model.Computers[e].Name))
		}
	}
	if len(parts) == 0 {
		return "none of these computers"
	}
	return text.And(parts)
}

// answer puts what the search has shown into a mix.
func (s *mixSearch) answer() *Mix {
	mix := &Mix{Found: s.best != nil, Current: s.current, Blocking: s.Base.Blocking(), caveats: s.caveats}
	bound, open := s.lowerBound()
	if s.invalid != nil {
		mix.Notes = append(mix.Notes, fmt.Sprintf("Mixes that make no valid model were left out, such as %v.", s.invalid))
	}
	if !mix.Found {
		mix.Optimal, mix.Summary = true, fmt.Sprintf("No mix with up to %d of each is resilient.", s.upTo)
		if open {
			mix.Optimal, mix.LowerBound = false, bound
			mix.Summary = fmt.Sprintf("No mix was found to be resilient. None that costs less than %s is.", bound)
			mix.Notes = append(mix.Notes, s.whyUnproved()...)
		}
		return mix
	}
	mix.Price, mix.Model, mix.Counts = s.constraints.Price(s.best), s.bestModel.Model, map[string]int{}
	for _, e := range s.chosen {
		mix.Counts[s.model.Computers[e].Name] = s.best[e]
	}
	if mix.Optimal = !open || bound >= mix.Price; mix.Optimal {
		mix.LowerBound = mix.Price
		mix.Summary = fmt.Sprintf("The cheapest resilient mix costs %s: %s.", mix.Price, s.describe(s.best))
	} else {
		mix.LowerBound = bound
		mix.Summary = fmt.Sprintf("The cheapest mix that was found to be resilient costs %s: %s. None that costs less than %s is resilient.",
			mix.Price, s.describe(s.best), bound)
		mix.Notes = append(mix.Notes, s.whyUnproved()...)
	}
	if unplaceable := s.bestModel.Unplaceable; len(unplaceable) > 0 {
		mix.Notes = append(mix.Notes, fmt.Sprintf("This mix has no computer for %s; what is critical survives without.", text.Some(unplaceable)))
	}
	if slices.ContainsFunc(s.chosen, func(e int) bool { return s.best[e] == s.upTo }) {
		mix.Notes = append(mix.Notes, "A count is at --up-to, so a greater one may find a cheaper mix.")
	}
	return mix
}

func (s *mixSearch) whyUnproved() []string {
	notes := []string{"Not proved: the search ended before it had decided every mix that might be cheaper."}
	if s.Base.Definition.Scheduler {
		notes = append(notes, "With a scheduler, a mix must survive from every first placement, which can often be proved only with much room to spare.")
	}
	return notes
}
