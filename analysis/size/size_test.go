package size

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

type question func(context.Context, engine.Engine, engine.Problem, string, int) (*Answer, error)

// unhurried returns a context whose deadline replaces the built-in patience.
func unhurried(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), 24*time.Hour)
	t.Cleanup(cancel)
	return ctx
}

// Each answer is held against the explicit engine's verdict on every value.
func TestRandomModels(t *testing.T) {
	const none = -1
	checked := 0
	for seed := range uint64(80) {
		c := compare.Random(seed + 1)
		p, err := c.Problem()
		if err != nil {
			t.Fatal(err)
		}
		if p.Definition.Recoveries && len(p.System.Hardware)*len(p.System.Software) > 10 {
			continue // grown, these take long to enumerate
		}
		referee := whatif.New(explicit.Engine{}, p)
		check := func(ask question, name string, bestFirst []int, edit func(value int) whatif.Edit) {
			want := none
			for _, value := range bestFirst {
				edited := referee.Model(edit(value))
				if referee.Invalid(edited) != nil {
					continue
				}
				verdict := referee.Judge(t.Context(), edited, 1)
				if verdict == engine.Unknown {
					return
				}
				if verdict == engine.Resilient {
					want = value
					break
				}
			}
			a, err := ask(unhurried(t), encode.Engine{}, p, name, slices.Max(bestFirst))
			if err != nil && want == none && !errors.Is(err, engine.ErrFault) {
				return // no value makes a valid model
			}
			checked++
			if err != nil || a.Found != (want != none) || a.Found && a.Value != want || len(a.Undecided) > 0 || a.Beyond != nil && a.Beyond.History == nil {
				t.Errorf("%s, %s %v: got %+v, %v; want %d\n%s", c.Name, name, c.Flags(), a, err, want, c.Model.YAML())
			}
		}
		m := p.System.Model
		if len(p.System.Computers) <= 4 {
			check(Computers, m.Computers[0].Name, []int{1, 2, 3}, func(n int) whatif.Edit { return whatif.SetCount(m, 0, n) })
		}
		bound := m.Failures.Bounds[0].Type
		check(Failures, bound, []int{4, 3, 2, 1, 0}, func(n int) whatif.Edit { return whatif.SetMax(bound, n) })
		if p.Start == nil && !p.Definition.Recoveries && len(p.System.Software) <= 3 {
			check(Headroom, m.Software[0].Name, []int{2, 1, 0}, func(n int) whatif.Edit { return whatif.AddSoftware(m, 0, n) })
		}
	}
	if checked < 120 {
		t.Errorf("only %d answers were checked", checked)
	}
}

func problem(t *testing.T, source string) engine.Problem {
	t.Helper()
	return engine.NewProblem(modeltest.System(t, source))
}

const oneCrash = "failures: {bounds: [{type: computer, max: 1}]}\n"

func TestAnswers(t *testing.T) {
	for _, c := range []struct {
		name, model string
		ask         question
		subject     string
		want        int
		says        string
	}{
		{"a count whose names are taken", `
computers:
  host: {cores: 2}
  host1: {cores: 1}
software:
  api: {cores: 2}
failures: {bounds: [{type: computer, max: 1}]}
critical: [api]
`, Computers, "host", 2, "2 is the least count of host that is resilient"},
		{"more software whose names are taken", `
computers:
  node: {count: 3, cores: 8}
software:
  web: {count: 2, cores: 1}
  web3: {cores: 1}
atLeast: {web: 2}
failures: {bounds: [{type: node, max: 1}]}
critical: [web, web3]
`, Headroom, "web", 13, "with 14 more like web"},
		{"more computers than failures", `
computers: {node: {count: 3, cores: 1}}
software: {a: {}}
failures: {bounds: [{type: node, max: 2}]}
critical: [a]`, Computers, "node", 3, "node0 and node1 fail together"},
		{"an entry without a count, and a placement", oneCrash + `
computers: {node: {}}
software: {a: {}}
critical: [a]
placement: {a: {instances: [node]}}`, Computers, "node", 2, "no computer is live to run a"},
		{"a placement that names the third", oneCrash + `
computers: {node: {count: 4}}
software: {a: {}}
critical: [a]
placement: {a: {instances: [node2]}}`, Computers, "node", 3, "Fewer were not tried"},
		{"a type that had no bound", oneCrash + `
computers: {node: {count: 2}}
devices: {gps: {count: 3}}
software: {a: {devices: [gps]}}
critical: [a]`, Failures, "gps", 2, "gps0, gps1 and gps2"},
		{"a type that another bound holds back", oneCrash + `
computers: {node: {count: 3}}
software: {a: {}}
critical: [a]`, Failures, "node", 16, "at most 1 of the 3"},
		{"new ones beside pinned ones", oneCrash + `
computers: {host: {count: 3, ram: 4Gi}}
software: {vm: {count: 2, ram: 1Gi, pinned: true}}
atLeast: {vm: 2}
critical: [vm]
placement: {vm0: {instances: [host0]}, vm1: {instances: [host0]}}`, Headroom, "vm", 6, "1Gi short"},
		{"new ones that share a deadline", oneCrash + `
computers: {ecu: {count: 2}}
software: {task: {singleInstance: true, startTime: 10ms, priority: 2}}
critical: {task: {within: 20ms}}`, Headroom, "task", 3, "= 30ms, over its deadline of 20ms"},
		{"new ones whose requirement ends", `
computers: {ecu: {count: 3, cores: 1}}
software: {task: {cores: 1}}
failures: {bounds: [{type: ecu, max: 2}]}
critical: {task: {upTo: 1}}`, Headroom, "task", 1, "1 short"},
		{"a count whose links others name", oneCrash + `
computers: {node: {count: 2, cores: 1}}
devices: {sw: {forwards: true, links: [node0, node1]}}
software: {a: {cores: 1}, b: {cores: 1}}
critical: [a, b]`, Computers, "node", 3, "1 short"},
		{"new ones that need replicas", oneCrash + `
synchronous: true
computers: {host: {count: 3, cores: 2}}
software: {db: {cores: 1, persistentState: true}}
protocols: [primary-backup]
apart: [{software: [db]}]
critical: [db]
placement: {db: {replicas: [host0, host1], protocol: primary-backup, primary: host0}}`, Headroom, "db", 2, "with 3 more like db"},
		{"new ones that would fit only if others moved", `
computers: {host: {count: 2, cores: 4}}
software: {big: {cores: 3}, small: {count: 2, cores: 2}}
atLeast: {small: 1}
failures: {bounds: [{type: computer, max: 0}]}
critical: [small]
placement: {small0: {instances: [host0]}, small1: {instances: [host1]}}`, Headroom, "big", 0, "no room for a new one"},
	} {
		t.Run(c.name, func(t *testing.T) {
			a, err := c.ask(unhurried(t), encode.Engine{}, problem(t, c.model), c.subject, 16)
			if err != nil {
				t.Fatal(err)
			}
			var out strings.Builder
			if fmt.Fprintln(&out, a.Summary, a.Notes); a.Beyond != nil {
				fmt.Fprintln(&out, a.Beyond.Title, a.Beyond.History.Lines())
			}
			if !a.Found || a.Value != c.want || len(a.Undecided) > 0 || !strings.Contains(strings.Join(strings.Fields(out.String()), " "), c.says) {
				t.Errorf("want %d and %q, got:\n%s", c.want, c.says, out.String())
			}
		})
	}
}

