package audit_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

func auditForFindings(t *testing.T, m *models.Model, scheduler bool, o audit.Options) *audit.Result {
	t.Helper()
	sys := modeltest.Compile(t, m)
	p := engine.NewProblem(sys)
	p.Definition.Scheduler, p.Jobs = scheduler, 1
	r, err := audit.Audit(t.Context(), explicit.Engine{}, p, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// findingsIn returns a line for each finding of a model, but for the pools' room.
func findingsIn(t *testing.T, source string, scheduler bool) (lines []string) {
	t.Helper()
	m := modeltest.Parse(t, source)
	for _, f := range auditForFindings(t, m, scheduler, audit.Options{}).Findings {
		line := f.ID + " " + string(f.Cause)
		if len(f.Also) > 0 {
			line += " also " + strings.Join(f.Also, ",")
		}
		if len(f.Through) > 0 {
			line += " through " + strings.Join(f.Through, ",")
		}
		if f.Outage > 0 {
			line += " " + f.Outage.String()
		}
		if f.Kind != audit.Room {
			lines = append(lines, line)
		}
	}
	return lines
}

const (
	threeComputers = "computers: {a: {cores: 2}, b: {cores: 2}, c: {cores: 2}}\nfailures: {detection: 1s, bounds: [{type: computer, max: 1}]}\n"
	twoZones       = `
computers: {a: {needs: [east]}, b: {needs: [east]}, c: {needs: [west]}}
devices: {east: {type: zone}, west: {type: zone}}
failures: {max: 1, bounds: [{type: computer, max: 1}, {type: zone, max: 1}]}
`
)

func TestFindingsGiveTheCause(t *testing.T) {
	for _, c := range []struct {
		name, model string
		scheduler   bool
		want        []string
	}{
		{"what needs it goes with it", threeComputers + `
software: {db: {persistentState: true}, api: {requires: [db]}, web: {requires: [api]}}
critical: [web, api, db]
placement: {db: {instances: [a]}, api: {instances: [b, c]}, web: {instances: [b, c]}}`,
			false, []string{"lost/computer/db local-state also api,web"}},
		{"what would fall anyway is its own root", threeComputers + `
software: {db: {persistentState: true}, log: {persistentState: true, requires: [db]}}
critical: [log, db]
placement: {db: {instances: [a]}, log: {instances: [a]}}`,
			false, []string{"lost/computer/db local-state", "lost/computer/log local-state"}},
		{"a cycle has one root", threeComputers + `
software: {x: {requires: [y, z]}, y: {requires: [x]}, z: {persistentState: true}}
critical: [x, y, z]
placement: {z: {instances: [a]}, x: {instances: [b, c]}, y: {instances: [b, c]}}`,
			false, []string{"lost/computer/z local-state also x,y"}},
		{"through what is not critical", threeComputers + `
software: {db: {fastStarting: false}, web: {requires: [db]}}
critical: [web]
placement: {db: {instances: [a]}, web: {instances: [b, c]}}`,
			false, []string{"lost/computer/web not-replaced through db"}},
		{"outages", threeComputers + `
software: {one: {startTime: 2s}, pair: {count: 2, startTime: 3s}, both: {count: 2}}
critical: [one, pair, both]
atLeast: {both: 2, pair: 1}
placement: {one: {instances: [a]}, pair0: {instances: [b]}, pair1: {instances: [b]}, both0: {instances: [a]}, both1: {instances: [c]}}`,
			false, []string{"interrupted/computer/both no-spare-copies 1s", "interrupted/computer/one single-copy 3s", "interrupted/computer/pair together 4s"}},
		{"deadline", threeComputers + `
software: {brake: {startTime: 2s}}
critical: {brake: {within: 2s}}
placement: {brake: {instances: [a]}}`,
			false, []string{"lost/computer/brake deadline"}},
		{"no computer", threeComputers + `
software: {x: {runsOn: [a]}}
critical: [x]
placement: {x: {instances: [a]}}`,
			false, []string{"lost/computer/x no-computer"}},
		{"no room", threeComputers + `
software: {x: {cores: 2}, filler: {count: 2, cores: 1, pinned: true}}
critical: [x]
atLeast: {filler: 1}
placement: {x: {instances: [a]}, filler0: {instances: [b]}, filler1: {instances: [c]}}`,
			false, []string{"lost/computer/x no-room"}},
		{"room that only a planner makes", threeComputers + `
software: {x: {cores: 2}, filler: {count: 2, cores: 1}}
critical: [x]
atLeast: {filler: 1}
placement: {x: {instances: [a]}, filler0: {instances: [b]}, filler1: {instances: [c]}}`,
			true, []string{"stranded/computer/x no-room"}},
		{"preempted", threeComputers + `
software: {low: {cores: 2, runsOn: [b]}, high: {cores: 2, priority: 1, runsOn: [a, b]}}
critical: [low]
placement: {high: {instances: [a]}, low: {instances: [b]}}`,
			true, []string{"lost/computer/low no-computer", "stranded/computer/low preempted"}},
		{"kept apart", threeComputers + `
software: {x: {count: 3}}
critical: [x]
atLeast: {x: 3}
apart: [{software: [x]}]
placement: {x0: {instances: [a]}, x1: {instances: [b]}, x2: {instances: [c]}}`,
			false, []string{"lost/computer/x kept-apart"}},
		{"spread", threeComputers + `
software: {x: {count: 3, pinned: true}}
critical: [x]
atLeast: {x: 3}
spread: [{software: [x]}]
placement: {x0: {instances: [a]}, x1: {instances: [b]}, x2: {instances: [c]}}`,
			false, []string{"lost/computer/x spread"}},
		{"control plane", threeComputers + `
software: {x: {}, control: {count: 2, persistentState: true, startRequires: []}}
critical: [x]
atLeast: {control: 2}
startRequires: [control]
placement: {x: {instances: [a]}, control0: {instances: [a]}, control1: {instances: [b]}}`,
			false, []string{"lost/computer/x start-blocked", "control-plane/computer/control local-state"}},
		{"a control plane with a spare vote", threeComputers + `
software: {x: {}, control: {count: 3, persistentState: true, startRequires: []}}
critical: [x]
atLeast: {control: 2}
startRequires: [control]
placement: {x: {instances: [a, b]}, control0: {instances: [a]}, control1: {instances: [b]}, control2: {instances: [c]}}`,
			false, nil},
		{"conflicting", threeComputers + `
software: {x: {cores: 1}, y: {cores: 1}, filler: {count: 3, cores: 1, pinned: true}}
critical: [x, y]
atLeast: {filler: 1}
placement: {x: {instances: [a]}, y: {instances: [a]}, filler0: {instances: [b]}, filler1: {instances: [b]}, filler2: {instances: [c]}}`,
			false, []string{"conflicting/computer/computers no-room", "interrupted/computer/x single-copy 1s", "interrupted/computer/y single-copy 1s"}},
		{"beyond upTo", threeComputers + `
software: {db: {persistentState: true}}
critical: {db: {upTo: 0}}
placement: {db: {instances: [a]}}`,
			false, nil},
		{"a zone adds nothing to its node", twoZones + `
software: {db: {persistentState: true}}
critical: [db]
placement: {db: {instances: [a]}}`,
			false, []string{"lost/computer/db local-state"}},
		{"a zone does more than its node", twoZones + `
software: {db: {count: 2, persistentState: true}, x: {runsOn: [a, b]}}
critical: [db, x]
atLeast: {db: 1}
placement: {db0: {instances: [a]}, db1: {instances: [b]}, x: {instances: [a]}}`,
			false, []string{"lost/zone/db local-state", "lost/zone/x no-computer", "interrupted/computer/x single-copy"}},
		{"budgets", threeComputers + `
software: {tight: {count: 2}, stuck: {count: 3, runsOn: [a]}, free: {count: 3}}
critical: [free]
atLeast: {tight: 1, stuck: 1, free: 1}
budgets: [{software: [tight], minAvailable: 2}, {software: [stuck], minAvailable: 2}, {software: [free], minAvailable: 2}]
placement: {tight0: {instances: [a]}, tight1: {instances: [b]}, stuck0: {instances: [a]}, stuck1: {instances: [a]}, stuck2: {instances: [a]},
  free0: {instances: [a]}, free1: {instances: [a]}, free2: {instances: [b]}}`,
			false, []string{"budget/stuck no-computer", "budget/tight no-spare-copies"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := findingsIn(t, c.model, c.scheduler); !slices.Equal(got, c.want) {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func TestFindingsKeepTheirIdentity(t *testing.T) {
	cluster := func(nodes [3]string, pod, pool string, host int) string {
		return fmt.Sprintf(`
computers: {%[1]s: {type: %[5]s}, %[2]s: {type: %[5]s}, %[3]s: {type: %[5]s}}
software:
  %[4]s: {provides: shop/db, persistentState: true, origin: {kind: StatefulSet, namespace: shop, name: db}}
  other: {origin: {kind: Deployment, namespace: shop, name: other}}
failures: {bounds: [{type: computer, max: 1}]}
critical: [shop/db]
budgets:
  - {software: [%[4]s, other], minAvailable: 1, origin: {kind: PodDisruptionBudget, namespace: shop, name: all}}
  - {software: [%[4]s], minAvailable: 1, origin: {kind: PodDisruptionBudget, namespace: shop, name: db}}
placement: {%[4]s: {instances: [%[6]s]}, other: {instances: [%[2]s]}}`, nodes[0], nodes[1], nodes[2], pod, pool, nodes[host])
	}
	want := []string{"lost/node/shop/db local-state", "budget/shop/all two-budgets", "budget/shop/db no-spare-copies"}
	for _, source := range []string{cluster([3]string{"a", "b", "c"}, "db-0", "worker", 0), cluster([3]string{"z", "y", "x"}, "db-7f9c", "large", 2)} {
		if got := findingsIn(t, source, false); !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestRoomGoesByTheScarcestResource(t *testing.T) {
	m := modeltest.Parse(t, `
computers: {small: {type: pool, cores: 8, ram: 2Gi}, large: {type: pool, cores: 8, ram: 6Gi}}
software: {x: {cores: 3, ram: 1Gi}}
failures: {bounds: [{type: computer, max: 1}]}
critical: [x]
placement: {x: {instances: [small]}}`)
	found := auditForFindings(t, m, false, audit.Options{}).Findings
	const want = "The pool pool uses 13% of its RAM, and that is 50% of what is left when large fails."
	if last := found[len(found)-1]; last.ID != "room/pool" || last.Text != want {
		t.Errorf("got %s: %s", last.ID, last.Text)
	}
}

// Findings decide the exit code, so no set that fails may be without one, and none may fail without a set.
func TestFindingsCoverEverySetThatFails(t *testing.T) {
	covered := 0
	for seed := range uint64(90) {
		c := compare.Random(seed)
		if seed%3 == 2 {
			c = compare.RandomScheduler(seed)
		}
		r := auditForFindings(t, c.Model, c.Definition.Scheduler, audit.Options{Order: new(2)})
		sys, ids := r.Problem.System, map[string]bool{}
		check := func(name string, list []rules.Set, upTo int) {
			for _, set := range list {
				live := sys.Live(set)
				covers := func(f audit.Finding) bool {
					about := f.Kind == audit.Conflicting && name == "" || f.Kind != audit.Conflicting && (f.Subject == name || slices.Contains(f.Also, name))
					return f.Kind.Fails() && about && slices.ContainsFunc(f.Sets, func(s rules.Set) bool { return s.Count(live) == 0 })
				}
				if covered++; len(set) <= upTo && !slices.ContainsFunc(r.Findings, covers) {
					t.Errorf("seed %d: no finding covers %v of %q", seed, sys.HardwareNames(set), name)
				}
			}
		}
		check("", r.Conflicting, len(sys.Hardware))
		for _, fn := range r.Functionalities {
			upTo := sys.Functionalities[fn.Index].UpTo
			check(fn.Name, slices.Concat(fn.Lost, fn.Stranded), upTo)
			for _, f := range r.Findings {
				own := map[audit.Kind][]rules.Set{audit.Lost: fn.Lost, audit.Stranded: fn.Stranded, audit.Interrupted: fn.Interrupted}
				for _, set := range f.Sets {
					if list, ok := own[f.Kind]; ok && f.Subject == fn.Name && (len(set) > upTo || !slices.ContainsFunc(list, set.Equal)) {
						t.Errorf("seed %d: %s has the set %v", seed, f.ID, set)
					}
				}
			}
		}
		for _, f := range r.Findings {
			if ids[f.ID] || f.Cause == "" || f.Why == "" || strings.Contains(f.Text, ": ,") {
				t.Errorf("seed %d: %+v", seed, f)
			}
			ids[f.ID] = true
		}
	}
	if covered < 100 {
		t.Errorf("only %d sets fail", covered)
	}
}
