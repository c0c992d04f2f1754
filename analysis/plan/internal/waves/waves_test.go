package waves

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/analysis/plan/internal/judge"
	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
)

const oneCrash = "failures: {bounds: [{type: computer, max: 1}]}\n"

// pods returns a model of alike 4-core nodes, with 1-core pods dealt out to them. They all provide web.
func pods(nodes, pods int, rest string) string {
	var software, placement strings.Builder
	for i := range pods {
		fmt.Fprintf(&software, "  p%d: {provides: web, cores: 1, singleInstance: true, pinned: true}\n", i)
		fmt.Fprintf(&placement, "  p%d: {instances: [n%d]}\n", i, i%nodes)
	}
	return fmt.Sprintf("computers: {n: {count: %d, cores: 4}}\nsoftware:\n%splacement:\n%scritical: [web]\n%s%s", nodes, &software, &placement, oneCrash, rest)
}

// services returns a model of 12 full nodes, where each service needs one of its four pods and has them all on one node.
func services() string {
	var software, placement, critical strings.Builder
	for i := range 48 {
		fmt.Fprintf(&software, "  p%d: {provides: s%d, cores: 1, singleInstance: true, pinned: true}\n", i, i/4)
		fmt.Fprintf(&placement, "  p%d: {instances: [n%d]}\n", i, i/4)
		if i%4 == 0 {
			fmt.Fprintf(&critical, "  - s%d\n", i/4)
		}
	}
	return fmt.Sprintf("computers: {n: {count: 12, cores: 4}}\nsoftware:\n%splacement:\n%scritical:\n%sfailures: {bounds: [{type: computer, max: 0}]}\n", &software, &placement, &critical)
}

func raft(nodes int, protocol string) string {
	return fmt.Sprintf(`computers: {n: {count: %d}}
software: {db: {persistentState: true, deterministic: true, singleInstance: true, catchesUp: true}}
protocols: [{name: quorum, active: true, progressQuorum: majority, reconfigQuorum: majority, %s}]
placement: {db: {replicas: [n0, n1, n2], protocol: quorum}}
critical: [db]
`, nodes, protocol) + oneCrash
}

const zoned = `devices: {a: {type: zone}, b: {type: zone}}
computers: {x: {count: 3, cores: 2, needs: [a]}, y: {count: 3, cores: 2, needs: [b]}}
software: {p: {cores: 2}, q: {cores: 2}}
placement: {p: {instances: [x0]}, q: {instances: [y0]}}
critical: [p, q]
failures: {bounds: [{type: zone, max: 1}]}
`

func pose(t *testing.T, text string, r Request) (*judge.Judge, rules.State, Request) {
	t.Helper()
	sys := modeltest.System(t, "version: 1\n"+text)
	for c := range sys.Computers {
		r.Computers = append(r.Computers, c)
	}
	p := engine.NewProblem(sys)
	p.Jobs = 1
	return judge.New(encode.Engine{}, p), rules.State{Placement: p.Start}, r
}

// replay returns where a plan ends, and what it interrupts.
func replay(t *testing.T, j *judge.Judge, state rules.State, r Request, plan Rollout) (_ rules.State, interrupted rules.Set) {
	t.Helper()
	var gone rules.Set
	for i, w := range append(plan.Waves, Wave{Actions: plan.Last}) {
		fallen, err := j.Interrupts(state, w.Actions)
		if err == nil {
			state, err = j.Planned.Replay(state, w.Actions)
		}
		if err == nil {
			state, err = j.Planned.TakeDown(state, w.Down)
		}
		if err != nil {
			t.Fatalf("wave %d: %v", i+1, err)
		}
		verdict, err := j.Meets(t.Context(), judge.Goal{Down: w.Down, AvailableOnly: r.AvailableOnly && w.Down != nil}, state.Placement)
		if verdict != engine.Resilient || r.MaxDown > 0 && len(w.Down) > r.MaxDown {
			t.Fatalf("wave %d of %v is %s: %v", i+1, w.Down, verdict, err)
		}
		state.Failed, gone, interrupted = nil, gone.Union(w.Down), interrupted.Union(fallen)
	}
	if !gone.Equal(r.Computers) {
		t.Errorf("only %v went down", gone)
	}
	return state, interrupted
}

