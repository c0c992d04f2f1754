package encode_test

import (
	"slices"
	"testing"

	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// A comparison that cannot fail proves nothing, so these plant faults in the formulas.
func TestPlantedFaultsAreCaughtAndShrunk(t *testing.T) {
	quorums := func(from, to models.Quorum) func(*rules.System) {
		return func(sys *rules.System) {
			for i := range sys.Protocols {
				if sys.Protocols[i].ProgressQuorum == from {
					sys.Protocols[i].ProgressQuorum, sys.Protocols[i].ReconfigQuorum = to, to
				}
			}
		}
	}
	faults := map[string]func(*rules.System){
		"a quorum too small": quorums(models.Majority, models.One),
		// This one only ever says no, so no check of a proposal can catch it.
		"a quorum too large": quorums(models.Majority, models.All),
		"a dropped capacity rule": func(sys *rules.System) {
			for i := range sys.Limits {
				if sys.Resources[sys.Limits[i].Resource].Kind == rules.CoresResource {
					sys.Limits[i].Capacity = 1 << 40
				}
			}
		},
		"a move off a dead computer": func(sys *rules.System) {
			for i := range sys.Software {
				if sw := &sys.Software[i]; sw.Movable() { // it may now appear without a live source
					sw.PersistentState, sw.Resumable, sw.FastStarting = false, true, true
				}
			}
		},
	}
	for name, plant := range faults {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			faulty := encode.Engine{NoShortcuts: true}.WithFault(func(sys *rules.System) *rules.System {
				c := *sys
				c.Protocols, c.Limits, c.Software = slices.Clone(c.Protocols), slices.Clone(c.Limits), slices.Clone(c.Software)
				plant(&c)
				return &c
			})
			panel := &compare.Panel{Jobs: 1, Entrants: []compare.Entrant{
				{Name: "explicit", Engine: explicit.Engine{}}, {Name: "faulty", Engine: faulty},
			}}
			for seed := range uint64(300) {
				c := compare.Random(seed)
				report, err := panel.Compare(t.Context(), c)
				if err != nil {
					t.Fatal(err)
				}
				if len(report.Disagreements) > 0 {
					checkShrunk(t, panel, c, report)
					return
				}
			}
			t.Error("no random model showed the fault")
		})
	}
}

func checkShrunk(t *testing.T, panel *compare.Panel, c compare.Case, report compare.Report) {
	t.Helper()
	small, report := panel.Shrink(t.Context(), c, report)
	m := small.Model.Expand()
	if len(report.Disagreements) == 0 || len(m.Software) > 2 || len(m.Computers) > 4 {
		t.Errorf("not shrunk to a small disagreement:\n%s", small.YAML(report.Disagreements))
	}
	sound := &compare.Panel{Entrants: []compare.Entrant{panel.Entrants[0], {Name: "sound", Engine: encode.Engine{NoShortcuts: true}}}}
	if report, err := sound.Compare(t.Context(), small); err != nil || !report.Confirmed {
		t.Errorf("without the fault the engines still differ: %v %+v", err, report.Disagreements)
	}
}
