package cli

import (
	"cmp"
	"context"
	"fmt"
	"iter"

	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/internal/text"
)

// measureKeys is compare --keys.
func (r *compareRun) measureKeys(ctx context.Context, cases iter.Seq[compare.Case]) error {
	influences, err := r.panel.Influences(ctx, cases, r.options.jobs)
	found := struct {
		Reason string              `json:"reason,omitempty"`
		Keys   []compare.Influence `json:"keys"`
	}{Keys: influences}
	var verdict error
	if err != nil && ctx.Err() == nil {
		return err
	} else if err != nil {
		found.Reason, verdict = context.Cause(ctx).Error(), errUnknown
	}
	return cmp.Or(r.print(found, func() {
		r.printInfluences(influences)
		if found.Reason != "" {
			text.Wrap(r.stdout, "", "Stopped early: "+found.Reason+".")
		}
	}), verdict)
}

func (r *compareRun) printInfluences(influences []compare.Influence) {
	rows := [][]string{{"key", "models", "verdict", "quality", "undecided", "changed"}}
	for _, in := range influences {
		share := "-"
		if in.Models > 0 {
			share = fmt.Sprintf("%.1f%%", 100*float64(in.Verdict+in.Quality)/float64(in.Models))
		}
		rows = append(rows, []string{in.Key, fmt.Sprint(in.Models), fmt.Sprint(in.Verdict), fmt.Sprint(in.Quality), fmt.Sprint(in.Undecided), share})
	}
	text.Table(r.stdout, rows)
	fmt.Fprintln(r.stdout)
	text.Wrap(r.stdout, "", "Each row counts the models that have a key, and those in which removing it changes the verdict, or else the quality of the best start.")
	if r.options.definition.Scheduler {
		text.Wrap(r.stdout, "", "Here priority stands for preemption. The last row counts the models that are resilient without --scheduler, and those of them that are not with it.")
	}
}
