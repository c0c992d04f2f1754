package restore

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/outlast/outlast/analysis/audit/internal/cuts"
	"github.com/outlast/outlast/analysis/audit/internal/sets"
	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

var rounds = flag.Uint64("rounds", 1, "multiplies the number of random models")

// counted is an engine that counts its questions.
type counted struct {
	engine.Engine
	calls atomic.Int64
}

func (c *counted) Solve(ctx context.Context, p engine.Problem) (engine.Result, error) {
	c.calls.Add(1)
	return c.Engine.Solve(ctx, p)
}

func question(sys *rules.System, start rules.Placement, order int) sets.Question {
	hardware := make(rules.Set, len(sys.Hardware))
	for h := range hardware {
		hardware[h] = h
	}
	return sets.Question{
		Problem: engine.Problem{System: sys, Start: start}, Engine: &counted{Engine: explicit.Engine{}},
		Considered: sets.UpTo(sys, hardware, order), Critical: sys.Critical(nil),
	}
}

// find takes no help from the cuts.
func find(ctx context.Context, t testing.TB, q sets.Question) Losses {
	t.Helper()
	found := make([]cuts.Cuts, len(q.Critical))
	for i, f := range q.Critical {
		if x := (&search{sys: q.Problem.System}); x.noTime(f) {
			all, err := cuts.Find(ctx, q)
			if err != nil {
				t.Fatal(err)
			}
			found[i].Interrupted = all[i].Interrupted
		}
	}
	losses, err := Find(ctx, q, found)
	if err != nil {
		t.Fatal(err)
	}
	return losses
}

// only compiles the whole model with just the goals critical.
func only(t testing.TB, sys *rules.System, goals rules.Set) *rules.System {
	t.Helper()
	m := sys.Model.Clone()
	m.Critical, m.UpTo, m.Within = nil, nil, map[string]time.Duration{}
	for _, f := range goals {
		fn := &sys.Functionalities[f]
		if m.Critical = append(m.Critical, fn.Name); fn.Within != rules.NoDeadline {
			m.Within[fn.Name] = fn.Within
		}
	}
	return modeltest.Compile(t, m)
}

// bruteForce asks about every set, on the whole model. It reports false if one was too hard.
func bruteForce(t *testing.T, q sets.Question) (want Losses, ok bool) {
	t.Helper()
	sys, systems := q.Problem.System, map[string]*rules.System{}
	ok = true
	restorable := func(goals, set rules.Set) bool {
		key := fmt.Sprint(goals)
		if systems[key] == nil {
			systems[key] = only(t, sys, goals)
		}
		result, err := explicit.Engine{}.Solve(t.Context(), engine.Problem{
			System: systems[key], Goal: engine.Serve, Failed: set, From: sys.RemoveDead(q.Problem.Start, set).Placement, Any: true, Jobs: 1,
		})
		if err != nil {
			t.Fatal(err)
		}
		ok = ok && result.Verdict != engine.Unknown
		return result.Verdict == engine.Resilient
	}
	want.Lost = make([]sets.Minimal, len(q.Critical))
	for size := range q.Considered.Largest + 1 {
		for set := range q.Considered.OfSize(size) {
			var goals rules.Set
			for i, f := range q.Critical {
				if lost := &want.Lost[i]; restorable(rules.Set{f}, set) {
					goals = append(goals, f)
				} else if !sets.Covers(lost.Sets, set) {
					lost.Sets = append(lost.Sets, set)
				}
			}
			if goals = goals.Where(sys.Critical(set).Has); len(goals) > 1 && !sets.Covers(want.Conflicting.Sets, set) && !restorable(goals, set) {
				want.Conflicting.Sets = append(want.Conflicting.Sets, set)
			}
			if !ok {
				return want, false
			}
		}
	}
	return want, true
}

// agree returns whether there was a conflict.
func agree(t *testing.T, name string, q sets.Question) bool {
	t.Helper()
	want, ok := bruteForce(t, q)
	if !ok {
		return false
	}
	found, err := cuts.Find(t.Context(), q)
	if err != nil {
		t.Fatal(err)
	}
	helped, err := Find(t.Context(), q, found)
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	for _, got := range []Losses{find(t.Context(), t, q), helped} {
		for _, lost := range got.Lost {
			sets.Sort(lost.Sets)
		}
		if fmt.Sprint(got) != fmt.Sprint(want) {
			t.Fatalf("%s:\n got %v\nwant %v", name, got, want)
		}
	}
	return len(want.Conflicting.Sets) > 0
}

