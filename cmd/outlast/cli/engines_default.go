package cli

import (
	"context"
	"math"
	"sync/atomic"
	"time"

	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/rules"
)

// The default is the Z3 engine. Where that is slow on a small model, the explicit engine runs beside it.
const (
	// fewChoices is the most bits that it takes to say where one copy of each component runs.
	fewChoices = 40
	// Before headStart the explicit engine is not started. A refusal is the same from either, but the two may
	// choose unlike answers among those that tie, so its yes counts only once Z3 has had its patience.
	headStart = 250 * time.Millisecond
	patience  = 2 * time.Second
)

// A defaultEngine has all the methods of the Z3 engine.
type defaultEngine struct{ encode.Engine }

type solved struct {
	engine.Result
	err error
}

func (e defaultEngine) Solve(ctx context.Context, p engine.Problem) (engine.Result, error) {
	if !isSmall(p.System) {
		return e.Engine.Solve(ctx, p)
	}
	return firstOf(ctx, p, e.Engine, explicit.Engine{}, time.After(headStart), time.After(patience))
}

func isSmall(sys *rules.System) bool {
	return float64(len(sys.Software))*math.Log2(float64(1+len(sys.Computers))) <= fewChoices
}

// firstOf returns the main engine's answer, unless that has no verdict yet when the other's counts.
func firstOf(ctx context.Context, p engine.Problem, main, other engine.Engine, start, overdue <-chan time.Time) (engine.Result, error) {
	racing, stop := context.WithCancel(ctx)
	defer stop()
	run := func(eng engine.Engine, p engine.Problem) chan solved {
		done := make(chan solved, 1)
		go func() {
			var s solved
			s.err = guard(func() (err error) {
				s.Result, err = eng.Solve(racing, p)
				return err
			})
			done <- s
		}()
		return done
	}
	var hasVerdict atomic.Bool
	watched, silent := p, p
	watched.Progress, silent.Progress = func(at engine.Progress) {
		if at.Phase == "improving" {
			hasVerdict.Store(true)
		}
		if p.Progress != nil {
			p.Progress(at)
		}
	}, nil
	fromMain := run(main, watched)
	var fromOther chan solved
	var second solved
	for late := false; ; {
		select {
		case first := <-fromMain:
			if first.err != nil || first.Verdict != engine.Unknown {
				return first.Result, first.err
			}
			if start != nil && ctx.Err() == nil { // it gave up at once
				fromOther = run(other, silent)
			}
			if fromOther != nil {
				second = <-fromOther
			}
			if second.err != nil || second.Verdict == engine.Resilient || second.Verdict == engine.NotResilient {
				return second.Result, second.err
			}
			return first.Result, nil
		case <-start:
			if start = nil; !hasVerdict.Load() {
				fromOther = run(other, silent)
			}
		case second = <-fromOther:
			fromOther = nil
		case <-overdue:
			late = true
		}
		if second.err != nil || second.Verdict == engine.NotResilient || second.Verdict == engine.Resilient && late && !hasVerdict.Load() {
			stop()
			<-fromMain // it may still report progress
			return second.Result, second.err
		}
	}
}
