package rules_test

// Each guarantee is there for a kind of rule. These tests plant one of each kind,
// which no engine has heard of, and hold both engines to brute force.

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/rules"
)

// The rules treat alike computers and components alike, as a symmetry check cannot look into a function.
var plantedRules = []struct {
	name   string
	breaks rules.Guarantee
	plant  func(*rules.System) *rules.System
}{
	{"a start needs another copy on its computer", rules.DownwardClosed | rules.Memoryless, func(sys *rules.System) *rules.System {
		return sys.WithCondition(func(_, before, _ rules.State, a rules.Action) bool {
			return a.Do != rules.Start || slices.ContainsFunc(before.Placement, func(d rules.Deployment) bool {
				return d.Instances.Has(a.Computer) || d.Members.Has(a.Computer)
			})
		})
	}},
	{"only what the event killed may be started", rules.Memoryless, func(sys *rules.System) *rules.System {
		return sys.WithCondition(func(from, _, _ rules.State, a rules.Action) bool {
			return a.Do != rules.Start || from.Placement[a.Software].Copies() == 0
		})
	}},
	{"no computer reaches another", rules.FullyConnected, func(sys *rules.System) *rules.System {
		return sys.WithReach(func(c, host int) bool { return c == host })
	}},
	{"no action may cause an outage", rules.Untimed | rules.DownwardClosed | rules.Memoryless, func(sys *rules.System) *rules.System {
		return sys.WithCondition(func(_, before, after rules.State, _ rules.Action) bool {
			return len(sys.Availability(after).Missing().Minus(sys.Availability(before).Missing())) == 0
		})
	}},
	{"stateful software is critical only until a crash", rules.AlwaysCritical, func(sys *rules.System) *rules.System {
		return sys.WithCritical(func(failed rules.Set) rules.Set {
			return sys.Critical(nil).Where(func(f int) bool {
				return len(failed) == 0 || !slices.ContainsFunc(sys.Functionalities[f].Providers, func(s int) bool { return sys.Software[s].Stateful() })
			})
		})
	}},
}

var plantedEngines = map[string]engine.Engine{
	"explicit": explicit.Engine{}, "smt": encode.Engine{}, "smt without shortcuts": encode.Engine{NoShortcuts: true},
}

// under returns the board with the rules of another system in place of the oracle's.
func (b *board) under(sys *rules.System) *board {
	other := *b
	other.available = map[position]bool{}
	reached := map[position][]layout{}
	other.reach = func(left position) []layout {
		all, known := reached[left]
		if known {
			return all
		}
		expect(b.specimen, sys.Reachable(b.Context(), b.state(left.layout, left.failed), left.event(), func(to rules.Placement, _ []rules.Action) bool {
			all = append(all, layoutOf(to))
			return true
		}), nil, "Reachable")
		reached[left] = all
		return all
	}
	for _, failed := range slices.Sorted(maps.Keys(b.events)) {
		for _, l := range b.all {
			if state := b.state(l, failed); sys.Valid(state) == nil && sys.Available(state) {
				other.available[position{layout: l, failed: failed}] = true
			}
		}
	}
	return &other
}

// misjudges says what is wrong with an engine's answer for a system, given the true one and its resilient starts.
func (b *board) misjudges(e engine.Engine, sys, truth *rules.System, starts []layout) error {
	p := b.problem()
	if p.System = sys; p.Metric == nil {
		p.Metric = sys.DefaultMetric()
	}
	r, err := e.Solve(b.Context(), p)
	switch {
	case err != nil:
		return err
	case r.Verdict == engine.NotResilient && len(starts) == 0:
		return nil
	case r.Verdict != engine.Resilient || !slices.Contains(starts, layoutOf(r.Start.Placement)):
		return fmt.Errorf("it says %s (%s), and there are %d resilient starts", r.Verdict, r.Reason, len(starts))
	}
	for _, l := range starts {
		if better := truth.Quality(b.state(l, b.failedAtStart()), nil); r.Optimal && p.Metric.Compare(better, r.Quality) > 0 {
			return fmt.Errorf("it calls %+v best, and %+v can be had", r.Quality, better)
		}
	}
	return nil
}

func TestEachGuardKeepsBothEnginesExact(t *testing.T) {
	for _, rule := range plantedRules {
		t.Run(rule.name, func(t *testing.T) {
			t.Parallel()
			caught, planted := 0, uint64(0)
			eachBoard(t, 120, func(b *board) {
				if !b.sys.Guarantees(rules.AllGuarantees) {
					return // its slow paths are on anyway, and a planted rule might replace one of its own
				}
				// Beyond the first few, models are only searched for one on which the false claim shows, and the guard is checked on that.
				exact := planted < 25**oracleScale
				if planted++; !exact && caught > 0 {
					return
				}
				guarded := rule.plant(b.sys.Without(rule.breaks))
				game := b.under(guarded)
				starts := game.starts(game.surviving(0))
				for _, e := range plantedEngines {
					if caught == 0 && b.misjudges(e, rule.plant(b.sys), guarded, starts) != nil {
						caught++
					}
				}
				for name, e := range plantedEngines {
					if exact || caught > 0 {
						expect(b.specimen, b.misjudges(e, guarded, guarded, starts), nil, name)
					}
				}
			})
			if caught == 0 {
				t.Error("the engines are right even when the guarantee is claimed falsely, so this shows nothing about the guard")
			}
		})
	}
}
