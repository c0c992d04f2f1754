package audit

import (
	"flag"
	"testing"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

var findingsModel = flag.String("findings-model", "", "a model with a placement, for BenchmarkFindings")

// BenchmarkFindings measures the grouping alone: under a scheduler for an import, and of all orders otherwise.
func BenchmarkFindings(b *testing.B) {
	if *findingsModel == "" {
		b.Skip("no -findings-model")
	}
	m, err := models.Load(*findingsModel)
	if err != nil {
		b.Fatal(err)
	}
	sys, err := rules.Compile(m)
	if err != nil {
		b.Fatal(err)
	}
	p, o := engine.NewProblem(sys), Options{}
	if p.Definition.Scheduler = termsOf(sys).imported; !p.Definition.Scheduler {
		o.Order = new(AllOrders)
	}
	r, err := Audit(b.Context(), explicit.Engine{}, p, o)
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		r.addFindings()
	}
	b.ReportMetric(float64(len(r.Findings)), "findings")
}
