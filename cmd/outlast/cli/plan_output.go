package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/outlast/outlast/analysis/plan"
	"github.com/outlast/outlast/cmd/outlast/internal/provenance"
	"github.com/outlast/outlast/cmd/outlast/internal/report"
	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/importer"
	"github.com/outlast/outlast/internal/atomicfile"
	"github.com/outlast/outlast/internal/text"
)

type planFormat = format[func(r *planRun, w io.Writer, result *plan.Result) error]

const kubectlFormat = "kubectl"

var planFormats = []planFormat{
	{"text", []string{".txt"}, (*planRun).writeText},
	{"json", []string{".json"}, (*planRun).writeJSON},
	{kubectlFormat, []string{".sh"}, func(_ *planRun, w io.Writer, result *plan.Result) error { return importer.WriteKubectl(w, result) }},
	{"html", []string{".html", ".htm"}, func(r *planRun, w io.Writer, result *plan.Result) error { return report.Plan(w, result, r.about) }},
}

// deliver writes the plan in its format. Beside a file, standard output gets the text, or with --json the object.
func (r *planRun) deliver(result *plan.Result) error {
	noScript := r.format.name == kubectlFormat && result.Verdict != engine.Resilient
	switch {
	case noScript && r.outputPath == "":
		return r.writeText(r.stderr, result) // a shell may be reading standard output
	case noScript && exists(r.outputPath):
		r.warn("there is no plan, so no script was written; %s is from an earlier run", r.outputPath)
	case noScript:
		r.warn("there is no plan, so %s was not written", r.outputPath)
	case r.outputPath == "":
		r.printedJSON = r.json
		return r.format.write(r, r.stdout, result)
	default:
		if err := atomicfile.Write(r.outputPath, func(w io.Writer) error { return r.format.write(r, w, result) }); err != nil {
			return err
		}
		if r.json {
			fmt.Fprintln(r.stderr, text.Printable("outlast: wrote "+r.outputPath))
		} else {
			defer fmt.Fprintln(r.stdout, text.Printable("Wrote "+r.outputPath+"."))
		}
	}
	if r.printedJSON = r.json; r.json {
		return r.writeJSON(r.stdout, result)
	}
	return r.writeText(r.stdout, result)
}

func (r *planRun) writeText(w io.Writer, result *plan.Result) error {
	var page strings.Builder
	terminal.Plan(&page, result, r.all)
	page.WriteString(text.Wrapped("", r.about.String()))
	_, err := io.WriteString(w, page.String())
	return err
}

// planKeys are what the command adds to the object of a result.
type planKeys struct {
	CutShortBy string           `json:"cutShortBy,omitempty"`
	About      provenance.About `json:"about"`
	Notes      []string         `json:"notes,omitempty"`
}

func (r *planRun) writeJSON(w io.Writer, result *plan.Result) error {
	keys := planKeys{CutShortBy: r.cutShortBy, About: r.about}
	if r.input.imported != nil {
		keys.Notes = r.input.imported.Notes
	}
	return writeJoined(w, result, keys)
}
