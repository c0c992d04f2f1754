package explicit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
)

const (
	maxWork       = 150_000_000 // for each phase; a unit is one component looked at once
	maxOptions    = 1 << 17     // deployments of one component
	maxNesting    = 20_000      // states under examination at once, which bounds the stack
	maxChoiceBits = 128         // of a placement with one copy of each component
	defaultMemory = 1 << 30

	progressEvery = 100 * time.Millisecond
)

// ErrLimit marks work that was cut short: by its context, by the memory limit,
// or because the model is too large to enumerate.
var ErrLimit = errors.New("a limit was reached")

type limitError string

func (e limitError) Error() string      { return string(e) }
func (limitError) Is(target error) bool { return target == ErrLimit }

func tooLarge(format string, args ...any) error {
	return limitError("the model is too large for the explicit engine (" + fmt.Sprintf(format, args...) + "): use --engine smt")
}

func interrupted(ctx context.Context) error {
	switch cause := context.Cause(ctx); {
	case errors.Is(cause, context.DeadlineExceeded):
		return limitError("the time limit was reached")
	case errors.Is(cause, context.Canceled):
		return limitError("the run was interrupted")
	default:
		return limitError(cause.Error())
	}
}

// checkSize refuses at once what no budget would cover.
func checkSize(sys *rules.System) error {
	if len(sys.Computers) > maxComputers {
		return tooLarge("%d computers", len(sys.Computers))
	}
	choices := 0.0
	for s := range sys.Software {
		choices += math.Log2(float64(1 + marked(sys.Software[s].Allowed).count()))
	}
	if choices > maxChoiceBits {
		return tooLarge("%d components on %d computers", len(sys.Software), len(sys.Computers))
	}
	return nil
}

// A gauge watches what a whole run uses.
type gauge struct {
	states      atomic.Int64
	memory      atomic.Int64 // estimated, of all that is kept
	memoryLimit int64

	progress func(engine.Progress)
	telling  sync.Mutex
	toldAt   time.Time
}

func (g *gauge) tell(phase string) {
	if g.progress == nil || !g.telling.TryLock() {
		return
	}
	defer g.telling.Unlock()
	if time.Since(g.toldAt) >= progressEvery {
		g.toldAt = time.Now()
		g.progress(engine.Progress{Phase: phase, Done: g.states.Load()})
	}
}

// keep counts memory that stays in use. The collector needs as much again.
func (g *gauge) keep(bytes int) { g.memory.Add(2 * int64(bytes)) }

// A budget bounds one phase of a run. Its workers share it.
type budget struct {
	ctx   context.Context
	gauge *gauge
	phase string
	left  atomic.Int64
	cut   atomic.Pointer[error] // the first limit that made a ranking settle for less
}

func (g *game) newBudget(ctx context.Context, phase string) *budget {
	b := &budget{ctx: ctx, gauge: &g.gauge, phase: phase}
	b.left.Store(maxWork * min(max(1, int64(g.Effort)), math.MaxInt32))
	return b
}

// exhaustive widens a budget for work that goes through all the classes, and has no other engine to turn to.
func (b *budget) exhaustive() *budget {
	b.left.Store(4 * b.left.Load())
	return b
}

// timeOnly lifts the bound on work.
func (b *budget) timeOnly() *budget {
	b.left.Store(math.MaxInt64)
	return b
}

func (b *budget) spend(work int) error {
	b.gauge.tell(b.phase)
	switch {
	case b.ctx.Err() != nil:
		return interrupted(b.ctx)
	case b.gauge.memory.Load() > b.gauge.memoryLimit:
		return tooLarge("the memory limit was reached")
	case b.left.Add(-int64(work)) < 0:
		return tooLarge("it did all the work that --effort allows")
	}
	return nil
}

// settle records a limit, and passes any other error on.
func (b *budget) settle(err error) error {
	if !errors.Is(err, ErrLimit) {
		return err
	}
	b.cut.CompareAndSwap(nil, &err)
	return nil
}

// shortfall returns the limit that was recorded, or "".
func (b *budget) shortfall() string {
	if err := b.cut.Load(); err != nil {
		return (*err).Error()
	}
	return ""
}
