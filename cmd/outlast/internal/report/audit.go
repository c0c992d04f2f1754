package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/cmd/outlast/internal/review"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// auditContent is what page/audit.html is filled with.
type auditContent struct {
	bundle
	*audit.Result
	basis
	Words vocabulary

	Title, Headline, Size, Lead, Covers string
	Undecided                           string
	Rooms                               []poolRoom
	// Safety says that an order or a mission was asked for, so the tables are what the reader came for.
	Safety        bool
	Mission, Risk string
}

// A vocabulary has the user's words for the parts of a model.
type vocabulary struct {
	Computer        string `json:"computer"`
	Copy            string `json:"copy"`
	Copies          string `json:"copies"`
	Functionality   string `json:"functionality"`
	Functionalities string `json:"functionalities"`
	Hardware        string `json:"-"`
}

func vocabularyOf(sys *rules.System) vocabulary {
	if slices.ContainsFunc(sys.Model.Computers, func(c models.Computer) bool { return c.Origin.Kind == "Node" }) {
		return vocabulary{"node", "pod", "pods", "workload", "workloads", "node or zone"}
	}
	return vocabulary{"computer", "copy", "copies", "functionality", "functionalities", "piece of hardware"}
}

// Audit writes an audit as one self-contained page.
func Audit(w io.Writer, s review.Subject) error {
	r, sys := s.Result, s.Problem.System
	words := vocabularyOf(sys)
	data := newAuditData(r, words)
	c := &auditContent{
		bundle: newBundle(data, "style.css", "audit.css", "dom.js", "audit-data.js", "audit-picture.js",
			"audit-failure.js", "audit-findings.js", "audit-tables.js", "audit-state.js"),
		Result: r, basis: newBasis(r.Problem, s.About), Words: words,
		Title: title("Audit", "of", sys), Headline: headline(s), Size: data.size(), Lead: lead(r), Covers: auditCovers(r),
		Undecided: undecided(s), Rooms: poolRooms(r),
		Safety: r.Options.Order != nil || r.Options.Mission > 0,
	}
	if r.Options.Mission > 0 {
		c.Mission = text.Duration(r.Options.Mission)
		c.Risk = risk(r.Probability, c.Mission)
	}
	return write(w, "audit.html", c)
}

// failing counts the findings that make an audit fail, and those that would but for the baseline.
func failing(r *audit.Result) (fresh, known int) {
	for _, f := range r.Findings {
		if f.Kind.Fails() && f.Known {
			known++
		} else if f.Kind.Fails() {
			fresh++
		}
	}
	return fresh, known
}

// headline never says "resilient" of a yes, as an audit looks at no second event.
func headline(s review.Subject) string {
	_, known := failing(s.Result)
	switch verdict := s.Verdict(); {
	case verdict == engine.NotResilient && s.Options.Order != nil:
		return "Cut sets found" // they may lie beyond the bounds, and the model be resilient
	case verdict == engine.NotResilient:
		return "Not resilient"
	case verdict != engine.Resilient:
		return "Unknown"
	case known > 0 || !s.Complete:
		return "Nothing new"
	}
	return "Passed"
}

func lead(r *audit.Result) string {
	var found []string
	for _, f := range r.Findings {
		if f.Kind.Fails() && !slices.Contains(found, string(f.Kind)) {
			found = append(found, string(f.Kind))
		}
	}
	kinds := cmp.Or(text.Or(found), "lost, stranded or conflicting")
	var sentence string
	switch fresh, known := failing(r); {
	case r.Start == nil:
		return "No placement was found to audit, so nothing is proved either way."
	case fresh > 0:
		sentence = fmt.Sprintf("In %s, something critical can be %s.", text.Count(fresh+known, "finding", "findings"), kinds)
		if known > 0 {
			sentence += fmt.Sprintf(" The baseline lists %d of them.", known)
		}
		return sentence
	case known > 0:
		sentence = fmt.Sprintf("In %s, something critical can be %s. The baseline lists each.", text.Count(known, "finding", "findings"), kinds)
	case r.Complete:
		sentence = "In the model, no crash that was considered leaves anything critical " + kinds + "."
	default:
		sentence = "So far nothing critical was found " + kinds + "."
	}
	if list := caveats.Of(r.Problem); len(list.Blocking()) > 0 {
		sentence += " The real system may do worse: see the caveats. To take that risk, add " + list.Flag() + "."
	}
	return sentence
}

func auditCovers(r *audit.Result) string {
	crashes := "each set of crashes that the bounds allow as a first event"
	switch order := r.Options.Order; {
	case order == nil:
	case *order == audit.AllOrders:
		crashes = "every set of crashes, whatever the bounds"
	default:
		crashes = "each set of at most " + text.Count(*order, "crash", "crashes") + ", whatever the bounds"
	}
	start := map[audit.StartOrigin]string{
		audit.Given:         "the given placement",
		audit.BestResilient: "the best resilient placement that was found",
		audit.BestAvailable: "the best placement that has everything critical available",
		audit.BestEffort:    "the placement that keeps most",
	}[r.StartOrigin]
	if start != "" {
		crashes += ", from " + start
	}
	if r.Problem.Definition.Scheduler {
		crashes += ", with a scheduler"
	}
	return "Considered: " + crashes + ". For sequences, use outlast solve."
}

func undecided(s review.Subject) string {
	if s.Complete {
		return ""
	}
	sentence := "A limit cut the search short. What is listed is proved, but there may be more"
	var names []string
	for _, f := range s.Functionalities {
		if !f.Complete {
			names = append(names, f.Name)
		}
	}
	if len(names) > 0 {
		sentence += " for " + text.Some(names)
	}
	if accepted := len(s.Open.Accepted); accepted > 0 {
		sentence += fmt.Sprintf(". The baseline accepts %d of %s, which is a risk taken and no proof",
			accepted, text.Count(accepted+len(s.Open.Others), "undecided question", "undecided questions"))
	}
	return sentence + "."
}

// risk gives the probability of any loss, and its upper bound too where the two differ as shown.
func risk(p *audit.Probability, mission string) string {
	if p == nil {
		return ""
	}
	value, atMost := fmt.Sprintf("%.3g", p.Value), fmt.Sprintf("%.3g", p.AtMost)
	if value != atMost {
		value = "between " + value + " and " + atMost
	}
	return "The probability of a loss within " + mission + " is " + value + "."
}