// overruled is the explicit engine, but for its verdict on systems of so many computers.
type overruled struct {
	computers int
	verdict   engine.Verdict
}

func (o overruled) Solve(ctx context.Context, p engine.Problem) (engine.Result, error) {
	if len(p.System.Computers) == o.computers {
		return engine.Result{Verdict: o.verdict}, nil
	}
	return explicit.Engine{}.Solve(ctx, p)
}

const needsTwo = oneCrash + "computers: {node: {count: 1}}\nsoftware: {a: {}}\ncritical: [a]"

func TestAnUndecidedValueIsNamed(t *testing.T) {
	a, err := Computers(unhurried(t), overruled{2, engine.Unknown}, problem(t, needsTwo), "node", 8)
	if err != nil || a.Value != 3 || !slices.Equal(a.Undecided, []int{2}) || a.Beyond != nil {
		t.Errorf("got %+v, %v", a, err)
	}
}

func TestMoreIsNotTakenToBeBetter(t *testing.T) {
	a, err := Computers(unhurried(t), overruled{3, engine.NotResilient}, problem(t, needsTwo), "node", 8)
	if err != nil || a.Value != 2 || !slices.Equal(a.Notes, []string{"More is not always better: with 3 of node it is not resilient."}) {
		t.Errorf("got %+v, %v", a, err)
	}
}

func TestAnInvalidWhatIfIsAFault(t *testing.T) {
	s := newSearch(explicit.Engine{}, problem(t, needsTwo), func(int) whatif.Edit {
		return whatif.Edit{Apply: func(m *models.Model) { m.Critical = []string{"absent"} }}
	})
	s.run(unhurried(t), whatif.Range{Low: 1, High: 8}, s.judge)
	if a, err := s.finish(t.Context(), 1, ""); a != nil || !errors.Is(err, engine.ErrFault) {
		t.Errorf("got %+v, %v", a, err)
	}
}

// refusing is the explicit engine, but refuses systems with so many components or such a first bound.
type refusing struct{ software, max int }

func (r refusing) Solve(ctx context.Context, p engine.Problem) (engine.Result, error) {
	if len(p.System.Software) == r.software || p.System.Bounds[0].Max == r.max {
		return engine.Result{Verdict: engine.NotResilient}, nil
	}
	return explicit.Engine{}.Solve(ctx, p)
}

// Doubling from 0 would stop at the value 1, which alone is refused.
func TestNoBisectionWithoutTheGuarantee(t *testing.T) {
	p := problem(t, oneCrash+"computers: {node: {count: 4}}\nsoftware: {a: {}}\ncritical: [a]")
	p.System = p.System.Without(rules.AllGuarantees)
	if a, err := Headroom(unhurried(t), refusing{software: 2, max: -1}, p, "a", 2); err != nil || a.Value != 2 {
		t.Errorf("the headroom is %+v, %v", a, err)
	}
	if a, err := Failures(unhurried(t), refusing{max: 1}, p, "computer", 8); err != nil || a.Value != 3 {
		t.Errorf("the failures are %+v, %v", a, err)
	}
}
