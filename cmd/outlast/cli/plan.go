package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/analysis/plan"
	"github.com/outlast/outlast/cmd/outlast/internal/provenance"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/models"
)

var planCommand = command{
	name: "plan", args: "[FILE...]", summary: "plan a repair, a drain or a rolling upgrade that survives a crash on the way",
	help: `Finds the fewest changes from what runs now to a resilient state, or with --rolling the fewest waves
in which computers can go down and come back. It changes nothing itself: -o FILE.sh writes a kubectl
script for you to read and run.

FILE is a dump of a cluster with its pods, or a model with a placement; - is standard input.

  outlast plan --context prod --rolling --max-down 5
  outlast plan cluster.json --drain node3,node4 -o drain.sh
  outlast plan car.yaml --failed ecu1

A name in --drain or --rolling is a computer, a pool or other type, a counted entry, or a pattern
such as 'gpu-*'. The word after --rolling is the FILE if there is no other; --rolling=A,B is always
names.

It exits with 0 with a plan, with 1 if there is none, and with 3 if that is unknown or a caveat
blocks. At a limit or Ctrl-C it prints the best plan so far. The flags from --context on are those
of import.`,
	define: func(s *invocation, flags *pflag.FlagSet) action {
		r := &planRun{placementRun: newPlacementRun(s, flags)}
		r.declare()
		return r.run
	},
}

// A planRun is a plan from its flags to its output.
type planRun struct {
	placementRun
	drain, rolling []string
	question       plan.Options
	about          provenance.About
}

// planGrace is how long the best plan so far may take, after a limit or Ctrl-C, to be finished and checked.
const planGrace = 10 * time.Second

func (r *planRun) run(ctx context.Context, paths []string) error {
	if err := cmp.Or(chooseFormat(&r.placementRun, planFormats), r.checkFlags(), checkOutput(r.outputPath, paths...)); err != nil {
		return err
	}
	eng, p, err := r.pose(ctx, paths)
	if err != nil {
		return err
	}
	result, err := r.find(ctx, eng, p)
	if err != nil {
		return err
	}
	return cmp.Or(r.deliver(result), verdictError(caveats.Of(p).Verdict(result.Verdict)))
}

// pose reads the input, and settles the question.
func (r *planRun) pose(ctx context.Context, paths []string) (eng engine.Engine, p engine.Problem, err error) {
	sys, err := r.load(ctx, paths)
	if err != nil {
		return nil, p, err
	}
	if sys.Start == nil && r.input.imported != nil {
		return nil, p, errors.New("a plan starts from what runs now, and the input does not say where anything runs; give --context NAME, or a dump of the cluster with its pods")
	} else if sys.Start == nil {
		return nil, p, fmt.Errorf("a plan starts from the model's placement, and %s has none; outlast solve finds one", sys.Model.Pos().File)
	}
	if len(r.rolling) > 0 && !r.question.AvailableOnly {
		noteMassFailure(sys.Model)
	}
	if eng, p, err = r.options.pose(sys); err != nil {
		return nil, p, err
	}
	return eng, p, r.resolveComputers(p)
}

func (r *planRun) find(ctx context.Context, eng engine.Engine, p engine.Problem) (*plan.Result, error) {
	stopProgress := r.showProgress(&p, "planning")
	result, about, err := awaitWithAbout(ctx, planGrace, p, func() (*plan.Result, error) { return plan.Find(ctx, eng, p, r.question) })
	if stopProgress(); err != nil {
		return nil, err
	}
	if r.about = about; ctx.Err() == nil {
		return result, nil
	}
	switch cause := context.Cause(ctx).Error(); {
	case result.Verdict == engine.Unknown:
		result.Reason = cause
	case result.Verdict == engine.NotResilient:
		r.warn("%s, so obstacles and remedies may be missing", cause)
	case !result.Optimal:
		r.cutShortBy = cause
		r.warn("%s, so this is the best plan found by then", cause)
	}
	return result, nil
}

// noteMassFailure adds the caveat that an import cannot: it knows of the crashes, and not of a wave.
func noteMassFailure(m *models.Model) {
	if slices.ContainsFunc(m.Computers, func(c models.Computer) bool { return c.Origin.Kind == "Node" }) {
		m.Caveats = append(m.Caveats, models.Caveat{ID: "mass-failure-in-wave", Text: "Kubernetes evicts nothing once three nodes and 55% of a small zone " +
			"are down, a wave's included; the plan rests on labelling those node.kubernetes.io/exclude-disruption, as --format kubectl does"})
	}
}
