//go:build cgo

package work_test

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/analysis/plan/internal/judge"
	"github.com/outlast/outlast/analysis/plan/internal/work"
	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

var seeds = flag.Uint64("seeds", 60, "random models on which to hold the search to all that planned work can reach")

const none = -1

// cluster has nodes of 4 cores, and critical pods of 1 core that are dealt out in turn.
func cluster(nodes, pods int, more string) string {
	var computers, software, placement strings.Builder
	for n := range nodes {
		fmt.Fprintf(&computers, "  n%d: {cores: 4}\n", n)
	}
	for p := range pods {
		fmt.Fprintf(&software, "  p%d: {provides: web, cores: 1, singleInstance: true, pinned: true}\n", p)
		fmt.Fprintf(&placement, "  p%d: {instances: [n%d]}\n", p, p%nodes)
	}
	return fmt.Sprintf("version: 1\ncomputers:\n%ssoftware:\n%splacement:\n%scritical: [web]\nfailures: {bounds: [{type: computer, max: 1}]}\n%s\n",
		&computers, &software, &placement, more)
}

// crowded is a cluster too large to enumerate, with two of three stores on one node.
func crowded(keys string) string {
	var software, placement string
	for i, node := range []int{0, 0, 1} {
		software += fmt.Sprintf("  store%d: {provides: store, persistentState: true, pinned: true, protocols: []%s}\n", i, keys)
		placement += fmt.Sprintf("  store%d: {instances: [n%d]}\n", i, node)
	}
	return strings.NewReplacer("placement:\n", software+"placement:\n"+placement, "critical: [web]", "critical: [web, store]").
		Replace(cluster(20, 40, "atLeast: {web: 40, store: 2}"))
}

const raft = `version: 1
computers: {n0: {}, n1: {}, n2: {}, n3: {}}
protocols:
  - {name: raft, synchronous: false, active: true, progressQuorum: majority, reconfigQuorum: majority}
software:
  db: {provides: db, persistentState: true, deterministic: true, %s}
critical: [db]
failures: {bounds: [{type: computer, max: 1}]}
placement:
  db: {replicas: [n0, n1, n2], protocol: raft}
`

func judgeOf(t *testing.T, text string, def rules.Definition, failed rules.Set) (*judge.Judge, rules.State) {
	t.Helper()
	sys := modeltest.System(t, text)
	p := engine.NewProblem(sys)
	p.Definition, p.Failed, p.Jobs = def, failed, 1
	return judge.New(encode.Engine{}, p), sys.RemoveDead(p.Start, failed)
}

// find returns the changes of checked work, or none, and how many functionalities it interrupts. It must be optimal.
func find(t *testing.T, j *judge.Judge, from rules.State, g judge.Goal) (changes, interrupts int) {
	t.Helper()
	got, err := work.Find(t.Context(), j, from, g, true)
	if err != nil || got.GaveUp() != nil {
		t.Fatal(err, got.GaveUp())
	}
	w, found := got.Found()
	if !found {
		return none, 0
	}
	to, err := j.Planned.Replay(from, w.Actions)
	if err != nil || !to.Equal(w.To) || !meets(t, j, g, to) {
		t.Fatalf("%v does not meet the goal: %v", j.Problem.System.NameActions(w.Actions), err)
	}
	interrupted, err := j.Interrupts(from, w.Actions)
	if changes = int(j.Problem.System.Quality(to, from.Placement).Changes); err != nil || changes != w.Bound {
		t.Errorf("%d changes, and a bound of %d: %v", changes, w.Bound, err)
	}
	return changes, len(interrupted)
}

func meets(t *testing.T, j *judge.Judge, g judge.Goal, to rules.State) bool {
	t.Helper()
	if _, err := j.Planned.TakeDown(to, g.Down); err != nil {
		return false
	}
	verdict, err := j.Meets(t.Context(), g, to.Placement)
	if err != nil {
		t.Fatal(err)
	}
	return verdict == engine.Resilient
}

func TestKnownAnswers(t *testing.T) {
	drain := func(computers ...int) judge.Goal { return judge.Goal{Without: computers} }
	budget := func(least int) string {
		return fmt.Sprintf("budgets: [{software: [p0, p1, p2, p3, p4, p5], minAvailable: %d}]", least)
	}
	for _, c := range []struct {
		name, model         string
		failed              rules.Set
		goal                judge.Goal
		changes, interrupts int
	}{
		{name: "resilient as it is", model: cluster(6, 12, "atLeast: {web: 12}")},
		{name: "lost pods are started again", model: cluster(6, 12, "atLeast: {web: 12}"), failed: rules.Set{0}, changes: 2},
		// To fail these nodes instead would leave their pods stopped, and use up the one crash.
		{name: "a drain restarts the pods", model: cluster(6, 12, "atLeast: {web: 12}"), goal: drain(0), changes: 4, interrupts: 1},
		{name: "a drain of more nodes than may crash", model: cluster(6, 12, "atLeast: {web: 12}"), goal: drain(0, 1), changes: 8, interrupts: 1},
		{name: "a drain of many", model: cluster(40, 80, "atLeast: {web: 80}"), goal: drain(0, 1, 2, 3, 4), changes: 20, interrupts: 1},
		{name: "no room for a crash", model: cluster(6, 12, "atLeast: {web: 12}"), goal: drain(0, 1, 2), changes: none},
		{name: "room without a crash", model: cluster(6, 12, "atLeast: {web: 12}"), goal: judge.Goal{Without: rules.Set{0, 1, 2}, AvailableOnly: true}, changes: 12, interrupts: 1},
		{name: "spare pods are only stopped", model: cluster(3, 6, ""), goal: drain(0), changes: 2},
		{name: "one pod moves while the spare one serves", model: cluster(3, 6, "atLeast: {web: 5}"), goal: judge.Goal{Without: rules.Set{0}, AvailableOnly: true}, changes: 3},
		{name: "a budget has one started again", model: cluster(3, 6, budget(5)), goal: drain(0), changes: 3},
		{name: "a budget allows no stop", model: cluster(3, 6, budget(6)), goal: drain(0), changes: none},
		{name: "a member is replaced", model: fmt.Sprintf(raft, "smallState: true"), goal: drain(0), changes: 2},
		{name: "a majority that cannot move shares a node", model: crowded(""), changes: none},
		{name: "one move parts a majority", model: crowded(", migratable: true, smallState: true"), changes: 2},
		{name: "state that cannot move", model: fmt.Sprintf(raft, "smallState: false"), goal: drain(0), changes: none},
	} {
		t.Run(c.name, func(t *testing.T) {
			j, from := judgeOf(t, c.model, rules.Definition{}, c.failed)
			if changes, interrupts := find(t, j, from, c.goal); changes != c.changes || interrupts != c.interrupts {
				t.Errorf("%d changes that interrupt %d, want %d and %d", changes, interrupts, c.changes, c.interrupts)
			}
		})
	}
}

