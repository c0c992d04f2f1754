package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/analysis/simulate"
	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/policy"
	"github.com/outlast/outlast/rules"
)

var simulateCommand = command{
	name: "simulate", args: "MODEL [EVENT...]", summary: "follow a policy through failures and recoveries",
	help: `Verifies a policy, then gives its answer to each event. It detects no failure and carries out nothing.

  fail:a,b        a and b crash together; what needs them or has its power from them goes down too
  fail:a fail:b   a crashes, the actions are carried out, and then b crashes
  recover:a       a comes back

Where the policy has no answer, it searches for one. It prefers a resilient state, then one with all
critical functionalities available, then one with as many of them as possible. It misses a deadline
rather than leave a functionality down, and may stop the last copy of a stateful component that is
not pinned; it says so. It follows the policy again once it is in a state that the policy knows.

Exits 0 if every event was answered, even if a functionality was lost; 1 if the policy is wrong;
and 3 if a search was cut short or a caveat of the model blocks.

With --follow it reads an event a line from standard input and answers each with a line of JSON.
A bad line gets an error and changes nothing. The line "status" repeats the last answer.

  outlast simulate car.yaml --policy car.policy.json fail:ecu0 recover:ecu0
  outlast simulate car.yaml --policy car.policy.json --follow --state car.state.json`,
	define: func(s *invocation, flags *pflag.FlagSet) action {
		r := &simulateRun{invocation: s, stepTimeout: time.Minute}
		fileFlag(flags, &r.policyPath, "policy", "the policy `FILE` to follow (required)")
		flags.BoolVar(&r.follow, "follow", false, "answer events from standard input as they come")
		fileFlag(flags, &r.statePath, "state", "save each step to `FILE` before answering, and resume from it")
		flags.Var((*durationValue)(&r.stepTimeout), "step-timeout", "solve for at most `D` on one event; 0 is no limit")
		r.options = newSolveOptions(s, flags).schedulerFlag().acceptFlag().qualityFlags().engineFlags().limitFlags()
		s.jsonFlag(flags)
		return r.run
	},
}

// A simulateRun is a simulation from its flags to its last step.
type simulateRun struct {
	*invocation
	options               *solveOptions
	policyPath, statePath string
	follow                bool
	stepTimeout           time.Duration

	simulator simulate.Simulator
	caveats   caveats.List
	file      *simulate.StateFile // nil without --state
	at        simulate.Position
}

func (r *simulateRun) run(ctx context.Context, args []string) error {
	modelPath, events := args[0], args[1:]
	if err := r.options.checkScheduler(); err != nil {
		return err
	}
	switch {
	case r.follow && len(events) > 0:
		return errors.New("--follow takes its events from standard input, not from arguments")
	case r.follow && (modelPath == "-" || r.policyPath == "-"):
		return errors.New("--follow takes its events from standard input, so the model and the policy must be files")
	}
	r.json = r.json && !r.follow // which answers in lines
	if err := r.prepare(ctx, modelPath); err != nil {
		return err
	}
	if r.file != nil {
		defer func() { _ = r.file.Close() }() // only a lock is held
	}
	if r.follow {
		r.caveats.Write(r.stderr, engine.Resilient)
		return r.followInput(ctx)
	}
	parsed, err := r.parseEvents(events...)
	if err != nil {
		return err
	}
	if r.json {
		return r.replayAsJSON(ctx, parsed)
	}
	return r.replayAsText(ctx, parsed)
}

func (r *simulateRun) prepare(ctx context.Context, modelPath string) error {
	p, err := r.loadPolicy(ctx, modelPath, r.policyPath)
	if err != nil {
		return err
	}
	eng, options, err := r.options.pose(p.System())
	if err != nil {
		return err
	}
	if err := r.verifyPolicy(ctx, p, options.Jobs); errors.As(err, new(*policy.RefusalError)) {
		return fmt.Errorf("%s is refused: %w", r.policyPath, err)
	} else if err != nil {
		return err
	}
	r.warnOfSplitBrain(p)
	r.caveats = caveats.Of(r.policyProblem(p))
	r.simulator = simulate.Simulator{Policy: p, Engine: watchedEngine{r.invocation, eng}, Options: options, StepTimeout: r.stepTimeout}
	if r.statePath == "" {
		r.at = r.simulator.Start()
		return nil
	}
	if err := checkOutput(r.statePath, modelPath, r.policyPath); err != nil {
		return err
	}
	r.file, r.at, err = r.simulator.Open(r.statePath)
	return err
}

