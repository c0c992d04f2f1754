// Package prove looks for proofs that package proof can check.
package prove

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/jsonfile"
	"github.com/outlast/outlast/proof"
	"github.com/outlast/outlast/proof/internal/document"
)

// Refusal returns a proof of an engine's verdict NotResilient, which has passed [proof.Read] and [proof.Proof.Check].
// It takes a scheduler's losing run, or else looks for a counting argument and then for a clausal proof, within a fixed amount of work.
//
// An error says why there is none, and leaves the verdict standing, unless it wraps [engine.ErrFault].
// A problem has no proof if it has a From, a Horizon, another Goal than Survive or a Start that is not its model's.
func Refusal(ctx context.Context, p engine.Problem, result engine.Result) (*proof.Proof, error) {
	if err := provable(&p, &result); err != nil {
		return nil, err
	}
	file := document.New(p.System, p.Definition, p.Failed)
	if err := argue(ctx, &p, &result, file); ctx.Err() != nil {
		return nil, ctx.Err()
	} else if err != nil {
		return nil, err
	}
	text, err := file.Text()
	var found *proof.Proof
	if err == nil {
		found, err = proof.Read("the file", bytes.NewReader(text))
	}
	if err == nil {
		err = found.Check(ctx, p.System)
	}
	switch {
	case err == nil:
		return found, nil
	case errors.Is(err, ctx.Err()), errors.Is(err, jsonfile.ErrTooLarge), errors.Is(err, proof.ErrTooLarge):
		return nil, err
	default:
		return nil, fmt.Errorf("%w: a proof failed its own check: %w", engine.ErrFault, err)
	}
}

func provable(p *engine.Problem, result *engine.Result) error {
	if err := p.Validate(); err != nil {
		return err
	}
	switch sys := p.System; {
	case result.Verdict != engine.NotResilient:
		return errors.New(`only the verdict "not resilient" has a proof`)
	case p.From != nil:
		return errors.New("a proof is about a model, and cannot be about a reconfiguration From a state")
	case p.Horizon > 0:
		return errors.New("a proof cannot be about a Horizon")
	case p.Goal != engine.Survive:
		return errors.New("a proof cannot be about another Goal than Survive")
	case (p.Start == nil) != (sys.Start == nil) || !p.Start.Equal(sys.Start):
		return errors.New("a proof is about the model's own placement, and the problem has another Start")
	case p.Definition.Scheduler && result.Run == nil && sys.Start != nil:
		return errors.New("the engine gave no losing run of the scheduler")
	}
	if err := p.System.WithinBounds(p.Failed); err != nil {
		return fmt.Errorf("the failed set is beyond the model's bounds: %w", err)
	}
	return nil
}

// argue gives the file its argument.
func argue(ctx context.Context, p *engine.Problem, result *engine.Result, file *document.File) error {
	if p.Definition.Scheduler && result.Run != nil {
		file.Run = document.NameRun(p.System, result.Run)
		return nil
	}
	var found bool
	if file.Counting, found = byCounting(ctx, p.System, p.Definition, p.Failed).Found(); found || ctx.Err() != nil {
		return ctx.Err()
	}
	clauses := byClauses(ctx, p.System, p.Definition, p.Failed, result.Histories...)
	if file.Clausal, found = clauses.Found(); found || errors.Is(clauses.GaveUp(), engine.ErrFault) {
		return clauses.GaveUp()
	}
	return fmt.Errorf("no counting argument was found, and the search for a clausal proof gave up: %w", clauses.GaveUp())
}
