package terminal

import (
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/text"
)

// Stats writes the work that an answer took, level by level.
func Stats(w io.Writer, stats engine.Stats, elapsed time.Duration) {
	fmt.Fprintf(w, "\nWork: %s examined in %v.\n", text.Count(stats.States, "state", "states"), elapsed.Round(10*time.Microsecond))
	if len(stats.Levels) == 0 {
		return
	}
	rows := [][]string{{"level", "variables", "constraints", "clauses", "solver calls", "conflicts", "refinements", "shortcuts", "time"}}
	var adders int64
	for _, l := range stats.Levels {
		adders += l.Adders
		var row []string
		for _, n := range []int64{int64(l.Level), l.Variables, l.Constraints, l.Clauses, l.SolverCalls, l.Conflicts, l.Refinements, l.Shortcuts} {
			row = append(row, strconv.FormatInt(n, 10))
		}
		rows = append(rows, append(row, l.Time.Round(10*time.Microsecond).String()))
	}
	text.Table(w, rows)
	if adders > 0 {
		fmt.Fprintf(w, "Too large for the form chosen, and written with adders: %s.\n", text.Count(adders, "sum", "sums"))
	}
}
