package z3x

import (
	"context"
	"time"
)

// watchInterval is how often a check is looked at, and interrupted once it is past its limits.
const watchInterval = 2 * time.Millisecond

// limits say when a check must end.
type limits struct {
	ctx       context.Context
	maxMemory int64
}

func (l limits) err() error {
	if err := l.ctx.Err(); err != nil {
		return err
	}
	// Z3's own max_memory covers its preprocessing but not its search.
	if l.maxMemory > 0 && allocated() > l.maxMemory {
		return ErrMemory
	}
	return nil
}

// enforce calls interrupt from the moment a limit is reached until stop is
// called, since Z3 forgets an interrupt that comes before its check begins.
// If interrupt was called at all, stop returns the reason.
func (l limits) enforce(interrupt func()) (stop func() error) {
	stopping, reason := make(chan struct{}), make(chan error)
	// Most checks are over before the watcher is due to start.
	watcher := time.AfterFunc(watchInterval, func() {
		ticker := time.NewTicker(watchInterval)
		defer ticker.Stop()
		var err error
		for {
			if err == nil {
				err = l.err()
			}
			if err != nil {
				interrupt()
			}
			select {
			case <-stopping:
				reason <- err
				return
			case <-ticker.C:
			}
		}
	})
	return func() error {
		if watcher.Stop() {
			return nil
		}
		close(stopping)
		return <-reason
	}
}
