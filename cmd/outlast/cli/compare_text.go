package cli

import (
	"context"
	"fmt"
	"iter"
	"strings"
	"time"

	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/internal/text"
)

func (r *compareRun) printCases(ctx context.Context, cases iter.Seq[compare.Case]) error {
	separator := ""
	for c := range cases {
		if _, err := fmt.Fprintf(r.stdout, "%s%s", separator, c.YAML(nil)); err != nil || ctx.Err() != nil {
			return ctx.Err() // a failure to write is reported when the output is flushed
		}
		separator = "---\n"
	}
	return nil
}

func (r *compareRun) printComparison() {
	for i := range r.found.Reports {
		r.printReport(&r.found.Reports[i])
	}
	t := &r.found.Tally
	if r.found.Experiment != nil {
		r.printExperiment(r.found.Experiment)
	} else if t.Models > 1 || t.Models == 1 && r.random > 0 {
		r.printRecords(t.Engines)
	}
	models := func(n int) string { return text.Count(n, "model", "models") }
	say := func(applies bool, format string, args ...any) {
		if applies {
			text.Wrap(r.stdout, "", fmt.Sprintf(format, args...))
		}
	}
	say(t.Disagreed > 0, "The engines disagree on %s.", models(t.Disagreed))
	say(t.Confirmed > 0, "The engines that reached a verdict agree on %s: %d resilient, %d with cluster keys, %d with recoveries.",
		models(t.Confirmed), t.Resilient, t.WithClusterKeys, t.WithRecoveries)
	say(t.Unconfirmed > 0, "Unknown: on %s, fewer than two engines reached a verdict.", models(t.Unconfirmed))
	say(t.Checks > 0, "Further questions on placements, steps and goals: %d, of which %d stayed undecided.", t.Checks, t.Undecided)
	say(r.found.Reason != "", "Stopped early: %s.", r.found.Reason)
}

func (r *compareRun) printReport(report *modelReport) {
	fmt.Fprintln(r.stdout, text.Printable(strings.Join(append([]string{report.Model}, report.Flags...), " ")))
	rows := [][]string{{"engine", "verdict", "qos", "cost", "states", "rules", "time", ""}}
	for _, run := range report.Runs {
		qos, cost, rules, note := "-", "-", "-", run.Reason
		if run.Quality != nil {
			qos, cost, rules = fmt.Sprint(run.Quality.QoS), fmt.Sprint(run.Quality.Cost), fmt.Sprint(run.Rules)
			if !run.Optimal && !r.options.any {
				note = "not proved best"
			}
		}
		if run.SameAs != "" {
			note = "not run: the same search as " + run.SameAs
		}
		rows = append(rows, []string{run.Engine, string(run.Verdict), qos, cost, fmt.Sprint(run.States), rules, milliseconds(run.Time), note})
	}
	text.Table(r.stdout, rows)
	if report.ModelVerdict != "" {
		text.Wrap(r.stdout, "Unknown: ", report.Caveats.Reason(report.ModelVerdict, "")+".")
	}
	report.Caveats.Write(r.stdout, report.ModelVerdict)
	for _, d := range report.Disagreements {
		text.Wrap(r.stdout, "  Disagreement: ", d.Detail+".")
	}
	if report.Shrunk != "" {
		fmt.Fprintln(r.stdout, "  Shrunk to", text.Printable(report.Shrunk))
	}
	fmt.Fprintln(r.stdout)
}

func (r *compareRun) printRecords(records []compare.Record) {
	rows := [][]string{{"engine", "resilient", "not", "unknown", "not best", "states", "rules", "time", ""}}
	for _, e := range records {
		row := []string{e.Engine}
		for _, n := range []int{e.Resilient, e.NotResilient, e.Unknown, e.NotOptimal, int(e.States), e.Rules} {
			row = append(row, fmt.Sprint(n))
		}
		note := ""
		if e.Inexact {
			note = "can miss a yes"
		}
		rows = append(rows, append(row, milliseconds(e.Time), note))
	}
	text.Table(r.stdout, rows)
	fmt.Fprintln(r.stdout)
}

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.1f ms", d.Seconds()*1000) }
