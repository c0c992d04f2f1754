package cli

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/cmd/outlast/internal/provenance"
	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// A placementRun is what audit and plan share: both ask about the placement of a model or an
// import, and answer in one of several formats.
type placementRun struct {
	*invocation
	flags   *pflag.FlagSet
	input   *modelOrImport
	options *solveOptions

	all                    bool
	formatName, outputPath string

	// cutShortBy is the limit or interrupt that ended the search after it had found something.
	cutShortBy string
	// written lists what went to files, and nextSteps say what to do with those.
	written, nextSteps []string
}

func newPlacementRun(s *invocation, flags *pflag.FlagSet) placementRun {
	return placementRun{invocation: s, flags: flags, input: newModelOrImport(s, flags)}
}

// declareShared declares the flags that follow a command's own. moreOptions may be nil.
func (r *placementRun) declareShared(answer string, formats []string, moreOptions func(*solveOptions)) {
	r.formatFlags(answer, formats)
	r.jsonFlag(r.flags)
	// Apart, since the options would take this command's --all for that of solve.
	flagGroup(r.flags, func(group *pflag.FlagSet) {
		if r.options = newSolveOptions(r.invocation, group); moreOptions != nil {
			moreOptions(r.options)
		}
		r.options.acceptFlag().engineNameFlag().limitFlags()
	})
	r.input.importFlags()
}

// engineNameFlag declares --engine without the flags that tune one.
func (o *solveOptions) engineNameFlag() *solveOptions {
	o.engineName, o.effort = smtEngine, 1
	choiceFlag(o.flags, &o.engineName, "engine", []string{smtEngine, explicitEngine}, "search with Z3, or by enumeration")
	return o
}

// load reads the input. With --all it passes on what an import skipped or guessed.
func (r *placementRun) load(ctx context.Context, paths []string) (*rules.System, error) {
	sys, err := r.input.load(ctx, paths)
	if err != nil {
		return nil, err
	}
	if r.options.definition.Scheduler = r.input.withScheduler(); r.all {
		r.printImportNotes(r.importNotes())
	}
	return sys, nil
}

func (r *placementRun) importNotes() []string {
	if r.input.imported == nil {
		return nil
	}
	return r.input.imported.Notes
}

// showProgress has the problem report its progress, from this phase on and until stop is called.
func (r *placementRun) showProgress(p *engine.Problem, phase string) (stop func()) {
	p.Progress, stop = terminal.Progress(r.stderr)
	p.Progress(engine.Progress{Phase: phase})
	return stop
}

// awaitWithAbout is [await], and meanwhile hashes the model, which takes a while if it is large.
func awaitWithAbout[T any](ctx context.Context, grace time.Duration, p engine.Problem, search func() (T, error)) (T, provenance.About, error) {
	about := make(chan provenance.About, 1)
	go func() { about <- provenance.Of(p.System.Model, programVersion()) }()
	result, err := await(ctx, grace, search)
	if err != nil {
		return result, provenance.About{}, err
	}
	return result, <-about, nil
}

func (r *placementRun) wrote(what string) { r.written = append(r.written, what) }

// sayWhatWasWritten ends the text with that, and otherwise keeps it off standard output.
func (r *placementRun) sayWhatWasWritten(afterText bool) {
	switch {
	case len(r.written) == 0:
	case !afterText:
		fmt.Fprintln(r.stderr, text.Printable("outlast: wrote "+text.And(r.written)))
	default:
		for _, line := range append([]string{"Wrote " + text.And(r.written) + "."}, r.nextSteps...) {
			fmt.Fprintln(r.stdout, text.Printable(line))
		}
	}
}

// writePage writes the text of an answer, and last what it is about.
func writePage(w io.Writer, page string, about provenance.About) error {
	_, err := io.WriteString(w, page+text.Wrapped("", about.String()))
	return err
}
