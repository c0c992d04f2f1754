package cli

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/analysis/assumptions"
	"github.com/outlast/outlast/analysis/explain"
	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

var solveCommand = command{
	name: "solve", args: "MODEL", summary: "give the verdict and the best resilient placement",
	help: `Finds the best placement from which the critical functionalities survive every allowed
sequence of failures, or proves that there is none. If the model has a placement, judges that.
Ctrl-C and --timeout print the best answer so far. Exits 0 if resilient, 1 if not, 3 if unknown.
While a caveat of the model blocks, a yes is unknown; --accept lifts that.
--proof saves a proof of "not resilient", which outlast verify checks without a solver. If none is
found, solve says why, keeps its verdict and writes no file.
For a large model the text is a summary; --full prints the whole answer.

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

type solveJSON struct {
	verdictKeys
	scopeJSON
	Quality   *qualityJSON     `json:"quality,omitempty"`
	Optimal   *bool            `json:"optimal,omitempty"`
	Placement models.Placement `json:"placement,omitzero"`
	Proof     string           `json:"proof,omitempty"`
	Policy    string           `json:"policy,omitempty"` // in words, unless it is one table
	*assumptionsJSON
	Classes         []classJSON    `json:"classes,omitempty"`
	ClassesCutShort string         `json:"classesCutShort,omitempty"`
	ProofFile       *proofFileJSON `json:"proofFile,omitempty"`
	Stats           *statsJSON     `json:"stats,omitempty"`
}

// scopeJSON says which question was answered.
type scopeJSON struct {
	Definition rules.Definition `json:"definition"`
	Optimistic bool             `json:"optimistic"`
	Failed     []string         `json:"failed,omitempty"`
}

func newScopeJSON(def rules.Definition, failed []string) scopeJSON {
	return scopeJSON{def, len(assumptions.Optimistic(def)) > 0, failed}
}

// assumptionsJSON has what a "resilient" rests on twice: as sentences, and as lists of names.
type assumptionsJSON struct {
	Assumptions []string                `json:"assumptions"`
	RestsOn     assumptions.Assumptions `json:"restsOn"`
}

func newAssumptionsJSON(a assumptions.Assumptions) *assumptionsJSON {
	return &assumptionsJSON{a.Sentences(), a}
}

type statsJSON struct {
	engine.Stats
	Time time.Duration `json:"nanoseconds"`
}

// verdictJSON has the keys that do not depend on the verdict.
func (r *solveRun) verdictJSON() solveJSON {
	out := solveJSON{verdictKeys: newVerdictKeys(r.problem, r.result, r.deadNodes), scopeJSON: newScopeJSON(r.options.definition, r.options.failed)}
	if out.ProofFile = r.proofFile; r.stats {
		out.Stats = &statsJSON{r.result.Stats, r.elapsed}
	}
	return out
}

func (r *solveRun) asJSON() solveJSON {
	out := r.verdictJSON()
	if r.result.Verdict == engine.Resilient {
		out.Quality, out.Optimal = r.quality(r.result.Start, r.result.Quality), &r.result.Optimal
		out.Placement = r.problem.System.NamePlacement(r.result.Start.Placement)
		out.assumptionsJSON = newAssumptionsJSON(assumptions.Of(r.result.Policy))
		out.Policy = kindOfPolicy(r.result.Policy)
		out.Classes, out.ClassesCutShort = r.classesJSON(), r.listing.Incomplete
	}
	return out
}
