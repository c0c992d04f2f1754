package main

import (
	"fmt"
	"strings"
	"time"
)

func header(columns ...string) {
	fmt.Println("|", strings.Join(columns, " | "), "|")
	fmt.Println(strings.Repeat("|---", len(columns)) + "|")
}

func (b *bench) row(cells ...string) {
	if b.err == nil {
		fmt.Println("|", strings.Join(cells, " | "), "|")
	}
}

func seconds(d time.Duration) string {
	if d < 100*time.Millisecond {
		return fmt.Sprintf("%.3f s", d.Seconds())
	}
	return fmt.Sprintf("%.2f s", d.Seconds())
}

func mebibytes(n int64) string { return fmt.Sprintf("%d MiB", n>>20) }

func share(ours, theirs time.Duration) string {
	return fmt.Sprintf("%.2f", ours.Seconds()/theirs.Seconds())
}
