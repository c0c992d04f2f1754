package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/analysis/assumptions"
	"github.com/outlast/outlast/cmd/outlast/internal/provenance"
	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/policy"
)

var verifyCommand = command{
	name: "verify", args: "MODEL", summary: "check a policy, or the proof of a refusal, without a solver",
	help: `With --policy, checks that the policy answers every event that the model allows, in every state,
with allowed actions that keep the critical functionalities available. A large model's policy may
be a strategy, which is a procedure and not a table; then its certificate is checked.
Exits 0 if it holds, 1 with the reason if it does not, 2 if it is unreadable or for another model,
and 3 at a limit, or if it holds but a caveat of the model blocks that yes.

With --proof, checks each step of a proof that the model is not resilient, with no search. The file
says which question was asked, so flags such as --recoveries and --failed are not given again.
Exits 0 if it holds, 1 if it does not or is for another model, 2 if it is unreadable, and 3 at a limit.

A FILE of - is standard input.

  outlast verify car.yaml --policy car.policy.json
  outlast verify car.yaml --proof car.proof.json`,
	define: func(s *invocation, flags *pflag.FlagSet) action {
		var path, proofPath string
		fileFlag(flags, &path, "policy", "the policy `FILE` to check")
		fileFlag(flags, &proofPath, "proof", "the proof `FILE` to check")
		o := newSolveOptions(s, flags).schedulerFlag().acceptFlag().limitFlags()
		s.jsonFlag(flags)
		return func(ctx context.Context, args []string) error {
			switch {
			case path != "" && proofPath != "":
				return errors.New("--policy shows that a model is resilient and --proof that it is not: give one of them")
			case proofPath != "" && o.definition.Scheduler:
				return errors.New("verify does not take --scheduler: a proof names its own definition")
			case proofPath != "":
				return s.verifyProof(ctx, args[0], proofPath)
			}
			if err := o.checkScheduler(); err != nil {
				return err
			} else if path == "" {
				return errors.New("--proof FILE or --policy FILE is required; 'outlast solve MODEL --policy FILE' or '--proof FILE' writes one")
			}
			return s.verify(ctx, args[0], path, o.jobs)
		}
	},
}

// verifyJSON is what verify --json prints, unless the input is bad.
type verifyJSON struct {
	Verified bool   `json:"verified"` // true only with the exit code 0
	Outcome  string `json:"outcome"`  // verified, refused or unknown
	Reason   string `json:"reason,omitempty"`
	caveats.Keys
	// History leads to the fault. It is empty for a fault at the start or in a certificate.
	History []string `json:"history,omitzero"`
	*scopeJSON
	// States and Rules are those of its tables.
	States     int    `json:"states,omitempty"`
	Rules      int    `json:"rules,omitempty"`
	Strategies int    `json:"strategies,omitempty"`
	Parts      int    `json:"parts,omitempty"`
	Policy     string `json:"policy,omitempty"` // in words, unless it is one table
	// Of a proof that holds, in words: its kind, and what it shows.
	Proof  string `json:"proof,omitempty"`
	Proves string `json:"proves,omitempty"`
	*assumptionsJSON
	About provenance.About `json:"about,omitzero"` // absent only if the files were not read in time
}

func (s *invocation) verify(ctx context.Context, modelPath, policyPath string, jobs int) error {
	var about provenance.About
	p, err := s.loadPolicy(ctx, modelPath, policyPath)
	if err == nil {
		about = provenance.Of(p.System().Model, programVersion())
		err = s.verifyPolicy(ctx, p, jobs)
	}
	if err == nil {
		s.warnOfSplitBrain(p)
	}
	refusal, refused := errors.AsType[*policy.RefusalError](err)
	switch {
	case isContextError(err) && s.json:
		return errors.Join(s.printJSON(verifyJSON{Outcome: "unknown", Reason: context.Cause(ctx).Error(), About: about}), err)
	case refused:
		return s.printRefused(p, refusal, about)
	case err != nil:
		return err
	}
	return s.printVerified(p, about)
}

