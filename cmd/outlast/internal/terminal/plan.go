package terminal

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/plan"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// A planText words one plan.
type planText struct {
	*plan.Result
	sys       *rules.System
	workloads workloads
	caveats   caveats.List
	// What a computer and a copy are called.
	computer, copy noun
}

type noun struct{ one, many string }

var pods = noun{"pod", "pods"}

func (n noun) count(count int) string { return text.Count(count, n.one, n.many) }

// Plan writes a plan, or what blocks one. Unless all is set, what would not fit one screen is summed up.
func Plan(w io.Writer, r *plan.Result, all bool) {
	sys := r.Problem.System
	t := &planText{r, sys, workloadsOf(sys), caveats.Of(r.Problem), noun{"computer", "computers"}, noun{"copy", "copies"}}
	if slices.ContainsFunc(sys.Model.Computers, func(c models.Computer) bool { return c.Origin.Kind == "Node" }) {
		t.computer, t.copy = noun{"node", "nodes"}, pods
	}
	var whole bytes.Buffer
	if all || t.actionCount() < screenLines {
		t.writeHead(&whole)
		t.writeEveryStep(&whole)
		t.writeObstacles(&whole, len(r.Obstacles))
		t.writeNotes(&whole, all)
		if all || lineCount(whole.String()) < screenLines-1 {
			fmt.Fprint(w, whole.String())
			return
		}
	}
	var head, notes bytes.Buffer
	t.writeHead(&head)
	t.writeNotes(&notes, false)
	fmt.Fprintln(&notes, "This is a summary. Add --all to print everything.")
	room := screenLines - 1 - lineCount(head.String()) - lineCount(notes.String())
	// Blocking caveats are never cut, and may leave less room than the least that makes sense.
	const least = 3
	var body bytes.Buffer
	for shown := max(room, least); shown >= least && (body.Len() == 0 || lineCount(body.String()) > room); shown-- {
		body.Reset()
		t.writeSummary(&body, shown)
		t.writeObstacles(&body, shown)
	}
	fmt.Fprint(w, head.String(), body.String(), notes.String())
}

func (t *planText) found() bool { return t.Verdict == engine.Resilient }

func (t *planText) actionCount() int {
	n := len(t.Work.Actions)
	for _, wave := range t.Waves {
		n += len(wave.Actions)
	}
	return n
}

func (t *planText) writeHead(w io.Writer) {
	switch {
	case t.Verdict == engine.NotResilient:
		prose(w, "No plan: ", "there is no way to "+t.task()+".")
	case !t.found():
		prose(w, "Unknown: ", "no way was found to "+t.task()+", and no proof that there is none.")
		prose(w, "Reason: ", t.Reason)
	case t.caveats.Withholds(t.Verdict):
		prose(w, "Unknown: ", "this plan holds for the model, but a caveat keeps that from being said of the real system.")
		fallthrough
	default:
		prose(w, "Plan: ", t.size())
	}
	if t.Options.AvailableOnly && t.found() {
		when := "after the drain"
		if len(t.Waves) > 0 {
			when = "during a wave"
		}
		prose(w, "Caution: ", "--available-only is optimistic: a crash "+when+" may be fatal, though the bounds allow it.")
	}
}

// task says what was asked for, to follow "to".
func (t *planText) task() string {
	o, goal := t.Options, "stay resilient"
	if o.AvailableOnly {
		goal = "keep what is critical available"
	}
	task := "reach a resilient state"
	switch {
	case len(o.Rolling) > 0:
		task = "take " + t.computers(o.Rolling) + " down and back"
		if o.MaxDown > 0 {
			task += fmt.Sprintf(", at most %d at a time,", o.MaxDown)
		}
		task += " and " + goal
	case len(o.Drain) > 0:
		task = "drain " + t.computers(o.Drain) + " and " + goal
	}
	if len(t.Start.Failed) > 0 {
		task += ", with " + text.Some(t.sys.HardwareNames(t.Start.Failed)) + " down"
	}
	return task
}

func (t *planText) computers(set rules.Set) string {
	const named = 5
	switch {
	case len(set) == len(t.sys.Computers) && len(set) > 1:
		return "all " + t.computer.count(len(set))
	case len(set) > named:
		return t.computer.count(len(set))
	}
	return text.And(t.sys.HardwareNames(set))
}

// size says how long the plan is, and how that stands to the bound.
func (t *planText) size() string {
	size := text.Count(t.Work.Changes, "change", "changes")
	if len(t.Waves) > 0 {
		size = text.Count(len(t.Waves), "wave", "waves")
	} else if t.Work.Changes == 0 {
		return "no change is needed to " + strings.Replace(t.task(), "reach a", "be in a", 1) + "."
	}
	size += " to " + t.task() + ". "
	if t.Optimal {
		return size + "No plan has fewer."
	}
	return size + fmt.Sprintf("That is not proved the fewest: no plan has fewer than %d.", t.Bound)
}

