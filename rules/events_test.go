package rules_test

import (
	"slices"
	"testing"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

func TestWorstCasesAreFoundWithoutWalkingTheRest(t *testing.T) {
	m, err := models.Parse("model.yaml", []byte(`
computers: {node: {count: 60}}
software: {app: {}}
failures: {bounds: [{type: computer, max: 59}]}
critical: [app]`))
	sys := mustCompile(t, m, err)
	for want, alike := range map[int][]rules.Set{60: nil, 58: {{3, 4, 5}}} {
		events := slices.Collect(sys.Events(rules.Definition{WorstCaseOnly: true}, nil, alike))
		if len(events) != want || slices.ContainsFunc(events, func(e rules.Event) bool { return len(e.Hardware) != 59 }) {
			t.Errorf("%d events with the groups %v, want %d of 59 computers each", len(events), alike, want)
		}
	}
}
