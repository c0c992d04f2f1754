package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/text"
)

// experimentOptions, and --any, turn a comparison into an experiment.
type experimentOptions struct {
	csvPath, htmlPath string
	repeat            int // 0 if not given
}

func (r *compareRun) experimentFlags(flags *pflag.FlagSet) {
	flags.BoolVar(&r.options.any, "any", false, "experiment: take any resilient answer, without optimising")
	flags.Func("repeat", "experiment: run each engine `N` times on each model, and show the median", func(word string) error {
		if (*countValue)(&r.repeat).Set(word) != nil || r.repeat == 0 {
			return errors.New("write a whole number above 0")
		}
		return nil
	})
	fileFlag(flags, &r.csvPath, "csv", "experiment: write a row for each run to `FILE`")
	flags.FuncP("html", "o", "experiment: write a page with a cactus plot to `FILE`", func(word string) error {
		if r.htmlPath = word; word == "" {
			return errors.New("the file name is empty")
		} else if strings.EqualFold(filepath.Ext(word), ".csv") {
			return errors.New("this flag writes a page; use --csv for the runs")
		}
		return nil
	})
}

func (r *compareRun) measuring() bool {
	return r.options.any || r.experimentOptions != experimentOptions{}
}

// checkExperiment refuses, before any run, what would spoil an experiment.
func (r *compareRun) checkExperiment(inputs []string) error {
	if !r.measuring() {
		return nil
	}
	if other := r.options.given("show", "keys", "out"); len(other) > 0 {
		return fmt.Errorf("--%s does not go with --%s", other[0], r.options.given("csv", "html", "repeat", "any")[0])
	}
	if r.csvPath != "" && filepath.Clean(r.csvPath) == filepath.Clean(r.htmlPath) {
		return errors.New("--csv and --html name the same file")
	}
	if r.options.jobs > 1 {
		r.warn("--jobs has no effect on an experiment, which makes one run at a time on one core")
	}
	return cmp.Or(checkOutput(r.csvPath, inputs...), checkOutput(r.htmlPath, inputs...))
}

// An experiment is all that was measured.
type experiment struct {
	// Models counts those on which every run was made. Only they are in the scores.
	Models      int           `json:"models"`
	Repetitions int           `json:"repetitions"`
	Any         bool          `json:"any"`
	TimeLimit   time.Duration `json:"timeLimitNanoseconds"` // 0 is none
	Engines     []score       `json:"engines"`

	runs []modelRun
}

type modelRun struct {
	model string
	compare.Measurement
}

// A score adds up one engine's median runs.
type score struct {
	Engine   string `json:"engine"`
	Solved   int    `json:"solved"`
	Timeouts int    `json:"timeouts"`
	// Time is of all the models. A timeout counts as the limit.
	Time time.Duration `json:"nanoseconds"`
	// PAR2 is the mean time, where an unsolved model counts as twice the limit. It is nil without a limit or a model.
	PAR2 *time.Duration `json:"par2Nanoseconds"`
	// These are sums over the solved models, and nil if the engine reported none.
	Variables *int64 `json:"variables"`
	Clauses   *int64 `json:"clauses"`
	Conflicts *int64 `json:"conflicts"`

	solved     []modelRun
	solvedTime time.Duration
}

// measureEach is [compare.Panel.Each] for an experiment, which it keeps in r.found.
func (r *compareRun) measureEach(ctx context.Context, cases iter.Seq[compare.Case]) iter.Seq[compare.Outcome] {
	x := &experiment{Repetitions: max(r.repeat, 1), Any: r.options.any, TimeLimit: r.patience}
	for _, e := range r.panel.Entrants {
		x.Engines = append(x.Engines, score{Engine: e.Name})
	}
	r.found.Experiment = x
	return func(yield func(compare.Outcome) bool) {
		for c := range cases {
			found, err := r.panel.Measure(ctx, c, compare.Experiment{Repetitions: x.Repetitions, Any: x.Any})
			for _, m := range found.All {
				x.runs = append(x.runs, modelRun{c.Name, m})
			}
			if err == nil {
				x.add(c.Name, found.Medians)
			}
			if !yield(compare.Outcome{Case: c, Report: found.Report, Err: err}) {
				return
			}
		}
	}
}

func (x *experiment) add(model string, medians []compare.Measurement) {
	x.Models++
	for i, m := range medians {
		s := &x.Engines[i]
		if m.TimedOut {
			s.Timeouts, m.Time = s.Timeouts+1, x.TimeLimit
		}
		if s.Time += m.Time; m.Verdict != engine.Unknown {
			s.addSolved(modelRun{model, m})
		}
		if x.TimeLimit > 0 {
			unsolved := float64(x.Models - s.Solved)
			s.PAR2 = new(time.Duration((float64(s.solvedTime) + 2*float64(x.TimeLimit)*unsolved) / float64(x.Models)))
		}
	}
}

func (s *score) addSolved(run modelRun) {
	s.Solved, s.solved, s.solvedTime = s.Solved+1, append(s.solved, run), s.solvedTime+run.Time
	if run.Solver == nil {
		return
	}
	plus := func(sum *int64, n int64) *int64 { return new(*cmp.Or(sum, new(int64)) + n) }
	s.Variables, s.Clauses = plus(s.Variables, run.Solver.Variables), plus(s.Clauses, run.Solver.Clauses)
	s.Conflicts = plus(s.Conflicts, run.Solver.Conflicts)
}

// table returns the summary, under its row of headings.
func (x *experiment) table() [][]string {
	duration := func(d *time.Duration) string {
		if d == nil {
			return "-"
		}
		return fmt.Sprintf("%.3f s", d.Seconds())
	}
	count := func(n *int64) string {
		if n == nil {
			return "-"
		}
		return fmt.Sprint(*n)
	}
	rows := [][]string{{"engine", "solved", "total time", "PAR-2", "variables", "clauses", "conflicts"}}
	for _, s := range x.Engines {
		rows = append(rows, []string{s.Engine, fmt.Sprintf("%d of %d", s.Solved, x.Models), duration(&s.Time), duration(s.PAR2),
			count(s.Variables), count(s.Clauses), count(s.Conflicts)})
	}
	return rows
}

// method says how to read the table.
func (x *experiment) method() string {
	method := "Each time is of one run on one core."
	if x.Repetitions > 1 {
		method = fmt.Sprintf("Each time is the median of %d runs on one core.", x.Repetitions)
	}
	if x.TimeLimit > 0 {
		method += fmt.Sprintf(" In the total, a timeout counts as the limit of %v. PAR-2 is the mean time, where an unsolved model counts as twice the limit.", x.TimeLimit)
	}
	return method + " Variables, clauses and conflicts are sums over the models that the engine solved."
}

func (r *compareRun) printExperiment(x *experiment) {
	if x.Models > 0 {
		text.Table(r.stdout, x.table())
		fmt.Fprintln(r.stdout)
		text.Wrap(r.stdout, "", x.method())
	}
}
