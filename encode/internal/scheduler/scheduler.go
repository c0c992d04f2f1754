// Package scheduler asks Z3 for a scheduler's worst run. The documentation of package encode describes it.
//
// Unlike in package frames, the failed sets are unknown too, and a model of the formula is a
// loss. So the formula may admit more than the rules do, and never less: what it admits
// is taken step by step with [rules.Scheduler] before it is believed.
package scheduler

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/outlast/outlast/encode/internal/frames"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/adversary"
	"github.com/outlast/outlast/internal/certificate"
	"github.com/outlast/outlast/internal/memory"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// Config is how a problem is solved.
type Config struct {
	Solver    z3x.Options
	Shortcuts bool
	// Encoded is the system that formulas are built from: the problem's, unless a test plants a fault.
	Encoded *rules.System
	// BeforeFormulas, if not nil, is asked what the shortcuts leave open. It may answer Unknown.
	BeforeFormulas func(context.Context) (engine.Result, error)
}

// Solve answers a valid problem about a scheduler.
func Solve(ctx context.Context, cfg Config, p engine.Problem) (engine.Result, error) {
	ctx, stop := memory.Watch(ctx, p.MemoryLimit)
	defer stop()
	s := &prover{Config: cfg, problem: p, sys: p.System}
	defer s.close()
	result, err := s.solve(ctx)
	if slices.ContainsFunc(limits, func(limit error) bool { return errors.Is(err, limit) }) {
		result = engine.Result{Verdict: engine.Unknown, Reason: reason(ctx, err)}
	} else if errors.Is(err, z3x.ErrCommand) {
		return engine.Result{}, err
	} else if err != nil {
		return engine.Result{}, fmt.Errorf("%w: %w", engine.ErrFault, err)
	}
	result.Stats = s.stats
	return result, nil
}

func (s *prover) solve(ctx context.Context) (engine.Result, error) {
	p := &s.problem
	if err := ctx.Err(); err != nil {
		return engine.Result{}, err
	}
	s.progress("searching", 0)
	if s.Shortcuts {
		if c, ok := certificate.Find(ctx, s.sys, p.Definition, p.Failed, p.Start).Found(); ok {
			s.level(0).Shortcuts++
			return s.certified(ctx, c)
		}
		if run, ok := adversary.Find(ctx, s.sys, p.Definition, p.Failed, p.Start).Found(); ok {
			s.level(0).Shortcuts++
			return s.refusal(run)
		}
	}
	if s.BeforeFormulas != nil {
		if result, err := s.BeforeFormulas(ctx); err != nil || result.Verdict != engine.Unknown {
			s.stats = result.Stats
			return result, err
		}
	}
	if exists, err := s.canBegin(ctx); !exists || err != nil {
		return engine.Result{Verdict: engine.NotResilient}, err
	}
	return s.byFormulas(ctx)
}

// certified checks a certificate, which is about all runs and does not say that there is one.
func (s *prover) certified(ctx context.Context, c *certificate.Certificate) (engine.Result, error) {
	s.progress("checking", 0)
	if err := certificate.Check(s.sys, s.problem.Definition, s.problem.Failed, s.problem.Start, c); err != nil {
		return engine.Result{}, fmt.Errorf("the certificate failed its own check: %w", err)
	}
	if exists, err := s.canBegin(ctx); !exists || err != nil {
		return engine.Result{Verdict: engine.NotResilient}, err
	}
	return engine.Result{Verdict: engine.Resilient, Proof: c.String()}, nil
}

func (s *prover) refusal(run *rules.Run) (engine.Result, error) {
	if _, err := s.sys.ReplayRun(s.problem.Definition, s.problem.Start, run); err != nil {
		return engine.Result{}, fmt.Errorf("the losing run failed its own check: %w", err)
	}
	return engine.Result{Verdict: engine.NotResilient, Run: run}, nil
}

func (s *prover) progress(phase string, done int) {
	if s.problem.Progress != nil {
		s.problem.Progress(engine.Progress{Phase: phase, Done: int64(done)})
	}
}

// limits are the errors that make an answer unknown. Any other is a fault.
var limits = []error{context.Canceled, context.DeadlineExceeded, frames.ErrTooLarge, z3x.ErrMemory, z3x.ErrUnknown, errOrders, errModels}

func reason(ctx context.Context, err error) string {
	if ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return "the time limit was reached"
	} else if errors.Is(err, context.Canceled) {
		return "interrupted"
	}
	return err.Error()
}
