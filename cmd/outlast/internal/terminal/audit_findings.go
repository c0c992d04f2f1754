package terminal

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// A paragraph is the findings of one kind, cause and scope.
type paragraph []*audit.Finding

var kindHeadings = map[audit.Kind]string{
	audit.Lost:         "Lost (it cannot be restored, or not in time)",
	audit.Stranded:     "Stranded (it could come back, but the scheduler may leave it down)",
	audit.Conflicting:  "Conflicting (each could come back, but not all together)",
	audit.ControlPlane: "Control plane",
	audit.Budget:       "Budgets",
	audit.Interrupted:  "Interrupted (it comes back after a gap)",
	audit.Room:         "Room",
}

// causeWords are true of every finding with the cause, and so can stand for several.
var causeWords = map[audit.Cause]string{
	audit.NotRunning:    "it needs something that does not run in the first place",
	audit.LocalState:    "it depends on state that goes down with the hardware",
	audit.NotReplaced:   "it depends on copies that nothing replaces",
	audit.NoComputer:    "it is left without hardware that it needs",
	audit.KeptApart:     "it needs a replacement that a rule keeps apart from every place",
	audit.SpreadRule:    "it needs a replacement that a spread rule leaves no place for",
	audit.NoRoom:        "it needs a replacement for which there may be no room",
	audit.Preempted:     "it may have to give way to something of higher priority",
	audit.StartBlocked:  "it needs a replacement that cannot start, as what a start requires is down too",
	audit.Deadline:      "it cannot be back in time",
	audit.CutOff:        "it is cut off from what it needs",
	audit.SingleCopy:    "it depends on a single copy",
	audit.Together:      "it depends on copies that go down together",
	audit.NoSpareCopies: "it has no copy to spare",
	audit.TwoBudgets:    "it shares a pod with another budget, and Kubernetes evicts no pod that has two",
}

// heading returns what stands before a finding that follows another, which may be nil.
func heading(f, previous *audit.Finding) string {
	if previous != nil && previous.Kind == f.Kind {
		return ""
	}
	return "\n" + kindHeadings[f.Kind] + "\n"
}

func (t *auditText) paragraphs() (list []paragraph) {
	type key struct {
		kind  audit.Kind
		cause audit.Cause
		scope string
	}
	index := map[key]int{}
	for i := range t.Findings {
		f := &t.Findings[i]
		if f.Known || f.Kind == audit.Room {
			continue
		}
		k := key{f.Kind, f.Cause, f.Scope}
		if _, ok := index[k]; !ok || f.Kind == audit.Conflicting || f.Kind == audit.ControlPlane {
			index[k], list = len(list), append(list, nil)
		}
		list[index[k]] = append(list[index[k]], f)
	}
	return list
}

// writeParagraphs gives as many paragraphs as fit their shortest form, and then more rows to each in turn, worst first.
func (t *auditText) writeParagraphs(w io.Writer, lines int) {
	list := t.paragraphs()
	form := func(i, rows int) string {
		var previous *audit.Finding
		if i > 0 {
			previous = list[i-1][0]
		}
		if f := list[i][0]; len(list[i]) == 1 && i > 0 && len(list[i-1]) == 1 && f.Fix != nil && previous.Fix != nil && f.Fix.Text == previous.Fix.Text {
			again := *f
			again.Fix = &audit.Fix{Text: "as above", Checked: f.Fix.Checked}
			return heading(f, previous) + t.paragraph(paragraph{&again}, rows)
		}
		return heading(list[i][0], previous) + t.paragraph(list[i], rows)
	}
	var texts []string
	for i := range list {
		short := form(i, 0)
		if footer := 2 * min(1, len(list)-1-i); lineCount(short)+footer > lines && i > 0 {
			lines -= 2
			break
		}
		texts, lines = append(texts, short), lines-lineCount(short)
	}
	for _, rows := range []int{3, 5, 8} {
		for i := range texts {
			if longer := form(i, rows); lineCount(longer)-lineCount(texts[i]) <= lines {
				texts[i], lines = longer, lines-lineCount(longer)+lineCount(texts[i])
			}
		}
	}
	fmt.Fprint(w, strings.Join(texts, ""))
	var kinds []string
	left := map[audit.Kind]int{}
	for _, p := range list[len(texts):] {
		left[p[0].Kind] += len(p)
	}
	total := 0
	for _, p := range list[len(texts):] {
		if n := left[p[0].Kind]; n > 0 {
			kinds, total, left[p[0].Kind] = append(kinds, fmt.Sprintf("%d %s", n, p[0].Kind)), total+n, 0
		}
	}
	if total > 0 {
		fmt.Fprintln(w)
		prose(w, "", fmt.Sprintf("%s with --all: %s.", text.Count(total, "more finding", "more findings"), text.And(kinds)))
	}
}

// paragraph gives so many findings a row each. With none it names a few in a sentence.
func (t *auditText) paragraph(p paragraph, rows int) string {
	w := &strings.Builder{}
	if len(p) == 1 {
		writeFinding(w, p[0], 1+rows/2)
		return w.String()
	}
	who := text.Count(len(p), t.one, t.many)
	if p[0].Kind == audit.Budget {
		who = text.Count(len(p), "budget", "budgets")
	}
	sentence := who + " " + p.happens()
	if rest, ok := strings.CutPrefix(p.why(), "it "); ok {
		sentence += ": each " + rest
	} else if rest != "" {
		sentence += ": for each, " + rest
	}
	if rows == 0 {
		var names []string
		for _, f := range p {
			names = append(names, f.Subject)
		}
		for i, f := range p[:min(3, len(p))] {
			if len(f.Sets[0]) > 0 {
				names[i] += " (" + t.someSets(f, 1) + ")"
			}
		}
		if sentence += ". They are " + few(names, 2); p.dependents() > 0 {
			sentence += fmt.Sprintf(", and take %d more with them", p.dependents())
		}
	}
	prose(w, "- ", sentence+".")
	if rows > 0 && len(p) <= rows+1 {
		rows = len(p)
	}
	var table [][]string
	for _, f := range p[:min(rows, len(p))] {
		table = append(table, []string{"  " + oneLine(f.Subject), oneLine(t.row(f))})
	}
	text.Table(w, table)
	if rows > 0 && rows < len(p) {
		prose(w, "    ", fmt.Sprintf("%d more with --all", len(p)-rows))
	}
	p.writeFix(w)
	return w.String()
}

