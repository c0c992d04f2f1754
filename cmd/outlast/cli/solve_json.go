package cli

import (
	"time"

	"github.com/outlast/outlast/analysis/assumptions"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// solveJSON is what solve --json prints. It is whole even where the text is a summary.
type solveJSON struct {
	verdictKeys
	scopeJSON
	// Quality, Optimal and Placement are those of a resilient answer, except under --scheduler.
	Quality   *qualityJSON     `json:"quality,omitempty"`
	Optimal   *bool            `json:"optimal,omitempty"`  // it is proved that no answer is better
	Placement models.Placement `json:"placement,omitzero"` // as in a model file
	Proof     string           `json:"proof,omitempty"`    // what showed a yes under --scheduler, in words
	Policy    string           `json:"policy,omitempty"`   // in words, unless it is one table
	*assumptionsJSON
	Classes         []classJSON    `json:"classes,omitempty"`         // with --all
	ClassesCutShort string         `json:"classesCutShort,omitempty"` // the limit that stopped that listing
	ProofFile       *proofFileJSON `json:"proofFile,omitempty"`       // with --proof
	Stats           *statsJSON     `json:"stats,omitempty"`           // with --stats
}

// scopeJSON says which question was answered.
type scopeJSON struct {
	Definition rules.Definition `json:"definition"`
	Optimistic bool             `json:"optimistic"`       // with --one-step or --worst-case-only
	Failed     []string         `json:"failed,omitempty"` // crashed at the start
}

func newScopeJSON(def rules.Definition, failed []string) scopeJSON {
	return scopeJSON{def, len(assumptions.Optimistic(def)) > 0, failed}
}

// assumptionsJSON has what a "resilient" rests on twice: as sentences, and as lists of names.
type assumptionsJSON struct {
	Assumptions []string                `json:"assumptions"`
	RestsOn     assumptions.Assumptions `json:"restsOn"`
}

func newAssumptionsJSON(a assumptions.Assumptions) *assumptionsJSON {
	return &assumptionsJSON{a.Sentences(), a}
}

type statsJSON struct {
	engine.Stats
	Time time.Duration `json:"nanoseconds"`
}

// verdictJSON has the keys that do not depend on the verdict.
func (r *solveRun) verdictJSON() solveJSON {
	out := solveJSON{verdictKeys: newVerdictKeys(r.problem, r.result, r.deadNodes), scopeJSON: newScopeJSON(r.options.definition, r.options.failed)}
	if out.ProofFile = r.proofFile; r.stats {
		out.Stats = &statsJSON{r.result.Stats, r.elapsed}
	}
	return out
}

func (r *solveRun) asJSON() solveJSON {
	out := r.verdictJSON()
	if r.result.Verdict == engine.Resilient {
		out.Quality, out.Optimal = r.quality(r.result.Start, r.result.Quality), &r.result.Optimal
		out.Placement = r.problem.System.NamePlacement(r.result.Start.Placement)
		out.assumptionsJSON = newAssumptionsJSON(assumptions.Of(r.result.Policy))
		out.Policy = kindOfPolicy(r.result.Policy)
		out.Classes, out.ClassesCutShort = r.classesJSON(), r.listing.Incomplete
	}
	return out
}
