package audit

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/outlast/outlast/analysis/audit/internal/cuts"
	"github.com/outlast/outlast/analysis/audit/internal/restore"
	"github.com/outlast/outlast/analysis/audit/internal/sets"
	"github.com/outlast/outlast/analysis/audit/internal/strand"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// AllOrders, as an order, sets no limit on the size of a set.
const AllOrders = math.MaxInt

// Options say which sets to consider, and over what time.
type Options struct {
	// Order, if not nil, considers all sets of at most so many pieces of hardware.
	// Otherwise they are those that the failure bounds allow as a first event.
	Order *int
	// Mission, if above 0, asks for probabilities. All hardware then needs a rate.
	Mission time.Duration

	// sparesPerfect leaves out the hardware that never fails, as a mission does.
	sparesPerfect bool
}

// A Result is an audit. Its texts hold the user's names unescaped.
type Result struct {
	Problem engine.Problem
	Options Options
	// Start is the placement that was audited, and Origin says where it came from.
	Start       rules.Placement
	StartOrigin StartOrigin
	// Functionalities are the critical ones, in the model's order.
	Functionalities []Functionality
	// Conflicting lists the minimal sets after which what is critical, and not lost, cannot all be restored together.
	Conflicting []rules.Set
	// Probability is that of any lost or conflicting set. It is nil without a mission.
	Probability *Probability
	// Complete is false if a limit cut the search short. Every set that is listed is still of its kind.
	Complete bool
	// Findings group the sets by cause, worst first.
	Findings []Finding
	// Blocking lists the caveats that stand: see [engine.Problem.Blocking].
	Blocking []models.Caveat

	// schedulerRestores says that sets which a planner cannot answer were left out: see dropRestored.
	schedulerRestores bool
}

// A StartOrigin says which placement an audit is of.
type StartOrigin string

// The placements that an audit may be of.
const (
	Given         StartOrigin = "given"
	BestResilient StartOrigin = "best-resilient"
	BestAvailable StartOrigin = "best-available"
	// BestEffort is the placement that keeps most, where none has all critical functionalities available.
	BestEffort StartOrigin = "best-effort"
)

// A Functionality has the minimal sets of each kind for one critical functionality, smallest first.
type Functionality struct {
	Index int // in the system
	Name  string
	// Stranded is filled in only for a scheduler.
	Interrupted, Lost, Stranded []rules.Set
	// Undecided lists sets of which it stayed open whether they are lost or stranded.
	Undecided []rules.Set
	// Complete is false if there may be further sets. CompleteButForStranded is false only if they may be interrupted or lost ones.
	Complete, CompleteButForStranded bool
	// Probability is that of a lost set. It is nil without a mission.
	Probability *Probability
}

// A Probability is that of some sets having crashed by the end of the mission.
type Probability struct {
	// Value counts the sets that were found, and AtMost adds all that were not considered.
	Value, AtMost float64
	// Importance has the hardware that is in some set, the most important first.
	Importance []Importance
}

// Importance says how much one piece of hardware adds to a probability.
type Importance struct {
	Hardware int
	// FussellVesely is the share of the probability that would go if this piece never crashed.
	// Birnbaum is the probability if it has crashed, less that if it has not.
	FussellVesely, Birnbaum float64
}

// Audit looks at each critical functionality by itself, from the problem's Start or else the best that the
// engine finds. Of the problem's Definition only Scheduler may be set. When ctx ends it returns what it has found.
// No finding has a Fix yet: see [Result.FindFixes].
func Audit(ctx context.Context, eng engine.Engine, p engine.Problem, o Options) (*Result, error) {
	if err := check(p, o); err != nil {
		return nil, err
	}
	r := &Result{Problem: p, Options: o, Blocking: p.Blocking()}
	if err := r.chooseStart(ctx, eng); err != nil || r.Start == nil {
		return r, err
	}
	p.Start = r.Start
	q := sets.Question{Problem: p, Engine: eng, Considered: considered(p.System, o), Critical: p.System.Critical(nil)}
	if err := r.findSets(ctx, q); err != nil {
		return nil, err
	}
	if o.Mission > 0 {
		if err := r.addProbabilities(ctx, q); err != nil {
			return nil, err
		}
	}
	r.addFindings()
	return r, nil
}

