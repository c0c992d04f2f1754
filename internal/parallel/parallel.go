// Package parallel runs numbered tasks on several cores with the outcome of running them in order.
package parallel

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Do runs task(0) … task(n-1) on jobs goroutines, or on all cores for 0. It returns
// the error of the lowest task that failed, whatever the timing, or else ctx's.
// Tasks above a failed one may or may not have run. A task's panic is raised again
// on the caller's goroutine, where it can be recovered.
func Do(ctx context.Context, jobs, n int, task func(int) error) error {
	if jobs <= 0 {
		jobs = runtime.GOMAXPROCS(0)
	}
	var next atomic.Int64
	var failed atomic.Bool
	errs := make([]error, n)
	var panicked atomic.Pointer[string]
	work := func() {
		defer func() {
			if cause := recover(); cause != nil {
				report := fmt.Sprintf("%v\n%s", cause, debug.Stack())
				panicked.Store(&report)
				failed.Store(true)
			}
		}()
		// A task that is drawn is always run, so none is skipped below one that fails.
		for !failed.Load() && ctx.Err() == nil {
			i := int(next.Add(1)) - 1
			if i >= n {
				return
			}
			if errs[i] = task(i); errs[i] != nil {
				failed.Store(true)
			}
		}
	}
	var helpers sync.WaitGroup
	for range min(jobs, n) - 1 {
		helpers.Go(work)
	}
	work()
	helpers.Wait()
	if report := panicked.Load(); report != nil {
		panic(*report)
	}
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}
