//go:build unix

package z3x

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

func cadical(t *testing.T) *Command {
	t.Helper()
	c, err := ParseCommand("cadical")
	if err != nil {
		t.Skip(err)
	}
	c.Trusted = true // so that a wrong "unsatisfiable" shows
	return c
}

// fakeSolver runs a shell script, in which $1 is the formula. The test fails if a temporary file is left.
func fakeSolver(t *testing.T, script string) *Command {
	t.Helper()
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	t.Cleanup(func() {
		if left, err := filepath.Glob(filepath.Join(folder, "*.cnf")); len(left) > 0 || err != nil {
			t.Errorf("left behind: %v, %v", left, err)
		}
	})
	return &Command{Path: "sh", Args: []string{"-c", script, "solver"}}
}

// eitherOne is satisfied by exactly one of variables 1 and 2.
func eitherOne() *Formula {
	f := NewFormula()
	a, b := f.Var("a"), f.Var("b")
	f.Assert(f.Or(a, b))
	f.Assert(f.Or(a.Not(), b.Not()))
	return f
}

func TestParseCommand(t *testing.T) {
	c, err := ParseCommand(` sh  -c 'a "b" > c' "d e" f\ g $HOME '' `)
	if want := []string{"-c", `a "b" > c`, "d e", "f g", "$HOME", ""}; err != nil || c.Path != "sh" || !slices.Equal(c.Args, want) {
		t.Errorf("got %#v, %v, want sh with %q", c, err, want)
	}
	for line, want := range map[string]string{
		" ": "empty", "''": "empty", `sh "a`: "quote is not closed", "sh | cat": "no shell", "sh; sh": "no shell", "sh 2> log": "no shell",
		"no-such-solver -q": "cannot start the solver no-such-solver",
	} {
		if _, err := ParseCommand(line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", line, err, want)
		}
	}
}

func TestCommandAgainstBruteForce(t *testing.T) {
	answers := map[bool]int{}
	for i, form := range Forms() {
		g := newGenerator(uint64(i))
		s := solverFor(t, g.formula, Options{Form: form, Command: cadical(t)})
		for round := range 6 {
			g.assert()
			assumptions := make([]known, round)
			for i := range assumptions {
				assumptions[i] = g.pick()
			}
			answers[g.compare(t, uint64(i), s, assumptions)]++
		}
	}
	if min(answers[true], answers[false]) < 5 {
		t.Errorf("the answers are too one-sided to test much: %v", answers)
	}
}

func TestCommandStatistics(t *testing.T) {
	f, allSit := pigeons(6)
	s := solverFor(t, f, Options{Command: cadical(t)})
	check(t, s, false, allSit)
	if got := s.Statistics(); got.Clauses != 81 || got.Conflicts < 10 {
		t.Errorf("got %+v, want 81 clauses and at least 10 conflicts", got)
	}
}

func TestFaultySolversGiveNoAnswer(t *testing.T) {
	const sat, unsat = "echo s SATISFIABLE; ", "echo s UNSATISFIABLE; "
	for script, want := range map[string]string{
		"echo oops >&2; exit 1":          `sh exited with code 1 and printed no answer; on standard error it printed "oops"`,
		"exit 20":                        "printed no answer",
		unsat + "kill -9 $$":             "sh died (signal: killed)",
		"echo hello; sleep 60":           `sh printed "hello"`,
		"echo s MAYBE":                   `sh printed "s MAYBE"`,
		"cat /dev/zero":                  "a line of more than 1 MiB",
		"echo s UNKNOWN":                 "sh said UNKNOWN",
		sat + unsat + "exit 20":          "answered twice",
		unsat + "exit 10":                "said UNSATISFIABLE but exited with code 10",
		unsat + "echo v 1 -2 0; exit 20": "said UNSATISFIABLE but gave a model",
		unsat + "exit 20":                "sh said UNSATISFIABLE, but Z3 found a model",
		sat + "echo v 1 -2 0; exit 20":   "said SATISFIABLE but exited with code 20",
		sat + "exit 10":                  "no model",
		sat + "echo v 1 -2; exit 10":     "no model that ends in 0",
		sat + "echo v 1 0; exit 10":      "without variable 2",
		sat + "echo v 1 -2 3 0":          `"3", which is no literal`,
		sat + "echo v 1 -2 x 0":          `"x", which is no literal`,
		sat + "echo v -2147483648 0":     "no literal",
		sat + "echo v 1 -1 -2 0":         "both true and false",
		sat + "echo v 1 0 -2 0":          "after its final 0",
		sat + "echo v 1 2 0; exit 10":    "the model from sh does not satisfy the formula",
	} {
		s := solverFor(t, eitherOne(), Options{Command: fakeSolver(t, script)})
		if got, err := s.Check(t.Context()); got || !errors.Is(err, ErrUnknown) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %t, %v, want %q", script, got, err, want)
		}
		s.context.Close()
	}
}

func TestEndlessCommentsAreRefused(t *testing.T) {
	refused := false
	a := newAnswer(2, func() { refused = true })
	a.printed = maxOutput
	if _, err := a.Write([]byte(strings.Repeat("c\n", 100))); err == nil || !refused {
		t.Errorf("got %v, and refused is %t", err, refused)
	}
}

func TestCommandWithUnusualButClearAnswer(t *testing.T) {
	s := solverFor(t, eitherOne(), Options{Command: fakeSolver(t, `printf 'c\r\n\nv -1\nc conflicts: 7 or so\nv 2 0\r\ns SATISFIABLE'`)})
	for range 2 {
		if sat, steps, err := s.CheckWithin(t.Context(), 1_000_000); !sat || steps != commandSteps || err != nil {
			t.Errorf("got %t, %d steps, %v", sat, steps, err)
		}
	}
	if got := s.Statistics(); got != (Statistics{Clauses: 2, Conflicts: 14}) {
		t.Errorf("got %+v", got)
	}
}

func TestMissingSolverIsAnError(t *testing.T) {
	s := solverFor(t, eitherOne(), Options{Command: &Command{Path: "no-such-solver"}})
	if _, err := s.Check(t.Context()); !errors.Is(err, ErrCommand) || errors.Is(err, ErrUnknown) || !strings.Contains(err.Error(), "cannot start the solver no-such-solver") {
		t.Errorf("got %v", err)
	}
}

func TestLimitOfStepsEndsAHangingSolver(t *testing.T) {
	t.Parallel()
	s := solverFor(t, eitherOne(), Options{Command: &Command{Path: "sh", Args: []string{"-c", "sleep 600"}}})
	if _, _, err := s.CheckWithin(t.Context(), 2*commandSteps); !errors.Is(err, ErrSteps) {
		t.Errorf("got %v, want %v", err, ErrSteps)
	}
}

func TestCancelKillsWhatTheSolverStarted(t *testing.T) {
	// The solver's child holds a named pipe open, so reading it ends when the child does.
	pipe := filepath.Join(t.TempDir(), "pipe")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PIPE", pipe)
	s := solverFor(t, eitherOne(), Options{Command: fakeSolver(t, `sleep 120 > "$PIPE" & wait`)})
	ctx, cancel := context.WithCancel(t.Context())
	ended := make(chan error, 1)
	go func() {
		file, err := os.Open(pipe)
		if cancel(); err == nil {
			_, err = io.ReadAll(file)
			err = errors.Join(err, file.Close())
		}
		ended <- err
	}()
	if _, err := s.Check(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want %v", err, context.Canceled)
	}
	select {
	case err := <-ended:
		if err != nil {
			t.Error(err)
		}
	case <-time.After(time.Minute):
		t.Error("the solver's child is still running")
	}
}
