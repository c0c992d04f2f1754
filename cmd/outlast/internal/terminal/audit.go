package terminal

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

const (
	// screenLines is what an audit may fill, less the line that the command adds.
	screenLines = 39
	// leastForFindings holds even where blocking caveats, which are never cut, take the rest.
	leastForFindings = 20
)

// An auditText words one audit.
type auditText struct {
	*audit.Result
	open      audit.OpenQuestions
	sys       *rules.System
	imported  bool
	one, many string // what a functionality is called
}

// Audit writes an audit on one screen, worst first; with all, it writes every finding and every minimal set.
// The open questions are empty if a limit or an interrupt ended the audit.
func Audit(w io.Writer, r *audit.Result, open audit.OpenQuestions, all bool) {
	t := &auditText{Result: r, open: open, sys: r.Problem.System, one: "functionality", many: "functionalities"}
	if slices.ContainsFunc(t.sys.Model.Software, func(s models.Software) bool { return s.Origin.Kind != "" }) {
		t.imported, t.one, t.many = true, "workload", "workloads"
	}
	var head, notes bytes.Buffer
	prose(&head, "", t.verdict())
	if r.Options.Order != nil && r.Verdict() == engine.NotResilient {
		prose(&head, "", "With --order, this is about "+t.considered()+", whatever the bounds allow.")
	}
	t.writeStartOrigin(&head)
	t.writeNotes(&notes, all)
	fmt.Fprint(w, head.String())
	if all {
		t.writeEveryFinding(w)
		t.writeEverySet(w)
	} else {
		t.writeParagraphs(w, max(leastForFindings, screenLines-lineCount(head.String())-lineCount(notes.String())-1))
	}
	if notes.Len() > 0 {
		fmt.Fprint(w, "\n"+notes.String())
	}
}

var startOrigins = map[audit.StartOrigin]string{
	audit.BestResilient: "the best resilient one",
	audit.BestAvailable: "the best available one, as no resilient one was found",
	audit.BestEffort:    "the one that keeps most, as none was found with all that is critical",
}

func (t *auditText) writeStartOrigin(w io.Writer) {
	origin := startOrigins[t.StartOrigin]
	if origin == "" {
		return
	}
	words, judge := "The model gives no placement, so this is about "+origin+".", "solve --scheduler"
	if t.imported {
		words, judge = "No placement was imported, so this is about "+origin+".", "import, piped to solve - --scheduler,"
	}
	if t.Problem.Definition.Scheduler {
		words += " The scheduler may choose a worse one; " + judge + " judges them all."
	}
	prose(w, "", words)
}

// prose wraps a paragraph that may hold the user's names.
func prose(w io.Writer, prefix, paragraph string) {
	text.Wrap(w, prefix, oneLine(paragraph))
}

func oneLine(s string) string {
	return strings.NewReplacer("\n", `\n`, "\t", `\t`).Replace(text.Printable(s))
}

func lineCount(s string) int { return strings.Count(s, "\n") }

func (t *auditText) verdict() string {
	if t.Start == nil {
		return "Unknown: the audit ended before it had a placement to look at."
	}
	known, conflicting := 0, false
	hit, subjects := map[string]audit.Kind{}, map[string]bool{}
	for _, f := range t.Findings {
		switch {
		case !f.Kind.Fails():
		case f.Known:
			known++
		case f.Kind == audit.Conflicting:
			conflicting = true
		default:
			subjects[f.Subject] = true
			for _, name := range append([]string{f.Subject}, f.Also...) {
				if hit[name] != audit.Lost {
					hit[name] = f.Kind
				}
			}
		}
	}
	if needing := len(hit) - len(subjects); needing > 1 { // or the findings would not add up to the count
		return t.refusal(hit, conflicting, known) + fmt.Sprintf(" Of these, %d fall because they need another.", needing)
	} else if len(hit) > 0 || conflicting {
		return t.refusal(hit, conflicting, known)
	}
	nothing := "nothing critical is lost"
	if t.Problem.Definition.Scheduler {
		nothing += " or left down"
	}
	if known > 0 || t.open.AllAccepted() {
		nothing = "beyond what the baseline lists, " + nothing
	}
	switch {
	case !t.Complete && !t.open.AllAccepted():
		return "Unknown: the search is not complete. As far as it went, " + nothing + "."
	case len(t.Blocking) > 0:
		return "Unknown: in the model, " + nothing + " by " + t.considered() + ", but a caveat keeps that from being said of the real system."
	}
	return "Passed: " + nothing + " by " + t.considered() + "."
}

func (t *auditText) refusal(hit map[string]audit.Kind, conflicting bool, known int) string {
	counts := map[audit.Kind]int{}
	for _, kind := range hit {
		counts[kind]++
	}
	var parts []string
	if n := counts[audit.Lost]; n > 0 {
		parts = append(parts, fmt.Sprintf("%d can be lost", n))
	}
	if n := counts[audit.Stranded]; n > 0 {
		parts = append(parts, fmt.Sprintf("%d may stay down", n))
	}
	if conflicting && len(parts) == 0 {
		parts = append(parts, "not all can be restored together")
	} else if conflicting {
		parts = append(parts, "the others cannot always be restored together")
	}
	beyond := ""
	if known > 0 {
		beyond = ", beyond the baseline"
	}
	// Another placement may be resilient, and --order goes beyond the bounds that define the word.
	verdict := "Failed"
	if t.StartOrigin == audit.Given && t.Options.Order == nil {
		verdict = "Not resilient"
	}
	return fmt.Sprintf("%s: of %s, %s%s.", verdict, text.Count(len(t.Functionalities), "critical "+t.one, "critical "+t.many), text.And(parts), beyond)
}

func (t *auditText) considered() string {
	switch order := t.Options.Order; {
	case order == nil:
		return "any first failure within the bounds"
	case *order >= len(t.sys.Hardware):
		return "any set of crashes"
	case *order == 1:
		return "any one crash"
	default:
		return fmt.Sprintf("any set of up to %d crashes", *order)
	}
}

// few names up to so many, and counts the rest.
func few(names []string, shown int) string {
	if len(names) <= shown+1 {
		return text.And(names)
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:shown], ", "), len(names)-shown)
}
