package audit

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/audit/internal/sets"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// isControlPlane reports whether a functionality is what an import makes of the API server or etcd.
func (d *diagnoser) isControlPlane(name string) bool {
	return d.imported && strings.HasPrefix(name, "control-plane")
}

// controlPlanes finds what every start requires, and one crash or one allowed failure takes for good.
func (d *diagnoser) controlPlanes() (found []Finding) {
	for f := range d.sys.Functionalities {
		name := d.sys.Functionalities[f].Name
		if !slices.Contains(d.sys.Model.StartRequires, name) {
			continue
		}
		taking := d.setsTaking(f)
		byScope := map[string][]rules.Set{}
		for _, set := range taking {
			if !d.implied(set, taking) {
				byScope[d.scope(set)] = append(byScope[d.scope(set)], set)
			}
		}
		for _, scope := range slices.Sorted(maps.Keys(byScope)) {
			list := byScope[scope]
			why, who := d.after(list[0]).reasonOf(f, Lost), name
			finding := Finding{ID: findingID(ControlPlane, scope, name), Kind: ControlPlane, Cause: why.cause, Subject: name, Scope: scope, Sets: list, Why: why.why}
			finding.Origin, finding.Pos = d.source(f)
			if down, short := d.after(list[0]).fallen(f); d.imported && finding.Origin.Kind == "" && short > 0 {
				// Its providers are no pods: they stand for nodes.
				all, needed := len(d.providersOf(f)), d.sys.Functionalities[f].AtLeast
				finding.Cause, finding.Why = Together, fmt.Sprintf("it needs %d of its %d nodes, and is left with %d", needed, all, all-len(down))
				if all == needed {
					finding.Cause, finding.Why = NoSpareCopies, fmt.Sprintf("it runs on %s, and has no vote to spare", text.Count(all, "node", "nodes"))
				}
			}
			if d.isControlPlane(name) {
				who = "The control plane"
			}
			finding.Text = fmt.Sprintf("%s is down %s, and nothing can be started then: %s.", who, d.when(list), finding.Why)
			found = append(found, finding)
		}
	}
	return found
}

// setsTaking returns the minimal sets that lose a functionality, of one computer or within the bounds.
func (d *diagnoser) setsTaking(f int) (taking []rules.Set) {
	const mostTried = 5000
	allowed, tried := sets.WithinBounds(d.sys), 0
	among := sets.UpTo(d.sys, d.hardwareUnder(f), max(1, allowed.Largest))
	for size := 0; size <= among.Largest; size++ {
		for set := range among.OfSize(size) {
			if tried++; tried > mostTried {
				return taking
			}
			if (allowed.Has(set) || size == 1 && !d.isDevice(set[0])) && !sets.Covers(taking, set) && d.after(set).reasonOf(f, Interrupted) != nil && d.after(set).reasonOf(f, Lost) != nil {
				taking = append(taking, set)
			}
		}
	}
	return taking
}

// hardwareUnder returns the hosts and devices of a functionality and of all that it requires, and what those hang on.
func (d *diagnoser) hardwareUnder(f int) rules.Set {
	var hardware []int
	seen := map[int]bool{}
	for todo := []int{f}; len(todo) > 0; todo = todo[1:] {
		if seen[todo[0]] {
			continue
		}
		seen[todo[0]] = true
		for _, s := range d.sys.Functionalities[todo[0]].Providers {
			todo, hardware = append(todo, d.sys.Software[s].Required...), append(append(hardware, d.start[s].Instances...), d.start[s].Members...)
			for _, t := range d.sys.Software[s].DeviceTypes {
				hardware = append(hardware, d.sys.DeviceTypes[t].StandAlone...)
			}
		}
	}
	clear(seen)
	for i := 0; i < len(hardware); i++ {
		if hw := &d.sys.Hardware[hardware[i]]; !seen[hardware[i]] {
			seen[hardware[i]], hardware = true, append(append(hardware, hw.Power...), hw.Needs...)
		}
	}
	return rules.SetOf(hardware...)
}
