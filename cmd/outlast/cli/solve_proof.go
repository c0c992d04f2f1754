package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/atomicfile"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/proof"
	"github.com/outlast/outlast/proof/prove"
)

// proofFileJSON says what came of --proof.
type proofFileJSON struct {
	Path    string `json:"path"`
	Written bool   `json:"written"`
	Kind    string `json:"kind,omitempty"`   // in words, if it was written
	Reason  string `json:"reason,omitempty"` // if it was not
}

func (r *solveRun) checkProofPath() error {
	if r.proofPath != "" && r.policyPath != "" && atomicfile.Same(r.proofPath, r.policyPath) {
		return errors.New("--policy and --proof name the same file")
	}
	return checkOutput(r.proofPath, r.modelPath)
}

// saveProof writes the proof of a refusal, if a file was asked for. Finding none is no error.
func (r *solveRun) saveProof(ctx context.Context) error {
	if r.proofPath == "" {
		return nil
	}
	r.proofFile = &proofFileJSON{Path: r.proofPath}
	found, err := r.findProof(ctx)
	if err == nil {
		if err = found.Save(r.proofPath); err != nil && !isContextError(err) {
			return err
		}
	}
	switch {
	case err == nil:
		r.proofFile.Written, r.proofFile.Kind = true, found.Describe()
		return nil
	case errors.Is(err, engine.ErrFault):
		return err
	case isContextError(err):
		err = context.Cause(ctx)
	}
	if r.proofFile.Reason = err.Error(); exists(r.proofPath) {
		r.warn("no proof was written; %s is from an earlier run", r.proofPath)
	}
	return nil
}

func (r *solveRun) findProof(ctx context.Context) (*proof.Proof, error) {
	problem, result := r.problem, r.result
	if result.Verdict != engine.NotResilient {
		return nil, errors.New(`the verdict is not "not resilient"`)
	}
	_, stop := terminal.Progress(r.stderr)
	defer stop()
	terminal.Doing(r.stderr, "looking for a proof")
	return await(ctx, readGrace, func() (*proof.Proof, error) { return prove.Refusal(ctx, problem, result) })
}

func (r *solveRun) printProofFile() {
	switch f := r.proofFile; {
	case f == nil:
	case r.result.Verdict != engine.NotResilient:
		fmt.Fprintln(r.stdout, "\nNo proof was written: --proof is for the verdict \"not resilient\".")
	case f.Written:
		fmt.Fprintf(r.stdout, "\nWrote %s: %s.\n", text.Printable(f.Path), f.Kind)
		fmt.Fprintln(r.stdout, "To check it:", text.Shell("outlast", "verify", r.modelArgument(), "--proof", f.Path))
	default:
		fmt.Fprintln(r.stdout)
		text.Wrap(r.stdout, "No proof was written: ", text.Printable(f.Reason)+". The verdict stands.")
	}
}
