package prove

import (
	"context"

	"github.com/outlast/outlast/internal/outcome"
	"github.com/outlast/outlast/proof/internal/count"
	"github.com/outlast/outlast/rules"
)

// byCounting looks for a proof, within a fixed amount of work.
func byCounting(ctx context.Context, sys *rules.System, def rules.Definition, failed rules.Set) outcome.Of[*count.Proof] {
	return outcome.None[*count.Proof]()
}
