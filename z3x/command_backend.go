package z3x

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"sync/atomic"
	"time"
)

const (
	// commandSteps is charged for a run of a command. Z3 takes about as many steps while a program starts and reads a formula.
	commandSteps = 40_000
	// A run with a limit of steps may take this long, as nothing else would end it on a hard formula.
	commandStartTime, commandStepTime = 2 * time.Second, time.Microsecond
	// pipeGrace is how long a process that the solver left behind may hold its output open.
	pipeGrace = 200 * time.Millisecond
)

// A commandSolver is the back end that runs a [Command].
type commandSolver struct {
	*Command
	clauses   listing
	occurs    []bool // by variable
	conflicts int64

	assumed []literal
	model   []bool
	kill    atomic.Pointer[context.CancelFunc] // ends the last run
}

func (s *commandSolver) add(variables int, b batch) error {
	s.occurs = append(s.occurs, make([]bool, variables+1-len(s.occurs))...)
	for rest := b.numbers; len(rest) > 0; rest = rest[2+rest[0]:] {
		for _, l := range rest[2:][:rest[0]] {
			s.occurs[literal(l).variable()] = true
		}
	}
	return s.clauses.add(variables, b)
}

func (s *commandSolver) check(assumed []literal, limit uint32) (satisfiable bool, steps int64, err error) {
	ctx, kill := context.WithCancel(context.Background())
	defer kill()
	s.kill.Store(&kill)
	if limit > 0 {
		var stop context.CancelFunc
		ctx, stop = context.WithTimeout(ctx, commandStartTime+time.Duration(limit)*commandStepTime)
		defer stop()
		steps = commandSteps
	}
	s.assumed = assumed
	if satisfiable, err = s.run(ctx, kill); errors.Is(ctx.Err(), context.DeadlineExceeded) {
		steps = int64(limit)
	}
	return satisfiable, steps, err
}

func (s *commandSolver) run(ctx context.Context, kill func()) (bool, error) {
	file, err := os.CreateTemp("", "outlast-*.cnf")
	if err == nil {
		defer func() { _ = os.Remove(file.Name()) }() // the solver may have removed it
		err = errors.Join(s.write(file), file.Close())
	}
	if err != nil {
		return false, fmt.Errorf("%w %s: writing its formula: %w", ErrCommand, s.Path, err)
	}

	said := newAnswer(len(s.occurs)-1, kill)
	var complaint beginning
	cmd := exec.CommandContext(ctx, s.Path, append(slices.Clip(s.Args), file.Name())...)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = said, &complaint, pipeGrace
	ownProcessGroup(cmd)
	if err := cmd.Start(); err != nil {
		return false, s.cannotStart(err)
	}
	err = cmd.Wait()
	_ = cmd.Cancel() // for what it left running, which is mostly nothing

	satisfiable := false
	switch state := cmd.ProcessState; {
	case said.err != nil:
		err = said.err
	case state == nil:
		err = fmt.Errorf("could not be waited for: %w", err)
	case !state.Exited():
		err = fmt.Errorf("died (%v)", state)
	default:
		satisfiable, err = said.satisfiable(state.ExitCode(), s.occurs)
	}
	if err != nil {
		if text := bytes.TrimSpace(complaint); len(text) > 0 {
			err = fmt.Errorf("%w; on standard error it printed %s", err, quote(text))
		}
		return false, fmt.Errorf("%w: %s %w", ErrUnknown, s.Path, err)
	}
	s.model = said.values
	s.conflicts += said.conflicts
	return satisfiable, nil
}

// write writes the clauses so far, and a unit clause for each assumption.
func (s *commandSolver) write(file *os.File) error {
	var units listing
	for _, l := range s.assumed {
		units.addClause([]literal{l})
	}
	header := fmt.Appendf(nil, "p cnf %d %d\n", len(s.occurs)-1, s.clauses.constraints+units.constraints)
	for _, text := range [][]byte{header, s.clauses.text, units.text} {
		if _, err := file.Write(text); err != nil {
			return err
		}
	}
	return nil
}

func (s *commandSolver) interrupt() {
	if kill := s.kill.Load(); kill != nil {
		(*kill)()
	}
}

func (s *commandSolver) values(int) ([]bool, error) { return s.model, nil }
func (s *commandSolver) core() ([]literal, error)   { return s.assumed, nil }
func (s *commandSolver) name() string               { return s.Path }
func (s *commandSolver) close()                     { s.clauses.text = nil }

func (s *commandSolver) statistics() Statistics {
	return Statistics{Clauses: int64(s.clauses.constraints), Conflicts: s.conflicts}
}
