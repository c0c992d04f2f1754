package z3x

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
)

// A solver may print this much beside its model, in all and in one line.
const (
	maxOutput = 256 << 20
	maxLine   = 1 << 20

	bytesPerValue = 16
	maxQuoted     = 200 // bytes of a solver's text in an error
)

// The exit codes of the SAT competition.
const (
	exitSatisfiable   = 10
	exitUnsatisfiable = 20
)

// An answer reads a solver's output as it comes, and keeps only what it needs.
// Its errors are sentences that lack the solver's name at the start.
type answer struct {
	line    []byte // so far
	printed int64
	err     error
	refused func() // called once err is set

	status           string
	values, assigned []bool // by variable
	modelEnded       bool
	conflicts        int64
}

func newAnswer(variables int, refused func()) *answer {
	return &answer{values: make([]bool, variables+1), assigned: make([]bool, variables+1), refused: refused}
}

func (a *answer) Write(text []byte) (int, error) {
	model := bytesPerValue * int64(len(a.values))
	if a.printed += int64(len(text)); a.err == nil && a.printed > maxOutput+model {
		a.err = fmt.Errorf("printed more than %d MiB", maxOutput>>20)
	}
	for part := range bytes.Lines(text) {
		if a.err != nil {
			break
		}
		if a.line = append(a.line, part...); int64(len(a.line)) > maxLine+model {
			a.err = fmt.Errorf("printed a line of more than %d MiB", maxLine>>20)
		} else if part[len(part)-1] == '\n' {
			a.err, a.line = a.readLine(bytes.TrimSpace(a.line)), a.line[:0]
		}
	}
	if a.err != nil {
		a.refused()
	}
	return len(text), a.err
}

func (a *answer) readLine(line []byte) error {
	if len(line) == 0 {
		return nil
	}
	kind, rest := line[0], bytes.TrimSpace(line[1:])
	switch {
	case len(line) > 1 && line[1] != ' ' && line[1] != '\t':
	case kind == 'c':
		if count, ok := bytes.CutPrefix(rest, []byte("conflicts:")); ok {
			count, _, _ = bytes.Cut(bytes.TrimSpace(count), []byte(" "))
			if n, err := strconv.ParseUint(string(count), 10, 48); err == nil {
				a.conflicts = int64(n)
			}
		}
		return nil
	case kind == 'v':
		return a.readValues(rest)
	case kind == 's' && a.status != "":
		return errors.New("answered twice")
	case kind == 's':
		switch a.status = string(rest); a.status {
		case "SATISFIABLE", "UNSATISFIABLE", "UNKNOWN":
			return nil
		}
	}
	return fmt.Errorf("printed %s, which is no line of a SAT solver's answer", quote(line))
}

func (a *answer) readValues(words []byte) error {
	for word := range bytes.FieldsSeq(words) {
		l, err := strconv.ParseInt(string(word), 10, 32)
		v := max(l, -l)
		switch {
		case err != nil || v >= int64(len(a.values)):
			return fmt.Errorf("gave a model with %s, which is no literal of the formula", quote(word))
		case a.modelEnded:
			return errors.New("gave a model that goes on after its final 0")
		case l == 0:
			a.modelEnded = true
		case a.assigned[v] && a.values[v] != (l > 0):
			return fmt.Errorf("gave a model in which variable %d is both true and false", v)
		default:
			a.assigned[v], a.values[v] = true, l > 0
		}
	}
	return nil
}

// satisfiable returns the answer of a solver that has exited. Its model must have the variables that occur.
// Exit code 0 contradicts nothing: some solvers know no other.
func (a *answer) satisfiable(exitCode int, occurs []bool) (bool, error) {
	if err := a.readLine(bytes.TrimSpace(a.line)); err != nil {
		return false, err
	}
	want := exitSatisfiable
	if a.status == "UNSATISFIABLE" {
		want = exitUnsatisfiable
	}
	switch {
	case a.status == "":
		return false, fmt.Errorf("exited with code %d and printed no answer", exitCode)
	case a.status == "UNKNOWN":
		return false, errors.New("said UNKNOWN")
	case exitCode != want && exitCode != 0:
		return false, fmt.Errorf("said %s but exited with code %d", a.status, exitCode)
	case want == exitUnsatisfiable && a.modelEnded:
		return false, errors.New("said UNSATISFIABLE but gave a model")
	case want == exitUnsatisfiable:
		return false, nil
	case !a.modelEnded:
		return false, errors.New("said SATISFIABLE but gave no model that ends in 0")
	}
	for v, needed := range occurs {
		if needed && !a.assigned[v] {
			return false, fmt.Errorf("gave a model without variable %d", v)
		}
	}
	return true, nil
}

func quote(text []byte) string {
	if len(text) > maxQuoted {
		return strconv.Quote(string(text[:maxQuoted])) + "…"
	}
	return strconv.Quote(string(text))
}

// A beginning keeps as much of a text as an error quotes.
type beginning []byte

func (b *beginning) Write(text []byte) (int, error) {
	*b = append(*b, text[:min(len(text), maxQuoted+1-len(*b))]...)
	return len(text), nil
}
