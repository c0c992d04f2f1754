package terminal

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/outlast/outlast/analysis/assumptions"
	"github.com/outlast/outlast/analysis/explain"
	"github.com/outlast/outlast/analysis/size"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
)

// Verdict writes the first lines of an answer, which end with the caveats. deadNodes may be nil.
func Verdict(w io.Writer, p engine.Problem, r engine.Result, deadNodes *explain.DeadNodes) {
	verdictAndReason(w, caveats.Of(p), r)
	Caveats(w, p, r.Verdict, deadNodes)
}

func verdictAndReason(w io.Writer, list caveats.List, r engine.Result) {
	fmt.Fprintln(w, "Verdict:", strings.ReplaceAll(string(list.Verdict(r.Verdict)), "-", " "))
	if list.Verdict(r.Verdict) == engine.Unknown {
		text.Wrap(w, "Reason: ", text.Printable(list.Reason(r.Verdict, r.Reason)))
	}
}

// Caveats writes what follows a verdict on the model: what dead nodes have to do with it, and the caveats.
func Caveats(w io.Writer, p engine.Problem, model engine.Verdict, deadNodes *explain.DeadNodes) {
	deadNodesInWords(w, deadNodes)
	caveats.Of(p).Write(w, model)
}

func deadNodesInWords(w io.Writer, deadNodes *explain.DeadNodes) {
	if deadNodes != nil {
		text.Wrap(w, "Dead nodes: ", text.Printable(deadNodes.Text))
	}
}

// Explanation writes why a model is not resilient and what would mend it, or how near it comes to failing.
func Explanation(w io.Writer, p engine.Problem, x *explain.Explanation) {
	e, model := explainer{w, caveats.Of(p)}, cmp.Or(x.ModelVerdict, x.Verdict)
	Verdict(w, p, engine.Result{Verdict: model, Reason: x.Reason}, x.DeadNodes)
	switch model {
	case engine.NotResilient:
		e.history("How it is lost", x.History)
		if x.Definition.Scheduler {
			e.planner(x, caveats.OfPlanner(p))
		}
		if len(x.Critical) > 0 || !x.Definition.Scheduler {
			e.critical(x)
		}
		e.facts(x)
		e.mends(x)
	case engine.Resilient:
		for _, warning := range assumptions.Optimistic(x.Definition) {
			text.Wrap(w, "Caution: ", warning)
		}
		if x.Definition.Scheduler {
			e.higherBounds(x)
		} else {
			e.margin(x.Margin)
		}
		e.heading("What it rests on")
		for _, sentence := range x.Assumptions.Brief() {
			text.Wrap(w, "  - ", text.Printable(sentence))
		}
	case engine.Unknown:
	}
}

// Size writes the answer of a search for a size, and what breaks beyond it.
func Size(w io.Writer, p engine.Problem, a *size.Answer) {
	for _, sentence := range append([]string{a.Summary}, a.Notes...) {
		text.Wrap(w, "", text.Printable(sentence))
	}
	model := engine.Unknown
	if a.Found {
		model = engine.Resilient
	}
	Caveats(w, p, model, nil)
	if a.Beyond != nil {
		explainer{w: w}.history("What breaks "+a.Beyond.Title, a.Beyond.History)
	}
}

// An explainer writes sections, in which the user's names cannot steer the terminal.
type explainer struct {
	w       io.Writer
	caveats caveats.List
}

func (e explainer) heading(title string, lines ...string) {
	fmt.Fprintf(e.w, "\n%s\n", strings.Join(append([]string{text.Printable(title)}, lines...), "\n  "))
}

func (e explainer) say(sentence string) { text.Wrap(e.w, "  ", text.Printable(sentence)) }

func (e explainer) history(title string, h *explain.History) {
	if h == nil {
		e.heading(title, "Time ran out before a losing history was found.")
	} else {
		e.heading(title, h.Lines()...)
	}
}

func (e explainer) critical(x *explain.Explanation) {
	e.heading("What cannot be kept")
	switch names, n := text.Some(x.Critical), len(x.Critical); {
	case n > 1 && !x.CriticalMinimal:
		e.say(names + " together (not minimal: some questions stayed undecided, and fewer may conflict).")
	case n == 2:
		e.say(names + " together. Either one alone can be kept.")
	case n > 2:
		e.say(names + " together. Leave out any one, and the others can be kept.")
	case len(x.System.Critical(nil)) > 1:
		e.say(names + ", even if nothing else were critical.")
	default:
		e.say(names)
	}
}

