package cli

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/spf13/pflag"
)

// A countdown is a context that is interrupted once it has been asked so many times whether it was.
type countdown struct {
	context.Context //nolint:containedctx // it is one
	left            atomic.Int64
	cancel          context.CancelCauseFunc
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		c.cancel(errInterrupted)
	}
	return c.Context.Err()
}

// Ctrl-C at any moment leaves either no verdict, or a whole plan that says what cut it short.
func TestInterruptKeepsThePlanSoFar(t *testing.T) {
	// No plan for this is proved the best, so the search goes on after the first.
	const model = `computers: {n: {count: 12, cores: 10}}
software: {a: {count: 3, cores: 7}, b: {count: 3, cores: 5}, c: {count: 6, cores: 4}}
atLeast: {a: 3, b: 3, c: 6}
failures: {bounds: [{type: computer, max: 1}]}
critical: [a, b, c]
placement: {a0: {instances: [n0]}, a1: {instances: [n1]}, a2: {instances: [n2]}, b0: {instances: [n3]},
  b1: {instances: [n4]}, b2: {instances: [n5]}, c0: {instances: [n6]}, c1: {instances: [n7]},
  c2: {instances: [n8]}, c3: {instances: [n9]}, c4: {instances: [n10]}, c5: {instances: [n11]}}
`
	const never = 1 << 40
	var unknown, soFar int
	interruptAfter := func(asks int64) (asked int64) {
		ctx := &countdown{}
		ctx.Context, ctx.cancel = context.WithCancelCause(t.Context())
		ctx.left.Store(asks)
		var stdout, stderr bytes.Buffer
		s := &invocation{stdin: strings.NewReader(model), stdout: bufio.NewWriter(&stdout), stderr: &stderr}
		flags := pflag.NewFlagSet("plan", pflag.ContinueOnError)
		run := planCommand.declare(s, flags)
		if err := flags.Parse([]string{"--rolling", "--json", "--jobs=1"}); err != nil {
			t.Fatal(err)
		}
		err := errors.Join(run(ctx, []string{"-"}), s.stdout.Flush())
		var got struct {
			Verdict, Reason, CutShortBy string
			Waves                       []struct{ Down []string }
		}
		if stdout.Len() > 0 {
			err = errors.Join(err, json.Unmarshal(stdout.Bytes(), &got))
		}
		down := 0
		for _, wave := range got.Waves {
			down += len(wave.Down)
		}
		switch isPlan, interrupted := err == nil && got.Verdict == "resilient" && down == 12, ctx.Context.Err() != nil; {
		case isPlan && !interrupted && got.CutShortBy == "":
		case isPlan && interrupted && got.CutShortBy == "interrupted" && strings.Contains(stderr.String(), "the best plan found by then"):
			soFar++
		case interrupted && down == 0 && (errors.Is(err, errUnknown) && got.Reason == "interrupted" || isContextError(err)):
			unknown++
		default:
			t.Fatalf("after %d: %v\n%s%s", asks, err, &stderr, &stdout)
		}
		return asks - ctx.left.Load()
	}
	for all, back := interruptAfter(never), int64(1); back < all; back *= 2 {
		interruptAfter(all - back)
	}
	if interruptAfter(0); unknown == 0 || soFar == 0 {
		t.Errorf("%d interrupts came before a plan and %d after one, want some of each", unknown, soFar)
	}
}
