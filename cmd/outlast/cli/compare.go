package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/atomicfile"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// maxShrunk bounds the disagreements that one run shrinks: more are mostly the same fault again.
const maxShrunk = 3

var compareCommand = command{
	name: "compare", args: "[MODEL...]", summary: "run the engines, encodings and reductions against each other",
	help: `Puts each model to every engine. Compares verdicts and best qualities, verifies each policy,
and has each engine's placement and some of its steps judged by another. A disagreement is
shrunk to a small model, which is written to a file. A random model brings its own options,
unless flags set them. Exits 1 on a disagreement, and 3 if fewer than two engines reached a
verdict on some model. With --scheduler, each losing run is replayed, and the random models
are others, made for that question.

With --csv, --html, --repeat or --any it is an experiment: one run at a time on one core,
and only the model's own question. Answers are checked and compared, but nothing is shrunk.
A run that reaches --time-limit is a timeout. The summary gives models solved, time and PAR-2.

An engine is named as in the table, or as
ENCODING[/no-shortcuts][/FORM][/no-lemmas][/no-symmetry-breaking][/solver], where FORM is
a value of solve's --cardinality. Each of these parts turns the shortcuts off. With them on,
few questions reach a formula, so test an encoding of your own as NAME/no-shortcuts.

For models, take --random ones, which are small, or those that the examples command prints.
The script bench/generate, in the source and beside the installed manual, prints large ones.

  outlast compare car.yaml cluster.yaml --recoveries
  outlast compare --random 500 --seed 1
  outlast compare --random 500 --scheduler
  outlast compare --random 1000 --keys
  outlast compare --random 1 --seed 417 --show
  outlast compare *.yaml --any --engines lazy/pb,lazy/totalizer --csv runs.csv
  outlast compare *.yaml --any --engines lazy/pb,lazy/solver --solver cadical`,
	define: func(s *invocation, flags *pflag.FlagSet) action {
		r := &compareRun{invocation: s, options: newSolveOptions(s, flags), patience: 10 * time.Second}
		flags.Var((*countValue)(&r.random), "random", "compare on `N` random models")
		flags.Uint64Var(&r.seed, "seed", 1, "the seed `S` of the first random model, and of the histories followed")
		flags.BoolVar(&r.show, "show", false, "print the random models instead of comparing")
		flags.BoolVar(&r.keys, "keys", false, "count how often each failover key decides the answer, instead of comparing")
		flags.StringSliceVar(&r.engines, "engines", nil, "compare the engines `A,B` (default: all that the table shows)")
		flags.Func("solver", "run the SAT solver `COMMAND` for the engines named with /solver", r.setSolver)
		r.options.definitionFlags().failedFlag()
		flags.StringVar(&r.options.quality, "quality", rules.DefaultMetric().String(), "rank answers by `TERMS`, as for solve")
		flags.StringVar(&r.folder, "out", ".", "write shrunk models to `FOLDER`")
		flags.Var((*durationValue)(&r.patience), "time-limit", "give an engine at most `D` for one question; 0 is no limit")
		flags.Var((*durationValue)(&r.patience), "patience", "the same as --time-limit")
		flags.Lookup("patience").Hidden = true
		r.experimentFlags(flags)
		r.options.limitFlags()
		s.jsonFlag(flags)
		return r.run
	},
}

// A compareRun is a comparison from its flags to its summary.
type compareRun struct {
	*invocation
	options  *solveOptions
	random   int
	seed     uint64
	show     bool
	keys     bool
	engines  []string
	folder   string
	patience time.Duration
	solver   *z3x.Command
	experimentOptions

	panel   compare.Panel
	found   comparison
	caveats map[string]caveats.List // by model file
}

// A comparison is all that a run found.
type comparison struct {
	Verdict string `json:"verdict"` // "agree", "disagree" or "unknown"
	Reason  string `json:"reason,omitempty"`
	compare.Tally
	Experiment *experiment `json:"experiment,omitempty"`
	// Of random models, only those that were not confirmed.
	Reports []modelReport `json:"reports"`
}

type modelReport struct {
	Model string   `json:"model"`
	Flags []string `json:"flags,omitempty"`
	compare.Report
	caveats.Keys
	Shrunk string `json:"shrunk,omitempty"` // a file
}

func (r *compareRun) run(ctx context.Context, paths []string) error {
	if err := cmp.Or(r.checkExperiment(paths), r.choosePanel()); err != nil {
		return err
	}
	cases, err := r.cases(ctx, paths)
	if err != nil {
		return err
	}
	if r.show {
		return r.printCases(ctx, cases)
	}
	if r.keys {
		return r.measureKeys(ctx, cases)
	}
	if r.options.flags.Changed("out") {
		if err := checkOutput(filepath.Join(r.folder, "disagreement.yaml")); err != nil {
			return err
		}
	}
	if err := r.compareAll(ctx, cases, len(paths)+r.random); err != nil {
		return err
	}
	unsaved := r.saveExperiment() // which must not cost the summary too
	if unsaved != nil && r.json {
		return unsaved
	}
	var verdict error
	switch r.found.Verdict = "agree"; {
	case r.found.Disagreed > 0:
		r.found.Verdict, verdict = "disagree", errNo
	case r.found.Unconfirmed > 0 || r.found.Reason != "":
		r.found.Verdict, verdict = string(engine.Unknown), errUnknown
	}
	return cmp.Or(r.print(r.found, r.printComparison), unsaved, verdict)
}

