package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
)

// maxLine is the longest line of events that is read.
const maxLine = 1 << 20

var errLongLine = errors.New("the line is over the limit of 1 MiB")

// errorLine answers a line that changed nothing. Step is the number of events taken so far.
type errorLine struct {
	Error string `json:"error"`
	Step  int    `json:"step"`
}

// followInput answers every line of standard input with one line, so that a
// supervisor never has to guess whether an answer is coming.
func (r *simulateRun) followInput(ctx context.Context) error {
	r.longRun.Stop() // waiting for events is no long run
	in := bufio.NewReaderSize(r.stdin, maxLine)
	for ctx.Err() == nil {
		line, err := await(ctx, 0, func() (string, error) { return readLine(in) })
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, errLongLine):
			err = r.refuseLine(err)
		case err == nil:
			err = r.answerLine(ctx, line)
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// answerLine returns an error only if the invocation cannot go on.
func (r *simulateRun) answerLine(ctx context.Context, line string) error {
	if strings.EqualFold(line, "status") {
		return printLine(r.invocation, r.lastLine())
	}
	if strings.Contains(line, "\x00") {
		return r.refuseLine(errors.New("the line is not UTF-8 text; it may be UTF-16"))
	}
	events, err := r.parseEvents(line)
	if err != nil {
		return r.refuseLine(err)
	}
	if err := r.take(ctx, events[0]); err != nil {
		said := err
		if isContextError(err) {
			said = context.Cause(ctx)
		}
		_ = r.refuseLine(said) // run reports a lost line
		return err
	}
	return printLine(r.invocation, r.lastLine())
}

func (r *simulateRun) refuseLine(err error) error {
	return printLine(r.invocation, errorLine{err.Error(), r.at.Last.Number})
}

func printLine[T stepJSON | errorLine](s *invocation, answer T) error {
	if err := s.jsonEncoder().Encode(answer); err != nil {
		return err
	}
	return s.stdout.Flush()
}

// readLine returns a line without its ends. It reads past one that is too long.
func readLine(in *bufio.Reader) (string, error) {
	line, err := in.ReadSlice('\n')
	long := false
	for errors.Is(err, bufio.ErrBufferFull) {
		long = true
		_, err = in.ReadSlice('\n')
	}
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return "", fmt.Errorf("cannot read the events: %w", withoutPath(err))
	case long:
		return "", errLongLine
	case len(line) == 0:
		return "", io.EOF
	}
	return strings.TrimSpace(strings.TrimPrefix(string(line), "\ufeff")), nil
}
