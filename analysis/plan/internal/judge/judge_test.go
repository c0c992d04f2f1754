package judge_test

import (
	"context"
	"slices"
	"testing"

	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/analysis/plan/internal/judge"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/rules"
)

func judgeOf(t *testing.T, def rules.Definition, text string) *judge.Judge {
	t.Helper()
	sys := modeltest.System(t, "version: 1\nfailures: {bounds: [{type: computer, max: 1}]}\ncritical: [app]\n"+text)
	p := engine.NewProblem(sys)
	p.Definition = def
	return judge.New(explicit.Engine{}, p)
}

const (
	oneInstance = "computers: {n: {count: 3}}\nsoftware: {app: {}}\nplacement: {app: {instances: [n0]}}\n"
	// Once n0 has crashed, n1 takes a second copy only if empty n2 is no domain.
	spreadOut = `computers: {n: {count: 3}}
software: {app: {count: 2, pinned: true}}
atLeast: {app: 2}
spread: [{software: [app], maxSkew: 1, over: [n1, n2]}, {software: [app], maxSkew: 2}]
placement: {app0: {instances: [n0]}, app1: {instances: [n1]}}
`
)

func TestMeets(t *testing.T) {
	for name, c := range map[string]struct {
		model string
		def   rules.Definition
		goal  judge.Goal
		want  engine.Verdict
	}{
		"one spare is left":              {oneInstance, rules.Definition{}, judge.Goal{Down: rules.Set{1}}, engine.Resilient},
		"what is down counts for no max": {oneInstance, rules.Definition{Recoveries: true}, judge.Goal{Down: rules.Set{1, 2}}, engine.NotResilient},
		"available without a spare":      {oneInstance, rules.Definition{}, judge.Goal{Down: rules.Set{1, 2}, AvailableOnly: true}, engine.Resilient},
		"a scheduler comes too late":     {oneInstance, rules.Definition{Scheduler: true}, judge.Goal{Down: rules.Set{0}}, engine.NotResilient},
		"a copy is left behind":          {oneInstance, rules.Definition{}, judge.Goal{Without: rules.Set{0}, AvailableOnly: true}, engine.NotResilient},
		"a domain that is down counts":   {spreadOut, rules.Definition{}, judge.Goal{Down: rules.Set{2}}, engine.NotResilient},
		"a removed domain does not":      {spreadOut, rules.Definition{}, judge.Goal{Without: rules.Set{2}}, engine.Resilient},
	} {
		j := judgeOf(t, c.def, c.model)
		ctx, cancel := context.WithCancel(t.Context())
		for range 2 { // the second time, from memory
			if got, err := j.Meets(ctx, c.goal, j.Problem.Start); got != c.want || err != nil {
				t.Errorf("%s: got %s, %v; want %s", name, got, err, c.want)
			}
			cancel()
		}
		cancel()
	}
}

func TestPossibleAllowsAPlacementThatIsNotSpread(t *testing.T) {
	j := judgeOf(t, rules.Definition{}, `computers: {n: {count: 2}}
software: {app: {count: 2, runsOn: [n0]}}
atLeast: {app: 2}
spread: [{software: [app], maxSkew: 1, over: [n]}]
`)
	if got, placement, err := j.Possible(t.Context(), judge.Goal{Down: rules.Set{1}, AvailableOnly: true}); got != engine.Resilient || placement == nil || err != nil {
		t.Errorf("with n1 down: got %s, %v, %v", got, placement, err)
	}
	if got, _, err := j.Possible(t.Context(), judge.Goal{Down: rules.Set{0}, AvailableOnly: true}); got != engine.NotResilient || err != nil {
		t.Errorf("with n0 down: got %s, %v", got, err)
	}
}

func TestInterrupts(t *testing.T) {
	start, stop := rules.Action{Do: rules.Start, Computer: 1}, rules.Action{Do: rules.Stop, Computer: 0}
	for network, lead := range map[string][]rules.Action{"": nil, "devices: {sw: {forwards: true, links: [n]}}": {{Do: rules.Lead, Computer: 2}}} {
		j := judgeOf(t, rules.Definition{}, oneInstance+network)
		for want, actions := range [][]rules.Action{{start, stop}, {stop, start}} {
			if got, err := j.Interrupts(rules.State{Placement: j.Problem.Start}, slices.Concat(lead, actions)); len(got) != want || err != nil {
				t.Errorf("%q, %v: got %v, %v", network, actions, got, err)
			}
		}
	}
}