// cases reads every given model before any is compared.
func (r *compareRun) cases(ctx context.Context, paths []string) (iter.Seq[compare.Case], error) {
	switch {
	case (r.random > 0) == (len(paths) > 0):
		return nil, errors.New("name some models, or ask for random ones with --random N, but not both")
	case r.show && (r.random == 0 || r.json):
		return nil, errors.New("--show prints random models as YAML: give --random N, and not --json")
	case r.show && r.keys:
		return nil, errors.New("give --show or --keys, but not both")
	case r.random > 0:
		return r.randomCases()
	}
	var cases []compare.Case
	r.caveats = map[string]caveats.List{}
	for _, path := range paths {
		sys, err := r.loadSystem(ctx, path)
		if err != nil {
			return nil, err
		}
		p, err := r.options.problem(sys)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		r.caveats[path] = caveats.Of(p)
		cases = append(cases, compare.Case{Name: path, Model: sys.Model, Definition: p.Definition, Metric: p.Metric, Failed: r.options.failed, Seed: r.seed})
	}
	return slices.Values(cases), nil
}

func (r *compareRun) randomCases() (iter.Seq[compare.Case], error) {
	if len(r.options.failed) > 0 {
		return nil, errors.New("--failed names hardware, which random models do not share")
	}
	draw := compare.Random
	if r.options.definition.Scheduler {
		draw = compare.RandomScheduler
	}
	sample, err := compare.Random(0).Problem() // any model that all flags suit
	if err != nil {
		return nil, fmt.Errorf("%w: %w", engine.ErrFault, err)
	}
	asked, err := r.options.problem(sample.System)
	return func(yield func(compare.Case) bool) {
		for i := range uint64(r.random) {
			c := draw(r.seed + i)
			if len(r.options.given("recoveries", "one-step", "worst-case-only")) > 0 {
				c.Definition = asked.Definition
			}
			if c.Definition.WorstCaseOnly {
				c.Model.UpTo = nil // the two do not go together
			}
			if asked.Metric != nil {
				c.Metric = asked.Metric
			}
			if !yield(c) {
				return
			}
		}
	}, err
}

func (r *compareRun) compareAll(ctx context.Context, cases iter.Seq[compare.Case], total int) error {
	progress, stop := terminal.Progress(r.stderr)
	defer stop()
	r.found.Reports = []modelReport{}
	outcomes := r.panel.Each(ctx, cases, r.options.jobs)
	if r.measuring() {
		outcomes = r.measureEach(ctx, cases)
	}
	for o := range outcomes {
		if o.Err != nil && ctx.Err() != nil {
			r.found.Reason = fmt.Sprintf("%v, with %s to go", context.Cause(ctx), text.Count(total-r.found.Models, "model", "models"))
			return nil
		} else if o.Err != nil {
			return fmt.Errorf("%s: %w", o.Case.Name, o.Err)
		}
		r.found.Add(&r.panel, o.Case, o.Report)
		report := modelReport{Model: o.Case.Name, Flags: o.Case.Flags(), Report: o.Report}
		model := engine.Unknown
		if slices.ContainsFunc(o.Report.Runs, func(run compare.Run) bool { return run.Verdict == engine.Resilient }) {
			model = engine.Resilient
		}
		report.Keys = r.caveats[o.Case.Name].Keys(model)
		if len(o.Report.Disagreements) > 0 && r.found.Disagreed <= maxShrunk && !r.measuring() {
			report.Shrunk = r.saveShrunk(ctx, o)
		}
		if r.random == 0 || !o.Report.Confirmed {
			r.found.Reports = append(r.found.Reports, report)
		}
		progress(engine.Progress{Phase: "comparing", Done: int64(r.found.Models), Total: int64(total)})
	}
	return nil
}

// saveShrunk returns the file that it wrote. Failing to write it must not hide the disagreement.
func (r *compareRun) saveShrunk(ctx context.Context, o compare.Outcome) (path string) {
	small, report := r.panel.Shrink(ctx, o.Case, o.Report)
	for n := 1; path == "" || exists(path); n++ {
		path = filepath.Join(r.folder, fmt.Sprintf("disagreement-%d.yaml", n))
	}
	err := atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(r.withCommand(small.YAML(report.Disagreements)))
		return err
	})
	if err != nil {
		r.warn("%v", err)
		return ""
	}
	return path
}

// withCommand completes the command at the head of a shrunk model, so that it runs the same engines.
func (r *compareRun) withCommand(model []byte) []byte {
	words := []string{"compare", "FILE"}
	if len(r.engines) > 0 {
		words = append(words, "--engines", strings.Join(r.engines, ","))
	}
	if r.solver != nil {
		words = append(words, "--solver", text.Shell(append([]string{r.solver.Path}, r.solver.Args...)...))
	}
	return bytes.Replace(model, []byte("outlast compare FILE"), []byte(text.Printable(programName()+" "+text.Shell(words...))), 1)
}
