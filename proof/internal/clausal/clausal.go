// Package clausal checks one kind of proof.
package clausal

import (
	"context"
	"errors"

	"github.com/outlast/outlast/rules"
)

// A Proof shows that a system is not resilient.
type Proof struct{}

// Check returns nil if the proof shows that no state with this failed set is resilient or, if the
// model gives a placement, that this one is not. Any other error than that of ctx says which step does not follow.
func (p *Proof) Check(ctx context.Context, sys *rules.System, def rules.Definition, failed rules.Set) error {
	return errors.New("no step refutes the model")
}
