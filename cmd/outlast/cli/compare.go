package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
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

  outlast compare car.yaml cluster.yaml --recoveries
  outlast compare --random 500 --seed 1
  outlast compare --random 500 --scheduler
  outlast compare --random 1000 --keys
  outlast compare --random 1 --seed 417 --show`,
	define: func(s *invocation, flags *pflag.FlagSet) action {
		r := &compareRun{invocation: s, options: newSolveOptions(s, flags), patience: 10 * time.Second}
		flags.Var((*countValue)(&r.random), "random", "compare on `N` random models")
		flags.Uint64Var(&r.seed, "seed", 1, "the seed `S` of the first random model, and of the histories followed")
		flags.BoolVar(&r.show, "show", false, "print the random models instead of comparing")
		flags.BoolVar(&r.keys, "keys", false, "count how often each failover key decides the answer, instead of comparing")
		flags.StringSliceVar(&r.engines, "engines", nil, "compare only the engines `A,B`, named as in the table (default: all)")
		r.options.definitionFlags().failedFlag()
		flags.StringVar(&r.options.quality, "quality", rules.DefaultMetric().String(), "rank answers by `TERMS`, as for solve")
		flags.StringVar(&r.folder, "out", ".", "write shrunk models to `FOLDER`")
		flags.Var((*durationValue)(&r.patience), "patience", "give an engine at most `D` for one question")
		r.options.limitFlags()
		s.jsonFlag(flags)
		return r.run
	},
}

// entrants lists every way to answer. A new encoding joins by itself.
func entrants() []compare.Entrant {
	const reducible = rules.AllGuarantees &^ rules.AlwaysCritical // or else the explicit engine has one search
	all := []compare.Entrant{
		{Name: "explicit", Engine: explicit.Engine{}},
		{Name: "explicit/partial", Engine: explicit.Engine{Reduction: explicit.Partial}, Repeats: "explicit", Unless: reducible},
		{Name: "explicit/none", Engine: explicit.Engine{Reduction: explicit.None}, Repeats: "explicit", Unless: reducible},
		{Name: "explicit/no-guarantees", Engine: explicit.Engine{}, Without: rules.AllGuarantees, Repeats: "explicit", Unless: reducible},
	}
	for i := 1; i < len(all); i++ {
		all[i].RepeatsForScheduler = all[0].Name
	}
	encodings := encodings()
	for i, e := range encodings {
		enter := func(variant string, eng encode.Engine) {
			eng.Encoding = e
			entrant := compare.Entrant{Name: e.Name() + variant, Engine: eng, Inexact: !e.Exact()}
			if i > 0 { // an encoding is of a planner's histories
				entrant.RepeatsForScheduler = encodings[0].Name() + variant
			}
			all = append(all, entrant)
		}
		enter("", encode.Engine{})
		enter("/no-shortcuts", encode.Engine{NoShortcuts: true})
		if i == 0 {
			enter("/"+z3x.Circuit.String(), encode.Engine{NoShortcuts: true, Form: z3x.Circuit})
			all = append(all, compare.Entrant{Name: e.Name() + "/no-guarantees", Engine: encode.Engine{Encoding: e}, Without: rules.AllGuarantees})
			all = append(all,
				compare.Entrant{Name: e.Name() + "/strategy", Engine: encode.Engine{Encoding: e, Prefer: encode.PreferStrategy}, RepeatsForScheduler: e.Name()},
				compare.Entrant{Name: e.Name() + "/parts", Engine: encode.Engine{Encoding: e, Prefer: encode.PreferParts}, RepeatsForScheduler: e.Name()})
		}
	}
	return all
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

	panel   compare.Panel
	found   comparison
	caveats map[string]caveats.List // by model file
}

// A comparison is all that a run found.
type comparison struct {
	Verdict string `json:"verdict"` // "agree", "disagree" or "unknown"
	Reason  string `json:"reason,omitempty"`
	compare.Tally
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
	if err := r.choosePanel(); err != nil {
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
	var verdict error
	switch r.found.Verdict = "agree"; {
	case r.found.Disagreed > 0:
		r.found.Verdict, verdict = "disagree", errNo
	case r.found.Unconfirmed > 0 || r.found.Reason != "":
		r.found.Verdict, verdict = string(engine.Unknown), errUnknown
	}
	return cmp.Or(r.print(r.found, r.printComparison), verdict)
}

func (r *compareRun) choosePanel() error {
	// Models go to the cores whole, so that each engine's times and sizes are its own.
	r.panel = compare.Panel{Entrants: entrants(), Patience: r.patience, Jobs: 1, MemoryLimit: r.memoryLimit}
	if !r.options.flags.Changed("engines") {
		return nil
	}
	var names []string
	for _, e := range r.panel.Entrants {
		names = append(names, e.Name)
	}
	for _, name := range r.engines {
		if !slices.Contains(names, name) {
			return fmt.Errorf("--engines: there is no engine %q: use %s", name, text.Or(names))
		}
	}
	r.panel.Entrants = slices.DeleteFunc(r.panel.Entrants, func(e compare.Entrant) bool { return !slices.Contains(r.engines, e.Name) })
	switch {
	case r.keys && len(r.panel.Entrants) != 1:
		return errors.New("--engines: name one for --keys")
	case !r.keys && len(r.panel.Entrants) < 2:
		return errors.New("--engines: name at least two")
	}
	return nil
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
	for o := range r.panel.Each(ctx, cases, r.options.jobs) {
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
		if len(o.Report.Disagreements) > 0 && r.found.Disagreed <= maxShrunk {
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
		_, err := w.Write(small.YAML(report.Disagreements))
		return err
	})
	if err != nil {
		r.warn("%v", err)
		return ""
	}
	return path
}
