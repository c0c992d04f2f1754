package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/internal/atomicfile"
	"github.com/outlast/outlast/internal/text"
)

func readBaseline(ctx context.Context, path string) (*audit.Baseline, error) {
	return await(ctx, readGrace, func() (*audit.Baseline, error) {
		f, err := os.Open(path)
		if err != nil {
			return nil, fmt.Errorf("cannot read the baseline %s: %w", path, withoutPath(err))
		}
		defer func() { _ = f.Close() }() // only read
		return audit.ReadBaseline(path, f)
	})
}

// readBaselines reads that of --baseline, and refuses to replace a file that is not a baseline which it can read.
func (a *auditRun) readBaselines(ctx context.Context) (err error) {
	if exists(a.newBaselinePath) {
		_, err = readBaseline(ctx, a.newBaselinePath)
	}
	if err == nil && a.baselinePath != "" {
		a.baseline, err = readBaseline(ctx, a.baselinePath)
	}
	return err
}

// writeBaseline writes nothing after a limit or an interrupt, as what was found by then is a matter of chance.
func (a *auditRun) writeBaseline(ctx context.Context, r *audit.Result) error {
	if !r.Complete && ctx.Err() != nil {
		a.warn("%s was not written, as the audit is not complete", a.newBaselinePath)
		return errUnknown
	}
	earlier := &audit.Baseline{}
	if a.baseline != nil {
		earlier.Entries = slices.Clone(a.baseline.Entries)
	}
	if exists(a.newBaselinePath) { // again, since a reason may have been added meanwhile
		old, err := readBaseline(context.WithoutCancel(ctx), a.newBaselinePath)
		if err != nil {
			return err
		}
		earlier.Entries = overlaid(earlier.Entries, old.Entries)
	}
	b := r.Baseline(earlier)
	write := b.Write
	if strings.EqualFold(filepath.Ext(a.newBaselinePath), ".json") {
		write = func(w io.Writer) error {
			data, err := b.MarshalJSON()
			if err != nil {
				return err
			}
			return indentSets(w, data)
		}
	}
	if err := atomicfile.Write(a.newBaselinePath, write); err != nil {
		return err
	}
	a.wrote(text.Count(len(b.Entries), "finding", "findings") + " to " + a.newBaselinePath)
	if !r.Complete {
		a.warn("the audit is not complete, so %s may lack findings", a.newBaselinePath)
		return errUnknown
	}
	return nil
}

// overlaid returns the entries of both lists. For an id in both it takes the upper one, and the reason of either.
func overlaid(lower, upper []audit.BaselineEntry) []audit.BaselineEntry {
	index := map[string]int{}
	for i, e := range upper {
		index[e.ID] = i
	}
	for _, e := range lower {
		if i, both := index[e.ID]; !both {
			upper = append(upper, e)
		} else if upper[i].Reason == "" {
			upper[i].Reason = e.Reason
		}
	}
	return upper
}

// writeComparison adds to the text what the findings themselves do not tell.
func writeComparison(w io.Writer, r *audit.Result, c *audit.Comparison, all bool) {
	const screenful = 5
	if c == nil {
		return
	}
	list := func(heading string, lines []string) {
		if len(lines) > screenful+1 && !all {
			lines = append(lines[:screenful], fmt.Sprintf("and %d more, which --all lists", len(lines)-screenful))
		}
		text.Section(w, heading, lines)
	}
	var added, gone []string
	for _, f := range r.Findings {
		if names := c.Added[f.ID]; len(names) > 0 {
			added = append(added, f.ID+", now with "+text.Some(names))
		}
	}
	for _, e := range c.Gone {
		gone = append(gone, e.ID)
	}
	list("In the baseline, but new as more goes with it", added)
	list("Gone since the baseline", gone)
}
