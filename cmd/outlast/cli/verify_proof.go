package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/outlast/outlast/analysis/assumptions"
	"github.com/outlast/outlast/cmd/outlast/internal/provenance"
	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/proof"
	"github.com/outlast/outlast/rules"
)

func (s *invocation) verifyProof(ctx context.Context, modelPath, proofPath string) error {
	var answer verifyJSON
	sys, p, err := s.loadProof(ctx, modelPath, proofPath)
	if err == nil {
		answer.About = provenance.Of(sys.Model, programVersion())
		err = s.checkProof(ctx, sys, p)
	}
	refusal, refused := errors.AsType[*proof.RefusalError](err)
	switch {
	case isContextError(err) && s.json:
		answer.Outcome, answer.Reason = "unknown", context.Cause(ctx).Error()
		return errors.Join(s.printJSON(answer), err)
	case errors.Is(err, proof.ErrTooLarge):
		answer.Outcome, answer.Reason = "unknown", err.Error()
		return cmp.Or(s.print(answer, func() { text.Wrap(s.stdout, "Unknown: ", text.Printable(answer.Reason)+".") }), errUnknown)
	case err != nil && !refused:
		return err
	}
	list := caveats.Of(engine.Problem{System: sys, Definition: p.Definition(), Accepted: s.accepted})
	answer.Keys, answer.scopeJSON = list.Keys(engine.NotResilient), new(newScopeJSON(p.Definition(), p.Failed()))
	if refused {
		answer.Outcome, answer.Reason = "refused", refusal.Err.Error()
		return cmp.Or(s.print(answer, func() {
			text.Wrap(s.stdout, "Refused: ", text.Printable(refusal.Error()))
			fmt.Fprintln(s.stdout, "That does not show that the model is resilient.")
			s.printAbout(answer.About)
		}), errNo)
	}
	failed, err := sys.ResolveHardware(p.Failed())
	if err != nil {
		return err
	}
	answer.Verified, answer.Outcome, answer.Proof, answer.Proves = true, "verified", p.Describe(), claimOf(sys, p)
	return s.print(answer, func() {
		text.Wrap(s.stdout, "Verified: ", text.Printable(answer.Proves)+".")
		text.Wrap(s.stdout, "Proof: ", text.Printable(answer.Proof+". "+p.Reason()))
		list.Write(s.stdout, engine.NotResilient)
		covers := assumptions.Covers(sys, p.Definition(), failed)
		if terminal.Large(sys) {
			covers = terminal.NewSummary(s.stdout, sys).Covers(p.Definition(), failed)
		}
		text.Section(s.stdout, whatWasAsked, covers)
		s.printModelAndVersion(answer.About)
	})
}

// claimOf says what a proof shows, with the flags that ask that question: under others the model may be resilient.
func claimOf(sys *rules.System, p *proof.Proof) string {
	claim, def := "the model is not resilient", p.Definition()
	if sys.Start != nil {
		claim = "the model's placement is not resilient"
	}
	var flags []string
	add := func(set bool, flag string) {
		if set {
			flags = append(flags, flag)
		}
	}
	add(def.Scheduler, "--scheduler")
	add(def.Recoveries, "--recoveries")
	add(def.OneStep, "--one-step")
	add(def.WorstCaseOnly, "--worst-case-only")
	if len(flags) > 0 {
		claim = "under " + strings.Join(flags, " ") + ", " + claim
	}
	if failed := p.Failed(); len(failed) > 0 {
		claim = "with " + text.And(failed) + " already crashed, " + claim
	}
	return claim
}

// loadProof reads a model and a proof, which is not yet checked. Either may be standard input.
func (s *invocation) loadProof(ctx context.Context, modelPath, proofPath string) (*rules.System, *proof.Proof, error) {
	if proofPath == "-" && modelPath == "-" {
		return nil, nil, errors.New("the model and the proof cannot both be standard input")
	}
	sys, err := s.loadSystem(ctx, modelPath)
	if err != nil {
		return nil, nil, err
	}
	defer terminal.Doing(s.stderr, "reading the proof")()
	p, err := await(ctx, readGrace, func() (*proof.Proof, error) {
		if proofPath == "-" {
			return proof.Read(stdinName, s.stdin)
		}
		return proof.Load(proofPath)
	})
	if errors.As(err, new(*fs.PathError)) {
		err = fmt.Errorf("%s: cannot read the proof: %w", proofPath, withoutPath(err))
	}
	return sys, p, err
}

func (s *invocation) checkProof(ctx context.Context, sys *rules.System, p *proof.Proof) error {
	_, stop := terminal.Progress(s.stderr)
	defer stop()
	terminal.Doing(s.stderr, "checking the proof")
	_, err := await(ctx, readGrace, func() (struct{}, error) { return struct{}{}, p.Check(ctx, sys) })
	return err
}