func (s *invocation) printVerified(p *policy.Policy, about provenance.About) error {
	list, summary := caveats.Of(s.policyProblem(p)), p.Summary()
	answer := verifyJSON{
		Verified: true, Outcome: "verified", Keys: list.Keys(engine.Resilient), scopeJSON: policyScope(p), About: about,
		States: summary.States, Rules: summary.Rules, Strategies: summary.Strategies, Parts: summary.Parts, Policy: kindOfPolicy(p),
	}
	if list.Withholds(engine.Resilient) {
		answer.Verified, answer.Outcome, answer.Reason = false, "unknown", list.Reason(engine.Resilient, "")
	}
	verdict := verdictError(list.Verdict(engine.Resilient))
	if s.json {
		answer.assumptionsJSON = newAssumptionsJSON(assumptions.Of(p))
		return cmp.Or(s.printJSON(answer), verdict)
	}
	if holds := fmt.Sprintf("the policy answers every event that it must (%s).", policySize(p)); answer.Verified {
		fmt.Fprintln(s.stdout, "Verified:", holds)
	} else {
		text.Wrap(s.stdout, "Unknown: ", holds+list.Qualification())
	}
	list.Write(s.stdout, engine.Resilient)
	s.printOptimism(p.Definition())
	s.printKindOfPolicy(p)
	s.printAssumptions(p)
	s.printModelAndVersion(about)
	return verdict
}

func (s *invocation) printRefused(p *policy.Policy, refusal *policy.RefusalError, about provenance.About) error {
	answer := verifyJSON{Outcome: "refused", Reason: refusal.Err.Error(), History: append([]string{}, refusal.History...), scopeJSON: policyScope(p), About: about}
	list := caveats.Of(s.policyProblem(p))
	answer.Keys = list.Keys(engine.NotResilient)
	err := s.print(answer, func() {
		fmt.Fprintln(s.stdout, "Refused:", text.Printable(refusal.Error()))
		list.Write(s.stdout, engine.NotResilient)
		s.printAbout(about)
	})
	return cmp.Or(err, errNo)
}

// printAbout ends an answer with the model's hash, the version and the failure bounds.
func (s *invocation) printAbout(about provenance.About) { text.Wrap(s.stdout, "", about.String()) }

// printModelAndVersion is printAbout for an answer that has told the bounds already.
func (s *invocation) printModelAndVersion(about provenance.About) {
	fmt.Fprintf(s.stdout, "\nModel %s, outlast %s.\n", about.Model, text.Printable(about.Version))
}

func policyScope(p *policy.Policy) *scopeJSON {
	return new(newScopeJSON(p.Definition(), p.System().HardwareNames(p.Initial().Failed)))
}

// loadPolicy reads a model and its policy, which is not yet verified. Either may be standard input.
func (s *invocation) loadPolicy(ctx context.Context, modelPath, policyPath string) (*policy.Policy, error) {
	switch {
	case policyPath == "":
		return nil, errors.New("--policy FILE is required; 'outlast solve MODEL --policy FILE' writes one")
	case policyPath == "-" && modelPath == "-":
		return nil, errors.New("the model and the policy cannot both be standard input")
	}
	sys, err := s.loadSystem(ctx, modelPath)
	if err != nil {
		return nil, err
	}
	defer terminal.Doing(s.stderr, "reading the policy")()
	p, err := await(ctx, readGrace, func() (*policy.Policy, error) {
		if policyPath == "-" {
			return policy.Read(stdinName, s.stdin, sys)
		}
		return policy.Load(policyPath, sys)
	})
	if errors.As(err, new(*fs.PathError)) {
		err = fmt.Errorf("%s: cannot read the policy: %w", policyPath, withoutPath(err))
	}
	return p, err
}

func (s *invocation) verifyPolicy(ctx context.Context, p *policy.Policy, jobs int) error {
	_, stop := terminal.Progress(s.stderr)
	defer stop()
	terminal.Doing(s.stderr, "checking the policy")
	_, err := await(ctx, readGrace, func() (struct{}, error) { return struct{}{}, p.Verify(ctx, jobs) })
	return err
}
