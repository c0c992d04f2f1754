package strand

import (
	"flag"
	"math"
	"slices"
	"testing"

	"github.com/outlast/outlast/analysis/audit/internal/sets"
	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
)

var seeds = flag.Uint64("seeds", 300, "how many random models of each kind to try")

func question(sys *rules.System, order int) sets.Question {
	hardware := make(rules.Set, len(sys.Hardware))
	for h := range hardware {
		hardware[h] = h
	}
	p := engine.NewProblem(sys)
	p.Definition.Scheduler = true
	return sets.Question{Problem: p, Considered: sets.UpTo(sys, hardware, order), Critical: sys.Critical(nil)}
}

// tallied counts the verdicts that were held to a visit of every state.
type tallied struct{ stranded, safe, open int }

// compareWithVisits judges each set by itself, so that no smaller set hides a wrong verdict.
func (n *tallied) compareWithVisits(t *testing.T, name string, q sets.Question) {
	t.Helper()
	fresh := func(b budgets) *search { return newSearch(q, nil, b) }
	fast := fresh(budgets{counting: budget{total: math.MaxInt}, runs: budget{1_000_000, math.MaxInt}, visits: budget{total: -1}})
	exact := fresh(budgets{visits: budget{300_000, math.MaxInt}})
	for size := range q.Considered.Largest + 1 {
		for set := range q.Considered.OfSize(size) {
			got, want := fast.decide(t.Context(), set), exact.decide(t.Context(), set)
			for _, f := range q.Critical {
				stranded := slices.Contains(got.stranded, f)
				switch {
				case slices.Contains(want.open, f):
				case len(set) > 0 && !fast.crash.before.Available(f): // the empty set strands it
				case slices.Contains(got.open, f):
					n.open++
				case stranded != slices.Contains(want.stranded, f):
					t.Fatalf("%s: after %v, %s is taken to be stranded: %v", name, q.Problem.System.HardwareNames(set), q.Problem.System.Functionalities[f].Name, stranded)
				case stranded:
					n.stranded++
				default:
					n.safe++
				}
			}
		}
	}
}

func (n *tallied) mostAreDecided(t *testing.T) {
	t.Helper()
	t.Logf("%+v", *n)
	if n.stranded == 0 || n.safe == 0 || n.open*5 > n.stranded+n.safe {
		t.Errorf("too little was decided without a visit: %+v", *n)
	}
}

func TestCountsAndRunsAgreeWithVisits(t *testing.T) {
	var n tallied
	for seed := range *seeds {
		c := compare.RandomScheduler(seed)
		sys := modeltest.Compile(t, c.Model)
		if sys.Start != nil {
			n.compareWithVisits(t, c.Name, question(sys, 2))
		}
	}
	n.mostAreDecided(t)
}
