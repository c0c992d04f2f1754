package cli

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/analysis/explain"
	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
)

var solveCommand = command{
	name: "solve", args: "MODEL", summary: "give the verdict and the best resilient placement",
	help: `Finds the best placement from which the critical functionalities survive every allowed
sequence of failures, or proves that there is none. If the model has a placement, judges that.
Exits 0 if resilient, 1 if not, 3 if unknown. 'outlast examples' has models to start from.

In the quality, qos counts the preferred components that serve, and cost all copies.
Without --policy only the start is optimised: the steps shown are valid, but may not be the best.
Ctrl-C and --timeout print the best answer so far. Beyond 100 components or 40 computers the text
is a summary; --full prints the whole answer.

--policy saves the steps after every sequence of failures, and --proof a proof of "not resilient".
'outlast verify' checks either without a solver. If no proof is found, the verdict still stands.
While a caveat of the model blocks, a yes is unknown, but its policy is written; --accept lifts that.

  outlast solve car.yaml
  outlast solve car.yaml --recoveries --policy car.policy.json
  outlast solve car.yaml --proof car.proof.json
  outlast solve cluster.yaml --scheduler --recoveries
  outlast solve cluster.yaml --any --failed node3 --timeout 1m --json`,
	define: func(s *invocation, flags *pflag.FlagSet) action {
		r := &solveRun{invocation: s}
		fileFlag(flags, &r.policyPath, "policy", "if resilient, write the steps after every failure to `FILE`")
		fileFlag(flags, &r.proofPath, "proof", "if not resilient, write a proof of that to `FILE`")
		flags.BoolVar(&r.all, "all", false, "also list every class of resilient start, best first; uses the explicit engine")
		flags.BoolVar(&r.full, "full", false, "print the whole answer, also for a large model")
		r.options = newSolveOptions(s, flags).allFlags()
		flags.BoolVar(&r.stats, "stats", false, "also print the work done, with times, level by level")
		s.jsonFlag(flags)
		return r.run
	},
}

// A solveRun is a solve from its flags to its answer.
type solveRun struct {
	*invocation
	options               *solveOptions
	modelPath, policyPath string
	proofPath             string
	all, full, stats      bool

	engine  engine.Engine
	problem engine.Problem // without a System if the model was not read in time
	result  engine.Result
	listing explicit.Listing // with --all
	elapsed time.Duration
	summary *terminal.Summary // nil if everything is printed

	// Of a refusal, where they were looked for and found.
	history   *explain.History
	deadNodes *explain.DeadNodes

	proofFile *proofFileJSON // with --proof
}

func (r *solveRun) run(ctx context.Context, args []string) error {
	r.modelPath = args[0]
	if r.all && r.options.any {
		return errors.New("--all ranks every start and --any ranks none: give one of them")
	}
	if err := cmp.Or(checkOutput(r.policyPath, r.modelPath), r.checkProofPath()); err != nil {
		return err
	}
	if err := r.search(ctx); err != nil {
		return err
	}
	if err := r.savePolicy(r.policyPath, r.result); err != nil {
		return err
	}
	// The proof was asked for, so it comes before the cause, which could use up the time.
	if err := r.saveProof(ctx); err != nil {
		return err
	}
	if r.result.Verdict == engine.NotResilient {
		if err := r.findCause(ctx); err != nil {
			return err
		}
	}
	if sys := r.problem.System; sys != nil && terminal.Large(sys) && !r.full && !r.all && !r.json {
		r.summary = terminal.NewSummary(r.stdout, sys)
	}
	verdict := verdictError(r.result.RealVerdict(r.problem))
	if r.problem.Definition.Scheduler && r.result.Verdict != engine.Unknown {
		return cmp.Or(r.printScheduled(ctx), verdict)
	}
	if r.result.Verdict == engine.Resilient {
		r.warnOfSplitBrain(r.result.Policy)
	}
	if r.json {
		return cmp.Or(r.printJSON(r.asJSON()), verdict)
	}
	r.printText()
	return verdict
}

// findCause looks briefly for how a refused problem is lost. The rest is for explain to find.
func (r *solveRun) findCause(ctx context.Context) (err error) {
	p := r.problem
	if p.Definition.Scheduler {
		r.history, err = explain.OfRun(p, r.result)
	} else if !r.json || explain.HasDeadNodes(p.System.Model) {
		r.history, err = await(ctx, readGrace, func() (*explain.History, error) {
			ctx, cancel := context.WithTimeout(ctx, time.Second)
			defer cancel()
			return explain.Lose(ctx, r.engine, p)
		})
	}
	if err == nil {
		r.deadNodes, err = explain.OfDeadNodes(ctx, watchedEngine{r.invocation, r.engine}, p, r.history)
	}
	if isContextError(err) {
		return nil
	}
	return err
}

func (r *solveRun) search(ctx context.Context) (err error) {
	r.engine, r.problem, err = r.options.load(ctx, r.modelPath)
	if isContextError(err) {
		r.result = engine.Result{Verdict: engine.Unknown, Reason: context.Cause(ctx).Error()}
		return nil
	} else if err != nil {
		return err
	}
	r.problem.BestSteps = r.policyPath != ""
	began := time.Now()
	defer func() { r.elapsed = time.Since(began) }()
	if !r.all {
		r.result, err = r.solve(ctx, r.engine, r.problem)
		return err
	}
	l := &lister{Engine: r.engine.(explicit.Engine)}
	if r.result, err = r.solve(ctx, l, r.problem); r.result.Verdict == engine.Resilient {
		r.listing = *l.listing.Load()
	}
	return err
}