func (t *planText) writeObstacles(w io.Writer, shown int) {
	if len(t.Obstacles) == 0 {
		return
	}
	if t.Verdict == engine.NotResilient {
		fmt.Fprintln(w, "\nWhat blocks it")
	} else {
		fmt.Fprintln(w, "\nWhat may block it")
	}
	for i, o := range t.Obstacles {
		if i == shown {
			fmt.Fprintf(w, "  and %d more\n", len(t.Obstacles)-shown)
			return
		}
		prose(w, "  - ", sentence(o.Text+placeOf(o)))
		switch {
		case o.Remedy == "":
		case o.Checked:
			prose(w, "    Remedy (checked): ", sentence(o.Remedy))
		default:
			prose(w, "    Remedy (not checked): ", sentence(o.Remedy))
		}
	}
}

func sentence(words string) string { return strings.TrimSuffix(words, ".") + "." }

func placeOf(o plan.Obstacle) string {
	file, line := o.Origin.File, o.Origin.Line
	if file == "" {
		file, line = o.Pos.File, o.Pos.Line
	}
	if file == "" || line == 0 {
		return ""
	}
	return fmt.Sprintf(" (%s:%d)", file, line)
}

// writeNotes writes what the plan costs the users, what resilient meant, and the caveats.
func (t *planText) writeNotes(w io.Writer, all bool) {
	fmt.Fprintln(w)
	list := text.Some
	if all {
		list = text.And
	}
	if t.found() {
		t.writeEffects(w, list, all)
	}
	if t.Verdict == engine.NotResilient && (len(t.Obstacles) == 0 || slices.ContainsFunc(t.Obstacles, func(o plan.Obstacle) bool { return o.Remedy == "" })) {
		prose(w, "", t.withoutRemedy())
	}
	if meaning := t.meaning(); meaning != "" {
		prose(w, "", meaning)
	}
	if all {
		t.caveats.Write(w, t.Verdict)
		return
	}
	var others []string
	slices.DeleteFunc(slices.Clone(t.caveats), func(c caveats.Caveat) bool {
		if !c.Blocks && !slices.Contains(others, c.ID) {
			others = append(others, c.ID)
		}
		return !c.Blocks
	}).Write(w, t.Verdict)
	if len(others) > 0 {
		prose(w, "Caveats that do not block: ", text.Some(others)+".")
	}
}

// withoutRemedy says where to turn when an obstacle has no remedy, as when something is weak before any work.
func (t *planText) withoutRemedy() string {
	words := "Where no remedy is given, outlast audit may find a fix."
	if t.copy == pods {
		words += " With --critical, only the workloads that you name count."
	}
	return words
}

func (t *planText) writeEffects(w io.Writer, list func([]string) string, all bool) {
	switch n := len(t.Interrupts); {
	case n > 0:
		prose(w, "Interrupted on the way: ", list(t.functionalityNames(t.Interrupts))+".")
	case t.actionCount()+len(t.Waves) > 0:
		fmt.Fprintln(w, "The plan interrupts nothing critical.")
	}
	stopped := t.stopped(t.Work.Placement, t.Start.Failed)
	if len(stopped) == 0 {
		return
	}
	names := t.workloads.phrase(slices.Compact(slices.Clone(stopped)))
	if all {
		names = text.And(t.copyNames(stopped))
	}
	advice := ""
	if t.copy == pods && slices.ContainsFunc(stopped, func(s int) bool { return t.sys.Functionalities[t.sys.Software[s].Functionality].Critical }) {
		advice = " Add --all-replicas to have every replica run."
	}
	prose(w, "Still stopped at the end: ", t.copy.count(len(stopped))+": "+names+"."+advice)
}

func (t *planText) functionalityNames(set rules.Set) []string {
	names := make([]string, len(set))
	for i, f := range set {
		names[i] = t.sys.Functionalities[f].Name
	}
	return names
}

// meaning says what resilient meant, beyond the bounds.
func (t *planText) meaning() string {
	var parts []string
	if t.Problem.Definition.Scheduler {
		parts = append(parts, "whatever the scheduler does after a crash")
	}
	if t.Problem.Definition.Recoveries {
		parts = append(parts, "also if hardware comes back and fails again")
	}
	if len(parts) == 0 || t.Options.AvailableOnly && len(t.Options.Drain) > 0 {
		return ""
	}
	if t.Options.AvailableOnly { // the word itself stands nowhere above
		return "After the last wave the system must be resilient: what is critical survives, " + strings.Join(parts, ", and ") + "."
	}
	return "Resilient means that what is critical survives, " + strings.Join(parts, ", and ") + "."
}
