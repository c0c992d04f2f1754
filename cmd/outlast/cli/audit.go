package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/cmd/outlast/internal/review"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/importer"
	"github.com/outlast/outlast/internal/atomicfile"
	"github.com/outlast/outlast/internal/text"
)

var auditCommand = command{
	name: "audit", args: "[FILE...]", summary: "find all that is weak in a cluster or a model, and the fix for each",
	help: `Finds the crashes that take down something critical, says why, and gives a fix for each. With --all
it lists them as minimal cut sets. In a cluster, --critical says which workloads count. A fix is
"checked" if outlast applied it and audited again.

FILE is a dump of a cluster, manifests, Compose files or a model; - is standard input. A later FILE
replaces the objects of an earlier one. 'outlast import --help' has the kubectl command for a dump.

  outlast audit --context prod --zone-failures 1 --fixes fixes/
  outlast audit cluster.json --write-baseline baseline.yaml
  outlast audit cluster.json manifests/ --baseline baseline.yaml -o audit.sarif
  outlast audit car.yaml --order all --mission 10h

It exits with 1 if something is lost (it cannot come back), stranded (the scheduler may leave it
down) or conflicting (not all can come back together). If nothing is, it exits with 0, or with 3 if
a question is undecided or a caveat blocks. A caveat is something that the input does not settle.
At a limit or Ctrl-C it prints what it has found. The flags from --context on are those of import.`,
	define: func(s *invocation, flags *pflag.FlagSet) action {
		a := &auditRun{placementRun: newPlacementRun(s, flags)}
		a.declare()
		return a.run
	},
}

// An auditRun is an audit from its flags to its output.
type auditRun struct {
	placementRun
	question audit.Options

	noFixes, acceptUndecided                 bool
	fixesPath, baselinePath, newBaselinePath string

	baseline *audit.Baseline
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
		if outcome = a.writeBaseline(ctx, &s); outcome != nil && !errors.Is(outcome, errUnknown) {
			return outcome
		}
	}
	return cmp.Or(a.deliver(s), outcome)
}

// checkUsage refuses, before any long work, what the command line alone rules out.
func (a *auditRun) checkUsage(paths []string) error {
	if err := chooseFormat(&a.placementRun, auditFormats); err != nil {
		return err
	}
	switch {
	case a.fixesPath != "" && a.noFixes:
		return errors.New("--fixes and --no-fixes contradict each other")
	case a.flags.Changed("fixes") && a.fixesPath == "":
		return errors.New("--fixes: the folder's name is empty")
	case exists(a.fixesPath):
		return fmt.Errorf("--fixes: %s is a file, not a folder", a.fixesPath)
	case a.acceptUndecided && a.newBaselinePath == "":
		return errors.New("--accept-undecided is for --write-baseline; --baseline then accepts what that has listed")
	case a.outputPath != "" && a.newBaselinePath != "" && atomicfile.Same(a.outputPath, a.newBaselinePath):
		return errors.New("-o and --write-baseline name the same file")
	}
	return cmp.Or(checkOutput(a.newBaselinePath, paths...), checkOutput(a.outputPath, append(slices.Clip(paths), a.baselinePath)...))
}

// find reads the input, audits it, compares that with the baseline, and looks for fixes.
func (a *auditRun) find(ctx context.Context, paths []string) (s review.Subject, err error) {
	if err := a.readBaselines(ctx); err != nil {
		return s, err
	}
	sys, err := a.load(ctx, paths)
	if err != nil {
		return s, err
	}
	eng, p, err := a.options.pose(sys)
	if err != nil {
		return s, err
	}
	defer a.showProgress(&p, "looking for the crashes that matter")()
	if s.Result, s.About, err = awaitWithAbout(ctx, auditGrace, p, func() (*audit.Result, error) { return audit.Audit(ctx, eng, p, a.question) }); err != nil {
		return s, err
	} else if s.Start == nil && ctx.Err() != nil {
		return s, ctx.Err()
	}
	if a.baseline != nil {
		s.Comparison = new(s.Compare(a.baseline))
	}
	if !s.Complete && ctx.Err() != nil {
		a.cutShortBy = context.Cause(ctx).Error()
		a.warn("%s, so this is what was found by then", a.cutShortBy)
		return s, nil
	}
	s.Open = s.OpenQuestions(a.baseline)
	if a.noFixes || !a.showsFixes() && a.fixesPath == "" {
		return s, nil
	}
	p.Progress(engine.Progress{Phase: "looking for fixes"})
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
	if checked > 0 {
		a.nextSteps = append(a.nextSteps,
			"For a cluster, read and run: sh "+filepath.Join(a.fixesPath, "apply.sh")+" --context NAME",
			"For manifests, list the folder under components: and audit what kubectl kustomize prints.")
	}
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