func check(p engine.Problem, o Options) error {
	switch {
	case p.Definition != rules.Definition{Scheduler: p.Definition.Scheduler}:
		return errors.New("an audit is of a first event, so it takes no definition other than a scheduler")
	case len(p.Failed) > 0 || p.From != nil || p.Horizon > 0 || p.Goal != engine.Survive:
		return errors.New("an audit starts with nothing failed, and has no goal or horizon")
	case o.Order != nil && *o.Order < 0 || o.Mission < 0:
		return errors.New("the order and the mission must not be negative")
	}
	if err := p.Validate(); err != nil || o.Mission == 0 {
		return err
	}
	return checkRates(p.System)
}

// ConsideredAlone lists the pieces of hardware whose crash, with no other, the audit looked at.
func (r *Result) ConsideredAlone() rules.Set {
	if r.Start == nil {
		return nil
	}
	c := considered(r.Problem.System, r.Options)
	return c.Hardware.Where(func(h int) bool { return c.Has(rules.Set{h}) })
}

func considered(sys *rules.System, o Options) *sets.Considered {
	if o.Order == nil {
		return sets.WithinBounds(sys)
	}
	var hardware rules.Set
	for h := range sys.Hardware {
		if o.Mission == 0 && !o.sparesPerfect || !neverFails(sys, h) {
			hardware = append(hardware, h)
		}
	}
	return sets.UpTo(sys, hardware, *o.Order)
}

func (r *Result) findSets(ctx context.Context, q sets.Question) error {
	found, err := cuts.Find(ctx, q)
	if err != nil {
		return err
	}
	losses, err := restore.Find(ctx, q, found)
	if err != nil {
		return err
	}
	stranded := make([]sets.Minimal, len(q.Critical))
	if q.Problem.Definition.Scheduler {
		if stranded, err = strand.Find(ctx, q, found); err != nil {
			return err
		}
		r.schedulerRestores = dropRestored(&losses, stranded)
	}
	r.Conflicting, r.Complete = sorted(losses.Conflicting.Sets), !losses.Conflicting.Unsure
	for i, f := range q.Critical {
		fn := Functionality{
			Index: f, Name: q.Problem.System.Functionalities[f].Name,
			Interrupted: sorted(found[i].Interrupted.Sets), Lost: sorted(losses.Lost[i].Sets), Stranded: sorted(stranded[i].Sets),
			Undecided: sorted(slices.Concat(losses.Lost[i].Open, stranded[i].Open)),
		}
		fn.CompleteButForStranded = !found[i].Interrupted.Unsure && !losses.Lost[i].Unsure
		fn.Complete = fn.CompleteButForStranded && !stranded[i].Unsure
		r.Functionalities, r.Complete = append(r.Functionalities, fn), r.Complete && fn.Complete
	}
	return nil
}

// dropRestored leaves out the lost and conflicting sets that a scheduler is proved to answer, and reports whether there
// were any. It can do what a planner cannot: preempt what is pinned, and start what is pending before the crash.
// A larger set that it does not answer is a stranded one.
func dropRestored(losses *restore.Losses, stranded []sets.Minimal) (dropped bool) {
	restores := func(i int, set rules.Set) bool { return !stranded[i].Unsure && !sets.Covers(stranded[i].Sets, set) }
	drop := func(list *[]rules.Set, answered func(rules.Set) bool) {
		before := len(*list)
		*list = slices.DeleteFunc(*list, answered)
		dropped = dropped || len(*list) < before
	}
	for i := range losses.Lost {
		drop(&losses.Lost[i].Sets, func(set rules.Set) bool { return restores(i, set) })
	}
	drop(&losses.Conflicting.Sets, func(set rules.Set) bool {
		for i := range stranded {
			if !restores(i, set) && !sets.Covers(losses.Lost[i].Sets, set) {
				return false
			}
		}
		return true
	})
	return dropped
}

func sorted(list []rules.Set) []rules.Set {
	sets.Sort(list)
	return slices.CompactFunc(list, rules.Set.Equal)
}
