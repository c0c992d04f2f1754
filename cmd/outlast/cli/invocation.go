package cli

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// An invocation is one run of the program: its streams, and the flags that many commands share.
type invocation struct {
	stdin  io.Reader
	stdout *bufio.Writer // keeps its first error, which run reports
	stderr io.Writer
	ctx    context.Context // ends at an interrupt or a limit
	root   *cobra.Command

	json        bool
	printedJSON bool
	accepted    []string // ids of caveats
	timeout     time.Duration
	memoryLimit int64
	longRun     *time.Timer // of the line that a long run prints
}

// output names standard output in errors.
type output struct{ w io.Writer }

func (o output) Write(data []byte) (int, error) {
	n, err := o.w.Write(data)
	if err != nil {
		err = fmt.Errorf("cannot write the output: %w", withoutPath(err))
	}
	return n, err
}

// jsonFlag declares --json, which sets s.json.
func (s *invocation) jsonFlag(flags *pflag.FlagSet) {
	flags.BoolVar(&s.json, "json", false, "print one JSON object instead of text")
}

// print writes an answer: the object with --json, and otherwise whatever printText writes.
func (s *invocation) print(object any, printText func()) error {
	if s.json {
		return s.printJSON(object)
	}
	printText()
	return nil
}

// printJSON writes the one object that --json promises.
func (s *invocation) printJSON(object any) error {
	s.printedJSON = true
	enc := s.jsonEncoder()
	enc.SetIndent("", "  ")
	return enc.Encode(object)
}

func (s *invocation) jsonEncoder() *json.Encoder {
	enc := json.NewEncoder(s.stdout)
	enc.SetEscapeHTML(false)
	return enc
}

// warn writes a line to standard error.
func (s *invocation) warn(format string, args ...any) {
	fmt.Fprintln(s.stderr, "outlast: warning:", text.Printable(fmt.Sprintf(format, args...)))
}

// stdinName stands for "-" in messages.
const stdinName = "<stdin>"

// loadSystem reads and compiles a model, from standard input for "-", and prints its warnings.
// The model as written is the system's Model.
func (s *invocation) loadSystem(ctx context.Context, path string) (*rules.System, error) {
	return s.loadAndKeep(ctx, path, nil)
}

// loadAndKeep is loadSystem, and copies the model's text to source if that is not nil.
func (s *invocation) loadAndKeep(ctx context.Context, path string, source io.Writer) (*rules.System, error) {
	defer terminal.Doing(s.stderr, "reading the model")()
	var warnings []models.Problem
	sys, err := await(ctx, readGrace, func() (*rules.System, error) {
		model, err := s.readModel(path, source)
		if err != nil {
			return nil, err
		}
		warnings = model.Warnings()
		return rules.Compile(model)
	})
	if err != nil {
		return nil, err
	}
	for _, w := range warnings {
		fmt.Fprintln(s.stderr, text.Printable(fmt.Sprintf("%s: warning: %s", w.Pos, w.Message)))
	}
	s.warnOfUnknownCaveats(sys.Model)
	return sys, nil
}

func (s *invocation) readModel(path string, source io.Writer) (*models.Model, error) {
	name, in := stdinName, s.stdin
	if path != "-" && source == nil {
		return models.Load(path)
	} else if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer func() { _ = f.Close() }()
		name, in = path, f
	}
	if source != nil {
		in = io.TeeReader(in, source)
	}
	return models.Read(name, in)
}
