// Package importer makes a model of Kubernetes manifests, a dump of a cluster, a support bundle
// or Compose files, as outlast import does. It uses no cluster and no network unless [Input] names a context.
//
// A model cannot say all that those files can, so heed the model's caveats and [Result.Notes]
// before you rely on a verdict. docs/import.md says what is modelled.
package importer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/outlast/outlast/importer/internal/cluster"
	"github.com/outlast/outlast/importer/internal/compose"
	"github.com/outlast/outlast/importer/internal/kube"
	"github.com/outlast/outlast/importer/internal/source"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
)

// Input says what to import: all Kubernetes or all Compose, as YAML or JSON.
type Input struct {
	// Paths are files, folders, archives (gzip, tar or zip), and "-" for Stdin.
	Paths []string
	Stdin io.Reader
	// Environ sets the variables in Compose files, in the form of [os.Environ].
	Environ []string
	// Context names a context of kubectl, whose cluster is read before Paths by running [KubectlGet].
	Context string
	// CurrentContext reads the cluster of kubectl's current context, if Context is empty.
	CurrentContext bool
}

// A Result is an imported model.
type Result struct {
	// Model is valid, and yours to change.
	Model *models.Model
	// Summary counts what the files hold, in one line.
	Summary string
	// Notes say what was skipped, guessed or assumed, the most important first. Their wording may change.
	Notes []string

	comments   cluster.Comments
	conversion *kube.Conversion // nil for Compose
	nodes      []cluster.Node   // one for each computer
	madeUp     bool
}

// Import reads the input and returns its model. An error about a file names the file and,
// if it can, the line. Neither errors nor notes quote a value, which might be a password.
func Import(in Input, o Options) (*Result, error) {
	return ImportContext(context.Background(), in, o)
}

// KubectlGet returns the command line that lists all that an import reads of a cluster's built-in kinds.
// It only reads, and asks for no Secrets. An import adds the kinds of the operators that it knows.
func KubectlGet() string { return source.KubectlGet() }

// ImportContext is [Import], which stops reading and ends kubectl when ctx ends.
func ImportContext(ctx context.Context, in Input, o Options) (*Result, error) {
	options, err := o.resolve()
	if err != nil {
		return nil, err
	}
	if in.Stdin == nil && slices.Contains(in.Paths, source.Stdin) {
		return nil, errors.New(`the path "-" needs Input.Stdin`)
	}
	notes := &cluster.Notes{}
	r := &reader{notes: notes, objects: kube.NewObjects(notes), stacks: compose.NewStacks(notes, in.Environ)}
	c, err := r.read(ctx, in, options)
	if err != nil {
		return nil, err
	}
	result := &Result{conversion: r.conversion}
	if result.Model, result.comments, err = c.Model(options, notes); err != nil {
		return nil, err
	}
	if err := result.Model.Validate(); err != nil {
		return nil, fmt.Errorf("the files go beyond what a model can hold: %w", err)
	}
	result.nodes, result.madeUp = c.Nodes, c.MadeUp
	result.Summary, result.Notes = c.Summary(), notes.Lines()
	return result, nil
}

// YAML returns the model file, with the notes at its head and comments where something was guessed.
func (r *Result) YAML() []byte {
	header := text.Wrapped("", "Made by outlast import: "+r.Summary+".")
	for _, note := range r.Notes {
		header += text.Wrapped("- ", note)
	}
	return r.Model.AnnotatedYAML(header, r.comments.At)
}
