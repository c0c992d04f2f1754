package cause

import (
	"fmt"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/rules"
)

// Partition says what keeps live hardware from reaching other hardware: a cut, or a switch that does not forward. It may be empty.
func Partition(sys *rules.System, failed rules.Set) string {
	var clauses []string
	if words := cut(sys, failed); words != "" {
		clauses = append(clauses, words)
	}
	if devices := NotForwarding(sys, failed); len(devices) > 0 {
		clauses = append(clauses, fmt.Sprintf("%s %s nothing on between %s links (no forwards: true)",
			phrase.Hardware(sys, devices), phrase.Pick(len(devices), "passes", "pass"), phrase.Pick(len(devices), "its", "their")))
	}
	return strings.Join(clauses, "; ")
}

// NotForwarding returns the live devices that look like switches and lack forwards: no
// software uses them, and they link live hardware that has no other way to each other.
func NotForwarding(sys *rules.System, failed rules.Set) (devices rules.Set) {
	network := sys.Network(failed)
	for h := len(sys.Computers); h < len(sys.Hardware); h++ {
		ends := sys.Hardware[h].Links.Among(network.Live)
		if network.Live[h] && !sys.Hardware[h].Forwards && !used(sys, h) &&
			slices.ContainsFunc(ends, func(end int) bool { return !network.Reaches(ends[0], end) }) {
			devices = append(devices, h)
		}
	}
	return devices
}

// used reports whether some component asks for a device of this one's type.
func used(sys *rules.System, device int) bool {
	return slices.ContainsFunc(sys.DeviceTypes, func(t rules.DeviceType) bool { return t.StandAlone.Has(device) })
}

// cut says how the loss of switches or cables has divided the computers and
// the devices that software uses. It is empty if they reach each other as before.
func cut(sys *rules.System, failed rules.Set) string {
	network, intact := sys.Network(failed), sys.Network(nil)
	var down, ends rules.Set
	for h, hw := range sys.Hardware {
		if !network.Live[h] && hw.Forwards {
			down = append(down, h)
		} else if network.Live[h] && (used(sys, h) || h < len(sys.Computers)) {
			ends = append(ends, h)
		}
	}
	// A side is what is linked by live hardware, even by such as passes nothing on.
	var sides []string
	example := ""
	for rest := ends; len(rest) > 0; {
		side := rules.Set{rest[0]}
		for todo := []int{rest[0]}; len(todo) > 0; todo = todo[1:] {
			from := todo[0]
			joined := rest.Minus(side).Where(func(h int) bool { return network.Reaches(from, h) })
			side, todo = side.Union(joined), append(todo, joined...)
			if lost := ends.Where(func(h int) bool { return intact.Reaches(from, h) && !network.Reaches(from, h) }); example == "" && len(lost) > 0 {
				example = sys.Hardware[from].Name + " no longer reaches " + phrase.Hardware(sys, lost)
			}
		}
		sides, rest = append(sides, phrase.Hardware(sys, side)), rest.Minus(side)
	}
	switch with := "with " + phrase.Hardware(sys, down) + " down, "; {
	case example == "":
		return ""
	case len(sides) == 2:
		return fmt.Sprintf("%sthe network is cut in two: %s on one side, %s on the other", with, sides[0], sides[1])
	case len(sides) > 2 && len(sides) <= 2*shown:
		return fmt.Sprintf("%sthe network is cut into %d parts (%s)", with, len(sides), strings.Join(sides, "; "))
	default:
		return with + example
	}
}
