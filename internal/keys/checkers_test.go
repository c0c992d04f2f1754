package keys_test

import (
	"strings"
	"testing"

	"github.com/outlast/outlast/internal/certificate"
	"github.com/outlast/outlast/internal/keys"
	"github.com/outlast/outlast/internal/parts"
	"github.com/outlast/outlast/internal/strategy"
	"github.com/outlast/outlast/internal/symmetry"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

func compile(t *testing.T, more string) *rules.System {
	t.Helper()
	m, err := models.Parse("model.yaml", []byte(`
computers: {node: {count: 3, os: linux}}
software: {web: {}}
failures: {bounds: [{type: computer, max: 1}]}
placement: {web: {instances: [node0]}}
`+more))
	if err != nil {
		t.Fatal(err)
	}
	sys, err := rules.Compile(m)
	if err != nil {
		t.Fatal(err)
	}
	return sys
}

func TestEachCheckerRefusesAKeyThatItWasNotWrittenFor(t *testing.T) {
	sys := compile(t, "critical: [web]")
	checkers := map[keys.Claims]func() error{
		keys.Symmetry: func() error {
			classes, err := symmetry.New(sys, []rules.Set{{0, 1, 2}}, nil)
			if err != nil {
				t.Fatal(err)
			}
			return classes.Check()
		},
		keys.Certificate: func() error {
			return certificate.Find(t.Context(), sys, rules.Definition{Scheduler: true}, nil, sys.Start).GaveUp()
		},
		keys.Strategy: func() error { return strategy.Prove(t.Context(), sys, rules.Definition{}, sys.Start).GaveUp() },
		keys.Parts:    func() error { return parts.Covers(sys, rules.Definition{}) },
	}
	for column, check := range checkers {
		t.Run("", func(t *testing.T) {
			keys.Withdraw(t, "Computer.Arch", column)
			if err := check(); err != nil {
				t.Errorf("column %b, in a model without the key: %v", column, err)
			}
			keys.Withdraw(t, "Computer.OS", column)
			if err := check(); err == nil || !strings.Contains(err.Error(), "Computer.OS") {
				t.Errorf("column %b: got %v", column, err)
			}
		})
	}
}

func TestGuaranteesOfTheKeys(t *testing.T) {
	for more, want := range map[string]rules.Guarantee{
		"critical: [web]":                              rules.AllGuarantees,
		"critical: [web]\nstartRequires: []":           rules.AllGuarantees,
		"critical: {web: {upTo: 0}}":                   rules.AllGuarantees &^ rules.AlwaysCritical,
		"critical: {web: {within: 0}}":                 rules.FullyConnected | rules.AlwaysCritical,
		"critical: [web]\nspread: [{software: [web]}]": rules.FullyConnected | rules.Untimed | rules.AlwaysCritical,
	} {
		for g := rules.Guarantee(1); g < rules.AllGuarantees; g <<= 1 {
			if got := compile(t, more).Guarantees(g); got != (want&g != 0) {
				t.Errorf("%q: guarantee %b is %v", more, g, got)
			}
		}
	}
}
