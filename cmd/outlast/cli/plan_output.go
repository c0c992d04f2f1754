package cli

import (
	"io"
	"strings"

	"github.com/outlast/outlast/analysis/plan"
	"github.com/outlast/outlast/cmd/outlast/internal/provenance"
	"github.com/outlast/outlast/cmd/outlast/internal/report"
	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/importer"
	"github.com/outlast/outlast/internal/caveats"
)

type planFormat = format[func(r *planRun, w io.Writer, result *plan.Result) error]

const kubectlFormat = "kubectl"

var planFormats = []planFormat{
	{textFormat, []string{".txt"}, (*planRun).writeText},
	{jsonFormat, []string{".json"}, (*planRun).writeJSON},
	{kubectlFormat, []string{".sh"}, func(_ *planRun, w io.Writer, result *plan.Result) error { return importer.WriteKubectl(w, result) }},
	{"html", []string{".html", ".htm"}, func(r *planRun, w io.Writer, result *plan.Result) error { return report.Plan(w, result, r.about) }},
}

// deliver writes the plan in its format, but no script without a plan.
func (r *planRun) deliver(result *plan.Result) error {
	switch list := caveats.Of(result.Problem); {
	case r.formatName != kubectlFormat:
	case result.Verdict == engine.Resilient && r.outputPath != "":
		r.nextSteps = append(r.nextSteps, "Read it, then run: sh "+r.outputPath+" --context NAME")
	case list.Withholds(result.Verdict): // no text will say why the exit code is not 0
		r.warn("this plan holds for the model, but a caveat blocks a yes; outlast import prints it, and %s takes the risk", list.Flag())
	case result.Verdict == engine.Resilient:
	case r.outputPath == "":
		return r.writeText(r.stderr, result) // a shell may be reading standard output
	default:
		if exists(r.outputPath) {
			r.warn("there is no plan, so no script was written; %s is from an earlier run", r.outputPath)
		} else {
			r.warn("there is no plan, so %s was not written", r.outputPath)
		}
		r.formatName, r.outputPath = r.formatBesideFile(), ""
	}
	return r.writeAnswer(func(name string, w io.Writer) error { return formatNamed(planFormats, name).write(r, w, result) })
}

func (r *planRun) writeText(w io.Writer, result *plan.Result) error {
	var page strings.Builder
	terminal.Plan(&page, result, r.all)
	return writePage(w, page.String(), r.about)
}

// planKeys are what the command adds to the object of a result.
type planKeys struct {
	// CutShortBy is the limit or interrupt that ended the search for a better plan.
	CutShortBy string           `json:"cutShortBy,omitempty"`
	About      provenance.About `json:"about"`
	// Notes say what an import skipped or guessed.
	Notes []string `json:"notes,omitempty"`
}

func (r *planRun) writeJSON(w io.Writer, result *plan.Result) error {
	return writeJoined(w, result, planKeys{r.cutShortBy, r.about, r.importNotes()})
}
