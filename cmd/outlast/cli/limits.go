package cli

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/memory"
	"github.com/outlast/outlast/internal/text"
)

// How long work may go on after a limit or Ctrl-C.
const (
	readGrace   = 100 * time.Millisecond // enough to find that a small file is bad input
	searchGrace = 700 * time.Millisecond // for an engine to hand over its best answer
	writeGrace  = time.Second            // for the reader of a pipe to take the next piece
)

// longRun is how long a command without a terminal stays silent.
const longRun = 10 * time.Second

// timeoutFlag declares --timeout, which ends the action's context.
func (s *invocation) timeoutFlag(flags *pflag.FlagSet) {
	flags.Var((*durationValue)(&s.timeout), "timeout", "give up after `D`, such as 30s or 5m (default: never)")
}

// applyLimits makes s.ctx end, with a cause in words, when a limit is reached.
// The watches last until run ends the context that they derive from.
func (s *invocation) applyLimits(flags *pflag.FlagSet) {
	s.ctx, _ = memory.WatchProcess(s.ctx, s.memoryLimit)
	advice := "Ctrl-C stops it"
	if s.timeout > 0 {
		ctx, stop := context.WithTimeoutCause(s.ctx, s.timeout, fmt.Errorf("the time limit of %v was reached", s.timeout))
		context.AfterFunc(ctx, stop)
		s.ctx, advice = ctx, fmt.Sprintf("--timeout stops it at %v", s.timeout)
	} else if flags.Lookup("time-limit") != nil {
		advice = "--time-limit bounds only one run; --timeout bounds them all"
	} else if flags.Lookup("timeout") != nil {
		advice = "There is no time limit; --timeout sets one"
	}
	s.longRun = time.AfterFunc(longRun, func() {
		if phase, shown := terminal.Phase(s.stderr); !shown {
			fmt.Fprintf(s.stderr, "outlast: still running after %v: %s. %s.\n", longRun, text.Printable(phase), advice)
		}
	})
	context.AfterFunc(s.ctx, func() { s.longRun.Stop() })
}

// solve runs an engine, with a progress line on a terminal. It returns within a
// second of ctx's end whatever the engine does, and then names the cause in Reason.
func (s *invocation) solve(ctx context.Context, eng engine.Engine, p engine.Problem) (engine.Result, error) {
	var stop func()
	p.Progress, stop = terminal.Progress(s.stderr)
	defer stop()
	result, err := await(ctx, searchGrace, func() (engine.Result, error) { return eng.Solve(ctx, p) })
	if isContextError(err) {
		result, err = engine.Result{Verdict: engine.Unknown}, nil
	}
	if ctx.Err() != nil && (result.Verdict == engine.Unknown || result.Reason != "") {
		result.Reason = context.Cause(ctx).Error()
	}
	return result, err
}

// A watchedEngine is an engine under [invocation.solve], for a package that calls it.
type watchedEngine struct {
	invocation *invocation
	engine     engine.Engine
}

func (w watchedEngine) Solve(ctx context.Context, p engine.Problem) (engine.Result, error) {
	return w.invocation.solve(ctx, w.engine, p)
}

// await returns what work returns, or ctx's error if work has not returned a grace
// period after ctx ended. Work that is left behind ends with the process, so it
// must write to neither the invocation nor a file.
func await[T any](ctx context.Context, grace time.Duration, work func() (T, error)) (T, error) {
	var result T
	done := make(chan error, 1)
	go func() {
		done <- guard(func() (err error) {
			result, err = work()
			return err
		})
	}()
	select {
	case err := <-done:
		return result, err
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return result, err
	case <-time.After(grace):
		var none T
		return none, ctx.Err()
	}
}
