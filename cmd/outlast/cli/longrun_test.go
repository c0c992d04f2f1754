package cli

import (
	"bufio"
	"context"
	"io"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
)

// These tests run on synctest's clock, and take no real time.

// notices passes on each line that is written about a long run.
type notices chan string

func (n notices) Write(data []byte) (int, error) {
	if strings.Contains(string(data), "still running") {
		n <- string(data)
	}
	return len(data), nil
}

func TestLongRunSaysWhatItIsDoing(t *testing.T) {
	model, policy := "../../../models/driving-laptop.yaml", filepath.Join(t.TempDir(), "policy.json")
	solving := &invocation{stdout: bufio.NewWriter(io.Discard), stderr: &terminal.Stderr{Writer: io.Discard}}
	if code := solving.run(t.Context(), []string{"solve", model, "--recoveries", "--policy", policy}); code != exitOK {
		t.Fatalf("exit code %d", code)
	}
	for want, args := range map[string][]string{
		"outlast: still running after 10s: reading the model. There is no time limit; --timeout sets one.\n": {"solve", "-"},
		"outlast: still running after 10s: reading the policy. --timeout stops it at 1m0s.\n":                {"verify", model, "--policy", "-", "--timeout", "1m"},
		"": {"simulate", model, "--policy", policy, "--follow"},
	} {
		synctest.Test(t, func(t *testing.T) {
			in, neverWritten := io.Pipe()
			said := make(notices, 9)
			s := &invocation{stdin: in, stdout: bufio.NewWriter(io.Discard), stderr: &terminal.Stderr{Writer: said}}
			go s.run(t.Context(), args)
			if time.Sleep(longRun - time.Millisecond); len(said) > 0 {
				t.Errorf("%v: said too early: %s", args, <-said)
			}
			time.Sleep(2 * longRun)
			var got string
			for len(said) > 0 {
				got += <-said
			}
			if got != want {
				t.Errorf("%v: got %q, want %q", args, got, want)
			}
			if err := neverWritten.Close(); err != nil {
				t.Fatal(err)
			}
		})
	}
}

type slowEngine struct{}

func (slowEngine) Solve(_ context.Context, p engine.Problem) (engine.Result, error) {
	p.Progress(engine.Progress{Phase: "improving"})
	time.Sleep(3 * time.Second)
	return engine.Result{Verdict: engine.NotResilient}, nil
}

func TestShortSearchesAddUpToALongRun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		said := make(notices, 9)
		s := &invocation{ctx: t.Context(), stderr: &terminal.Stderr{Writer: said}}
		s.applyLimits(&pflag.FlagSet{})
		for range 8 {
			_, err := s.solve(s.ctx, slowEngine{}, engine.Problem{})
			if err := err; err != nil {
				t.Fatal(err)
			}
		}
		if len(said) != 1 || !strings.Contains(<-said, "improving") {
			t.Error("want one line, with the engine's phase")
		}
	})
}
