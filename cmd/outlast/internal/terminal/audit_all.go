package terminal

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

func (t *auditText) writeEveryFinding(w io.Writer) {
	var previous *audit.Finding
	for i := range t.Findings {
		f := &t.Findings[i]
		fmt.Fprint(w, heading(f, previous))
		previous = f
		writeFinding(w, f, len(f.Also))
		if f.Known {
			prose(w, "  Known: ", cmp.Or(f.Reason, "the baseline gives no reason"))
		}
		prose(w, "  ID: ", f.ID)
	}
}

func (t *auditText) writeEverySet(w io.Writer) {
	list := func(label string, sets []rules.Set) {
		var words []string
		for _, set := range sets {
			words = append(words, "{"+strings.Join(t.sys.HardwareNames(set), ",")+"}")
		}
		if len(words) > 0 {
			prose(w, "  "+label+": ", strings.Join(words, " "))
		}
	}
	if len(t.Functionalities) > 0 {
		fmt.Fprintln(w, "\nMinimal sets")
	}
	hasNone := func(fn audit.Functionality) bool {
		return fn.Complete && len(fn.Lost)+len(fn.Stranded)+len(fn.Interrupted) == 0
	}
	// In a cluster most have none, and would bury the rest.
	const mostWithNone = 10
	listed := slices.DeleteFunc(slices.Clone(t.Functionalities), hasNone)
	if len(t.Functionalities)-len(listed) <= mostWithNone || t.Probability != nil {
		listed = t.Functionalities
	}
	for _, fn := range listed {
		name := fn.Name
		if upTo := t.sys.Functionalities[fn.Index].UpTo; upTo < len(t.sys.Hardware) {
			name += ", critical up to " + text.Count(upTo, "crash", "crashes")
		}
		if hasNone(fn) {
			name += ": none"
		} else if len(fn.Lost)+len(fn.Stranded)+len(fn.Interrupted)+len(fn.Undecided) == 0 {
			name += ": none found, but the search is not complete"
		}
		prose(w, "", name)
		list("lost", fn.Lost)
		list("stranded", fn.Stranded)
		list("interrupted", fn.Interrupted)
		list("undecided", fn.Undecided)
		if fn.Probability != nil {
			prose(w, "  probability: ", chance(fn.Probability))
		}
	}
	if rest := len(t.Functionalities) - len(listed); rest > 0 {
		fmt.Fprintf(w, "%d %s have none.\n", rest, t.many)
	}
	if len(t.Conflicting) > 0 {
		fmt.Fprintln(w, "All together")
		list("conflicting", t.Conflicting)
	}
}
