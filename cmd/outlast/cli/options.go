package cli

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
)

// solveOptions are the flags that put a question to an engine. A command declares
// the groups that it has use for; those it leaves out keep their defaults.
type solveOptions struct {
	invocation *invocation
	flags      *pflag.FlagSet

	definition rules.Definition
	failed     []string

	any     bool
	quality string
	improve time.Duration

	engineOptions
	jobs int
}

func newSolveOptions(s *invocation, flags *pflag.FlagSet) *solveOptions {
	return &solveOptions{invocation: s, flags: flags}
}

// allFlags declares every group.
func (o *solveOptions) allFlags() *solveOptions {
	return o.definitionFlags().failedFlag().qualityFlags().engineFlags().limitFlags()
}

// definitionFlags declares --recoveries, --one-step, --worst-case-only, --scheduler and --accept.
func (o *solveOptions) definitionFlags() *solveOptions {
	o.flags.BoolVar(&o.definition.Recoveries, "recoveries", false, "failed hardware may also come back, and fail again, for ever")
	o.flags.BoolVar(&o.definition.OneStep, "one-step", false, "optimistic: look no further than the first failure")
	o.flags.BoolVar(&o.definition.WorstCaseOnly, "worst-case-only", false, "optimistic: count only the largest sets of crashes")
	return o.schedulerFlag().acceptFlag()
}

// failedFlag declares --failed.
func (o *solveOptions) failedFlag() *solveOptions {
	o.flags.Func("failed", "start with the hardware `A,B` already crashed", func(list string) error {
		if strings.TrimSpace(list) == "" { // as from a script, when nothing is down
			return nil
		}
		for name := range strings.SplitSeq(list, ",") {
			o.failed = append(o.failed, strings.TrimSpace(name))
		}
		return nil
	})
	return o
}

// qualityFlags declares --any, --quality and --improve.
func (o *solveOptions) qualityFlags() *solveOptions {
	o.flags.BoolVar(&o.any, "any", false, "take any resilient answer, without optimising")
	o.flags.StringVar(&o.quality, "quality", "",
		"rank answers by `TERMS`, in order, from priority, qos, changes, cost, computers, cores and ram; a minus means less is better. Or an expression, for the explicit engine (default: priority,qos,-changes,-cost)")
	o.flags.Var((*durationValue)(&o.improve), "improve", "spend at most `D` on bettering an answer (default: a fixed amount of work, so that the answer is the same on any machine)")
	return o
}

// limitFlags declares --timeout, --memory-limit and --jobs.
func (o *solveOptions) limitFlags() *solveOptions {
	o.invocation.timeoutFlag(o.flags)
	o.flags.Var((*bytesValue)(&o.invocation.memoryLimit), "memory-limit", "give up beyond `SIZE` of memory, such as 2Gi (default: 90% of the machine's)")
	o.flags.Var((*countValue)(&o.jobs), "jobs", "use `N` cores; the answer is the same (default: all)")
	return o
}

// problem returns the question that the flags ask about a system.
func (o *solveOptions) problem(sys *rules.System) (engine.Problem, error) {
	p := engine.NewProblem(sys)
	p.Accepted = o.invocation.accepted
	if err := o.checkScheduler(); err != nil {
		return p, err
	} else if o.definition.Scheduler {
		o.ignoreRanking()
	}
	p.Definition, p.Any, p.Jobs, p.MemoryLimit = o.definition, o.any, o.jobs, o.invocation.memoryLimit
	if p.Effort = o.effort; o.flags.Changed("improve") {
		p.Improve = max(o.improve, time.Nanosecond) // to an engine, 0 is no limit of time
	}
	if o.definition.Validate() != nil {
		return p, errors.New("--recoveries combines with neither --one-step nor --worst-case-only")
	}
	var err error
	if !o.flags.Changed("quality") {
		o.quality = sys.DefaultMetric().String() // p.Metric stays nil, which is that
	} else if !o.rankedByExpression() {
		if p.Metric, err = rules.ParseMetric(o.quality); err != nil {
			return p, fmt.Errorf("--quality: %w", err)
		}
	}
	if p.Failed, err = sys.ResolveHardware(o.failed); err != nil {
		return p, fmt.Errorf("--failed: %w", err)
	}
	if err := sys.WithinBounds(p.Failed); err != nil {
		return p, fmt.Errorf("--failed is beyond the model's bounds: %w", err)
	}
	return p, p.Validate()
}

// load reads a model and returns the engine and the problem that the flags ask for.
func (o *solveOptions) load(ctx context.Context, path string) (engine.Engine, engine.Problem, error) {
	if err := o.checkScheduler(); err != nil {
		return nil, engine.Problem{}, err
	}
	sys, err := o.invocation.loadSystem(ctx, path)
	if err != nil {
		return nil, engine.Problem{}, err
	}
	return o.pose(sys)
}

// pose returns the engine and the problem that the flags ask for.
func (o *solveOptions) pose(sys *rules.System) (engine.Engine, engine.Problem, error) {
	p, err := o.problem(sys)
	if err != nil {
		return nil, p, err
	}
	eng, err := o.engine(sys)
	return eng, p, err
}

// questionArguments returns the flags with which another command would ask the same question.
func (o *solveOptions) questionArguments() []string {
	var args []string
	for _, name := range []string{"scheduler", "recoveries", "one-step", "worst-case-only"} {
		if set, _ := o.flags.GetBool(name); set {
			args = append(args, "--"+name)
		}
	}
	if len(o.failed) > 0 {
		args = append(args, "--failed", strings.Join(o.failed, ","))
	}
	return append(args, o.invocation.acceptArguments()...)
}
