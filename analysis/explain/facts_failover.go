package explain

import (
	"fmt"
	"slices"

	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// times lists what takes time, if any deadline counts it.
func (v *factList) times() {
	m := v.model
	if !slices.ContainsFunc(m.Critical, func(f string) bool { return m.Within[f] > 0 }) {
		return
	}
	if d := m.Failures.Detection; d > 0 {
		v.add([]string{"failures", "detection"}, "", "a crash is noticed after "+duration(d), func(m *models.Model) { m.Failures.Detection = 0 }).Key = "detection"
	}
	for i, p := range m.Protocols {
		if p.ChangeTime > 0 {
			v.add([]string{"protocols", p.Name, "changeTime"}, p.Name, fmt.Sprintf("%s takes %s to change its members or primary", p.Name, duration(p.ChangeTime)),
				func(m *models.Model) { m.Protocols[i].ChangeTime = 0 })
		}
	}
	v.eachSoftware(func(e softwareEntry) {
		if e.StartTime > 0 {
			e.add("startTime", "takes "+duration(e.StartTime)+" to start", "", func(s *models.Software) { s.StartTime = 0 })
		}
	})
}

func (v *factList) criticalTerms() {
	failed := len(v.solver.Base.Failed)
	for _, f := range distinct(v.model.Critical) {
		if d, ok := v.model.Within[f]; ok {
			words := fmt.Sprintf("%s must be back within %s", f, duration(d))
			if d == 0 {
				words = f + " may have no gap (within: 0)"
			}
			v.add([]string{"critical", f, "within"}, f, words, func(m *models.Model) { delete(m.Within, f) })
		}
		if n, ok := v.model.UpTo[f]; ok && n > failed {
			v.add([]string{"critical", f, "upTo"}, f, fmt.Sprintf("%s is critical with up to %s", f, text.Count(n, "failure", "failures")),
				func(m *models.Model) { m.UpTo[f] = failed })
		}
	}
}

func (v *factList) startRequirements() {
	for _, f := range distinct(v.model.StartRequires) {
		v.add([]string{"startRequires"}, "", "a start, a move or a change of members needs "+f+", unless the component says otherwise",
			func(m *models.Model) { remove(&m.StartRequires, f) }).object = f
	}
	v.eachSoftware(func(e softwareEntry) {
		for _, f := range distinct(e.StartRequires) {
			e.add("startRequires", "needs "+f+" to be started, moved or given other members", "", func(s *models.Software) { remove(&s.StartRequires, f) }).object = f
		}
	})
}

func (v *factList) fencing() {
	if !v.solver.Base.System.Networked {
		return
	}
	for i, c := range v.model.Computers {
		words, mend := " is not fenced: when it is cut off, it goes on running", "have "+each(c.Name, c.Count)+" reset when it is cut off (fenced: true)"
		if c.Fenced {
			words, mend = " is fenced: when it is cut off, it is reset", ""
		}
		f := v.add([]string{"computers", c.Name, "fenced"}, c.Name, each(c.Name, c.Count)+words, func(m *models.Model) { m.Computers[i].Fenced = !c.Fenced })
		f.nonMonotone, f.lift.Words = true, mend
	}
}

// links lists those of each computer and of each device that software uses.
// They have no lift of their own: see keeping.
func (v *factList) links() {
	sys := v.solver.Base.System
	neighbours := map[string]rules.Set{}
	for h, hw := range sys.Hardware {
		if h < len(sys.Computers) || slices.ContainsFunc(sys.DeviceTypes, func(t rules.DeviceType) bool { return t.StandAlone.Has(h) }) {
			neighbours[hw.Entry] = neighbours[hw.Entry].Union(hw.Links)
		}
	}
	for i, h := range whatif.Hardware(v.model) {
		if len(neighbours[h.Name]) > 0 {
			v.add(hardwarePath(v.model, i, "links"), h.Name, each(h.Name, h.Count)+" has no link but to "+phrase.Hardware(sys, neighbours[h.Name]),
				nil).nonMonotone = true
		}
	}
}
