package cli

import (
	"io"
	"strings"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/cmd/outlast/internal/provenance"
	"github.com/outlast/outlast/cmd/outlast/internal/report"
	"github.com/outlast/outlast/cmd/outlast/internal/review"
	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
)

type auditFormat = format[func(a *auditRun, w io.Writer, s review.Subject) error]

var auditFormats = []auditFormat{
	{textFormat, []string{".txt"}, (*auditRun).writeText},
	{"sarif", []string{".sarif", ".sarif.json"}, func(_ *auditRun, w io.Writer, s review.Subject) error { return review.SARIF(w, s) }},
	{jsonFormat, []string{".json"}, (*auditRun).writeJSON}, // after the longer extension
	{"markdown", []string{".md", ".markdown"}, func(_ *auditRun, w io.Writer, s review.Subject) error { return review.Markdown(w, s) }},
	{"csv", []string{".csv"}, func(_ *auditRun, w io.Writer, s review.Subject) error {
		return s.WriteCSV(w, audit.Provenance(s.About))
	}},
	{"open-psa", []string{".xml", ".opsa"}, func(_ *auditRun, w io.Writer, s review.Subject) error {
		return s.WriteOpenPSA(w, audit.Provenance(s.About))
	}},
	{"html", []string{".html", ".htm"}, func(_ *auditRun, w io.Writer, s review.Subject) error { return report.Audit(w, s) }},
}

// showsFixes is false for the formats that hold only cut sets.
func (a *auditRun) showsFixes() bool { return a.formatName != "csv" && a.formatName != "open-psa" }

func (a *auditRun) deliver(s review.Subject) error {
	return a.writeAnswer(func(name string, w io.Writer) error { return formatNamed(auditFormats, name).write(a, w, s) })
}

func (a *auditRun) writeText(w io.Writer, s review.Subject) error {
	var page strings.Builder
	terminal.Audit(&page, s.Result, s.Open, a.all)
	writeComparison(&page, s, a.all)
	return writePage(w, page.String(), s.About)
}

// auditKeys are what the command adds to the object of a result.
type auditKeys struct {
	// Reason is the limit or interrupt that cut the search short.
	Reason   string           `json:"reason,omitempty"`
	Baseline *comparisonJSON  `json:"baseline,omitempty"`
	About    provenance.About `json:"about"`
	// Notes say what an import skipped or guessed.
	Notes []string `json:"notes,omitempty"`
}

// comparisonJSON says how an audit differs from the baseline of --baseline.
type comparisonJSON struct {
	// New has the ids of the findings that it does not cover.
	New []string `json:"new"`
	// Added maps the id of a finding that it lists to what newly goes with that.
	Added map[string][]string `json:"added"`
	// Gone has its entries that the audit looked for in full, and did not find.
	Gone []audit.BaselineEntry `json:"gone"`
	// These have the ids of the open questions that it lists, and of the others.
	UndecidedAccepted []string `json:"undecidedAccepted,omitempty"`
	UndecidedNew      []string `json:"undecidedNew,omitempty"`
}

func (a *auditRun) writeJSON(w io.Writer, s review.Subject) error {
	keys := auditKeys{Reason: a.cutShortBy, About: s.About, Notes: a.importNotes()}
	if c := s.Comparison; c != nil {
		keys.Baseline = &comparisonJSON{[]string{}, c.Added, append([]audit.BaselineEntry{}, c.Gone...), idsOf(s.Open.Accepted), idsOf(s.Open.Others)}
		for _, f := range s.Findings {
			if !f.Known {
				keys.Baseline.New = append(keys.Baseline.New, f.ID)
			}
		}
	}
	return writeJoined(w, s, keys)
}

// printNothingFound is the object of an audit that was stopped before it had a placement to look at.
func (a *auditRun) printNothingFound(cause error) error {
	return a.printJSON(struct {
		unknownJSON
		Functionalities struct{}    `json:"functionalities"`
		Conflicting     [0]struct{} `json:"conflicting"`
		Complete        bool        `json:"complete"`
		Findings        [0]struct{} `json:"findings"`
	}{unknownJSON: unknownJSON{engine.Unknown, cause.Error()}})
}
