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
	"github.com/outlast/outlast/cmd/outlast/internal/review"
	"github.com/outlast/outlast/internal/atomicfile"
	"github.com/outlast/outlast/internal/caveats"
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
func (a *auditRun) writeBaseline(ctx context.Context, s *review.Subject) error {
	if a.cutShortBy != "" || s.Start == nil {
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
	b := s.Baseline(earlier)
	if s.Open = s.OpenQuestions(earlier); a.acceptUndecided {
		s.Open = audit.OpenQuestions{Accepted: slices.Concat(s.Open.Accepted, s.Open.Others)}
	}
	// A question that is decided now must not stay accepted.
	b.Entries = slices.DeleteFunc(b.Entries, func(e audit.BaselineEntry) bool { return strings.HasPrefix(e.ID, string(audit.Undecided)+"/") })
	contents := text.Count(len(b.Entries), "finding", "findings")
	if b.Entries = append(b.Entries, s.Open.Accepted...); len(s.Open.Accepted) > 0 {
		contents += " and " + text.Count(len(s.Open.Accepted), "undecided question", "undecided questions")
	}
	if err := saveBaseline(a.newBaselinePath, b); err != nil {
		return err
	}
	a.wrote(contents + " to " + a.newBaselinePath)
	if list := caveats.Of(s.Problem); len(list.Blocking()) > 0 {
		a.warn("a baseline accepts no caveat, so an audit with it will be unknown unless you add %s", list.Flag())
	}
	if !s.Complete && !s.Open.AllAccepted() {
		a.warn("the audit is not complete, so %s may lack findings; --accept-undecided takes that risk", a.newBaselinePath)
		return errUnknown
	}
	return nil
}

// saveBaseline writes YAML, or JSON if the name says so.
func saveBaseline(path string, b *audit.Baseline) error {
	if !strings.EqualFold(filepath.Ext(path), ".json") {
		return atomicfile.Write(path, b.Write)
	}
	data, err := b.MarshalJSON()
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { return indentSets(w, data) })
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
func writeComparison(w io.Writer, s review.Subject, all bool) {
	const screenful = 5
	c := s.Comparison
	if c == nil {
		return
	}
	list := func(heading string, lines []string) {
		if len(lines) > screenful+1 && !all {
			lines = append(lines[:screenful], fmt.Sprintf("and %d more, which --all lists", len(lines)-screenful))
		}
		text.Section(w, heading, lines)
	}
	var added []string
	for _, f := range s.Findings {
		if names := c.Added[f.ID]; len(names) > 0 {
			added = append(added, f.ID+", now with "+text.Some(names))
		}
	}
	list("In the baseline, but new as more goes with it", added)
	list("Undecided, and not in the baseline", idsOf(s.Open.Others))
	list("Gone since the baseline", idsOf(c.Gone))
}

func idsOf(entries []audit.BaselineEntry) []string {
	ids := make([]string, len(entries))
	for i, e := range entries {
		ids[i] = e.ID
	}
	return ids
}
