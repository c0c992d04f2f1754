package main

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/pflag"
)

// How long work may go on after a limit or Ctrl-C. Together they stay under a second.
const (
	readGrace   = 100 * time.Millisecond // enough to find that a small file is bad input
	searchGrace = 700 * time.Millisecond // for an engine to hand over its best answer
)

// timeoutFlag declares --timeout, which ends the action's context.
func (s *session) timeoutFlag(flags *pflag.FlagSet) {
	flags.Var((*durationValue)(&s.timeout), "timeout", "give up after `D`, such as 30s or 5m (default: never)")
}

// limit returns a context that ends, with a cause in words, when a limit is reached.
func (s *session) limit(ctx context.Context) (_ context.Context, release func()) {
	if s.timeout == 0 {
		return ctx, func() {}
	}
	return context.WithTimeoutCause(ctx, s.timeout, fmt.Errorf("the time limit of %v was reached", s.timeout))
}

// await returns what work returns, or ctx's error if work has not returned a grace
// period after ctx ended. Work that is left behind ends with the process, so it
// must write to neither the session nor a file.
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
