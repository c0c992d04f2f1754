package assumptions_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/outlast/outlast/analysis/assumptions"
	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/rules"
)

func expect(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestCovers(t *testing.T) {
	sys := modeltest.System(t, `
computers: {node: {count: 4}}
devices: {feed: {count: 2}, gps: {}}
software: {web: {count: 2}}
atLeast: {web: 2}
failures:
  maxSimultaneous: 2
  bounds: [{type: node, max: 3, maxSimultaneous: 1}, {type: device, max: 2}, {type: gps, max: 0}]
critical: [web]`)
	expect(t, assumptions.Covers(sys, rules.Definition{Recoveries: true}, rules.Set{1}),
		"Critical: web (at least 2).",
		"Every sequence of crashes and recoveries: up to 3 of type node down, at most 1 at a time; "+
			"up to 2 of the devices down, together or not; none of type gps; at most 2 at a time in all.",
		"Already crashed at the start, and counted against the bounds: node1.")
	if got := assumptions.Covers(sys, rules.Definition{}, rules.Set{0, 1, 2, 4, 5}); !strings.Contains(got[len(got)-1], "allow no crash") {
		t.Errorf("a verdict about no failure at all does not say so: %q", got)
	}
}

func TestAssumptions(t *testing.T) {
	sys := modeltest.System(t, `
synchronous: true
computers: {node: {count: 2, cores: 3}}
devices: {sensor: {count: 8}}
software:
  store: {cores: 1, persistentState: true, preferred: false}
  api: {cores: 2, singleInstance: true}
  batch: {cores: 2, singleInstance: true}
protocols: [chain]
failures: {bounds: [{type: node, max: 1}, {type: sensor, max: 0}]}
critical: [store, api]`)
	result, err := explicit.Engine{}.Solve(t.Context(), engine.NewProblem(sys))
	if err != nil || result.Policy == nil {
		t.Fatal(result.Verdict, err)
	}
	a := assumptions.Of(result.Policy)
	expect(t, a.Brief(),
		"Taken never to fail: sensor0, sensor1, sensor2, sensor3, sensor4, sensor5 and 2 more.",
		"Restarted from nothing, with no state kept: api.",
		"Stopped while running, to make room or to run elsewhere: batch.",
		"Replicated with chain, a protocol that the solver chose: store.",
		"Replica membership is changed while running: store.",
		"The network has bounded delay, as a synchronous protocol needs.",
		"Network partitions are not modelled: whatever is live can be reached.",
		"Recoveries were not considered; solve with --recoveries to cover them.")
	if full := a.Sentences()[0]; !strings.HasSuffix(full, "sensor6 and sensor7.") {
		t.Errorf("the full list is cut: %s", full)
	}
}

func TestCrashesThatComeOneAtATime(t *testing.T) {
	sys := modeltest.System(t, `
computers: {ecu: {count: 3}}
software: {a: {}}
failures: {maxSimultaneous: 1, bounds: [{type: computer, max: 2}]}
critical: [a]
`)
	expect(t, assumptions.Covers(sys, rules.Definition{}, nil), "Critical: a.", "Every sequence of crashes: up to 2 of the computers down, at most 1 at a time.")
}

func TestCoversDeadlinesAndUpTo(t *testing.T) {
	sys := modeltest.System(t, `
computers: {ecu: {count: 3}}
software: {drive: {}, stop: {}, radio: {}}
failures: {bounds: [{type: ecu, max: 2}]}
critical: {drive: {upTo: 1, within: 50ms}, stop: {within: 0}, radio: {upTo: 0}}`)
	expect(t, assumptions.Covers(sys, rules.Definition{Recoveries: true}, rules.Set{0})[:5],
		"Critical: stop.", "Critical only up to 1 crash: drive.", "Critical only while nothing has crashed: radio.",
		"Available without a gap: stop.", "Back within 50ms of each event: drive.")
	if got := strings.Join(assumptions.Covers(sys, rules.Definition{}, rules.Set{0}), " "); strings.Contains(got, "radio") {
		t.Errorf("radio can never be critical again: %s", got)
	}
}
