// Package strand finds the sets of crashes after which a scheduler can come to rest without a functionality.
// One with within: 0 must not be missing even for a moment, as it is when it is preempted and started again.
//
// It asks about one set of crashes from one placement, so its count is tighter than that of package
// certificate, and costs only what the set touches.
//
//  1. Only displaced and pending components move. If one of them may lack room, all that it could preempt is
//     taken to move too, until that adds nothing. If the placement is not at rest, what could move before the
//     crash is taken to be anywhere (crash.go).
//  2. A component is sure to restart if the load that moves, of its own priority or higher, cannot block every
//     computer that suits it (count.go, tally.go). A spread rule with an empty domain that counts lets no
//     domain grow past maxSkew, so what it keeps out takes no room.
//  3. A functionality is not stranded if enough providers stay or are sure to restart. It is stranded if too
//     few could serve even with room for all (serving.go).
//  4. For the rest, an adversary fills the computers until one size of component finds no room, and has that
//     size preempt providers (adversary.go). Package rules checks each step.
//  5. In a small model, every state that the scheduler can reach is visited (visit.go).
//
// What is still open is undecided. Tests hold steps 1 to 4 to step 5 on random models. Step 1 is coarse: when a
// zone's loss leaves a cluster so full that large pods may preempt, most of the lowest priority stays undecided.
package strand

import (
	"context"
	"math"
	"slices"

	"github.com/outlast/outlast/analysis/audit/internal/cuts"
	"github.com/outlast/outlast/analysis/audit/internal/sets"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/certificate"
	"github.com/outlast/outlast/rules"
)

// A budget bounds the work of one method, in about the computers and components that it looks at.
type budget struct{ perSet, total int }

func (b budget) next() int { return min(b.perSet, b.total) }

type budgets struct{ counting, runs, visits budget }

var defaultBudgets = budgets{
	counting: budget{total: 300_000_000},
	runs:     budget{4_000_000, 40_000_000},
	visits:   budget{5_000_000, 50_000_000},
}

// Beyond manyComponents, states are visited only if fewMoving components can change.
const manyComponents, fewMoving = 200, 4

// Find takes the cuts of each of q.Critical, and returns its stranded sets.
func Find(ctx context.Context, q sets.Question, found []cuts.Cuts) ([]sets.Minimal, error) {
	b := defaultBudgets
	for _, one := range []*budget{&b.counting, &b.runs, &b.visits} {
		effort := min(max(1, q.Problem.Effort), 1000)
		one.perSet, one.total = one.perSet*effort, one.total*effort
	}
	return newSearch(q, found, b).find(ctx), nil
}

// verdicts are about one set. A functionality that is in neither list is not stranded by it, or is by a subset.
type verdicts struct{ stranded, open []int }

// strand moves the open functionalities that are shown to be stranded.
func (v *verdicts) strand(shown func(f int) bool) {
	v.open = slices.DeleteFunc(v.open, func(f int) bool {
		if !shown(f) {
			return false
		}
		v.stranded = append(v.stranded, f)
		return true
	})
}

type search struct {
	q sets.Question
	budgets
	cuts    []cuts.Cuts
	minimal []sets.Minimal
	index   []int // by functionality: its place in q.Critical, or None
	// crash is of one state at rest. It is nil if counting does not cover the system, or none was reached.
	crash *crash
	// starts are states at rest before the crashes: all of them, if allStarts. They are nil until they are needed.
	starts    []rules.State
	allStarts bool
}

func newSearch(q sets.Question, found []cuts.Cuts, b budgets) *search {
	s := &search{
		q: q, budgets: b, cuts: found, minimal: make([]sets.Minimal, len(q.Critical)),
		index: slices.Repeat([]int{rules.None}, len(q.Problem.System.Functionalities)),
	}
	for i, f := range q.Critical {
		s.index[f] = i
	}
	if b.counting.total > 0 {
		s.comeToRest()
	}
	return s
}

func (s *search) find(ctx context.Context) []sets.Minimal {
	if !s.decideAll(ctx) {
		for i := range s.minimal {
			m := &s.minimal[i]
			m.Unsure = m.Unsure || !sets.Covers(m.Sets, nil)
		}
	}
	return s.minimal
}

// decideAll reports whether it got to every set that may be minimal.
func (s *search) decideAll(ctx context.Context) bool {
	done := int64(0)
	for size, further := 0, true; size <= s.q.Considered.Largest && further; size++ {
		further = false
		for set := range s.q.Considered.OfSize(size) {
			if ctx.Err() != nil || s.counting.total < 0 || s.crash == nil && s.visits.total < 0 {
				return false
			}
			if done++; s.q.Problem.Progress != nil && done%256 == 0 {
				s.q.Problem.Progress(engine.Progress{Phase: "looking for stranded sets", Done: done})
			}
			v := s.decide(ctx, set)
			for _, f := range v.stranded {
				m := &s.minimal[s.index[f]]
				m.Sets = append(m.Sets, set)
			}
			for _, f := range v.open {
				m := &s.minimal[s.index[f]]
				if m.Unsure = true; !sets.Covers(m.Open, set) {
					m.Open = append(m.Open, set)
				}
			}
			further = further || slices.ContainsFunc(s.minimal, func(m sets.Minimal) bool { return !sets.Covers(m.Sets, set) })
		}
	}
	return true
}

