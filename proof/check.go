package proof

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/outlast/outlast/internal/failures"
	"github.com/outlast/outlast/internal/fingerprint"
	"github.com/outlast/outlast/internal/keys"
	"github.com/outlast/outlast/proof/internal/clausal"
	"github.com/outlast/outlast/proof/internal/count"
	"github.com/outlast/outlast/rules"
)

// A RefusalError says why a proof does not hold. That does not make the model resilient.
type RefusalError struct{ Err error }

func (e *RefusalError) Error() string { return "the proof does not hold: " + e.Err.Error() }

// Unwrap returns the cause.
func (e *RefusalError) Unwrap() error { return e.Err }

var (
	// ErrOtherModel is the cause of a [RefusalError] for a proof with another model's fingerprint.
	ErrOtherModel = errors.New("it was made for another model, or the model has changed since; solve it again")
	// ErrTooLarge marks a proof that passes a limit of the checker, and so may or may not hold.
	ErrTooLarge = errors.New("the proof is too large to check")
)

// maxReplayed bounds a run's rounds times the model's components, as a replay keeps each state.
const maxReplayed = 1 << 23

// Check returns nil if the proof holds for a system, and a [*RefusalError] if it does not.
// Any other error is that of ctx, or wraps [ErrTooLarge].
func (p *Proof) Check(ctx context.Context, sys *rules.System) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	switch err := p.check(ctx, sys); {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, ErrTooLarge):
		return err
	case errors.Is(err, clausal.ErrTooLarge), errors.Is(err, count.ErrTooLarge):
		return fmt.Errorf("%w: %w", ErrTooLarge, err)
	default:
		return &RefusalError{err}
	}
}

func (p *Proof) check(ctx context.Context, sys *rules.System) error {
	if err := keys.Check(sys.Model, keys.Proof); err != nil {
		return err
	}
	f := &p.file
	if f.Model != fingerprint.Of(sys) {
		return ErrOtherModel
	}
	failed, err := sys.ResolveHardware(f.Failed)
	if err == nil {
		err = sys.WithinBounds(failed)
	}
	if err != nil {
		return fmt.Errorf("its failed set: %w", err)
	}
	if err := askable(sys, f.Definition, failed); err != nil {
		return err
	}
	switch {
	case f.Run != nil:
		return p.replay(sys, failed)
	case f.Counting != nil:
		return f.Counting.Check(ctx, sys, f.Definition, failed)
	case f.Clausal != nil:
		return f.Clausal.Check(ctx, sys, f.Definition, failed)
	}
	return errors.New("it has no argument")
}

// askable refuses a question that no engine would take.
func askable(sys *rules.System, def rules.Definition, failed rules.Set) error {
	if sys.Start != nil {
		if err := sys.Valid(sys.RemoveDead(sys.Start, failed)); err != nil {
			return fmt.Errorf("the placement is not valid: %w", err)
		}
	}
	if def.Scheduler {
		return cmp.Or(def.Validate(), sys.Schedulable(sys.Start))
	}
	return failures.CheckDefinition(sys, def)
}

func (p *Proof) replay(sys *rules.System, failed rules.Set) error {
	f := &p.file
	if !f.Definition.Scheduler {
		return errors.New("a run refutes only a scheduler, and the definition has none")
	}
	if len(f.Run.Rounds) > maxReplayed/max(1, len(sys.Software)) {
		return fmt.Errorf("%w: its run has %d rounds", ErrTooLarge, len(f.Run.Rounds))
	}
	run, err := f.Run.Resolve(sys, failed)
	if err == nil {
		_, err = sys.ReplayRun(f.Definition, sys.Start, run)
	}
	return err
}
