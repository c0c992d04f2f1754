package prove

import (
	"context"

	"github.com/outlast/outlast/internal/outcome"
	"github.com/outlast/outlast/proof/internal/clausal"
	"github.com/outlast/outlast/rules"
)

// byClauses looks for a proof, within a fixed amount of work.
func byClauses(ctx context.Context, sys *rules.System, def rules.Definition, failed rules.Set) outcome.Of[*clausal.Proof] {
	return outcome.None[*clausal.Proof]()
}