func TestAgreesWithBruteForce(t *testing.T) {
	for seed := range 40 * *rounds {
		c := compare.Random(seed)
		sys := modeltest.Compile(t, c.Model)
		start := sys.Start
		if start == nil {
			result, err := explicit.Engine{}.Solve(t.Context(), engine.Problem{System: sys, Goal: engine.Serve, Any: true})
			if err != nil {
				t.Fatal(err)
			}
			start = result.Start.Placement
		}
		if start != nil {
			agree(t, c.Name, question(sys, start, 3))
		}
	}
}

// randomCluster draws a small model with the keys that the greedy path and the bounds read.
func randomCluster(t testing.TB, seed uint64) (*rules.System, rules.Placement) {
	t.Helper()
	r := rand.New(rand.NewPCG(seed, 1))
	chance := func(percent int) bool { return r.IntN(100) < percent }
	m := &models.Model{
		Devices:  []models.Hardware{{Name: "zone", Count: 2}, {Name: "disk"}},
		Failures: models.Failures{Bounds: []models.Bound{{Type: "computer", Max: 1, MaxSimultaneous: 1}}, Max: models.Unlimited, MaxSimultaneous: models.Unlimited, Detection: time.Duration(r.IntN(2))},
		AtLeast:  map[string]int{}, Within: map[string]time.Duration{}, UpTo: map[string]int{},
	}
	for c := range 3 + r.IntN(2) {
		computer := models.NewComputer(fmt.Sprint("n", c))
		computer.Cores, computer.Needs = int64(2+r.IntN(3)), []string{fmt.Sprint("zone", c%2)}
		m.Computers = append(m.Computers, computer)
	}
	names := []string{"a", "b", "c"}
	some := func(percent int) []string {
		return slices.DeleteFunc(slices.Clone(names), func(string) bool { return !chance(percent) })
	}
	for _, name := range names {
		sw := models.NewSoftware(name)
		sw.Count, sw.Cores, sw.StartTime = r.IntN(4), int64(1+r.IntN(2)), time.Duration(r.IntN(2))
		sw.Pinned, sw.PersistentState, sw.Migratable, sw.Requires, sw.StartRequires = chance(75), chance(10), chance(10), some(15), some(8)
		m.AtLeast[name] = 1 + r.IntN(max(1, sw.Count))
		if chance(15) {
			sw.RunsOn = []string{"n0", "n2", "n1"}[:1+r.IntN(3)]
		}
		if chance(10) {
			sw.Devices = []string{"disk"}
		}
		by := []string{"", "zone"}[r.IntN(2)]
		if listed := append(slices.DeleteFunc(some(10), func(s string) bool { return s == name }), name); chance(20) {
			m.Apart = append(m.Apart, models.Apart{Software: listed, By: by})
		} else if chance(40) {
			m.Spread = append(m.Spread, models.Spread{Software: listed, By: by, MaxSkew: 1, LiveOnly: chance(50), MinDomains: r.IntN(3)})
		}
		if m.Software = append(m.Software, sw); name == "a" || chance(80) {
			if m.Critical = append(m.Critical, name); chance(20) {
				m.Within[name] = time.Duration(r.IntN(4))
			}
			if chance(15) {
				m.UpTo[name] = r.IntN(3)
			}
		}
	}
	sys := modeltest.Compile(t, m)
	start := make(rules.Placement, len(sys.Software))
	for s := range start {
		load := sys.Load(start)
		for _, c := range r.Perm(len(sys.Computers)) {
			if sys.Software[s].Allowed[c] && load.Fits(s, c) && chance(90) {
				start[s].Instances = rules.Set{c}
				break
			}
		}
	}
	return sys, start
}

func TestClustersAgreeWithBruteForce(t *testing.T) {
	conflicts := 0
	for seed := range 30 * *rounds {
		sys, start := randomCluster(t, seed)
		if agree(t, fmt.Sprint("seed ", seed), question(sys, start, 3)) {
			conflicts++
		}
	}
	if conflicts == 0 {
		t.Error("no model has a conflict")
	}
}

