package plan_test

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/analysis/plan"
	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

var naiveSeeds = flag.Uint64("seeds", 90, "random models on which to hold plans to a naive enumeration")

// A naive enumerates all planned work and plays every history, with no engine and none of the package's code.
type naive struct {
	*testing.T
	sys     *rules.System
	planned *rules.Planned
	known   map[string]bool
	visits  int
}

const noPlan = -1

func (n *naive) reach(sys *rules.System, from rules.State, e rules.Event, yield func(rules.Placement) bool) {
	err := sys.Reachable(n.Context(), from, e, func(to rules.Placement, _ []rules.Action) bool {
		if n.visits++; n.visits > 30_000 {
			n.Skip("too large to enumerate")
		}
		return yield(to)
	})
	if errors.Is(err, rules.ErrBudget) {
		n.Skip("too large to enumerate")
	} else if err != nil {
		n.Fatal(err)
	}
}

// resilient takes computers that are down for good, and count against no bound.
func (n *naive) resilient(p rules.Placement, failed, down rules.Set) bool {
	state := n.sys.RemoveDead(p, failed.Union(down))
	key := fmt.Sprint(state.Key(), down)
	if answer, ok := n.known[key]; ok {
		return answer
	}
	answer := n.sys.Available(state)
	for e := range n.sys.Events(rules.Definition{}, failed, nil) {
		if !answer {
			break
		}
		if len(e.Hardware.Minus(down)) == len(e.Hardware) {
			answer = false
			n.reach(n.sys, n.sys.After(state, e), e, func(to rules.Placement) bool {
				answer = n.resilient(to, e.ApplyTo(failed), down)
				return !answer
			})
		}
	}
	n.known[key] = answer
	return answer
}

func (n *naive) meets(p rules.Placement, down rules.Set, availableOnly bool) bool {
	return n.sys.Available(n.sys.RemoveDead(p, down)) && (availableOnly || n.resilient(p, nil, down))
}

func (n *naive) fewestChanges(from rules.Placement, o plan.Options) int {
	fewest := noPlan
	n.reach(n.planned.System, rules.State{Placement: from}, rules.PlannedWork(), func(to rules.Placement) bool {
		changes := int(n.sys.Quality(rules.State{Placement: to}, from).Changes)
		stays := slices.ContainsFunc(to, func(d rules.Deployment) bool { return slices.ContainsFunc(d.Instances.Union(d.Members), o.Drain.Has) })
		if (fewest == noPlan || changes < fewest) && !stays && n.meets(to, o.Drain, o.AvailableOnly) {
			fewest = changes
		}
		return fewest != 0
	})
	return fewest
}

func (n *naive) fewestWaves(from rules.Placement, o plan.Options) int {
	type place struct {
		placement rules.Placement
		left      rules.Set
	}
	seen := map[string]bool{}
	for waves, level := 0, []place{{from, o.Rolling}}; len(level) > 0; waves++ {
		var next []place
		for _, at := range level {
			if len(at.left) == 0 && n.fewestChanges(at.placement, plan.Options{}) != noPlan {
				return waves
			}
			n.reach(n.planned.System, rules.State{Placement: at.placement}, rules.PlannedWork(), func(to rules.Placement) bool {
				for mask := 1; mask < 1<<len(at.left); mask++ {
					down := at.left.Where(func(c int) bool { return mask>>slices.Index(at.left, c)&1 == 1 })
					after, err := n.planned.TakeDown(rules.State{Placement: to}, down)
					key := fmt.Sprint(rules.State{Placement: after.Placement}.Key(), at.left.Minus(down))
					if err == nil && (o.MaxDown == 0 || len(down) <= o.MaxDown) && !seen[key] && n.meets(to, down, o.AvailableOnly) {
						next, seen[key] = append(next, place{after.Placement, at.left.Minus(down)}), true
					}
				}
				return len(at.left) > 0
			})
		}
		level = next
	}
	return noPlan
}

func TestAgainstNaiveEnumeration(t *testing.T) {
	seen := map[string]int{}
	for seed := range *naiveSeeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { seen[holdToNaive(t, seed, compare.Random(seed).Model)]++ })
	}
	t.Log(seen)
	for _, kind := range []string{"work", "drain", "rolling"} {
		if seen[kind+" resilient"] == 0 || seen[kind+" not-resilient"] == 0 {
			t.Errorf("not both a %s plan and a refusal were compared", kind)
		}
	}
}

func holdToNaive(t *testing.T, seed uint64, m *models.Model) (outcome string) {
	r := rand.New(rand.NewPCG(seed, 19))
	if r.IntN(3) == 0 {
		m.Budgets = []models.Budget{{Software: []string{m.Software[r.IntN(len(m.Software))].Name}, MinAvailable: 1 + r.IntN(2)}}
	}
	sys := modeltest.Compile(t, m)
	p := engine.NewProblem(sys)
	if p.Jobs = 1; p.Start == nil {
		serving := p
		serving.Goal, serving.Any = engine.Serve, seed%2 == 0
		found, err := explicit.Engine{}.Solve(t.Context(), serving)
		if p.Start = found.Start.Placement; err != nil || p.Start == nil {
			t.Skip("nothing serves", err)
		}
	}
	n := &naive{T: t, sys: sys, planned: sys.Planned(), known: map[string]bool{}}
	kind, o := []string{"work", "drain", "rolling"}[seed%3], plan.Options{}
	var want int
	// The enumeration takes computers away by failing them, which these keys can tell from their being gone.
	suppliers := slices.ContainsFunc(sys.Hardware, func(h rules.Hardware) bool {
		return slices.ContainsFunc(h.Power.Union(h.Needs), func(c int) bool { return c < len(sys.Computers) })
	})
	if len(m.UpTo) > 0 || len(sys.Computers) < 2 || kind == "drain" && (len(sys.Spreads) > 0 || sys.Networked || suppliers) {
		kind = "work"
	}
	switch kind {
	case "rolling":
		for c := range min(len(sys.Computers), 1+r.IntN(4)) {
			o.Rolling = append(o.Rolling, c)
		}
		o.MaxDown, o.AvailableOnly = r.IntN(3), r.IntN(3) > 0
		want = n.fewestWaves(p.Start, o)
	case "drain":
		o.Drain, o.AvailableOnly = rules.Set{r.IntN(len(sys.Computers))}, r.IntN(2) == 0
		fallthrough
	default:
		want = n.fewestChanges(p.Start, o)
	}
	got, err := plan.Find(t.Context(), encode.Engine{}, p, o)
	if err != nil {
		t.Fatalf("%v\n%+v from %v\n%s", err, o, sys.NamePlacement(p.Start), m.YAML())
	}
	size := map[bool]int{true: len(got.Waves), false: got.Work.Changes}[kind == "rolling"]
	if got.Verdict == engine.NotResilient {
		size = noPlan
	}
	if got.Verdict == engine.Unknown || size != want || size != noPlan && !got.Optimal {
		t.Errorf("got %s (%s), %d, optimal %t; want %d\n%+v from %v\n%s", got.Verdict, got.Reason, size, got.Optimal, want, o, sys.NamePlacement(p.Start), m.YAML())
	}
	return kind + " " + string(got.Verdict)
}
