package audit

import (
	"testing"

	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

func auditOf(t *testing.T, source string) *Result {
	t.Helper()
	r, err := Audit(t.Context(), explicit.Engine{}, engine.NewProblem(modeltest.System(t, source)), Options{})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestAMoveThatNoPlanCanMakeSaysSo(t *testing.T) {
	for keys, want := range map[string]string{
		"persistentState: true, protocols: []": "move db1 from n0 to n1 (by hand: outlast plan cannot move it)",
		"pinned: true":                         "move db1 from n0 to n1",
	} {
		r := auditOf(t, `computers: {n: {count: 2}}
software: {db: {count: 2, `+keys+`}}
atLeast: {db: 1}
failures: {bounds: [{type: computer, max: 1}]}
critical: [db]
placement: {db0: {instances: [n0]}, db1: {instances: [n0]}}`)
		if err := r.FindFixes(t.Context(), explicit.Engine{}); err != nil {
			t.Fatal(err)
		}
		if fix := r.Findings[0].Fix; fix.Text != want || !fix.Checked {
			t.Errorf("with %s: got %+v, want %s", keys, fix, want)
		}
	}
}

const twoLost = `computers: {n: {count: 2}}
devices: {fan: {}}
software: {a: {fastStarting: false}, b: {fastStarting: false}}
failures: {bounds: [{type: computer, max: 1}]}
critical: [a, b]
placement: {a: {instances: [n0]}, b: {instances: [n0]}}`

func TestNoFixRestsOnAChangeThatIsNotListed(t *testing.T) {
	r := auditOf(t, twoLost)
	a, b := &r.Findings[0], &r.Findings[1]
	idle := change{Fix{Text: "do nothing"}, whatif.Edit{Apply: func(*models.Model) {}}}
	forA := change{Fix{Text: "restart a"}, whatif.Edit{Apply: func(m *models.Model) { m.Software[0].FastStarting = true }}}
	s := &fixSearch{Result: r, eng: explicit.Engine{}, audits: 10, old: map[string]*Finding{a.ID: a, b.ID: b}}
	if err := s.try(t.Context(), []*attempt{{a, []change{idle}}, {b, []change{forA}}}); err != nil || a.Fix != nil || b.Fix != nil {
		t.Errorf("got %+v and %+v, %v; want no fix", a.Fix, b.Fix, err)
	}
	if err := s.try(t.Context(), []*attempt{{a, []change{forA}}, {b, []change{idle}}}); err != nil || a.Fix == nil || b.Fix != nil {
		t.Errorf("got %+v and %+v, %v; want a fix for a alone", a.Fix, b.Fix, err)
	}
}

func TestAnIncompleteAuditDoesNotShowAnInterruptionToBeGone(t *testing.T) {
	for _, searched := range []bool{false, true} {
		r := &Result{Functionalities: []Functionality{{Name: "a", CompleteButForStranded: searched}}}
		if got := r.isRidOf(&Finding{ID: "interrupted/computer/a", Kind: Interrupted, Subject: "a"}); got != searched {
			t.Errorf("searched in full: %t, but gone: %t", searched, got)
		}
	}
}

func TestConsideredAlone(t *testing.T) {
	r := auditOf(t, twoLost)
	for order, want := range map[*int]rules.Set{nil: {0, 1}, new(0): nil, new(1): {0, 1, 2}} {
		if r.Options.Order = order; !r.ConsideredAlone().Equal(want) {
			t.Errorf("got %v, want %v", r.ConsideredAlone(), want)
		}
	}
}
