package explain

import (
	"context"

	"github.com/outlast/outlast/internal/explain/whatif"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

type core struct{ critical map[string]bool }

func (core) mayHold(*fact) bool { return true }

func seed(context.Context, *whatif.Solver, *models.Model, int, func(core, int) bool) rules.Set {
	return nil
}
