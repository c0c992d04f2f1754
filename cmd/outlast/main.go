// Command outlast finds where to run software so that its critical functions
// survive every allowed sequence of failures, or proves that it cannot be done.
//
// Each command has a file, which turns flags into a call of a library package
// and the answer into text or JSON. docs/commands.md is the reference.
package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/internal/text"
)

// A command is one verb of the program.
type command struct {
	name    string
	args    string // as in the usage line, which is also what is checked: "MODEL", "[NAME]", "FILE..."
	summary string // one line, in the list of commands
	help    string // paragraphs and examples, under the usage line
	// define declares the flags, and returns what runs once they are parsed.
	// Help and completion call it too, so it does nothing else.
	define func(s *invocation, flags *pflag.FlagSet) action
}

// An action does a command's work. Its error decides the exit code; see exitCode.
type action func(ctx context.Context, args []string) error

// commands lists the commands in the order of the help.
func commands() []command {
	return []command{
		solveCommand(),
		simulateCommand(),
		verifyCommand(),
		explainCommand(),
		sizeCommand(),
		reportCommand(),
		importCommand(),
		encodeCommand(),
		censusCommand(),
		compareCommand(),
		examplesCommand(),
		schemaCommand(),
		completionCommand(),
		versionCommand(),
	}
}

func main() {
	// Without this a closed pipe would end the process in silence.
	signal.Ignore(syscall.SIGPIPE)
	text.FitTerminal(os.Stdout)
	// As much as a pipe holds: most answers are then one write, which head cannot cut short.
	const bufferSize = 64 << 10
	s := &invocation{stdin: os.Stdin, stdout: bufio.NewWriterSize(output{os.Stdout}, bufferSize), stderr: os.Stderr}
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	os.Exit(s.run(untilSignalled(signals, time.Second, func() { os.Exit(exitUnknown) }), os.Args[1:]))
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
	err := guard(func() error { return s.dispatch(ctx, args) })
	if err != nil && s.json && !s.printedJSON {
		s.printErrorJSON(err)
	}
	// An answer that was not delivered must not pass for one that was.
	if lost := s.stdout.Flush(); lost != nil && exitCode(err) != exitFault {
		err = lost
	}
	s.printError(err)
	return exitCode(err)
}

func (s *invocation) dispatch(ctx context.Context, args []string) error {
	name, args := splitCommand(args)
	if name == "help" {
		return s.help(args)
	}
	c, err := commandNamed(name)
	if err != nil {
		return err
	}
	flags, act := c.flagSet(s)
	if err := flags.Parse(args); err != nil {
		s.json = slices.Contains(args, "--json") // the parsing may have ended before it
		return c.usageError(flagError(flags, err))
	}
	if help, _ := flags.GetBool("help"); help {
		c.printHelp(s.stdout)
		return nil
	}
	if err := c.checkArgs(flags.Args()); err != nil {
		return c.usageError(err)
	}
	ctx, release := s.limit(ctx)
	defer release()
	err = act(ctx, flags.Args())
	if !isContextError(err) || ctx.Err() == nil {
		return err
	}
	return stopped{context.Cause(ctx)}
}

// splitCommand takes the command's name out of the arguments. Flags may stand before it.
func splitCommand(args []string) (name string, rest []string) {
	if len(args) == 0 {
		return "", nil
	}
	if !strings.HasPrefix(args[0], "-") {
		return args[0], args[1:]
	}
	for i, arg := range args {
		for _, c := range commands() {
			if c.name != arg {
				continue
			}
			// It is the command unless it is the value of the flag before it.
			if flags, _ := c.flagSet(&invocation{}); flags.Parse(args[:i]) == nil && flags.NArg() == 0 {
				return arg, append(args[:i:i], args[i+1:]...)
			}
		}
	}
	switch args[0] {
	case "-h", "--help":
		return "help", args[1:]
	case "--version":
		return "version", args[1:]
	}
	return args[0], args[1:]
}

func commandNamed(name string) (command, error) {
	var names []string
	for _, c := range commands() {
		if c.name == name {
			return c, nil
		}
		names = append(names, c.name)
	}
	if name == "" {
		return command{}, fmt.Errorf("name a command\n\n%s", overview())
	}
	return command{}, fmt.Errorf("there is no command %q%s\nRun 'outlast --help' for the commands.", name, didYouMean(name, names)) //nolint:staticcheck // ends in a sentence
}

func (c command) flagSet(s *invocation) (*pflag.FlagSet, action) {
	flags := pflag.NewFlagSet(c.name, pflag.ContinueOnError)
	flags.SortFlags = false
	act := c.define(s, flags)
	flags.BoolP("help", "h", false, "print this help")
	return flags, act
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
