package search

import (
	"context"
	"errors"
	"runtime"
	"runtime/metrics"
	"time"
)

var errMemory = errors.New("the memory limit was reached")

// watchMemory returns a context that ends once Go's heap holds more than limit
// bytes that are still in use. Z3 watches its own.
func watchMemory(parent context.Context, limit int64) (context.Context, func()) {
	if limit <= 0 {
		return parent, func() {}
	}
	ctx, cancel := context.WithCancelCause(parent)
	heap := func() int64 {
		sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
		metrics.Read(sample)
		return int64(sample[0].Value.Uint64())
	}
	go func() {
		tick := time.NewTicker(20 * time.Millisecond)
		defer tick.Stop()
		for {
			select {
			case <-ctx.Done():
				return
			case <-tick.C:
			}
			if heap() <= limit {
				continue
			}
			// Garbage does not count, but a heap that is nearly all in use would only be collected over and over.
			if runtime.GC(); heap() > limit/4*3 {
				cancel(errMemory)
			}
		}
	}()
	return ctx, func() { cancel(nil) }
}
