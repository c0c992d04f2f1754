package audit

import (
	"fmt"
	"testing"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

func TestOpenQuestions(t *testing.T) {
	m, err := models.Parse("m.yaml", []byte(`computers: {n: {count: 2}}
software: {a: {}, b: {}}
failures: {bounds: [{type: n, max: 2}]}
critical: [a, b]
placement: {a: {instances: [n0]}, b: {instances: [n1]}}`))
	if err != nil {
		t.Fatal(err)
	}
	sys, err := rules.Compile(m)
	if err != nil {
		t.Fatal(err)
	}
	done := Functionality{Complete: true, CompleteButForStranded: true}
	open := Functionality{CompleteButForStranded: true, Undecided: []rules.Set{{0}, {1}, {0, 1}}}
	for name, c := range map[string]struct {
		scheduler    bool
		a, b         Functionality
		listed, want string
	}{
		"one scope does not stand for another": {true, open, done, "undecided/computer/a", "[undecided/computer/a] [undecided/2-computers/a]"},
		"any failure stands for all":           {true, open, done, "undecided/any-failure/a", "[undecided/2-computers/a undecided/computer/a] []"},
		"a finding accepts no question":        {true, open, done, "lost/computer/a", "[] [undecided/2-computers/a undecided/computer/a]"},
		"sets may not have been looked at":     {true, open, open, "undecided/computer/a", "[] [undecided/any-failure/a undecided/any-failure/b]"},
		"a loss is open":                       {true, Functionality{Undecided: open.Undecided}, done, "undecided/computer/a", "[] [undecided/any-failure/a]"},
		"a conflict may be open too":           {false, Functionality{}, done, "undecided/any-failure/a", "[undecided/any-failure/a] [undecided/conflicting]"},
		"only a conflict is open":              {true, done, done, "undecided/conflicting", "[undecided/conflicting] []"},
	} {
		c.a.Name, c.b.Name, c.b.Index = "a", "b", 1
		r := &Result{Problem: engine.NewProblem(sys), Start: sys.Start, Functionalities: []Functionality{c.a, c.b}}
		r.Problem.Definition.Scheduler = c.scheduler
		q := r.OpenQuestions(&Baseline{[]BaselineEntry{{ID: c.listed, Reason: "why"}}})
		var accepted, others []string
		for _, e := range q.Accepted {
			if accepted = append(accepted, e.ID); e.Reason != "why" {
				t.Errorf("%s: %s lost its reason", name, e.ID)
			}
		}
		for _, e := range q.Others {
			others = append(others, e.ID)
		}
		if got := fmt.Sprint(accepted, others); got != c.want || q.AllAccepted() != (others == nil) {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}
