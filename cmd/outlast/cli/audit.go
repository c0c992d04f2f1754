package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/cmd/outlast/internal/provenance"
	"github.com/outlast/outlast/cmd/outlast/internal/review"
	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/importer"
	"github.com/outlast/outlast/internal/text"
)

var auditCommand = command{
	name: "audit", args: "[FILE...]", summary: "find all that is weak in a cluster or a model, and the fix for each",
	help: `Finds which crashes interrupt or lose each critical functionality, groups them by cause, and checks
a fix for each. FILE is a model, or anything that import reads, with its flags; - is standard input.
Exits with 1 if something is lost, stranded or conflicting, and with 3 if nothing is found but the
search was cut short or a caveat blocks.

  outlast audit --context prod
  outlast audit cluster.json manifests/ --baseline outlast-baseline.yaml -o audit.sarif
  outlast audit car.yaml --order all --mission 10h`,
	define: func(s *invocation, flags *pflag.FlagSet) action {
		a := &auditRun{invocation: s}
		a.declare(flags)
		return a.run
	},
}

// An auditRun is an audit from its flags to its output.
type auditRun struct {
	*invocation
	flags    *pflag.FlagSet
	input    *modelOrImport
	options  *solveOptions
	question audit.Options

	all, noFixes                      bool
	formatName, outputPath, fixesPath string
	baselinePath, newBaselinePath     string

	format     auditFormat
	baseline   *audit.Baseline
	cutShortBy string
	written    []string
}

// auditGrace is how long an audit may take, after a limit or Ctrl-C, to group and hand over what it has found.
const auditGrace = 3 * time.Second

func (a *auditRun) run(ctx context.Context, paths []string) error {
	if err := a.checkUsage(paths); err != nil {
		return err
	}
	s, err := a.find(ctx, paths)
	if err != nil {
		if a.json && isContextError(err) && ctx.Err() != nil {
			return cmp.Or(a.printNothingFound(context.Cause(ctx)), err)
		}
		return err
	}
	if err := a.writeFixes(s.Findings); err != nil {
		return err
	}
	outcome := verdictError(s.Verdict())
	if a.newBaselinePath != "" {
		if outcome = a.writeBaseline(ctx, s.Result); outcome != nil && !errors.Is(outcome, errUnknown) {
			return outcome
		}
	}
	return cmp.Or(a.deliver(s), outcome)
}

// checkUsage refuses, before any long work, what the command line alone rules out.
func (a *auditRun) checkUsage(paths []string) (err error) {
	if a.format, err = chooseFormat(a.invocation, auditFormats, a.formatName, a.outputPath); err != nil {
		return err
	}
	switch {
	case a.fixesPath != "" && a.noFixes:
		return errors.New("--fixes and --no-fixes contradict each other")
	case a.flags.Changed("fixes") && a.fixesPath == "":
		return errors.New("--fixes: the folder's name is empty")
	case exists(a.fixesPath):
		return fmt.Errorf("--fixes: %s is a file, not a folder", a.fixesPath)
	case a.outputPath != "" && a.newBaselinePath != "" && samePath(a.outputPath, a.newBaselinePath):
		return errors.New("-o and --write-baseline name the same file")
	}
	return cmp.Or(checkOutput(a.newBaselinePath, paths...), checkOutput(a.outputPath, append(slices.Clip(paths), a.baselinePath)...))
}

// find reads the input, audits it, compares that with the baseline, and looks for fixes.
func (a *auditRun) find(ctx context.Context, paths []string) (s review.Subject, err error) {
	if err := a.readBaselines(ctx); err != nil {
		return s, err
	}
	sys, err := a.input.load(ctx, paths)
	if err != nil {
		return s, err
	}
	a.options.definition.Scheduler = a.input.withScheduler()
	eng, p, err := a.options.pose(sys)
	if err != nil {
		return s, err
	}
	report, stopProgress := terminal.Progress(a.stderr)
	defer stopProgress()
	p.Progress = report
	report(engine.Progress{Phase: "looking for the crashes that matter"})
	about := make(chan provenance.About, 1) // the hash of a large model takes a while
	go func() { about <- provenance.Of(sys.Model, programVersion()) }()
	if s.Result, err = await(ctx, auditGrace, func() (*audit.Result, error) { return audit.Audit(ctx, eng, p, a.question) }); err != nil {
		return s, err
	} else if s.Start == nil && ctx.Err() != nil {
		return s, ctx.Err()
	}
	if s.About = <-about; a.baseline != nil {
		s.Comparison = new(s.Compare(a.baseline))
	}
	if !s.Complete && ctx.Err() != nil {
		a.cutShortBy = context.Cause(ctx).Error()
		a.warn("%s, so this is what was found by then", a.cutShortBy)
		return s, nil
	}
	if a.noFixes || !a.showsFixes() && a.fixesPath == "" {
		return s, nil
	}
	report(engine.Progress{Phase: "looking for fixes"})
	return s, a.findFixes(ctx, eng, s.Result)
}

// writeFixes leaves the folder alone if no fix was looked for.
func (a *auditRun) writeFixes(findings []audit.Finding) error {
	if a.fixesPath == "" {
		return nil
	} else if a.cutShortBy != "" {
		a.warn("no fixes were written to %s", a.fixesPath)
		return nil
	}
	checked := 0
	for _, f := range findings {
		if f.Fix != nil && f.Fix.Checked {
			checked++
		}
	}
	a.wrote(text.Count(checked, "checked fix", "checked fixes") + " to " + a.fixesPath)
	return importer.WriteFixes(a.fixesPath, findings)
}

// findFixes looks in the terms of the input first. A limit that comes now costs fixes, and no finding.
func (a *auditRun) findFixes(ctx context.Context, eng engine.Engine, r *audit.Result) (err error) {
	if a.input.imported != nil {
		err = a.input.imported.FindFixes(ctx, eng, r)
	}
	if err == nil {
		err = r.FindFixes(ctx, eng)
	}
	if ctx.Err() != nil && (err == nil || isContextError(err)) {
		a.warn("%v, so fixes may be missing", context.Cause(ctx))
		return nil
	}
	return err
}
