package rules_test

import (
	"maps"
	"testing"

	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/rules"
)

// A proof takes a set that Successors does not leave for closed, so it may miss no action.
func TestSuccessorsLeadToAllThatIsReachable(t *testing.T) {
	checked := 0
	for seed := uint64(0); checked < 40; seed++ {
		p, err := compare.Random(seed).Problem()
		if err != nil {
			t.Fatal(err)
		}
		sys := p.System
		if sys.Start == nil || len(sys.Software)*len(sys.Computers) > 9 {
			continue
		}
		for e := range sys.Events(rules.Definition{}, nil, nil) {
			left := sys.After(rules.State{Placement: sys.Start}, e)
			met := map[string]bool{}
			for _, leader := range sys.Leaders(left.Failed) {
				maps.Copy(met, closure(sys, rules.Midway{State: sys.Fence(left, leader), Event: e, Leader: leader}))
			}
			if err := sys.Reachable(t.Context(), left, e, func(to rules.Placement, _ []rules.Action) bool {
				if !met[rules.State{Placement: to}.Key()] {
					t.Errorf("seed %d, %s: %v is missed", seed, sys.FormatEvent(e), to)
				}
				return true
			}); err != nil {
				t.Fatal(err)
			}
			checked++
			break
		}
	}
}

func closure(sys *rules.System, at rules.Midway) map[string]bool {
	met := map[string]bool{rules.State{Placement: at.State.Placement}.Key(): true}
	for todo := []rules.Placement{at.State.Placement}; len(todo) > 0; todo = todo[1:] {
		at.State.Placement = todo[0]
		for next := range sys.Successors(at, rules.SetOf(sys.ProvidersFirst...)) {
			if key := (rules.State{Placement: next}).Key(); !met[key] {
				met[key], todo = true, append(todo, next)
			}
		}
	}
	return met
}
