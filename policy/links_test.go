package policy

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/outlast/outlast/internal/fingerprint"
	"github.com/outlast/outlast/rules"
)

// built returns a verified policy that answers each event with a leader and then these actions.
func built(t *testing.T, yaml string, answer func(from rules.State) []rules.Action) *Policy {
	t.Helper()
	sys := compiled(t, yaml)
	b := NewBuilder(sys, rules.Definition{}, rules.State{Placement: sys.Start}, true)
	for state, events := range b.Pending() {
		for e := range events {
			from := sys.After(state, e)
			lead := rules.Action{Do: rules.Lead, Computer: sys.Leaders(from.Failed)[0].Computer}
			if err := b.Add(e, append([]rules.Action{lead}, answer(from)...)); err != nil {
				t.Fatal(err)
			}
		}
	}
	if err := b.Policy().Verify(t.Context(), 1); err != nil {
		t.Fatal(err)
	}
	return b.Policy()
}

func TestSummaryCountsNeitherLeadNorFencingAsAnAction(t *testing.T) {
	sys, data := stored(t, "failover")
	p, err := Read("p", strings.NewReader(string(data)), sys)
	if err != nil {
		t.Fatal(err)
	}
	sum := p.Summary()
	// Fencing ends manager and backup too, and only guest is ever stopped.
	if !sum.Stopped.Equal(rules.Set{0}) || len(sum.Moved)+len(sum.Regrouped)+len(sum.TakenOver) > 0 || !slices.Equal(sys.HardwareNames(sum.Fenced), []string{"host0"}) {
		t.Errorf("%+v", sum)
	}
}

func TestSummaryFindsTakeovers(t *testing.T) {
	const model = `
synchronous: true
computers:
  host: {count: 2, links: [switch]}
  spare: {links: [switch]}
devices: {switch: {forwards: true}}
software: {app: {singleInstance: true}}
protocols: [primary-backup]
failures: {maxSimultaneous: 1, bounds: [{type: host, max: 2}]}
critical: []
placement: {app: {instances: [host0]}}`
	const spare = 2
	startAfter := func(crashes int) func(rules.State) []rules.Action {
		return func(from rules.State) []rules.Action {
			if from.Placement[0].Copies() > 0 || len(from.Failed) < crashes {
				return nil
			}
			return []rules.Action{{Do: rules.Start, Computer: spare}}
		}
	}
	promote := func(from rules.State) []rules.Action {
		if !from.Failed.Has(from.Placement[0].Primary) {
			return nil
		}
		return []rules.Action{{Do: rules.ChangeReplicas, Members: from.Placement[0].Members, Primary: spare}}
	}
	hosts := map[int]rules.Set{0: {0, 1}} // host1 is alike
	for name, c := range map[string]struct {
		edits  []string
		answer func(rules.State) []rules.Action
		want   map[int]rules.Set
	}{
		"at once":      {nil, startAfter(1), hosts},
		"a step later": {nil, startAfter(2), hosts},
		"never":        {nil, startAfter(3), nil},
		"fenced":       {[]string{"count: 2,", "count: 2, fenced: true,"}, startAfter(1), nil},
		"not single":   {[]string{"singleInstance: true", ""}, startAfter(1), nil},
		"a primary":    {[]string{"singleInstance: true", "persistentState: true", "instances: [host0]", "protocol: primary-backup, replicas: [host0, spare], primary: host0"}, promote, hosts},
	} {
		if got := built(t, strings.NewReplacer(c.edits...).Replace(model), c.answer).Summary().TakenOver; !maps.EqualFunc(got, c.want, rules.Set.Equal) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestReadRefusesUpToWithWorstCaseOnly(t *testing.T) {
	_, data := stored(t, "failover")
	old, sys := editedModel(t, "failover"), editedModel(t, "failover", "within: 1m", "upTo: 1")
	file := strings.NewReplacer(fingerprint.Of(old), fingerprint.Of(sys), `"definition":{"recoveries":true}`, `"definition":{"worstCaseOnly":true}`).Replace(string(data))
	if _, err := Read("p", strings.NewReader(file), sys); err == nil || !strings.Contains(err.Error(), "guest has upTo") {
		t.Error(err)
	}
}
