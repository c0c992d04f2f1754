package size

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/outlast/outlast/analysis/assumptions"
	"github.com/outlast/outlast/analysis/explain"
	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
)

// An Answer is the extreme value that is resilient.
type Answer struct {
	Found bool
	Value int
	// Undecided lists values, beyond Value if one was Found, that might be resilient too.
	// If it is empty, Value is proved to be the extreme, or there is none.
	Undecided []int
	// Summary and Notes say it in words. They hold the user's names unescaped.
	Summary string
	Notes   []string
	// Beyond is what breaks one step past Value, or at some value that was tried if none was Found.
	Beyond *Beyond
	// Blocking lists the caveats that stand: see [engine.Problem.Blocking]. While there are any, a
	// Value that was Found is resilient in the model alone, and Summary says so.
	Blocking []models.Caveat

	caveats caveats.List
}

// Beyond is a value that is not resilient.
type Beyond struct {
	Value   int
	Title   string           // such as "with 3 of node"
	History *explain.History // nil if time ran out
}

// A search tries values of one number.
type search struct {
	*whatif.Solver
	Answer
	edit     func(value int) whatif.Edit
	verdicts map[int]engine.Verdict
	// gaveUp says that some value stayed undecided with time left.
	gaveUp bool
}

func newSearch(eng engine.Engine, p engine.Problem, edit func(value int) whatif.Edit) *search {
	return &search{whatif.New(eng, p), Answer{Notes: assumptions.Optimistic(p.Definition), Blocking: p.Blocking(), caveats: caveats.Of(p)}, edit, map[int]engine.Verdict{}, false}
}

// limitValue returns the context for deciding one value.
func limitValue(ctx context.Context) (context.Context, context.CancelFunc) {
	if _, limited := ctx.Deadline(); limited {
		return whatif.Share(ctx, 2)
	}
	return context.WithTimeout(ctx, 20*time.Second)
}

func (s *search) judge(ctx context.Context, value int) engine.Verdict {
	ctx, cancel := limitValue(ctx)
	defer cancel()
	s.verdicts[value] = s.Judge(ctx, s.Model(s.edit(value)), 1)
	s.gaveUp = s.gaveUp || s.verdicts[value] == engine.Unknown && ctx.Err() == nil
	return s.verdicts[value]
}

// run finds the best value. The greatest is approached by doubling, as high values are slow to decide.
func (s *search) run(ctx context.Context, r whatif.Range, judge func(context.Context, int) engine.Verdict) {
	for step := 1; step/2 <= r.High-r.Low; step *= 2 {
		r.Guesses = append(r.Guesses, min(r.Low+step-1, r.High))
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	best, undecided := r.Best(ctx, func(value int) engine.Verdict {
		if s.Err() != nil {
			cancel()
		}
		return judge(ctx, value)
	})
	s.Value, s.Found = best.Found()
	s.Undecided = slices.Sorted(undecided)
}

// finish returns the answer with its summary, and explains the value beyond if that was refused.
func (s *search) finish(ctx context.Context, beyond int, format string, args ...any) (*Answer, error) {
	if s.Summary = fmt.Sprintf(format, args...); s.Found {
		s.Summary += s.caveats.Qualification()
	}
	why := "time ran out"
	if s.gaveUp || s.Base.Definition.Scheduler {
		why = "the verdict is unknown"
	}
	if n := len(s.Undecided) - 1; n == 0 {
		s.note("Not proved: %s %s.", why, s.title(s.Undecided[0]))
	} else if n > 0 {
		s.note("Not proved: %s %s, and for %s.", why, s.title(s.Undecided[0]), text.Count(n, "other value", "other values"))
	}
	if s.verdicts[beyond] == engine.NotResilient {
		p, err := s.Pose(s.Model(s.edit(beyond)))
		if err != nil {
			return nil, err
		}
		s.Beyond = &Beyond{Value: beyond, Title: s.title(beyond)}
		if s.Beyond.History, err = explain.Lose(ctx, s.Engine, p); err != nil {
			return nil, err
		}
	}
	if s.Err() != nil {
		return nil, s.Err()
	}
	return &s.Answer, nil
}

func (s *search) title(value int) string { return "with " + s.edit(value).Words }

func (s *search) note(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

// is returns the verb for a value that may not be proved the best.
func (s *search) is() string {
	if len(s.Undecided) > 0 {
		return "was found to be"
	}
	return "is"
}

// MarshalJSON writes the object of "outlast size --json".
func (a *Answer) MarshalJSON() ([]byte, error) {
	object := struct {
		Verdict engine.Verdict `json:"verdict,omitempty"` // only where a yes is withheld
		Reason  string         `json:"reason,omitempty"`
		caveats.Keys
		Value     *int            `json:"value"`
		Exact     bool            `json:"exact"`
		Undecided []int           `json:"undecided,omitempty"`
		Summary   string          `json:"summary"`
		Notes     []string        `json:"notes,omitempty"`
		Beyond    json.RawMessage `json:"beyond,omitempty"`
	}{Keys: a.caveats.Keys(""), Exact: len(a.Undecided) == 0, Undecided: a.Undecided, Summary: a.Summary, Notes: a.Notes}
	if a.Found {
		object.Value = &a.Value
	}
	if a.Found && len(a.Blocking) > 0 {
		object.Verdict, object.Reason, object.ModelVerdict = engine.Unknown, a.caveats.Reason(engine.Resilient, ""), engine.Resilient
	}
	if a.Beyond != nil {
		object.Beyond = fmt.Appendf(nil, `{"value":%d}`, a.Beyond.Value)
		if history := a.Beyond.History; history != nil { // its keys follow the value
			keys, err := history.MarshalJSON()
			if err != nil {
				return nil, err
			}
			object.Beyond = fmt.Appendf(nil, `{"value":%d,%s`, a.Beyond.Value, keys[1:])
		}
	}
	return json.Marshal(object)
}
