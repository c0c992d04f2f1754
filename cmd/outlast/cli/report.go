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

	"github.com/outlast/outlast/analysis/assumptions"
	"github.com/outlast/outlast/analysis/explain"
	"github.com/outlast/outlast/cmd/outlast/internal/provenance"
	"github.com/outlast/outlast/cmd/outlast/internal/report"
	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/atomicfile"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/policy"
)

var reportCommand = command{
	name: "report", args: "MODEL", summary: "write one HTML page to look at and click through",
	help: `Solves the model, or checks a policy for it, and writes a page that needs no network: the verdict
and what it rests on, the system as a picture in which hardware can be failed, and for a refusal
the losing history and what would mend it. Exits as solve does, and writes the page for any verdict.
A policy that fails its check gets no page, and the exit code is 1.

A model has many good policies. Use --policy or --save-policy, so that the page shows the one you
deploy. A page holds about 12 MB of answers; beyond that it keeps those nearest the start, and says so.
For a page of cut sets and probabilities, see 'outlast audit --help'.

  outlast report car.yaml -o car.html --recoveries --save-policy car.policy.json
  outlast report car.yaml -o car.html --policy car.policy.json
  outlast report cluster.yaml -o cluster.html --scheduler`,
	define: func(s *invocation, flags *pflag.FlagSet) action {
		r := &reportRun{invocation: s}
		flags.StringVarP(&r.outputPath, "output", "o", "", "write the page to `FILE`, or - for standard output (required)")
		fileFlag(flags, &r.policyPath, "policy", "show the policy in `FILE` instead of solving")
		fileFlag(flags, &r.savePath, "save-policy", "if resilient, also write the page's policy to `FILE`")
		r.options = newSolveOptions(s, flags).allFlags()
		s.jsonFlag(flags)
		return r.run
	},
}

// A reportRun is a report from its flags to its page.
type reportRun struct {
	*invocation
	options                                     *solveOptions
	modelPath, policyPath, savePath, outputPath string
}

// pageGrace is how long a page may be worked on after a limit or Ctrl-C. What is not done by then is left out.
const pageGrace = time.Second

func (r *reportRun) run(ctx context.Context, args []string) error {
	r.modelPath = args[0]
	if err := r.checkUsage(); err != nil {
		return err
	}
	find := r.solved
	if r.policyPath != "" {
		find = r.verified
	}
	subject, err := find(ctx)
	if err != nil {
		return err
	}
	if subject.Title = filepath.Base(r.modelPath); r.modelPath == "-" {
		subject.Title = "Model"
	}
	subject.About = provenance.Of(subject.Problem.System.Model, programVersion())
	if err := r.savePolicy(r.savePath, subject.Result); err != nil {
		return err
	}
	if subject.Result.Policy != nil {
		r.warnOfSplitBrain(subject.Result.Policy)
	} else if p := subject.Problem; p.Definition.Scheduler {
		for _, warning := range assumptions.OfScheduler(p.System, p.Definition, p.Start).Warnings() {
			r.warn("%s", warning)
		}
	}
	lenient, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(pageGrace, cancel) })()
	page, err := report.New(lenient, subject)
	if err != nil {
		return err
	}
	if partial := page.Partial(); partial != "" {
		r.warn("%s", partial)
	}
	return cmp.Or(r.deliver(page, subject), verdictError(subject.Result.RealVerdict(subject.Problem)))
}

func (r *reportRun) checkUsage() error {
	if err := r.options.checkScheduler(); err != nil {
		return err
	}
	switch {
	case r.outputPath == "":
		return errors.New("-o FILE is required; - is standard output")
	case r.outputPath == "-" && r.json:
		return errors.New("--json and the page cannot both go to standard output")
	case r.savePath != "" && atomicfile.Same(r.savePath, r.outputPath):
		return errors.New("-o and --save-policy name the same file")
	}
	if err := checkOutput(r.savePath, r.modelPath, r.policyPath); err != nil || r.outputPath == "-" {
		return err
	}
	return checkOutput(r.outputPath, r.modelPath, r.policyPath)
}

