package report

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"time"

	"github.com/outlast/outlast/analysis/simulate"

	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// A firstFailure is a row of the table: a crash from the start, and where its answer leads.
type firstFailure struct {
	Key        string // as eventKey
	Hardware   string
	Alike      string // how many other events differ from it only in names, if any
	Actions    int
	Summary    string // of the actions
	QoS        int64
	Lost       int64  // of qos
	Priorities string // that are left, if the model has any
	Fullest    string
	Gauge      gaugeData
	Outage     *outage // the one that comes closest to its deadline, if any

	size     int
	priority rules.Priorities
}

// An outage is how long a functionality with a deadline is out.
type outage struct {
	Functionality string
	Until, Within time.Duration
}

// closestOutage returns the outage that uses the greatest share of its deadline, or nil if an answer has none.
func closestOutage(sys *rules.System, from rules.State, e rules.Event, actions []rules.Action) (closest *outage, _ error) {
	timing, err := simulate.TimingOf(sys, sys.After(from, e), e, actions)
	share := func(o *outage) float64 { return float64(o.Until) / float64(o.Within) }
	for _, o := range timing.Outages {
		if o.Until == nil {
			return nil, fmt.Errorf("the answer to %s leaves %s out", sys.FormatEvent(e), o.Functionality)
		}
		if next := (&outage{o.Functionality, *o.Until, o.Within}); closest == nil || share(next) > share(closest) {
			closest = next
		}
	}
	return closest, err
}

const maxRows = 500

// addFirstFailure adds the row for a crash from the start, which stands for orbit many.
func (a *answers) addFirstFailure(orbit *big.Int, from rules.State, e rules.Event, actions []rules.Action, step stepData, after *snapshot) (err error) {
	sys, start := a.sys, a.start
	row := firstFailure{
		Key: eventKey(e), Hardware: text.Some(sys.HardwareNames(e.Hardware)), size: len(e.Hardware),
		Actions: len(step.Actions), Summary: summarise(sys, step),
		Priorities: describePriorities(sys, after.quality.Priority), priority: after.quality.Priority,
		QoS: after.quality.QoS, Lost: start.quality.QoS - after.quality.QoS,
	}
	if others := orbit.Sub(orbit, big.NewInt(1)); others.Sign() > 0 {
		row.Alike = withCommas(others.String())
	}
	if c, g := after.fullest(); c != rules.None {
		row.Fullest, row.Gauge = sys.Hardware[c].Name, describeGauge(sys, g)
	}
	if len(sys.Model.Within) > 0 {
		row.Outage, err = closestOutage(sys, from, e, actions)
	}
	a.first = append(a.first, row)
	return err
}

// worstFirst puts single crashes before combined ones, and among those of one size the worst first.
func worstFirst(rows []firstFailure) []firstFailure {
	slices.SortStableFunc(rows, func(a, b firstFailure) int {
		return cmp.Or(cmp.Compare(a.size, b.size), cmp.Compare(a.priority, b.priority), cmp.Compare(a.QoS, b.QoS), cmp.Compare(b.Actions, a.Actions))
	})
	return rows[:min(len(rows), maxRows)]
}

// summarise returns words such as "start a and b; regroup c".
func summarise(sys *rules.System, step stepData) string {
	verbs := map[rules.Verb]string{
		rules.Stop: "stop", rules.StopReplicas: "stop", rules.Start: "start", rules.Move: "move", rules.ChangeReplicas: "change the replicas of",
	}
	var order []string
	software := map[string]rules.Set{}
	for _, a := range step.Actions {
		verb := verbs[a.Do]
		if software[verb] == nil {
			order = append(order, verb)
		}
		software[verb] = software[verb].With(a.Software)
	}
	for i, verb := range order {
		order[i] += " " + text.Some(text.SoftwareNames(sys, software[verb]))
	}
	if step.Leader != nil && len(step.Leader.Fenced) > 0 {
		order = slices.Insert(order, 0, "fence "+text.Some(sys.HardwareNames(step.Leader.Fenced)))
	}
	return strings.Join(order, "; ")
}

func withCommas(digits string) string {
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}