// parseEvents reads the events that are to come next, and refuses an impossible sequence.
func (r *simulateRun) parseEvents(texts ...string) (events []rules.Event, _ error) {
	sys, failed := r.simulator.Policy.System(), r.at.State.Failed
	for _, text := range texts {
		e, err := sys.ParseEvent(text)
		if err != nil {
			return nil, err
		}
		if err := sys.Possible(failed, e); err != nil {
			return nil, fmt.Errorf("event %q: %w", text, err)
		}
		events, failed = append(events, e), e.ApplyTo(failed)
	}
	return events, nil
}

// take answers an event. The step counts only once it is saved.
func (r *simulateRun) take(ctx context.Context, e rules.Event) error {
	next, err := r.simulator.Next(ctx, r.at, e)
	if err == nil && r.file != nil {
		err = r.file.Save(next)
	}
	if err == nil {
		r.at = next
	}
	return err
}

// replay takes the events in turn, and shows each step with the state before it.
func (r *simulateRun) replay(ctx context.Context, events []rules.Event, show func(rules.State, rules.Event)) error {
	outcome := verdictError(r.caveats.Verdict(engine.Resilient)) // the policy itself is a yes
	for _, e := range events {
		before := r.at.State
		if err := r.take(ctx, e); err != nil {
			return err
		}
		show(before, e)
		if r.at.Last.Unknown != "" {
			outcome = errUnknown
		}
	}
	return outcome
}

// stepJSON is a step that is not called resilient while a caveat blocks.
type stepJSON struct {
	simulate.Step
	caveats.Keys
}

func (r *simulateRun) lastStep() stepJSON {
	step := stepJSON{Step: r.at.Last}
	if step.Resilient && r.caveats.Withholds(engine.Resilient) {
		step.Resilient, step.ModelVerdict = false, engine.Resilient
	}
	return step
}

// lastLine is lastStep for --follow, where each line stands alone.
func (r *simulateRun) lastLine() stepJSON {
	line := r.lastStep()
	line.Caveats, line.Accepted = r.caveats, r.caveats.Accepted()
	return line
}

type simulateJSON struct {
	Verdict engine.Verdict `json:"verdict,omitempty"` // only where a yes is withheld
	Reason  string         `json:"reason,omitempty"`
	caveats.Keys
	scopeJSON
	Initial models.Placement `json:"initial"`
	Steps   []stepJSON       `json:"steps"`
}

// replayAsJSON prints the steps that were taken even if a later one was not, as they may be saved.
func (r *simulateRun) replayAsJSON(ctx context.Context, events []rules.Event) error {
	p, sys := r.simulator.Policy, r.simulator.Policy.System()
	out := simulateJSON{
		Keys: r.caveats.Keys(engine.Resilient), scopeJSON: newScopeJSON(p.Definition(), sys.HardwareNames(r.at.State.Failed)),
		Initial: sys.NamePlacement(r.at.State.Placement), Steps: []stepJSON{},
	}
	if out.ModelVerdict != "" {
		out.Verdict, out.Reason = engine.Unknown, r.caveats.Reason(engine.Resilient, "")
	}
	outcome := r.replay(ctx, events, func(rules.State, rules.Event) { out.Steps = append(out.Steps, r.lastStep()) })
	return cmp.Or(r.printJSON(out), outcome)
}

func (r *simulateRun) replayAsText(ctx context.Context, events []rules.Event) error {
	sys := r.simulator.Policy.System()
	if r.caveats.Withholds(engine.Resilient) {
		terminal.Verdict(r.stdout, r.policyProblem(r.simulator.Policy), engine.Result{Verdict: engine.Resilient}, nil)
	} else {
		r.caveats.Write(r.stdout, engine.Resilient)
	}
	r.printOptimism(r.simulator.Policy.Definition())
	if taken := r.at.Last.Number; taken > 0 {
		fmt.Fprintf(r.stdout, "Placement after step %d (%s)\n", taken, r.at.Last.Event)
	} else {
		fmt.Fprintln(r.stdout, "Placement at the start")
	}
	terminal.Placement(r.stdout, sys, r.at.State)
	outcome := r.replay(ctx, events, func(before rules.State, e rules.Event) {
		fmt.Fprintln(r.stdout)
		terminal.Step(r.stdout, sys, before, e, &r.at.Last, r.caveats)
	})
	if len(events) > 0 && (outcome == nil || errors.Is(outcome, errUnknown)) {
		fmt.Fprintln(r.stdout, "\nPlacement at the end")
		terminal.Placement(r.stdout, sys, r.at.State)
	}
	return outcome
}
