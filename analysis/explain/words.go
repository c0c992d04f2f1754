package explain

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// mostListed is how many components a start may have before they are only counted.
const mostListed = 12

// Lines tells the history in words, in lines of at most 98 columns that are safe to print.
func (h *History) Lines() []string { return lines(h.tell) }

// Lines tells the margin's history, as [History.Lines] does.
func (m *Margin) Lines() []string {
	return lines(func(w io.Writer) {
		tellStart(w, m.System, "Start", m.Start)
		tellSteps(w, m.System, m.Start, m.Steps, len(m.Steps))
		if m.Fullest != "" {
			say(w, "  ", "At that point %s.", m.Fullest)
		}
		failed := stateAfter(m.Start, m.Steps).Failed
		ending := m.System.Critical(failed).Where(func(f int) bool { return m.System.Functionalities[f].UpTo == len(failed) })
		if len(ending) > 0 {
			say(w, "  ", "After a further crash, %s would no longer be critical (upTo).", text.Some(functionalities(m.System, ending)))
		}
		if !m.Complete {
			say(w, "  ", "Not every history and crash was compared, so a tighter one may exist.")
		}
	})
}

func lines(tell func(io.Writer)) []string {
	var all strings.Builder
	tell(&all)
	return strings.Split(strings.TrimSuffix(all.String()[len("  "):], "\n"), "\n  ")
}

func (h *History) tell(w io.Writer) {
	if h.Scheduler {
		h.tellRun(w)
		return
	}
	when := "before anything fails"
	if len(h.Start.Failed) > 0 {
		when = "with " + phrase.Hardware(h.System, h.Start.Failed) + " down, before anything more fails"
	}
	switch {
	case len(h.Steps) == 0 && h.Given:
		say(w, "  ", "The given placement does not work even %s: %s.", when, h.Cause)
		return
	case len(h.Steps) == 0:
		say(w, "  ", "No placement works even %s: %s.", when, h.Cause)
		return
	case h.Given:
		tellStart(w, h.System, "Start from the given placement", h.Start)
	default:
		tellStart(w, h.System, "Start", h.Start)
	}
	tellSteps(w, h.System, h.Start, h.Steps, len(h.Steps)-1)
	say(w, "     No answer: ", "%s.", h.Cause)
	choices := "start or choice of answers"
	if h.Given {
		choices = "choice of answers"
	} else if len(h.Steps) == 1 {
		choices = "start"
	}
	switch {
	case h.Given && len(h.Steps) == 1: // nothing was chosen
	case h.Longest && h.Inevitable:
		say(w, "  ", "No placement at all works with %s down, and no other %s holds out longer.",
			phrase.Hardware(h.System, h.Steps[len(h.Steps)-1].State.Failed), choices)
	case h.Longest:
		say(w, "  ", "No other %s holds out longer; others may lose to other failures.", choices)
	default:
		say(w, "  ", "Any other %s loses too, maybe later and to other failures (not minimal: some questions stayed open).", choices)
	}
}

func tellStart(w io.Writer, sys *rules.System, title string, start rules.State) {
	if len(start.Failed) > 0 {
		title += ", with " + phrase.Hardware(sys, start.Failed) + " down"
	}
	running := upTo(len(sys.Software)).Where(func(s int) bool { return start.Placement[s].Copies() > 0 })
	if len(running) > mostListed {
		say(w, "  ", "%s: %d components run (explain --json says where).", title, len(running))
		return
	}
	say(w, "  ", "%s:", title)
	for _, s := range running {
		say(w, "     ", "%s %s", sys.Software[s].Name, phrase.Deployment(sys, &start.Placement[s]))
	}
}

// tellSteps numbers the events, and gives the answers to those that were answered.
func tellSteps(w io.Writer, sys *rules.System, state rules.State, steps []Step, answered int) {
	const answer, shown = "     Answer: ", 4
	for i, step := range steps {
		say(w, fmt.Sprintf("  %d. ", i+1), "%s.", eventInWords(sys, state.Failed, step))
		tellCritical(w, sys, state.Failed, step.State.Failed)
		if i < answered {
			actions := actionTexts(sys, step.Actions)
			if len(actions) > 2*shown {
				actions = append(actions[:shown], fmt.Sprintf("and %d more actions", len(actions)-shown))
			}
			say(w, answer, "%s.", cmp.Or(strings.Join(append(leadership(sys, step), actions...), "; "), "change nothing"))
			tellTightestDeadline(w, sys, sys.After(state, step.Event), step)
		}
		state = step.State
	}
}

// eventInWords tells the event of a step, and what goes down or comes back with it.
func eventInWords(sys *rules.System, failed rules.Set, step Step) string {
	event := phrase.Event(sys, step.Event)
	before, after := sys.Live(failed), sys.Live(step.State.Failed)
	along := upTo(len(before)).Where(func(h int) bool { return before[h] != after[h] }).Minus(step.Event.Hardware)
	if len(along) > 0 && step.Event.Recover {
		event += ", which brings back " + phrase.Hardware(sys, along)
	} else if len(along) > 0 {
		event += ", which takes down " + phrase.Hardware(sys, along)
	}
	return event
}

// tellCritical says what upTo changes from one failed set to the next.
func tellCritical(w io.Writer, sys *rules.System, before, after rules.Set) {
	if ended := sys.Critical(before).Minus(sys.Critical(after)); len(ended) > 0 {
		say(w, "     ", "No longer critical (upTo): %s.", text.Some(functionalities(sys, ended)))
	} else if again := sys.Critical(after).Minus(sys.Critical(before)); len(again) > 0 {
		say(w, "     ", "Critical again (upTo): %s.", text.Some(functionalities(sys, again)))
	}
}

// leadership says who leads an answer and what is reset, where the network is cut.
func leadership(sys *rules.System, step Step) []string {
	l, actions, err := sys.LeaderOf(step.State.Failed, step.Actions)
	switch {
	case err == nil && len(l.Fenced) > 0:
		return []string{fmt.Sprintf("%s leads, and fencing resets %s", sys.Hardware[l.Computer].Name, phrase.Hardware(sys, l.Fenced))}
	case err == nil && len(actions) > 0 && slices.ContainsFunc(upTo(len(sys.Computers)), l.CutOff):
		return []string{sys.Hardware[l.Computer].Name + " leads"}
	}
	return nil
}

// tellTightestDeadline names the outage of an answer that ends nearest to its deadline.
func tellTightestDeadline(w io.Writer, sys *rules.System, left rules.State, step Step) {
	words, slack := "", rules.NoDeadline
	for _, f := range sys.Deadlines(left.Failed, step.Event) {
		fn := &sys.Functionalities[f]
		if o := outageOf(sys, left, step.Event, step.Actions, f); o.end > 0 && fn.Within-o.end < slack {
			words, slack = fmt.Sprintf("%s is back after %s, and is due within %s", fn.Name, duration(o.end), duration(fn.Within)), fn.Within-o.end
		}
	}
	if words != "" {
		say(w, "     ", "%s.", words)
	}
}

func actionTexts(sys *rules.System, actions []rules.Action) (texts []string) {
	for _, a := range sys.NameActions(actions) {
		texts = append(texts, a.String())
	}
	return texts
}

// say writes a paragraph, in which the user's names cannot steer the terminal.
func say(w io.Writer, prefix, format string, args ...any) {
	text.Wrap(w, prefix, text.Printable(fmt.Sprintf(format, args...)))
}
