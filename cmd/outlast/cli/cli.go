// Package cli is outlast's command line. Call [Main] from a program of your own to add an encoding to it.
//
// Each command has a file, which turns flags into a call of a library package
// and the answer into text or JSON.
package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/cmd/outlast/internal/crash"
	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/internal/atomicfile"
	"github.com/outlast/outlast/internal/memory"
	"github.com/outlast/outlast/internal/text"
)

// A command is one verb of the program.
type command struct {
	name    string
	args    string // as in the usage line, which is also what is checked: "MODEL", "[NAME]", "FILE..."
	summary string // one line, in the list of commands
	help    string // paragraphs and examples, under the usage line
	// words lists the values of the argument, for completion. If it is nil, they are file names.
	words []string
	// define declares the flags, and returns what runs once they are parsed.
	// Help and completion call it too, so it does nothing else.
	define func(s *invocation, flags *pflag.FlagSet) action
}

// An action does a command's work. Its error decides the exit code; see exitCode.
type action func(ctx context.Context, args []string) error

// commands lists the commands in the order of the help.
var commands = []command{
	auditCommand,
	planCommand,
	solveCommand,
	simulateCommand,
	verifyCommand,
	explainCommand,
	sizeCommand,
	reportCommand,
	importCommand,
	encodeCommand,
	censusCommand,
	compareCommand,
	examplesCommand,
	schemaCommand,
	completionCommand,
	versionCommand,
}

// Main runs the command in os.Args and ends the process.
func Main(p Program) {
	if err := p.validate(); err != nil {
		fmt.Fprintln(os.Stderr, "outlast: cli.Main:", err)
		os.Exit(exitFault)
	}
	program = p
	crash.Catch()
	memory.Pace()
	asPlugin = filepath.Base(os.Args[0]) == pluginFile
	// Without this a closed pipe would end the process in silence.
	signal.Ignore(syscall.SIGPIPE)
	text.FitTerminal(os.Stdout)
	s := &invocation{stdin: os.Stdin, stderr: &terminal.Stderr{Writer: os.Stderr}}
	// As much as a pipe holds: most answers are then one write, which head cannot cut short.
	s.stdout = bufio.NewWriterSize(output{pipe{os.Stdout, s}}, 64<<10)
	atomicfile.OpenPipe = s.openPipe
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	crash.Exit(s.run(untilSignalled(signals, time.Second, func() { crash.Exit(exitUnknown) }), os.Args[1:]))
}

var errInterrupted = errors.New("interrupted")

// untilSignalled returns a context that the first signal ends. Another calls quit,
// but only once the grace is over: timeout(1) sends each signal twice, and that
// must not cost the answer.
func untilSignalled(signals <-chan os.Signal, grace time.Duration, quit func()) context.Context {
	ctx, cancel := context.WithCancelCause(context.Background())
	go func() {
		<-signals
		cancel(errInterrupted)
		first := time.Now()
		for range signals {
			if time.Since(first) >= grace {
				quit()
			}
		}
	}()
	return ctx
}

// run carries out a command line and returns the exit code.
func (s *invocation) run(ctx context.Context, args []string) int {
	ctx, release := context.WithCancel(ctx)
	defer release()
	s.ctx = ctx
	err := s.withCause(guard(func() error { return s.dispatch(joinRollingNames(args)) }))
	if err != nil && s.json && !s.printedJSON {
		s.printErrorJSON(err)
	}
	// An answer that was not delivered must not pass for one that was.
	if lost := s.stdout.Flush(); lost != nil && exitCode(err) != exitFault {
		err = s.withCause(lost)
	}
	_, _ = await(s.ctx, writeGrace, func() (struct{}, error) { s.printError(err); return struct{}{}, nil })
	return exitCode(err)
}

// withCause replaces a context's error with the limit or interrupt behind it.
func (s *invocation) withCause(err error) error {
	if isContextError(err) && s.ctx.Err() != nil {
		return stopped{context.Cause(s.ctx)}
	}
	return err
}

// checkArgs holds the number of arguments to the usage line.
func (c command) checkArgs(args []string) error {
	words := strings.Fields(c.args)
	for i, word := range words {
		if i >= len(args) && !strings.HasPrefix(word, "[") {
			return fmt.Errorf("%s is missing", strings.TrimSuffix(word, "..."))
		}
	}
	if len(args) > len(words) && !strings.Contains(c.args, "...") {
		return fmt.Errorf("unexpected argument %q", args[len(words)])
	}
	return nil
}
