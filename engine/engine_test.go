package engine_test

import (
	"testing"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

func TestValidateRefusesMalformedSets(t *testing.T) {
	model, err := models.Parse("model.yaml", []byte(`
computers: {node: {count: 3}}
devices: {gps: {}}
software: {store: {persistentState: true, deterministic: true}}
protocols: [raft]
failures: {bounds: [{type: computer, max: 2}, {type: gps, max: 1}]}
critical: [store]
`))
	if err != nil {
		t.Fatal(err)
	}
	sys, err := rules.Compile(model)
	if err != nil {
		t.Fatal(err)
	}
	replicas := func(protocol int, members ...int) rules.Placement {
		return rules.Placement{{Members: members, Protocol: protocol, Primary: rules.None}}
	}
	for name, c := range map[string]struct {
		problem engine.Problem
		valid   bool
	}{
		"well formed":             {engine.Problem{Failed: rules.Set{0, 3}, Start: replicas(0, 0, 1, 2)}, true},
		"failed twice":            {engine.Problem{Failed: rules.Set{1, 1}}, false},
		"failed out of order":     {engine.Problem{Failed: rules.Set{2, 0}}, false},
		"failed past the end":     {engine.Problem{Failed: rules.Set{4}}, false},
		"failed before the start": {engine.Problem{Failed: rules.Set{-1}}, false},
		"member twice":            {engine.Problem{Start: replicas(0, 0, 0, 1)}, false},
		"unknown protocol":        {engine.Problem{From: replicas(1, 0, 1, 2)}, false},
		"instance on a device":    {engine.Problem{From: rules.Placement{{Instances: rules.Set{3}}}}, false},
	} {
		t.Run(name, func(t *testing.T) {
			c.problem.System = sys
			if err := c.problem.Validate(); (err == nil) != c.valid {
				t.Errorf("Validate() = %v, want valid: %t", err, c.valid)
			}
		})
	}
}
