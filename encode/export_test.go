package encode

import (
	"context"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// WithFault returns an engine whose formulas are built from a distorted system.
func (e Engine) WithFault(distort func(*rules.System) *rules.System) Engine {
	e.distort = distort
	return e
}

// WithWork returns an engine for which an Effort of 1 is this much work.
func (e Engine) WithWork(work int64) Engine {
	e.work = work
	return e
}

// Formula returns what WriteSMTLIB prints.
func (e Engine) Formula(ctx context.Context, p engine.Problem) (*z3x.Formula, error) {
	return e.formula(ctx, &p)
}
