package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/outlast/outlast/analysis/assumptions"
	"github.com/outlast/outlast/analysis/explain"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/text"
)

// printScheduled prints a verdict, for or against, on the question of --scheduler.
func (r *solveRun) printScheduled(ctx context.Context) (err error) {
	p := r.problem
	grounds := assumptions.OfScheduler(p.System, p.Definition, p.Start)
	for _, warning := range grounds.Warnings() {
		r.warn("%s", warning)
	}
	history := r.history
	var planner plannerAnswer
	if r.result.Verdict == engine.NotResilient {
		if planner, err = askPlanner(ctx, r.engine, p, history); err != nil {
			return err
		}
	}
	if r.json {
		return r.printScheduledJSON(grounds, history, planner)
	}
	r.printVerdict()
	if r.result.Verdict == engine.Resilient {
		text.Wrap(r.stdout, "Proof: ", text.Printable(r.result.Proof))
		r.printGrounds(grounds)
	} else {
		text.Section(r.stdout, whatWasAsked, r.covers())
		r.printWhy(history)
		fmt.Fprintln(r.stdout)
		text.Wrap(r.stdout, "", planner.inWords(p))
		r.pointToExplain()
	}
	r.printEnd()
	return nil
}

// printScheduledJSON gives a refusal the keys that explain has for its history.
func (r *solveRun) printScheduledJSON(grounds assumptions.Assumptions, history *explain.History, planner plannerAnswer) error {
	out := r.verdictJSON()
	if r.result.Verdict == engine.Resilient {
		out.Proof, out.assumptionsJSON = r.result.Proof, newAssumptionsJSON(grounds)
		return r.printJSON(out)
	}
	head, err := json.Marshal(struct {
		solveJSON
		plannerAnswer
	}{out, planner.qualified(r.problem)})
	if err != nil {
		return err
	}
	tail, err := json.Marshal(history)
	if err != nil {
		return err
	}
	return r.printJSON(json.RawMessage(slices.Concat(head[:len(head)-1], []byte(","), tail[1:])))
}