func TestEvacuateKeepsBudgetsAndPreferences(t *testing.T) {
	j, from := judgeOf(t, cluster(6, 6, "budgets: [{software: [p0, p1], minAvailable: 1}, {software: [p2], minAvailable: 1}]"), rules.Definition{}, nil)
	w, ok := work.Evacuate(t.Context(), j, from, rules.Set{0, 1, 2}, func(c int) bool { return c == 5 }).Found()
	if !ok {
		t.Fatal("no evacuation")
	}
	for s, want := range []int{5, 5, 2, 3, 4, 5} {
		if got := w.To.Placement[s].Instances; !got.Equal(rules.Set{want}) {
			t.Errorf("p%d is on %v, want %d", s, got, want)
		}
	}
}

func TestAnEndedSearchProvesNothing(t *testing.T) {
	j, from := judgeOf(t, cluster(6, 12, "atLeast: {web: 12}"), rules.Definition{}, nil)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if got, err := work.Find(ctx, j, from, judge.Goal{Without: rules.Set{0}}, true); err != nil || got.GaveUp() == nil {
		t.Errorf("got %v, %v; want it to give up", got, err)
	}
}

// TestAgainstAllThatIsReachable has the definitions, failed sets and goals that the enumeration in package plan leaves out.
func TestAgainstAllThatIsReachable(t *testing.T) {
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			j, from, g := randomQuestion(t, seed)
			type reached struct {
				to      rules.State
				actions []rules.Action
			}
			all := []reached{{to: from}}
			err := j.Planned.System.Reachable(t.Context(), from, rules.PlannedWork(), func(_ rules.Placement, actions []rules.Action) bool {
				if to, err := j.Planned.Replay(from, actions); err == nil {
					all = append(all, reached{to, actions})
				}
				return len(all) < 600
			})
			if err != nil || len(all) == 600 {
				t.Skip("too large to enumerate")
			}
			cost := func(r reached) int { return int(j.Problem.System.Quality(r.to, from.Placement).Changes) }
			slices.SortStableFunc(all, func(a, b reached) int { return cost(a) - cost(b) })
			fewest, uninterrupted := none, false
			for _, r := range all {
				if (fewest == none || cost(r) == fewest) && meets(t, j, g, r.to) {
					interrupted, err := j.Interrupts(from, r.actions)
					fewest, uninterrupted = cost(r), uninterrupted || err == nil && len(interrupted) == 0
				}
			}
			if changes, interrupts := find(t, j, from, g); changes != fewest || uninterrupted && interrupts > 0 {
				t.Errorf("%d changes that interrupt %d, want %d, uninterrupted %t\n%+v %+v from %v\n%s",
					changes, interrupts, fewest, uninterrupted, g, j.Problem.Definition, from, j.Problem.System.Model.YAML())
			}
		})
	}
}

func randomQuestion(t *testing.T, seed uint64) (*judge.Judge, rules.State, judge.Goal) {
	c, r := compare.Random(seed), rand.New(rand.NewPCG(seed, 1))
	if seed%3 == 0 {
		c = compare.RandomScheduler(seed)
	}
	if m := c.Model; r.IntN(2) == 0 {
		m.Budgets = []models.Budget{{Software: []string{m.Software[r.IntN(len(m.Software))].Name}, MinAvailable: 1 + r.IntN(2)}}
	}
	p, err := c.Problem()
	if err != nil {
		t.Fatal(err)
	}
	if p.Jobs = 1; p.Start == nil {
		serving := p
		serving.Goal, serving.Any, serving.Failed, serving.Definition = engine.Serve, true, nil, rules.Definition{}
		found, err := explicit.Engine{}.Solve(t.Context(), serving)
		if p.Start = found.Start.Placement; err != nil || p.Start == nil || p.Validate() != nil {
			t.Skip("nothing serves", err)
		}
	}
	var g judge.Goal
	if one := (rules.Set{r.IntN(len(p.System.Computers))}); len(p.System.Computers) > 1 {
		g = []judge.Goal{{}, {Down: one}, {Without: one}, {Down: one, AvailableOnly: true}, {Without: one, AvailableOnly: true}}[r.IntN(5)]
	}
	return judge.New(explicit.Engine{}, p), p.System.RemoveDead(p.Start, p.Failed), g
}
