package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/importer"
	"github.com/outlast/outlast/internal/yamlfile"
	"github.com/outlast/outlast/rules"
)

// A modelOrImport is the input of a command that takes a model, or whatever import takes, with its flags.
type modelOrImport struct {
	invocation      *invocation
	flags, ofImport *pflag.FlagSet
	importFiles     func(context.Context, []string) (*importer.Result, error)
	imported        *importer.Result // after load; nil for a model

	scheduler, noScheduler bool
	// importOnly names the command's own flags that a model has no use for.
	importOnly []string
}

func newModelOrImport(s *invocation, flags *pflag.FlagSet) *modelOrImport {
	return &modelOrImport{invocation: s, flags: flags}
}

// flagGroup declares flags in a set of their own, which it returns, and adds them to the command's.
func flagGroup(flags *pflag.FlagSet, declare func(group *pflag.FlagSet)) *pflag.FlagSet {
	group := pflag.NewFlagSet(flags.Name(), pflag.ContinueOnError)
	group.SortFlags = false
	declare(group)
	flags.AddFlagSet(group)
	return group
}

// importFlags declares the flags of import.
func (in *modelOrImport) importFlags() {
	in.ofImport = flagGroup(in.flags, func(group *pflag.FlagSet) { in.importFiles = in.invocation.importFlags(group) })
}

// schedulerFlags declares --scheduler, which does this, and --no-scheduler.
func (in *modelOrImport) schedulerFlags(usage string) {
	in.flags.BoolVar(&in.scheduler, "scheduler", false, usage+" (default: for imported input)")
	in.flags.BoolVar(&in.noScheduler, "no-scheduler", false, "the same as --scheduler=false")
}

// withScheduler reports, after load, whether the question is about a scheduler.
func (in *modelOrImport) withScheduler() bool {
	switch {
	case in.flags.Changed("scheduler"):
		return in.scheduler
	case in.noScheduler:
		return false
	}
	return in.imported != nil
}

// load reads a model, or imports the files.
func (in *modelOrImport) load(ctx context.Context, paths []string) (*rules.System, error) {
	if in.scheduler && in.noScheduler {
		return nil, errors.New("--scheduler and --no-scheduler contradict each other")
	}
	s := in.invocation
	defer terminal.Doing(s.stderr, "reading the input")()
	if len(paths) == 1 {
		head, err := await(ctx, readGrace, func() (inputHead, error) { return readHead(paths[0], s.stdin) })
		if err != nil {
			return nil, err
		}
		if head.whole != nil {
			s.stdin, paths = head.whole, []string{"-"}
		}
		if isModel(head.text) {
			if err := in.refuseImportFlags(paths[0]); err != nil {
				return nil, err
			}
			return s.loadSystem(ctx, paths[0])
		}
	}
	var err error
	if in.imported, err = in.importFiles(ctx, paths); err != nil {
		return nil, err
	}
	fmt.Fprintln(s.stderr, "outlast: imported", in.imported.Summary)
	s.warnOfUnknownCaveats(in.imported.Model)
	return await(ctx, readGrace, func() (*rules.System, error) { return rules.Compile(in.imported.Model) })
}

func (in *modelOrImport) refuseImportFlags(path string) error {
	if path == "-" {
		path = stdinName
	}
	names := slices.Clone(in.importOnly)
	in.ofImport.VisitAll(func(f *pflag.Flag) { names = append(names, f.Name) })
	if i := slices.IndexFunc(names, in.flags.Changed); i >= 0 {
		return fmt.Errorf("--%s is for Kubernetes and Compose files, and %s is a model", names[i], path)
	}
	return nil
}

// An inputHead is enough of a file to tell its format.
type inputHead struct {
	text []byte
	// whole reads a pipe from its beginning. It is nil for what can be opened again.
	whole io.Reader
}

// readHead leaves it to the reader of the format to say why a file cannot be opened.
func readHead(path string, stdin io.Reader) (head inputHead, err error) {
	const size = 1 << 20
	in, again := stdin, false
	if path != "-" {
		info, statErr := os.Stat(path)
		if statErr != nil || info.IsDir() {
			return head, nil //nolint:nilerr // see above
		}
		f, err := os.Open(path)
		if err != nil {
			return head, err
		}
		if in, again = f, info.Mode().IsRegular(); again {
			defer func() { _ = f.Close() }() // only read
		}
	}
	if head.text, err = io.ReadAll(io.LimitReader(in, size)); err != nil {
		return head, fmt.Errorf("cannot read the input: %w", err)
	}
	if !again {
		if head.whole = bytes.NewReader(head.text); len(head.text) == size { // a terminal ends only once
			head.whole = io.MultiReader(head.whole, in)
		}
	}
	return head, nil
}

// formatKeys are top-level keys that only a model has (true), or only what import reads (false).
var formatKeys = map[string]bool{
	"computers": true, "software": true, "failures": true, "critical": true, "devices": true, "protocols": true, "placement": true,
	"apiVersion": false, "kind": false, "items": false, "services": false,
}

var (
	topLevelKey  = regexp.MustCompile(`^["']?(\w+)["']?[ \t]*:`)
	computersKey = regexp.MustCompile(`\bcomputers["']?\s*:`)
)

// isModel goes by the first key that tells, without parsing it all, so that a file with a fault
// still gets the message of its own format.
func isModel(head []byte) bool {
	head, _ = yamlfile.Normalize(bytes.Clone(head))
	if bytes.IndexByte(head[:min(len(head), 512)], 0) >= 0 { // an archive
		return false
	}
	dec := json.NewDecoder(bytes.NewReader(head))
	if first, _ := dec.Token(); first == json.Delim('{') {
		for {
			token, _ := dec.Token()
			key, isKey := token.(string)
			if model, tells := formatKeys[key]; tells {
				return model
			} else if !isKey || dec.Decode(new(json.RawMessage)) != nil {
				break
			}
		}
	}
	for line := range bytes.Lines(head) {
		if key := topLevelKey.FindSubmatch(line); key != nil {
			if model, tells := formatKeys[string(key[1])]; tells {
				return model
			}
		}
	}
	return computersKey.Match(head) // YAML that is indented, or in flow style
}
