package explain

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/internal/counted"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// A softwareEntry is an entry of the model that facts are being collected for.
type softwareEntry struct {
	rules.Software
	factList *factList
	index    int
}

func (v *factList) eachSoftware(collect func(softwareEntry)) {
	for i := range v.model.Software {
		collect(softwareEntry{rules.Software{Software: v.model.Software[i]}, v, i})
	}
}

// add records a fact about a key. says continues a sentence about the entry; mend, if
// there is one, has a %s for its name.
func (e *softwareEntry) add(key, says, mend string, lift func(*models.Software), subkeys ...string) *fact {
	f := e.factList.add(append([]string{"software", e.Name, key}, subkeys...), e.Name, each(e.Name, e.Count)+" "+says, func(m *models.Model) { lift(&m.Software[e.index]) })
	f.lift.Words = strings.Replace(mend, "%s", e.Name, 1)
	return f
}

// flag records, if it holds, a fact that is lifted by giving a flag the other value.
func (e *softwareEntry) flag(holds bool, key string, field func(*models.Software) *bool, says, mend string) {
	if value := !*field(&e.Software.Software); holds {
		if mend != "" {
			mend += fmt.Sprintf(" (%s: %t)", key, value)
		}
		e.add(key, says, mend, func(s *models.Software) { *field(s) = value })
	}
}

func (v *factList) softwareDefaults(e softwareEntry) {
	e.flag(!e.Migratable && !e.Startable(false), "migratable", func(s *models.Software) *bool { return &s.Migratable },
		"cannot be moved while it runs", "let %s be moved while it runs")
	e.flag(e.PersistentState && !e.SmallState, "smallState", func(s *models.Software) *bool { return &s.SmallState },
		"has too much state to copy in time", "make the state of %s small enough to copy in time")
	e.flag(v.solver.Base.Definition.Recoveries && !e.CatchesUp && !e.Grows(false), "catchesUp", func(s *models.Software) *bool { return &s.CatchesUp },
		"does not catch up after a recovery", "let %s catch up on a computer that recovers")
	e.flag(e.Stateful() && !e.Deterministic, "deterministic", func(s *models.Software) *bool { return &s.Deterministic },
		"is not deterministic, which rules out active replication", "")
	if e.Stateful() && e.Protocols != nil {
		says := "may not be replicated"
		if len(e.Protocols) > 0 {
			says = "may be replicated only with " + text.Or(e.Protocols)
		}
		e.add("protocols", says, "", func(s *models.Software) { s.Protocols = nil })
	}
}

func (v *factList) softwareWants(e softwareEntry) {
	for _, r := range amounts(v.solver.Base.System) {
		if takes, keys := whatif.Demand(&e.Software.Software).Of(r), keyPath(r); takes > 0 {
			e.add(keys[0], "takes "+phrase.Amount(r, takes), "", func(s *models.Software) { whatif.Demand(s).Set(r, 0) }, keys[1:]...).object = r.Name
		}
	}
	for _, f := range distinct(e.Requires) {
		e.add("requires", "requires "+f, "", func(s *models.Software) { remove(&s.Requires, f) }).object = f
	}
	for _, t := range distinct(e.Devices) {
		e.add("devices", "uses "+phrase.Devices(max(1, e.DeviceCounts[t]), t), "", func(s *models.Software) {
			remove(&s.Devices, t)
			delete(s.DeviceCounts, t)
		}).object = t
	}
	if e.OS != "" {
		e.add("os", "runs only under "+e.OS, "let %s run under any os", func(s *models.Software) { s.OS = "" })
	}
	if e.Arch != "" {
		e.add("arch", "runs only on "+e.Arch+" processors", "let %s run on any arch", func(s *models.Software) { s.Arch = "" })
	}
	if len(e.Network) > 0 {
		e.add("network", "needs a computer with "+text.And(e.Network)+" networking", "let %s use any network", func(s *models.Software) { s.Network = nil })
	}
	if e.RunsOn != nil {
		e.add("runsOn", "may run only on "+text.Some(e.RunsOn), "let %s run on any computer (remove runsOn)", func(s *models.Software) { s.RunsOn = nil })
	}
}

func (v *factList) softwareFlags(e softwareEntry) {
	several := "let %s have several independent instances"
	if !v.solver.Base.System.Guarantees(rules.Memoryless) && !e.Stateful() && v.model.Placement == nil {
		several = "keep a warm spare of %s, if two instances may run at once"
	}
	e.flag(e.SingleInstance && !e.PersistentState && e.Count == 0, "singleInstance", func(s *models.Software) *bool { return &s.SingleInstance },
		"may have only one instance", several)
	e.flag(!e.RemoteUse, "remoteUse", func(s *models.Software) *bool { return &s.RemoteUse },
		"can be used only on its own computer", "let %s be used from other computers")
	e.flag(!e.Stoppable(), "pinned", func(s *models.Software) *bool { return &s.Pinned },
		"is pinned: a running copy is never stopped or moved", "let a running %s be stopped or moved")
	e.flag(!e.FastStarting, "fastStarting", func(s *models.Software) *bool { return &s.FastStarting },
		"starts too slowly to take over", "make %s start in time to take over")
}

// softwareState lifts state by making the component one that is simply restarted.
// Merely stateless it could be worse off: slow to start, and no longer replicated.
func (v *factList) softwareState(e softwareEntry) {
	if !e.Stateful() {
		return
	}
	key, i, pieces := "resumable", e.index, setOf(counted.Names(e.Name, e.Count))
	if e.PersistentState {
		key = "persistentState"
	}
	f := e.add(key, phrase.Stateful(&e.Software)+", so it cannot be started afresh", "", nil)
	f.nonMonotone, f.lift.Apply = true, func(m *models.Model) {
		s := &m.Software[i]
		s.PersistentState, s.SmallState, s.Resumable, s.FastStarting = false, false, true, true
		for j := range m.Placement {
			if d := &m.Placement[j]; pieces[d.Software] && len(d.Replicas) > 0 {
				*d = unreplicated(d)
			}
		}
	}
}

func unreplicated(d *models.Deployment) models.Deployment {
	host := cmp.Or(d.Primary, d.Replicas[0])
	return models.Deployment{Software: d.Software, Instances: distinct(append(d.Instances, host))}
}