// comeToRest finds one state at rest before the crashes, and what may be otherwise in another.
func (s *search) comeToRest() {
	sys := s.q.Problem.System
	if !certificate.Covers(sys) || len(sys.Software) >= mostItems {
		return
	}
	k := newCrash(newLayout(sys, s.q.Problem.Start))
	if slices.ContainsFunc(k.largest, func(n int64) bool { return n >= math.MaxInt64/int64(2*len(sys.Software)+2) }) {
		return
	}
	if len(k.pending) > 0 {
		k.begin(nil)
		p := newPlay(k, nil)
		if !p.finish(defaultBudgets.counting.total) {
			return
		}
		if !p.now.Equal(k.placement) {
			k.findVictims()
			unsettled := rules.SetOf(k.moving...)
			k = newCrash(newLayout(sys, p.now))
			k.unsettled = unsettled
		}
	}
	if s.crash = k; k.unsettled == nil {
		s.starts, s.allStarts = []rules.State{{Placement: k.placement}}, true
	}
}

func (s *search) decide(ctx context.Context, set rules.Set) (v verdicts) {
	k, candidates := s.crash, []int(s.q.Critical)
	if k != nil {
		k.work = 0
		k.begin(set)
		k.findVictims()
		if k.findAffected(); len(set) > 0 {
			candidates = k.affected
		}
	}
	for _, f := range candidates {
		if i := s.index[f]; i != rules.None {
			if s.counting.total -= len(s.minimal[i].Sets) + len(s.minimal[i].Open); !sets.Covers(s.minimal[i].Sets, set) {
				v.open = append(v.open, f)
			}
		}
	}
	v.strand(func(f int) bool { return s.cuts != nil && sets.Covers(s.cuts[s.index[f]].Beyond.Sets, set) })
	if k != nil {
		s.count(set, &v)
		if len(v.open) > 0 && s.runs.total > 0 {
			k.work = 0
			(&adversary{k, set, s.runs.next(), &v}).search(ctx)
			s.runs.total -= k.work
		}
	}
	if len(v.open) > 0 && s.visits.total >= 0 && (k == nil || len(k.placement) <= manyComponents || len(k.moving) <= fewMoving) {
		s.visit(ctx, set, &v)
	}
	return v
}

// allowsNoGap reports whether a functionality must be available in every state after a set of crashes.
func (s *search) allowsNoGap(f int, set rules.Set) bool {
	return len(set) > 0 && s.q.Problem.System.Functionalities[f].Within == 0
}

func (s *search) count(set rules.Set, v *verdicts) {
	k := s.crash
	v.strand(func(f int) bool { return len(set) == 0 && !k.before.Available(f) })
	v.strand(func(f int) bool {
		return s.allowsNoGap(f, set) && k.unsettled == nil && s.cuts != nil && sets.Covers(s.cuts[s.index[f]].Interrupted.Sets, set)
	})
	if len(set) == 0 && k.unsettled == nil {
		v.open = nil // the start is at rest, and stays so
	}
	if len(v.open) > 0 {
		allowsNoGap := func(f int) bool { return s.allowsNoGap(f, set) }
		k.findSure(slices.ContainsFunc(v.open, allowsNoGap))
		v.open = slices.DeleteFunc(v.open, func(f int) bool {
			return !k.isAffected[f] || k.sure[f] != unusable && (!allowsNoGap(f) || k.steady[f] != unusable)
		})
	}
	if len(v.open) > 0 {
		k.findPossible(k.placed)
		v.strand(func(f int) bool { return k.possible[f] == unusable })
	}
	s.counting.total -= k.work
}

func (s *search) visit(ctx context.Context, set rules.Set, v *verdicts) {
	sys := s.q.Problem.System
	if s.starts == nil {
		first := &visitor{sys: sys, work: s.visits.next()}
		s.starts = []rules.State{}
		s.allStarts = first.atRest(ctx, []rules.State{{Placement: s.q.Problem.Start}}, func(state rules.State) bool {
			s.starts = append(s.starts, state)
			return true
		})
	}
	given := s.visits.next()
	visitor, from := &visitor{sys: sys, work: given - 100}, make([]rules.State, len(s.starts))
	for i, state := range s.starts {
		from[i] = sys.RemoveDead(state.Placement, set)
	}
	if slices.ContainsFunc(v.open, func(f int) bool { return s.allowsNoGap(f, set) }) {
		visitor.onTheWay = func(state rules.State) {
			available := sys.Availability(state)
			v.strand(func(f int) bool { return s.allowsNoGap(f, set) && !available.Available(f) })
		}
	}
	all := visitor.atRest(ctx, from, func(state rules.State) bool {
		available := sys.Availability(state)
		v.strand(func(f int) bool { return !available.Available(f) })
		return len(v.open) > 0
	})
	if s.visits.total -= given - visitor.work; all && s.allStarts {
		v.open = nil
	}
}
