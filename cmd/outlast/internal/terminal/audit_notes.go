package terminal

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// writeNotes writes what follows the findings.
func (t *auditText) writeNotes(w io.Writer, all bool) {
	known := 0
	var pools []audit.Finding
	for _, f := range t.Findings {
		if f.Use != nil {
			pools = append(pools, f)
		}
		if f.Known {
			known++
		}
	}
	if len(pools) > 0 && !all {
		prose(w, "Room: ", t.room(pools))
	}
	if known > 0 {
		prose(w, "Known: ", fmt.Sprintf("the baseline lists %d of the findings.", known))
	}
	t.writeProbability(w, all)
	t.writeUndecided(w, all)
	t.writeCaveats(w, all)
}

// room names the fullest pools.
func (t *auditText) room(pools []audit.Finding) string {
	const shown = 3
	fullness := func(f audit.Finding) float64 { return float64(f.Use.Used) / float64(f.Use.Left) }
	slices.SortStableFunc(pools, func(a, b audit.Finding) int { return cmp.Compare(fullness(b), fullness(a)) })
	var parts []string
	for _, f := range pools[:min(shown, len(pools))] {
		part := fmt.Sprintf("%s uses %s of its %s", f.Subject, text.Percent(f.Use.Used, f.Use.Capacity), f.Use.Resource)
		if len(parts) == 0 {
			part = "the pool " + part
		}
		if len(f.Sets) > 0 {
			without := few(t.sys.HardwareNames(f.Sets[0]), 2)
			if len(f.Sets[0]) == 1 {
				without = f.Scope + " " + without
			}
			if f.Use.Left == 0 {
				part += ", and has none without " + without
			} else {
				part += fmt.Sprintf(", %s without %s", text.Percent(f.Use.Used, f.Use.Left), without)
				if f.Use.Used > f.Use.Left {
					part += " (so not all would fit)"
				}
			}
		}
		parts = append(parts, part)
	}
	if len(pools) > shown {
		parts = append(parts, fmt.Sprintf("%d more with --all", len(pools)-shown))
	}
	return strings.Join(parts, "; ") + "."
}

func chance(p *audit.Probability) string {
	if value, most := fmt.Sprintf("%.3g", p.Value), fmt.Sprintf("%.3g", p.AtMost); p.AtMost > p.Value && value != most {
		return "between " + value + " and " + most
	}
	return fmt.Sprintf("%.3g", p.Value)
}

func (t *auditText) writeProbability(w io.Writer, all bool) {
	const shown = 3
	p := t.Probability
	if p == nil {
		return
	}
	words := fmt.Sprintf("%s that something critical is lost in %s. This takes the crashes of a mission to come together, and has no repair.", chance(p), text.Duration(t.Options.Mission))
	var pieces []string
	for _, i := range p.Importance[:min(shown, len(p.Importance))] {
		pieces = append(pieces, fmt.Sprintf("%s (%.0f%%)", t.sys.Hardware[i.Hardware].Name, 100*i.FussellVesely))
	}
	if len(pieces) > 0 && !all {
		words += " The largest shares of it involve " + text.And(pieces) + "."
	}
	prose(w, "Probability: ", words)
	if all && len(pieces) > 0 {
		rows := [][]string{{"hardware", "Fussell-Vesely", "Birnbaum"}}
		for _, i := range p.Importance {
			rows = append(rows, []string{oneLine(t.sys.Hardware[i.Hardware].Name), fmt.Sprintf("%.3g", i.FussellVesely), fmt.Sprintf("%.3g", i.Birnbaum)})
		}
		text.Table(w, rows)
	}
}

func (t *auditText) writeUndecided(w io.Writer, all bool) {
	if t.Complete || t.Start == nil {
		return
	}
	list := func(names []string) string { return few(names, 2) }
	if all {
		list = text.And
	}
	if accepted := t.open.Accepted; len(accepted) > 0 {
		words := "the baseline accepts " + text.Count(len(accepted), "open question", "open questions")
		if names := subjectsOf(accepted); len(names) > 0 {
			words += ", about " + list(names)
		}
		if prose(w, "Undecided: ", words+". That is a risk taken, and no proof."); t.open.AllAccepted() {
			return
		}
	}
	// More time helps only with a limit that the user set.
	cause, advice := "a limit cut the search short", ""
	if len(t.open.Others) > 0 {
		cause, advice = "outlast's fixed amount of work left questions open", " To take that risk, write a baseline with --accept-undecided."
	}
	var names []string
	example, notAccepted := "", subjectsOf(t.open.Others)
	for _, fn := range t.Functionalities {
		if _, listed := slices.BinarySearch(notAccepted, fn.Name); fn.Complete || !listed && len(t.open.Others) > 0 {
			continue
		}
		if names = append(names, fn.Name); example == "" && len(fn.Undecided) > 0 && !all && len(t.open.Accepted) == 0 {
			example = fmt.Sprintf(" For example, it is open whether %s survives %s.", fn.Name, t.crashOf(fn.Undecided[0]))
		}
	}
	if len(names) == 0 {
		names = []string{"failures after which not all can be restored together"}
	}
	prose(w, "Undecided: ", cause+" for "+list(names)+"."+example+advice)
}

// subjectsOf returns the names in some entries, sorted.
func subjectsOf(entries []audit.BaselineEntry) (names []string) {
	for _, e := range entries {
		if e.Subject != "" {
			names = append(names, e.Subject)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (t *auditText) crashOf(set rules.Set) string {
	if len(set) == 0 {
		return "with nothing failed"
	}
	return "the crash of " + text.Some(t.sys.HardwareNames(set))
}

func (t *auditText) writeCaveats(w io.Writer, all bool) {
	list := caveats.Of(t.Problem)
	var others []string
	for _, c := range list {
		label := c.ID
		if c.Blocks {
			label += " (" + c.Standing() + ")"
		}
		if all || c.Blocks && !c.Accepted {
			prose(w, "Caveat: ", label+": "+strings.Join(strings.Fields(c.Text), " "))
		} else if !slices.Contains(others, label) {
			others = append(others, label)
		}
	}
	if len(list.Blocking()) > 0 && !slices.ContainsFunc(t.Findings, func(f audit.Finding) bool { return f.Kind.Fails() && !f.Known }) {
		prose(w, "", "To take that risk, add "+list.Flag())
	}
	if len(others) > 0 {
		prose(w, "Caveats: ", few(others, 2)+" (not blocking; see --all).")
	}
}
