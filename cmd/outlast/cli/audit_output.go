package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/cmd/outlast/internal/provenance"
	"github.com/outlast/outlast/cmd/outlast/internal/report"
	"github.com/outlast/outlast/cmd/outlast/internal/review"
	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/atomicfile"
	"github.com/outlast/outlast/internal/text"
)

type auditFormat = format[func(a *auditRun, w io.Writer, s review.Subject) error]

var (
	textFormat = auditFormat{"text", []string{".txt"}, (*auditRun).writeText}
	jsonFormat = auditFormat{"json", []string{".json"}, (*auditRun).writeJSON}

	auditFormats = []auditFormat{
		textFormat,
		{"sarif", []string{".sarif", ".sarif.json"}, func(_ *auditRun, w io.Writer, s review.Subject) error { return review.SARIF(w, s) }},
		jsonFormat, // after the longer extension
		{"markdown", []string{".md", ".markdown"}, func(_ *auditRun, w io.Writer, s review.Subject) error { return review.Markdown(w, s) }},
		{"csv", []string{".csv"}, func(_ *auditRun, w io.Writer, s review.Subject) error {
			return s.WriteCSV(w, audit.Provenance(s.About))
		}},
		{"open-psa", []string{".xml", ".opsa"}, func(_ *auditRun, w io.Writer, s review.Subject) error {
			return s.WriteOpenPSA(w, audit.Provenance(s.About))
		}},
		{"html", []string{".html", ".htm"}, func(_ *auditRun, w io.Writer, s review.Subject) error { return report.Audit(w, s.Result, s.About) }},
	}
)

// showsFixes is false for the formats that hold only cut sets.
func (a *auditRun) showsFixes() bool { return a.format.name != "csv" && a.format.name != "open-psa" }

// deliver writes the audit in its format. Beside a file, standard output gets the text, or with --json the object.
func (a *auditRun) deliver(s review.Subject) error {
	format := a.format
	if a.outputPath != "" {
		if err := atomicfile.Write(a.outputPath, func(w io.Writer) error { return format.write(a, w, s) }); err != nil {
			return err
		}
		a.wrote(a.outputPath)
		if format = textFormat; a.json {
			format = jsonFormat
		}
	}
	a.printedJSON = a.json
	if err := format.write(a, a.stdout, s); err != nil || len(a.written) == 0 {
		return err
	}
	if format.name == textFormat.name {
		fmt.Fprintln(a.stdout, text.Printable("Wrote "+text.And(a.written)+"."))
	} else {
		fmt.Fprintln(a.stderr, text.Printable("outlast: wrote "+text.And(a.written)))
	}
	return nil
}

func (a *auditRun) wrote(what string) { a.written = append(a.written, what) }

func (a *auditRun) writeText(w io.Writer, s review.Subject) error {
	var page strings.Builder
	terminal.Audit(&page, s.Result, a.all)
	writeComparison(&page, s.Result, s.Comparison, a.all)
	page.WriteString(text.Wrapped("", s.About.String()))
	_, err := io.WriteString(w, page.String())
	return err
}

// auditKeys are what the command adds to the object of a result.
type auditKeys struct {
	Reason   string           `json:"reason,omitempty"`
	Baseline *comparisonJSON  `json:"baseline,omitempty"`
	About    provenance.About `json:"about"`
	Notes    []string         `json:"notes,omitempty"`
}

type comparisonJSON struct {
	New   []string              `json:"new"`
	Added map[string][]string   `json:"added"`
	Gone  []audit.BaselineEntry `json:"gone"`
}

func (a *auditRun) writeJSON(w io.Writer, s review.Subject) error {
	keys := auditKeys{Reason: a.cutShortBy, About: s.About}
	if a.input.imported != nil {
		keys.Notes = a.input.imported.Notes
	}
	if c := s.Comparison; c != nil {
		keys.Baseline = &comparisonJSON{[]string{}, c.Added, append([]audit.BaselineEntry{}, c.Gone...)}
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