// The check is given random actions, most of which break a rule.
func TestCheckAcceptsOnlyWhatRulesDo(t *testing.T) {
	accepted := 0
	for seed := range 300 * *rounds {
		sys, start := randomCluster(t, seed)
		r, goals := rand.New(rand.NewPCG(seed, 2)), sys.Critical(nil)[:1]
		whole, st := &part{sys: only(t, sys, goals), start: start}, newState(newIndex(sys, start, goals))
		for range 150 {
			set := rules.Set{r.IntN(len(sys.Hardware))}
			actions := make([]rules.Action, 1+r.IntN(3))
			for i := range actions {
				actions[i] = rules.Action{Do: []rules.Verb{rules.Start, rules.Start, rules.Stop}[r.IntN(3)], Software: r.IntN(len(start)), Computer: r.IntN(len(sys.Computers))}
			}
			if st.crash(set); st.check(goals, actions, st.needed, nil) {
				if accepted++; !whole.answers(set, actions) {
					t.Fatalf("seed %d: %v passes after %v", seed, actions, set)
				}
			}
			st.recover()
		}
	}
	if accepted < 100 {
		t.Errorf("only %d passed", accepted)
	}
}

// zones has three zones of n nodes, and two workloads.
func zones(t testing.TB, n int, more string) *rules.System {
	t.Helper()
	text := fmt.Sprintf(`
computers:
  a: {count: %[1]d, cores: 3, needs: [zone0]}
  b: {count: %[1]d, cores: 3, needs: [zone1]}
  c: {count: %[1]d, cores: 3, needs: [zone2]}
devices: {zone: {count: 3}}
software:
  web: {count: 6, cores: 1, pinned: true}
  api: {count: 3, cores: 2, pinned: true}
failures: {max: 1, bounds: [{type: zone, max: 1}, {type: computer, max: 1}]}
placement: {web0: {instances: [a0]}, web1: {instances: [a1]}, web2: {instances: [b0]}, web3: {instances: [b1]}, web4: {instances: [c0]},
  web5: {instances: [c1]}, api0: {instances: [a0]}, api1: {instances: [b0]}, api2: {instances: [c0]}}
%s`, n, more)
	m := modeltest.Parse(t, text)
	return modeltest.Compile(t, m)
}

func TestLargeClusterNeedsNoEngine(t *testing.T) {
	sys := zones(t, 100, "critical: [web, api]\natLeast: {web: 5, api: 3}\nspread: [{software: [web], by: zone}]")
	q := question(sys, sys.Start, 1)
	got := find(t.Context(), t, q)
	want := Losses{Lost: []sets.Minimal{{Sets: []rules.Set{{300}, {301}, {302}}}, {}}}
	if calls := q.Engine.(*counted).calls.Load(); !reflect.DeepEqual(got, want) || calls > 0 {
		t.Errorf("got %v after %d questions, want %v", got, calls, want)
	}
}

func TestDeadlineOutlastsUpTo(t *testing.T) {
	sys := zones(t, 3, "critical: {api: {within: 0, upTo: 0}}\natLeast: {web: 1, api: 3}")
	if got := find(t.Context(), t, question(sys, sys.Start, 1)).Lost[0]; len(got.Sets) != 6 {
		t.Errorf("got %v, want the three hosts and the three zones", got)
	}
}

func TestAnyJobsAndAnEndedContext(t *testing.T) {
	sys := zones(t, 2, "critical: [web, api]\natLeast: {web: 5, api: 3}")
	q := question(sys, sys.Start, 9)
	want := find(t.Context(), t, q)
	if q.Problem.Jobs = 1; !reflect.DeepEqual(find(t.Context(), t, q), want) || len(want.Conflicting.Sets) == 0 || want.Conflicting.Unsure {
		t.Errorf("one job gives another answer than %v, or that lacks the conflicts", want)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if got := find(ctx, t, q); !got.Conflicting.Unsure || !got.Lost[0].Unsure || !got.Lost[1].Unsure {
		t.Errorf("after the end of the context: %v", got)
	}
}

// First fit puts the caches on the computers that the workers need.
func TestTightRoomNeedsNoEngine(t *testing.T) {
	m := modeltest.Parse(t, `
computers:
  tall: {count: 10, cores: 8, ram: 8Gi}
  wide: {count: 10, cores: 2, ram: 32Gi}
software:
  cache: {count: 10, cores: 2, ram: 8Gi, pinned: true}
  worker: {count: 80, cores: 1, ram: 1Gi, pinned: true}
failures: {bounds: [{type: computer, max: 1}]}
critical: [cache, worker]
atLeast: {cache: 10, worker: 80}`)
	sys := modeltest.Compile(t, m)
	q := question(sys, make(rules.Placement, len(sys.Software)), 0)
	got := find(t.Context(), t, q)
	if calls := q.Engine.(*counted).calls.Load(); !reflect.DeepEqual(got, Losses{Lost: make([]sets.Minimal, 2)}) || calls > 0 {
		t.Errorf("got %v after %d questions, want nothing", got, calls)
	}
}
