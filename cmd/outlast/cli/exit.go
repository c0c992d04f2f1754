package cli

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/policy"
	"github.com/outlast/outlast/z3x"
)

// The exit codes. Scripts rely on them.
const (
	exitOK       = 0
	exitNo       = 1 // not resilient, a policy refused, engines that disagree, no size found
	exitBadInput = 2 // also a file that cannot be read or written
	exitUnknown  = 3
	exitFault    = 4
)

// An action returns one of these once it has printed an answer other than yes.
var (
	errNo      = errors.New("the answer is no")
	errUnknown = errors.New("the answer is unknown")
)

// stopped is a limit or an interrupt that came before there was anything to print.
type stopped struct{ cause error }

func (e stopped) Error() string { return "unknown: " + e.cause.Error() }

// unknownJSON is the one object of a command that was stopped.
type unknownJSON struct {
	Verdict engine.Verdict `json:"verdict"`
	Reason  string         `json:"reason"`
}

// verdictError returns what an action returns after printing a verdict.
func verdictError(v engine.Verdict) error {
	switch v {
	case engine.Resilient:
		return nil
	case engine.NotResilient:
		return errNo
	default:
		return errUnknown
	}
}

func isContextError(err error) bool {
	return errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

func exitCode(err error) int {
	switch {
	case err == nil:
		return exitOK
	case errors.Is(err, z3x.ErrCommand): // an analysis takes any error of its engine for a fault
		return exitBadInput
	case errors.Is(err, engine.ErrFault):
		return exitFault
	case errors.Is(err, errNo), errors.As(err, new(*policy.RefusalError)):
		return exitNo
	case errors.Is(err, errUnknown), errors.As(err, &stopped{}), isContextError(err):
		return exitUnknown
	default:
		return exitBadInput
	}
}

func (s *invocation) printError(err error) {
	switch {
	case err == nil, err == errNo, err == errUnknown: //nolint:errorlint // wrapped, they have something to say
	case errors.As(err, &models.Problems{}):
		fmt.Fprintln(s.stderr, text.Printable(err.Error())) // file:line:column first, for editors
	default:
		fmt.Fprintln(s.stderr, "outlast:", text.Printable(err.Error()))
	}
	if exitCode(err) == exitFault {
		fmt.Fprintln(s.stderr, "This is a bug, and no verdict. Please report it with the model and the command line.")
	}
}

// printErrorJSON prints the one object of a command that has no answer. run reports lost output.
func (s *invocation) printErrorJSON(err error) {
	if stop, ok := errors.AsType[stopped](err); ok {
		_ = s.printJSON(unknownJSON{engine.Unknown, stop.cause.Error()})
	} else if err != errNo && err != errUnknown { //nolint:errorlint // as in printError
		_ = s.printJSON(map[string]string{"error": err.Error()})
	}
}

// guard turns a panic into a fault. Go would exit with 2, which here means bad input.
func guard(f func() error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("%w: %v\n%s", engine.ErrFault, p, debug.Stack())
		}
	}()
	return f()
}
