package certificate

import (
	"errors"
	"slices"

	"github.com/outlast/outlast/internal/keys"
	"github.com/outlast/outlast/rules"
)

// Covers reports whether the counting argument was written for all that a system says.
func Covers(sys *rules.System) bool { return understood(sys) == nil }

// understood leaves links and deadlines above 0 to [rules.System.Schedulable].
func understood(sys *rules.System) error {
	switch err := keys.Check(sys.Model, keys.Certificate); {
	case err != nil:
		return err
	case len(sys.Computers) == 0 || !sys.Guarantees(rules.FullyConnected):
		return errors.New("a certificate needs computers that all reach each other")
	case slices.ContainsFunc(sys.Limits, func(l rules.Limit) bool { return l.Capacity >= huge }):
		return errors.New("a capacity is too large for a certificate")
	}
	return nil
}
