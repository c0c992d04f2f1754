package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"strings"
	"time"

	"github.com/outlast/outlast/models"
)

const memoryInterval = 20 * time.Millisecond

// watchMemory cancels ctx once the process holds more than limit bytes. The engines
// count their own memory; this sees Go's and Z3's together. Without a limit it stops
// short of the machine's, since "unknown" is a better end than the kernel's kill.
// It reads Linux's /proc, and does nothing elsewhere.
func watchMemory(ctx context.Context, limit int64, cancel context.CancelCauseFunc) {
	ticks := time.NewTicker(memoryInterval)
	defer ticks.Stop()
	for first := true; ; first = false {
		select {
		case <-ctx.Done():
			return
		case <-ticks.C:
		}
		if first {
			if limit == 0 {
				limit = (machineMemory() / 10 * 9) &^ (1<<20 - 1)
			}
			debug.SetMemoryLimit(limit / 4 * 3) // collect garbage before it counts against the limit
		}
		if err := overMemory(limit); err != nil {
			cancel(err)
			return
		}
	}
}

func overMemory(limit int64) error {
	var size, resident int64
	if scanFile("/proc/self/statm", "%d %d", &size, &resident) && resident*int64(os.Getpagesize()) > limit {
		return fmt.Errorf("the memory limit of %s was reached", models.FormatRAM(limit))
	}
	return nil
}

// machineMemory returns the bytes that the machine, or the container, has.
func machineMemory() int64 {
	least := int64(math.MaxInt64)
	var n int64
	if scanFile("/proc/meminfo", "MemTotal: %d kB", &n) {
		least = n << 10
	}
	for _, path := range []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		if scanFile(path, "%d", &n) {
			least = min(least, n)
		}
	}
	return least
}

func scanFile(path, format string, numbers ...any) bool {
	data, err := os.ReadFile(path)
	if err == nil {
		_, err = fmt.Fscanf(strings.NewReader(string(data)), format, numbers...)
	}
	return err == nil
}
