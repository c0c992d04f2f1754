package z3x

import (
	"errors"
	"fmt"
	"os/exec"

	"github.com/mattn/go-shellwords"
)

// ErrCommand means that a [Command] could not be started, or its file could not be written.
var ErrCommand = errors.New("cannot start the solver")

// A Command runs another SAT solver, one that reads DIMACS and answers as in the SAT competition.
// It is started anew for each check, with the name of a temporary file after Args.
//
// Its models are checked as Z3's are. Sums reach it as circuits if the form is [PseudoBoolean],
// assumptions reach it as unit clauses, and the core is all the assumptions. [Options.MaxMemory]
// does not bind it. Its steps cannot be counted: see [Solver.CheckWithin].
type Command struct {
	Path string
	Args []string
	// Trusted takes the solver's word that a formula is unsatisfiable. Otherwise Z3 must confirm that.
	// Package encode ignores it for a scheduler, where "resilient" would rest on that word.
	Trusted bool
}

// ParseCommand splits a command line into words, honouring quotes and backslashes, and checks
// that the first names a program. No shell is run, and nothing is expanded.
func ParseCommand(line string) (*Command, error) {
	var parser shellwords.Parser
	words, err := parser.Parse(line)
	switch {
	case err != nil:
		return nil, errors.New("a quote is not closed, or a bracket or a backslash needs quotes")
	case parser.Position >= 0:
		return nil, errors.New("no shell runs the solver, so ; & | < and > need quotes")
	case len(words) == 0 || words[0] == "":
		return nil, errors.New("the solver's command is empty")
	}
	c := &Command{Path: words[0], Args: words[1:]}
	if _, err := exec.LookPath(c.Path); err != nil {
		return nil, c.cannotStart(err)
	}
	return c, nil
}

func (c *Command) cannotStart(err error) error {
	for errors.Unwrap(err) != nil { // the outer ones repeat the path
		err = errors.Unwrap(err)
	}
	return fmt.Errorf("%w %s: %w", ErrCommand, c.Path, err)
}
