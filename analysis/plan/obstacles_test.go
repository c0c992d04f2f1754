package plan

import (
	"strings"
	"testing"

	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
)

func TestObstacles(t *testing.T) {
	const three = "computers: {n: {count: 3, cores: 2}}\nfailures: {bounds: [{type: computer, max: 1}]}\ncritical: [a]\n"
	const spread = "placement: {a0: {instances: [n0]}, a1: {instances: [n1]}, a2: {instances: [n2]}}\n"
	all := Options{Rolling: rules.Set{0, 1, 2}}
	for _, c := range []struct {
		model              string
		options            Options
		kind, text, remedy string
	}{
		{
			"software: {a: {count: 3}}\natLeast: {a: 1}\nbudgets: [{software: [a], minAvailable: 3}]\n" + spread, Options{Drain: rules.Set{0}},
			"budget", "the budget of a asks for 3 copies and there can be only 3, so what runs on n0 may not be evicted", "lower minAvailable of the budget of a to 2",
		},
		{
			"software: {a: {count: 3, persistentState: true, protocols: []}}\natLeast: {a: 2}\n" + spread, all,
			"quorum", "a needs 2 of its 3 members, and cannot move its state off n0, n1 and n2", "--available-only",
		},
		{
			"protocols: [{name: raft, active: true, progressQuorum: majority, reconfigQuorum: majority}]\nsoftware: {a: {persistentState: true, smallState: true, deterministic: true}}\n" +
				"placement: {a: {replicas: [n0, n1, n2], protocol: raft}}\n", all,
			"quorum", "a needs 3 live members to keep its quorum through 1 crash", "add 1 spare computer like n0; or use --available-only",
		},
		{
			"software: {a: {count: 3, cores: 1}}\natLeast: {a: 3}\n" + spread, all,
			"room", "needs 3 cores, and the computers left for it have 2 cores: 1 core short", "add 1 spare computer",
		},
		{
			"software: {a: {persistentState: true, protocols: []}}\nplacement: {a: {instances: [n0]}}\n", Options{Drain: rules.Set{0}, AvailableOnly: true},
			"state", "a cannot move its state off n0: without n0, it is lost", "",
		},
		{
			"software: {a: {persistentState: true, protocols: []}}\nplacement: {a: {instances: [n0]}}\n", Options{Drain: rules.Set{1}},
			"state", "it is lost after a crash of n0", "use --available-only",
		},
		{
			"software: {a: {persistentState: true, protocols: []}}\nplacement: {a: {instances: [n0]}}\n", Options{Rolling: rules.Set{1}, AvailableOnly: true},
			"state", "a plan must end resilient, but a cannot move its state off n0", "",
		},
	} {
		sys := modeltest.System(t, three+c.model)
		r, err := Find(t.Context(), encode.Engine{}, engine.NewProblem(sys), c.options)
		if err != nil || r.Verdict != engine.NotResilient || len(r.Obstacles) != 1 {
			t.Errorf("%s%+v, %v", c.model, r, err)
		} else if o := r.Obstacles[0]; o.Kind != c.kind || !strings.Contains(o.Text, c.text) || !strings.Contains(o.Remedy, c.remedy) || o.Checked != (c.remedy != "") {
			t.Errorf("%s%+v", c.model, o)
		}
	}
}

// An engine that is nil cannot be asked anything.
func TestAnObstacleIsProvedBeforeAnySearch(t *testing.T) {
	sys := modeltest.System(t, `computers: {n: {count: 3, cores: 2}}
software: {a: {count: 3, cores: 2}}
atLeast: {a: 3}
budgets: [{software: [a], minAvailable: 3}]
failures: {bounds: [{type: computer, max: 1}]}
critical: [a]
placement: {a0: {instances: [n0]}, a1: {instances: [n1]}, a2: {instances: [n2]}}`)
	p, o := engine.NewProblem(sys), Options{Rolling: rules.Set{0, 1, 2}}
	if r, blockers, err := find(t.Context(), nil, p, o); err != nil || r.Verdict != engine.NotResilient || len(blockers) != 1 {
		t.Fatalf("%+v, %v, %v", r, blockers, err)
	}
	r, err := Find(t.Context(), encode.Engine{}, p, o)
	const next = "though that alone gives no plan: while n0 is down, what must run (a0, a1 and a2) needs 6 cores"
	if err != nil || !strings.Contains(r.Obstacles[0].Remedy, next) {
		t.Errorf("%+v, %v", r.Obstacles, err)
	}
}