func writeFinding(w io.Writer, f *audit.Finding, named int) {
	sentence := f.Text
	if len(f.Also) == 1 {
		sentence += " With it goes " + f.Also[0] + ", which needs it."
	} else if len(f.Also) > 1 {
		sentence += " With it go " + few(f.Also, named) + ", which need it."
	}
	prose(w, "- ", sentence)
	if f.Fix != nil {
		writeFixWords(w, "", f.Fix, f.Fix.Text)
	}
}

// writeFixWords calls only what was checked a fix. forWhom is empty, or begins with a blank.
func writeFixWords(w io.Writer, forWhom string, fix *audit.Fix, words string) {
	label := "What would help" + forWhom + " (not checked): "
	if fix.Checked {
		label = "Fix" + forWhom + " (checked): "
	}
	prose(w, "  ", label+sentence(words))
}

func (p paragraph) happens() string {
	first := p[0]
	when := "when " + first.Scope + " fail"
	switch {
	case first.Kind == audit.Budget:
		return "block a drain"
	case first.Scope == "":
		when = "even with nothing failed"
	case len(first.Sets[0]) == 1:
		when = "when one " + first.Scope + " fails"
	case strings.Contains(first.Scope, " and "):
		when = "by a failure of " + first.Scope
	}
	switch first.Kind {
	case audit.Lost:
		return "can be lost " + when
	case audit.Stranded:
		return "may stay down " + when
	default:
	}
	shortest, longest := first.Outage, first.Outage
	for _, f := range p {
		shortest, longest = min(shortest, f.Outage), max(longest, f.Outage)
	}
	switch shortest {
	case 0:
		return "can be interrupted " + when
	case longest:
		return "can be interrupted for about " + text.Duration(longest) + " " + when
	}
	return fmt.Sprintf("can be interrupted for about %s to %s %s", text.Duration(shortest), text.Duration(longest), when)
}

// why is what the findings say of their cause if they all say the same, and otherwise the cause in general.
func (p paragraph) why() string {
	if !slices.ContainsFunc(p, func(f *audit.Finding) bool { return f.Why != p[0].Why }) {
		return p[0].Why
	}
	words := causeWords[p[0].Cause]
	if at := strings.Index(p[0].Why, " (--dead-nodes"); at >= 0 {
		hint, _, _ := strings.Cut(p[0].Why[at:], ")")
		if !slices.ContainsFunc(p, func(f *audit.Finding) bool { return !strings.Contains(f.Why, hint) }) {
			words += hint + ")"
		}
	}
	return words
}

func (p paragraph) dependents() int {
	names := map[string]bool{}
	for _, f := range p {
		for _, name := range f.Also {
			names[name] = true
		}
	}
	return len(names)
}

func (t *auditText) someSets(f *audit.Finding, shown int) string {
	var words []string
	for _, set := range f.Sets[:min(shown+1, len(f.Sets))] {
		words = append(words, t.setWords(set))
	}
	if len(f.Sets) > len(words) {
		words[shown] = fmt.Sprintf("%d more", len(f.Sets)-shown)
	}
	return text.Or(words)
}

// row says by what a finding's subject falls, and what with it.
func (t *auditText) row(f *audit.Finding) string {
	row := t.someSets(f, 2)
	if len(f.Through) > 0 {
		row += "; through " + few(f.Through, 1)
	}
	if len(f.Also) > 0 {
		row += "; takes with it " + few(f.Also, 1)
	}
	return row
}

func (t *auditText) setWords(set rules.Set) string {
	if len(set) == 0 {
		return "(no crash)"
	}
	return strings.Join(t.sys.HardwareNames(set), " + ")
}

// writeFix gives the fix that all share, or else the first that was checked, or else the first.
func (p paragraph) writeFix(w io.Writer) {
	at := slices.IndexFunc(p, func(f *audit.Finding) bool { return f.Fix != nil && f.Fix.Checked })
	if at < 0 {
		at = slices.IndexFunc(p, func(f *audit.Finding) bool { return f.Fix != nil })
	}
	if at < 0 {
		return
	}
	fix, same, checked, advised := p[at].Fix, true, 0, 0
	for i, f := range p {
		same = same && f.Fix != nil && f.Fix.Text == fix.Text && f.Fix.Checked == fix.Checked
		switch {
		case i == at || f.Fix == nil:
		case f.Fix.Checked:
			checked++
		default:
			advised++
		}
	}
	if same {
		writeFixWords(w, "", fix, fix.Text)
		return
	}
	forWhom, words := "", sentence(fix.Text)
	if !strings.Contains(words, p[at].Subject) {
		forWhom = " for " + p[at].Subject
	}
	var more []string
	if checked > 0 {
		more = append(more, text.Count(checked, "more checked fix", "more checked fixes"))
	}
	if advised > 0 {
		more = append(more, fmt.Sprintf("advice for %d more", advised))
	}
	if len(more) > 0 {
		words += " --all has " + text.And(more) + "."
	}
	writeFixWords(w, forWhom, fix, words)
}
