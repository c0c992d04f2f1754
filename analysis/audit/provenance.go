package audit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/outlast/outlast/internal/text"
)

// Provenance says what an exported audit is about.
type Provenance struct {
	// Model identifies the model, as by a hash. Version is the program's, and Bounds the failure bounds in words.
	Model, Version, Bounds string
}

// An exportFact is something that a reader of exported sets must know of the audit.
type exportFact struct{ name, value string }

// exportFacts are the same in every format. A value is empty where it does not apply.
func (r *Result) exportFacts(about Provenance) []exportFact {
	considered := "first events within the bounds"
	switch order := r.Options.Order; {
	case order != nil && *order == AllOrders:
		considered = "all sets"
	case order != nil:
		considered = "sets of at most " + text.Count(*order, "piece", "pieces")
	}
	var mission string
	if r.Options.Mission > 0 {
		mission = r.Options.Mission.String()
	}
	var blocking []string
	for _, c := range r.Blocking {
		blocking = append(blocking, c.ID)
	}
	slices.Sort(blocking)
	return []exportFact{
		{"complete", fmt.Sprint(r.Complete)}, {"considered", considered}, {"mission", mission}, {"start", string(r.StartOrigin)},
		{"blocking_caveats", strings.Join(slices.Compact(blocking), ", ")},
		{"model", about.Model}, {"version", about.Version}, {"bounds", about.Bounds},
	}
}