func (e explainer) facts(x *explain.Explanation) {
	if len(x.Facts) == 0 {
		return
	}
	ofRun := x.Definition.Scheduler && len(x.Critical) > 0
	if ofRun {
		e.heading("What in the model this history rests on")
	} else {
		e.heading("What in the model rules it out")
	}
	var rows [][]string
	for _, f := range GroupFacts(x.Facts) {
		rows = append(rows, []string{fileAndLine(f.Pos), text.Printable(f.Text)})
	}
	text.Table(e.w, rows)
	switch {
	case !x.FactsMinimal:
		e.say("These are enough for the conflict (not minimal: some questions stayed undecided, and some may play no part).")
	case ofRun:
		e.say("These are enough for this history, and it takes every one of them. Other histories may not.")
	case len(x.Facts) > 1:
		e.say("These are enough for the conflict, and it takes every one of them.")
	}
}

func (e explainer) mends(x *explain.Explanation) {
	e.heading("What would mend it")
	var rows [][]string
	for i, m := range x.Mends {
		if !m.Least {
			m.Text += " (not minimal: a smaller change may do)"
		}
		rows = append(rows, []string{fmt.Sprintf("%d.", i+1), fileAndLine(m.Pos), text.Printable(m.Text)})
	}
	text.Table(e.w, rows)
	more := "more"
	switch len(rows) {
	case 0:
		if more = "one that works"; x.MendsComplete {
			e.say("None of the single changes that were tried is enough.")
		}
	case 1:
		e.say("With this change the model was solved, and is resilient." + e.caveats.Qualification() + " --apply 1 prints that model.")
	default:
		e.say("Any one is enough: each was solved, and is resilient." + e.caveats.Qualification() + " --apply K prints the model with mend K.")
	}
	if !x.MendsComplete {
		e.say("Some changes were not decided in time; a longer --timeout may find " + more + ".")
	}
}

func fileAndLine(pos models.Pos) string { return models.Pos{File: pos.File, Line: pos.Line}.String() }

// GroupFacts folds a long list for display: many facts of one key become one, at the place of the first.
func GroupFacts(facts []explain.Fact) []explain.Fact {
	const long, few = 24, 4
	groups := map[[2]string][]explain.Fact{}
	for _, f := range facts {
		key := [2]string{f.Section, f.Key}
		groups[key] = append(groups[key], f)
	}
	var folded []explain.Fact
	for _, f := range facts {
		switch group := groups[[2]string{f.Section, f.Key}]; {
		case len(facts) <= long || len(group) <= few:
			folded = append(folded, f)
		case f == group[0]:
			f.Text += fmt.Sprintf(" (and %d more of this kind", len(group)-1)
			if last := group[len(group)-1].Pos.Line; last > f.Pos.Line {
				f.Text += fmt.Sprintf(", down to line %d", last)
			}
			f.Text += ")"
			folded = append(folded, f)
		}
	}
	return folded
}

func (e explainer) margin(m *explain.Margin) {
	if m == nil {
		e.heading("The tightest history", "Time ran out before it was found.")
		return
	}
	e.heading("The tightest history", m.Lines()...)
	e.fatal("Which one further crash would be fatal", m, false)
	e.fatal("Which crash would be fatal, of hardware that the model takes never to fail", m, true)
	if len(m.Survived) > 0 {
		e.heading("Which one further crash could still be answered")
		e.say(text.Some(m.System.HardwareNames(m.Survived)))
	}
}

// fatal lists crashes by their cause, the first few causes in full.
func (e explainer) fatal(title string, m *explain.Margin, neverFails bool) {
	const mostCauses, others = 6, "--json says why"
	var causes []string
	names := map[string][]string{}
	for _, f := range m.Fatal {
		hw := &m.System.Hardware[f.Hardware]
		if neverFails != (len(hw.Bounds) == 0) {
			continue
		}
		if names[f.Cause] == nil && len(causes) >= mostCauses {
			f.Cause = others
		}
		if names[f.Cause] == nil {
			causes = append(causes, f.Cause)
		}
		names[f.Cause] = append(names[f.Cause], hw.Name)
	}
	for i, cause := range causes {
		causes[i] = text.Printable(anyOf(names[cause]) + ": " + cause + ".")
	}
	text.Section(e.w, title, causes)
}

// anyOf is [text.Some] for alternatives.
func anyOf(names []string) string {
	const shown = 6
	if len(names) > shown+1 {
		names = append(names[:shown:shown], fmt.Sprintf("any of %d more", len(names)-shown))
	}
	return text.Or(names)
}
