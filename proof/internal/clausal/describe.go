package clausal

import (
	"fmt"
	"strings"
)

// DescribeMoves names the proof's events if they are one short history, and otherwise the first.
func (p *Proof) DescribeMoves() string {
	const most = 4
	var events []string
	for i, m := range p.Moves {
		if m.Frame != i || i == most || len(m.Hardware) > most {
			return fmt.Sprintf("every history that the proof lists, the first of which begins with %s", p.Moves[0].describe(most))
		}
		events = append(events, m.describe(most))
	}
	return strings.Join(events, ", then ")
}

func (m *Move) describe(most int) string {
	kind, names := "crash", strings.Join(m.Hardware, " and ")
	if m.Recover {
		kind = "recovery"
	}
	if len(m.Hardware) > most {
		names = fmt.Sprintf("%s and %d more", m.Hardware[0], len(m.Hardware)-1)
	}
	return "the " + kind + " of " + names
}