func TestKnownAnswers(t *testing.T) {
	available := Request{AvailableOnly: true}
	for _, c := range []struct {
		name, model string
		request     Request
		// counted is the bound that counting alone gives.
		waves, counted int
	}{
		{"twelve pods", pods(6, 12, "atLeast: {web: 12}"), Request{}, 3, 3},
		{"twelve pods, available", pods(6, 12, "atLeast: {web: 12}"), available, 2, 2},
		{"twelve pods, one node at a time", pods(6, 12, "atLeast: {web: 12}"), Request{MaxDown: 1}, 6, 6},
		{"spare replicas stop", pods(4, 12, "atLeast: {web: 4}"), Request{}, 2, 2},
		{"spare replicas under a budget", pods(4, 12, "budgets: [{software: [p0, p1, p2, p3, p4, p5, p6, p7, p8], minAvailable: 5}]"), available, 2, 2},
		{"spare replicas make room", services(), available, 2, 2},
		{"no room for a crash", pods(4, 12, "atLeast: {web: 12}"), Request{}, never, never},
		{"apart", pods(6, 3, "atLeast: {web: 3}\napart: [{software: [p0, p1, p2]}]"), Request{}, 3, 3},
		{"a budget that lets no pod stop", pods(3, 2, "budgets: [{software: [p0, p1], minAvailable: 2}]"), available, never, never},
		{"raft", raft(3, "minReplicas: 3"), Request{}, never, never},
		{"raft, available", raft(3, "minReplicas: 3"), available, 3, 3},
		{"raft that may shrink", raft(3, "minReplicas: 1"), Request{}, never, 3},
		{"raft that may shrink, available", raft(3, "minReplicas: 1"), available, 2, 2},
		{"raft with a spare node", raft(4, "minReplicas: 3"), Request{}, 4, 4},
		{"a zone may be lost", zoned, Request{}, 3, 3},
	} {
		t.Run(c.name, func(t *testing.T) {
			j, from, r := pose(t, c.model, c.request)
			if counted := newRoom(j, from, r).fewestWaves(r.Computers); counted != c.counted {
				t.Errorf("counting gives %d, want %d", counted, c.counted)
			}
			got, err := Find(t.Context(), j, from, r)
			if err != nil || got.GaveUp() != nil || got.None() != (c.waves == never) {
				t.Fatalf("none is %t: %v, %v", got.None(), got.GaveUp(), err)
			}
			plan, found := got.Found()
			if !found {
				return
			}
			if len(plan.Waves) != c.waves || plan.Bound != c.waves {
				t.Errorf("%d waves and a bound of %d, want %d", len(plan.Waves), plan.Bound, c.waves)
			}
			end, _ := replay(t, j, from, r, plan)
			for s := range end.Placement {
				if end.Placement[s].Copies() == 0 {
					t.Errorf("%s does not run at the end", j.Problem.System.Software[s].Name)
				}
			}
		})
	}
}

func TestInterruptsNothingWhereThatTakesNoMoreWaves(t *testing.T) {
	j, from, r := pose(t, `computers: {n: {count: 2}}
software: {p: {singleInstance: true}, standby: {provides: p, singleInstance: true}}
placement: {p: {instances: [n0]}}
critical: [p]
failures: {bounds: [{type: computer, max: 1}]}
`, Request{AvailableOnly: true})
	got, err := Find(t.Context(), j, from, r)
	plan, found := got.Found()
	if !found {
		t.Fatal(got.GaveUp(), err)
	}
	if _, interrupted := replay(t, j, from, r, plan); len(plan.Waves) != 2 || len(interrupted) > 0 {
		t.Errorf("%d waves interrupt %v", len(plan.Waves), interrupted)
	}
}

func TestGivesUpWhenStopped(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	j, from, r := pose(t, pods(6, 12, ""), Request{})
	if got, err := Find(ctx, j, from, r); err != nil || !errors.Is(got.GaveUp(), context.Canceled) {
		t.Errorf("got %v, %v", got, err)
	}
}
