package cuts

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"testing"

	"github.com/outlast/outlast/analysis/audit/internal/sets"
	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
)

// scale multiplies the number of random cases.
const scale = 1

func mustFind(t *testing.T, q sets.Question, lim limits) []Cuts {
	t.Helper()
	found, err := find(t.Context(), q, lim)
	if err != nil {
		t.Fatal(err)
	}
	return found
}

func TestInterruptedSetsAreThoseOfTheRules(t *testing.T) {
	bdds, zdds := defaultLimits, defaultLimits
	bdds.lowOrder, zdds.lowOrder = -1, 99
	for seed := range uint64(400 * scale) {
		q := randomQuestion(t, seed, 4, 5)
		a, b := mustFind(t, q, bdds), mustFind(t, q, zdds)
		if !reflect.DeepEqual(a, b) {
			t.Fatalf("seed %d: BDDs give %v, and ZDDs %v", seed, a, b)
		}
		for i, f := range q.Critical {
			if want := interruptedSets(q, f); !sameSets(a[i].Interrupted.Sets, want) || a[i].Interrupted.Unsure || a[i].Beyond.Unsure {
				t.Fatalf("seed %d, functionality %d: got %v, want %v", seed, f, a[i], want)
			}
		}
	}
}

func TestNoReconfigurationMendsASetThatIsBeyond(t *testing.T) {
	mendable, beyond := 0, 0
	for seed := range uint64(150 * scale) {
		q := randomQuestion(t, seed, 3, 2)
		sys, found := q.Problem.System, mustFind(t, q, defaultLimits)
		for i, f := range q.Critical {
			if !found[i].Fixed {
				mendable++
			}
			for _, set := range found[i].Beyond.Sets {
				beyond++
				err := sys.Reachable(t.Context(), sys.RemoveDead(q.Problem.Start, set), rules.Event{Hardware: set}, func(to rules.Placement, actions []rules.Action) bool {
					if sys.Availability(rules.State{Placement: to, Failed: set}).Available(f) {
						t.Fatalf("seed %d: after %v, %v restores functionality %d", seed, set, actions, f)
					}
					return true
				})
				if err != nil && !errors.Is(err, rules.ErrBudget) {
					t.Fatal(err)
				}
			}
		}
	}
	if mendable < 10 || beyond < 100 {
		t.Errorf("only %d functionalities were not fixed, and %d sets beyond", mendable, beyond)
	}
}

func TestLimitsLeaveOnlyTrueSetsAndSaySo(t *testing.T) {
	unsure := 0
	for seed := range uint64(400 * scale) {
		q, lim := randomQuestion(t, seed, 5, 5), defaultLimits
		if seed%2 == 0 {
			lim.steps = int(seed % 400)
		} else {
			lim.nodes = int(seed % 40)
		}
		whole := mustFind(t, q, defaultLimits)
		for i, got := range mustFind(t, q, lim) {
			for _, m := range [][2]sets.Minimal{{got.Interrupted, whole[i].Interrupted}, {got.Beyond, whole[i].Beyond}} {
				if m[0].Unsure {
					unsure++
				}
				if n := len(m[0].Sets); n > len(m[1].Sets) || !sameSets(m[0].Sets, m[1].Sets[:n]) || n < len(m[1].Sets) && !m[0].Unsure || got.Fixed && !whole[i].Fixed {
					t.Fatalf("seed %d: got %v, of %v", seed, got, whole[i])
				}
			}
		}
	}
	if unsure < 50 {
		t.Errorf("the limits were met only %d times", unsure)
	}
}

func questionOf(t testing.TB, model string, order int) sets.Question {
	t.Helper()
	sys := modeltest.System(t, model)
	return sets.Question{Problem: engine.Problem{System: sys, Start: sys.Start}, Considered: sets.UpTo(sys, allHardware(sys), order), Critical: sys.Critical(nil)}
}

const pods = `
computers: {n: {count: 3}}
software:
  db: {fastStarting: false, pinned: true}
  web: {}
  shop: {requires: [db]}
failures: {bounds: [{type: computer, max: 1}]}
critical: [db, web, shop]
placement: {db: {instances: [n0]}, web: {instances: [n1]}, shop: {instances: [n2]}}
`

func TestWhatCanBeRestartedIsNotFixed(t *testing.T) {
	of := func(list ...rules.Set) sets.Minimal { return sets.Minimal{Sets: list} }
	want := []Cuts{
		{of(rules.Set{0}), of(rules.Set{0}), true},
		{of(rules.Set{1}), of(rules.Set{0, 1, 2}), false},
		{of(rules.Set{0}, rules.Set{2}), of(rules.Set{0}), false},
	}
	if got := mustFind(t, questionOf(t, pods, 3), defaultLimits); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTooManySetsKeepTheLowOrders(t *testing.T) {
	q := questionOf(t, `
computers: {box: {}}
devices: {disk: {count: 60}}
software: {db: {devices: {disk: 30}}}
failures: {bounds: [{type: computer, max: 1}]}
critical: [db]
placement: {db: {instances: [box]}}
`, 99)
	if got := mustFind(t, q, defaultLimits)[0]; !sameSets(got.Interrupted.Sets, []rules.Set{{0}}) || !got.Interrupted.Unsure || !got.Beyond.Unsure {
		t.Errorf("got %v, want the box alone, and unsure", got)
	}
	hazard := slices.Repeat([]float64{0.6931471805599453}, 61)
	hazard[0] = 0
	each, _ := Chances(t.Context(), q, hazard, []sets.Minimal{{Unsure: true}}, sets.Minimal{})
	if want := (1 - 0.10257817300856951) / 2; !near(each[0].Value, want) || each[0].AtMost != each[0].Value { // more than 30 of 60 fair coins
		t.Errorf("got %v to %v, want %v", each[0].Value, each[0].AtMost, want)
	}
}

func TestAnEndedContextLeavesAllUnsure(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	found, err := Find(ctx, questionOf(t, pods, 2))
	if err != nil || slices.ContainsFunc(found, func(c Cuts) bool { return !c.Interrupted.Unsure || !c.Beyond.Unsure || c.Fixed }) {
		t.Errorf("got %v, %v", found, err)
	}
}

func TestCheckRefusesWrongSets(t *testing.T) {
	for _, set := range []rules.Set{{1}, {0, 1}} {
		if check(questionOf(t, pods, 2), []Cuts{{Interrupted: sets.Minimal{Sets: []rules.Set{set}}}, {}, {}}) == nil {
			t.Errorf("%v passes as a minimal cut set of db", set)
		}
	}
}
