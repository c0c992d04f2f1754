package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/assumptions"
	"github.com/outlast/outlast/analysis/explain"
	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/policy"
	"github.com/outlast/outlast/rules"
)

// whatWasAsked heads the question of a refusal, which covers nothing.
const whatWasAsked = "What was asked"

func (r *solveRun) printText() {
	r.printVerdict()
	switch r.result.Verdict {
	case engine.Resilient:
		r.printResilient()
		r.printClasses()
	case engine.NotResilient:
		r.printRefusal()
	case engine.Unknown:
	}
	r.printEnd()
}

func (r *solveRun) printEnd() {
	r.printProofFile()
	if r.stats {
		terminal.Stats(r.stdout, r.result.Stats, r.elapsed)
	}
	// Without a verdict, only caveats can have been cut short.
	if r.summary != nil && (r.result.Verdict != engine.Unknown || len(r.problem.System.Model.Caveats) > 0) {
		r.summary.End("--full")
	}
}

func (r *solveRun) covers() []string {
	p := r.problem
	if r.summary != nil {
		return r.summary.Covers(p.Definition, p.Failed)
	}
	return assumptions.Covers(p.System, p.Definition, p.Failed)
}

func (r *solveRun) printGrounds(grounds assumptions.Assumptions) {
	text.Section(r.stdout, "What it covers", r.covers())
	if r.summary != nil {
		text.Section(r.stdout, "What it rests on", r.summary.RestsOn(grounds))
	} else {
		text.Section(r.stdout, "What it rests on", grounds.Brief())
	}
}

func (r *solveRun) printVerdict() {
	if r.summary != nil {
		r.summary.Verdict(r.problem, r.result, r.deadNodes)
		return
	}
	terminal.Verdict(r.stdout, r.problem, r.result, r.deadNodes)
}

func (r *solveRun) printResilient() {
	pol := r.result.Policy
	r.printOptimism(pol.Definition())
	text.Wrap(r.stdout, "Quality: ", r.quality(r.result.Start, r.result.Quality).String()+" ("+r.optimality()+")")
	r.printKindOfPolicy(pol)
	events := r.printStartAndSteps()
	if r.summary != nil {
		r.printGrounds(assumptions.Of(pol))
	} else {
		r.printAssumptions(pol)
	}
	if r.policyPath != "" {
		fmt.Fprintf(r.stdout, "\nWrote %s: %s.\n", text.Printable(r.policyPath), policySize(pol))
		if qualification := caveats.Of(r.problem).Qualification(); qualification != "" {
			text.Wrap(r.stdout, "", "The policy answers every event that it must."+qualification)
		}
	}
	r.pointOnward(events)
}

// pointOnward names the commands that take a resilient answer further, given the failures that were shown.
func (r *solveRun) pointOnward(events []rules.Event) {
	pointTo := func(purpose, command string, more ...string) {
		words := []string{"outlast", command, r.modelArgument(), "--policy", cmp.Or(r.policyPath, "FILE")}
		fmt.Fprintln(r.stdout, purpose, text.Shell(slices.Concat(words, more, r.acceptArguments())...))
	}
	switch {
	case r.policyPath != "":
		pointTo("To check it:", "verify")
	case len(events) == 0:
	case r.result.Policy.IsTable():
		fmt.Fprintln(r.stdout, "\nAdd --policy FILE to save the best steps after every sequence of failures.")
	default:
		fmt.Fprintln(r.stdout, "\nAdd --policy FILE to save the steps after every sequence of failures.")
	}
	if len(events) > 0 {
		pointTo("To try any failure:", "simulate", r.problem.System.FormatEvent(events[0]))
	}
}

// printStartAndSteps returns the failures whose answers it shows.
func (r *solveRun) printStartAndSteps() []rules.Event {
	sys, pol := r.problem.System, r.result.Policy
	if r.summary != nil {
		r.summary.Placement(r.result.Start)
		return r.summary.WorstSteps(pol)
	}
	fmt.Fprintln(r.stdout, "\nPlacement")
	terminal.Placement(r.stdout, sys, r.result.Start)
	var steps strings.Builder
	events := terminal.FirstSteps(&steps, pol)
	if len(events) > 0 {
		fmt.Fprint(r.stdout, "\nAfter a failure\n", steps.String())
	}
	return events
}

// modelArgument names the model in a command that the user may run next.
func (r *solveRun) modelArgument() string {
	if r.modelPath == "-" {
		return "MODEL"
	}
	return r.modelPath
}

func (r *solveRun) optimality() string {
	switch {
	case r.problem.Any:
		return "not optimised"
	case r.result.Optimal && r.problem.Start != nil:
		return "of the model's placement"
	case r.result.Optimal:
		return "proved best by " + r.options.quality
	case r.result.Reason != "":
		return "not proved best: " + text.Printable(r.result.Reason)
	default:
		return "not proved best"
	}
}

func (r *solveRun) printRefusal() {
	text.Section(r.stdout, whatWasAsked, slices.Concat(r.covers(), assumptions.Optimistic(r.problem.Definition)))
	if r.history != nil {
		r.printWhy(r.history)
	}
	r.pointToExplain()
}

func (r *solveRun) printWhy(history *explain.History) {
	fmt.Fprintln(r.stdout, "\nWhy")
	lines := (*explain.History).Lines
	if r.summary != nil {
		lines = r.summary.Why
	}
	for _, line := range lines(history) {
		text.Wrap(r.stdout, "  ", text.Printable(line))
	}
}

func (r *solveRun) pointToExplain() {
	next := append([]string{"outlast", "explain", r.modelArgument()}, r.options.questionArguments()...)
	fmt.Fprintln(r.stdout, "\nFor the causes, and what would mend them:", text.Shell(next...))
}

func (s *invocation) printOptimism(def rules.Definition) {
	for _, warning := range assumptions.Optimistic(def) {
		text.Wrap(s.stdout, "Caution: ", warning)
	}
}

func (s *invocation) warnOfSplitBrain(p *policy.Policy) {
	if !p.System().Networked { // spare the reading of a large policy
		return
	}
	for _, warning := range assumptions.Of(p).Warnings() {
		s.warn("%s", warning)
	}
}

// printAssumptions says what a verified policy covers and what it rests on.
func (s *invocation) printAssumptions(p *policy.Policy) {
	text.Section(s.stdout, "What it covers", assumptions.Covers(p.System(), p.Definition(), p.Initial().Failed))
	text.Section(s.stdout, "What it rests on", assumptions.Of(p).Brief())
}

// printKindOfPolicy describes a policy that is not one table.
func (s *invocation) printKindOfPolicy(p *policy.Policy) {
	if kind := kindOfPolicy(p); kind != "" {
		text.Wrap(s.stdout, "Policy: ", kind+".")
	}
}

// kindOfPolicy is empty for a table.
func kindOfPolicy(p *policy.Policy) string {
	if p.IsTable() {
		return ""
	}
	return p.Describe()
}

func policySize(p *policy.Policy) string {
	summary := p.Summary()
	switch {
	case summary.Parts > 0:
		return text.Count(summary.Parts, "part", "parts")
	case !p.IsTable():
		return "a strategy and its certificate"
	}
	return text.Count(summary.States, "state", "states") + ", " + text.Count(summary.Rules, "rule", "rules")
}
