package rules_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

func mustCompile(t *testing.T, m *models.Model, err error) *rules.System {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	sys, err := rules.Compile(m)
	if err != nil {
		t.Fatal(err)
	}
	return sys
}

func TestOrderOfASwap(t *testing.T) {
	for name, want := range map[string][]string{
		"swap-without-room":    nil,
		"swap-through-a-spare": {"move mapper from front to spare", "move tracker from rear to front", "move mapper from spare to rear"},
		"swap-past-a-bystander": {
			"stop display on spare",
			"move mapper from front to spare", "move tracker from rear to front", "move mapper from spare to rear",
			"start display on spare",
		},
	} {
		m, err := models.Load("../testdata/cases/" + name + ".yaml")
		sys := mustCompile(t, m, err)
		gps, _ := sys.HardwareNamed("gps")
		target := slices.Clone(sys.Start)
		target[0], target[1] = target[1], target[0]
		actions, err := sys.Order(t.Context(), sys.RemoveDead(sys.Start, rules.Set{gps}), target, false)
		var got []string
		for _, a := range sys.NameActions(actions) {
			got = append(got, a.String())
		}
		if !slices.Equal(got, want) || errors.Is(err, rules.ErrNoOrder) != (want == nil) {
			t.Errorf("%s: %q (%v), want %q", name, got, err, want)
		}
	}
}

// Two large components block each other for good, and many small ones can shuffle without end.
func TestOrderGivesUpWithoutClaimingAProof(t *testing.T) {
	var placement strings.Builder
	for i := range 12 {
		fmt.Fprintf(&placement, "  small%d: {instances: [side%d]}\n", i, i)
	}
	m, err := models.Parse("model.yaml", []byte(`
computers: {main: {count: 2, cores: 50}, side: {count: 12, cores: 12}}
software:
  large: {count: 2, cores: 50, resumable: false, migratable: true}
  small: {count: 12, cores: 1, resumable: false, migratable: true}
atLeast: {large: 2, small: 12}
failures: {bounds: [{type: side, max: 1}]}
critical: [large]
placement:
  large0: {instances: [main0]}
  large1: {instances: [main1]}
`+placement.String()))
	sys := mustCompile(t, m, err)
	target := slices.Clone(sys.Start)
	target[0], target[1] = target[1], target[0]
	if _, err := sys.Order(t.Context(), rules.State{Placement: sys.Start}, target, false); !errors.Is(err, rules.ErrBudget) {
		t.Errorf("got %v, want the budget to run out", err)
	}
}
