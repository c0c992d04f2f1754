// Package review writes an audit for code review: as SARIF for code scanning, and as Markdown for a pull request.
//
// In SARIF each finding is a result at its line in the manifest or the model, with its id as a partial fingerprint.
// One that the baseline lists is unchanged and suppressed, with its reason.
package review

import (
	"fmt"
	"strings"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/cmd/outlast/internal/provenance"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/text"
)

// A Subject is an audit with what is known about it.
type Subject struct {
	*audit.Result
	About provenance.About
	// Comparison is nil without a baseline.
	Comparison *audit.Comparison
	// Open is empty if the audit is complete, or if a limit or an interrupt ended it.
	Open audit.OpenQuestions
}

// Verdict is that of the result, except that open questions which the baseline accepts do not make it unknown.
func (s Subject) Verdict() engine.Verdict {
	r := *s.Result
	r.Complete = s.completeOrAccepted()
	return r.Verdict()
}

func (s Subject) completeOrAccepted() bool { return s.Complete || s.Open.AllAccepted() }

// incomplete says what is missing from an audit that is not complete.
func (s Subject) incomplete() string {
	accepted, others := len(s.Open.Accepted), len(s.Open.Others)
	switch {
	case accepted+others == 0:
		return "The search was cut short, so there may be more findings."
	case others == 0:
		return "The baseline accepts " + text.Count(accepted, "undecided question", "undecided questions") + ", so there may be more findings."
	case s.Comparison != nil:
		return text.Count(others, "undecided question is", "undecided questions are") + " not in the baseline, so there may be more findings."
	}
	return text.Count(others, "question is", "questions are") + " undecided, so there may be more findings."
}

// sentences returns what there is to say of a finding, but for its fix. They hold the user's names unescaped.
func (s Subject) sentences(f audit.Finding) []string {
	list := []string{f.Text}
	if len(f.Also) > 0 {
		list = append(list, "With it: "+text.Some(f.Also)+".")
	}
	if s.Comparison != nil && len(s.Comparison.Added[f.ID]) > 0 {
		list = append(list, "The baseline lists this finding, but without "+text.Some(s.Comparison.Added[f.ID])+".")
	}
	return list
}

func fixSentence(fix *audit.Fix) string {
	if fix.Checked {
		return "Fix (checked): " + fix.Text
	}
	return "What would help (not checked): " + fix.Text
}

// considered says which crashes the audit is of, and who reacts.
func (s Subject) considered() string {
	sets := "the crashes that the bounds allow as a first event"
	if order := s.Options.Order; order != nil && *order == audit.AllOrders {
		sets = "all sets of crashes"
	} else if order != nil {
		sets = "all sets of at most " + text.Count(*order, "crash", "crashes")
	}
	if s.Problem.Definition.Scheduler {
		sets += ", with a scheduler"
	}
	if s.Start != nil && s.StartOrigin != audit.Given {
		sets += fmt.Sprintf(", from the %s placement", strings.ReplaceAll(string(s.StartOrigin), "-", " "))
	}
	return "Considered: " + sets + "."
}

// oneLine spells out control characters, and makes any white space a blank.
func oneLine(s string) string { return strings.Join(strings.Fields(text.Printable(s)), " ") }
