package cli

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"

	"github.com/outlast/outlast/cmd/outlast/internal/cactus"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/atomicfile"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/z3x"
)

// saveExperiment writes the files that were asked for, also of an experiment that was stopped.
func (r *compareRun) saveExperiment() error {
	var csvErr, htmlErr error
	if r.csvPath != "" {
		csvErr = atomicfile.Write(r.csvPath, r.found.Experiment.writeCSV)
	}
	if r.htmlPath != "" {
		htmlErr = atomicfile.Write(r.htmlPath, r.page().Write)
	}
	return errors.Join(csvErr, htmlErr)
}

func (x *experiment) writeCSV(w io.Writer) error {
	rows := [][]string{{"model", "engine", "repetition", "verdict", "reason", "seconds",
		"variables", "constraints", "clauses", "conflicts", "solver_calls", "refinements", "shortcuts", "states"}}
	for _, run := range x.runs {
		reason := ""
		if run.TimedOut {
			reason = "timeout"
		} else if run.Verdict == engine.Unknown {
			reason = run.Reason
		}
		row := []string{text.SpreadsheetCell(run.model), text.SpreadsheetCell(run.Engine), fmt.Sprint(run.Repetition),
			string(run.Verdict), text.SpreadsheetCell(reason), fmt.Sprintf("%.6f", run.Time.Seconds())}
		figures := make([]string, 7)
		if l := run.Solver; l != nil {
			for i, n := range []int64{l.Variables, l.Constraints, l.Clauses, l.Conflicts, l.SolverCalls, l.Refinements, l.Shortcuts} {
				figures[i] = fmt.Sprint(n)
			}
		}
		rows = append(rows, append(append(row, figures...), fmt.Sprint(run.States)))
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func (r *compareRun) page() *cactus.Page {
	x := r.found.Experiment
	page := &cactus.Page{
		Models: x.Models, Limit: x.TimeLimit, Table: x.table(), Method: x.method(),
		Command:  programName() + " " + text.Shell(os.Args[1:]...),
		Versions: fmt.Sprintf("outlast %s, Z3 %s, %s on %s/%s", programVersion(), z3x.Version(), runtime.Version(), runtime.GOOS, runtime.GOARCH),
	}
	for _, report := range r.found.Reports {
		for _, d := range report.Disagreements {
			page.Warnings = append(page.Warnings, fmt.Sprintf("Disagreement in %s: %s.", report.Model, d.Detail))
		}
	}
	if r.found.Reason != "" {
		page.Warnings = append(page.Warnings, "Stopped early: "+r.found.Reason+".")
	}
	for _, s := range x.Engines {
		series := cactus.Series{Engine: s.Engine}
		for _, run := range s.solved {
			series.Solved = append(series.Solved, cactus.Run{Model: run.model, Time: run.Time})
		}
		page.Series = append(page.Series, series)
	}
	return page
}