func (r *reportRun) solved(ctx context.Context) (s report.Subject, err error) {
	eng, problem, err := r.options.load(ctx, r.modelPath)
	if err != nil {
		return s, err
	}
	problem.BestSteps = !problem.Definition.Scheduler
	s.Problem, s.Quality = problem, r.options.quality
	if s.Result, err = r.solve(ctx, eng, problem); err != nil || s.Result.Verdict != engine.NotResilient {
		return s, err
	}
	s.Explanation, err = explain.Explain(ctx, watchedEngine{r.invocation, eng}, problem, s.Result)
	if err != nil || !problem.Definition.Scheduler {
		return s, err
	}
	planner := plannerAnswer{Verdict: s.Explanation.Planner}
	if planner.Verdict == engine.Unknown { // the last event alone may still be decided
		planner, err = askPlanner(ctx, eng, problem, s.Explanation.History)
	}
	s.Planner = planner.inWords(problem)
	return s, err
}

func (r *reportRun) verified(ctx context.Context) (s report.Subject, err error) {
	p, err := r.loadPolicy(ctx, r.modelPath, r.policyPath)
	if err == nil {
		err = r.checkFlagsAgree(p)
	}
	if err == nil {
		err = r.verifyPolicy(ctx, p, r.options.jobs)
	}
	if errors.As(err, new(*policy.RefusalError)) {
		err = fmt.Errorf("%w: the policy is refused, so no page was written: %w", errNo, err)
	}
	if err != nil {
		return s, err
	}
	return report.Subject{
		Problem:    r.policyProblem(p),
		Result:     engine.Result{Verdict: engine.Resilient, Start: p.Initial(), Policy: p},
		PolicyFile: filepath.Base(r.policyPath),
	}, nil
}

// checkFlagsAgree refuses a question that the policy is not the answer to.
func (r *reportRun) checkFlagsAgree(p *policy.Policy) error {
	asked, err := r.options.problem(p.System())
	if err != nil {
		return err
	}
	if len(r.options.given("recoveries", "one-step", "worst-case-only")) > 0 && asked.Definition != p.Definition() {
		return errors.New("the policy was made with another choice of --recoveries, --one-step and --worst-case-only; leave them out, or leave out --policy")
	}
	if r.options.flags.Changed("failed") && !slices.Equal(asked.Failed, p.Initial().Failed) {
		return errors.New("the policy starts from another failed set than --failed; leave out one of the two")
	}
	for _, name := range r.options.given("any", "quality", "improve", "engine", "encoding", "cardinality", "no-shortcuts", "reduction", "prune", "effort") {
		r.warn("--%s has no effect with --policy, as nothing is solved", name)
	}
	return nil
}

// reportJSON is what report --json prints.
type reportJSON struct {
	verdictKeys
	Output  string `json:"output"`
	Partial bool   `json:"partial"` // the page holds only some of the policy's answers
	scopeJSON
	About provenance.About `json:"about"`
}

func (r *reportRun) deliver(page *report.Page, s report.Subject) error {
	p, result := s.Problem, newVerdictKeys(s.Problem, s.Result, nil)
	if s.Explanation != nil {
		result.DeadNodes = s.Explanation.DeadNodes
	}
	if r.outputPath == "-" {
		return page.Write(r.stdout)
	}
	if err := atomicfile.Write(r.outputPath, page.Write); err != nil {
		return err
	}
	scope := newScopeJSON(p.Definition, p.System.HardwareNames(p.Failed))
	if r.json {
		return r.printJSON(reportJSON{result, r.outputPath, page.Partial() != "", scope, s.About})
	}
	verdict := map[engine.Verdict]string{engine.Resilient: "Resilient", engine.NotResilient: "Not resilient", engine.Unknown: "Unknown: " + result.Reason}[result.Verdict]
	written := r.outputPath
	if s.Result.Verdict == engine.Resilient {
		if scope.Optimistic && result.Verdict == engine.Resilient {
			verdict += ", optimistically"
		}
		if r.savePath != "" {
			written += " and " + r.savePath
		}
	}
	fmt.Fprintln(r.stdout, text.Printable(verdict+". Wrote "+written+"."))
	terminal.Caveats(r.stdout, p, s.Result.Verdict, result.DeadNodes)
	if s.Result.Verdict == engine.Resilient {
		r.printOptimism(p.Definition)
	}
	r.printAbout(s.About)
	return nil
}
