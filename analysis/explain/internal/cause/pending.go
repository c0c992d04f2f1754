package cause

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/rules"
)

// Pending says what bars a start of component s, which has no copy, on each live computer
// as things are. It returns "" if some computer could take it.
func Pending(sys *rules.System, state rules.State, s int) string {
	sw, live, load := &sys.Software[s], sys.Live(state.Failed), sys.Load(state.Placement)
	var allowed rules.Set
	for c := range sys.Computers {
		if sw.Allowed[c] {
			allowed = append(allowed, c)
		}
	}
	open := allowed.Among(live)
	switch {
	case len(allowed) == 0:
		return "no computer meets its os, arch, network and runsOn"
	case len(open) == 0:
		return "it may run only on " + some(sys, allowed) + phrase.Pick(len(allowed), ", which is down", ", which are down")
	}
	var reasons []string
	bar := func(barred func(c int) bool, words func(rules.Set) string) {
		if set := open.Where(barred); len(set) > 0 {
			reasons, open = append(reasons, words(set)), open.Minus(set)
		}
	}
	unsuited := len(open) < len(slices.DeleteFunc(slices.Clone(live[:len(sys.Computers)]), func(up bool) bool { return !up }))
	if unsuited {
		reasons = append(reasons, "of the live computers it may run only on "+some(sys, open))
	}
	for _, d := range sw.Demands {
		r := &sys.Resources[d.Resource]
		free := func(c int) int64 {
			least := d.Amount
			for _, limit := range r.LimitsOn[c] {
				least = min(least, sys.Limits[limit].Capacity-load.Used[limit])
			}
			return least
		}
		bar(func(c int) bool { return free(c) < d.Amount }, func(full rules.Set) string {
			if r.Kind == rules.ApartResource {
				return keptApart(sys, state, d.Resource, full)
			}
			return fmt.Sprintf("it needs %s, and %s", phrase.Amount(r, d.Amount), roomByKind(sys, r, full, free))
		})
	}
	for _, rule := range sw.Spreads {
		k, trial := newSkew(sys, rule, state.Placement, live), slices.Clone(state.Placement)
		over := map[string]bool{} // by the domains that a computer is in
		bar(func(c int) bool {
			key := string(k.DomainsOf[c].AppendKey(nil))
			if _, known := over[key]; !known {
				trial[s] = rules.Deployment{Instances: rules.Set{c}}
				over[key] = newSkew(sys, rule, trial, live).over(c)
			}
			return over[key]
		}, func(barred rules.Set) string {
			return fmt.Sprintf("%s bars %s, as %s", phrase.Spread(sys.Model.Spread[rule]), some(sys, barred), k.counts())
		})
		bar(k.outside, k.noDomain)
	}
	for _, f := range sw.RequiredToStart {
		a := sys.Availability(state)
		bar(func(c int) bool { return !a.Usable(f, c) }, func(barred rules.Set) string {
			words := fmt.Sprintf("a start needs %s (startRequires), which is not ", sys.Functionalities[f].Name)
			if !a.Available(f) {
				return words + "available"
			}
			return words + "usable on " + some(sys, barred)
		})
	}
	if len(open) > 0 {
		return ""
	}
	return strings.Join(reasons, "; ")
}

// some names a few computers, and counts many.
func some(sys *rules.System, computers rules.Set) string {
	const named = 4
	if len(computers) > named {
		return fmt.Sprintf("%s and %d other computers", sys.Hardware[computers[0]].Name, len(computers)-1)
	}
	return phrase.Hardware(sys, computers)
}

// roomByKind returns "n1 has 1 free, and node0 and node1 have at most 0.5 free".
func roomByKind(sys *rules.System, r *rules.Resource, computers rules.Set, free func(int) int64) string {
	var kinds []rules.Set
	for i, c := range computers {
		if i == 0 || sys.Hardware[c].Entry != sys.Hardware[computers[i-1]].Entry {
			kinds = append(kinds, nil)
		}
		kinds[len(kinds)-1] = append(kinds[len(kinds)-1], c)
	}
	byRoom := func(a, b int) int { return cmp.Compare(free(a), free(b)) }
	if roomiest := slices.MaxFunc(computers, byRoom); free(slices.MinFunc(computers, byRoom)) == free(roomiest) {
		kinds = []rules.Set{computers}
	} else if len(kinds) > shown {
		kinds = []rules.Set{{roomiest}, computers.Without(roomiest)}
	}
	var parts []string
	for _, kind := range kinds {
		most := free(slices.MaxFunc(kind, byRoom))
		room := phrase.Number(r, most) + " free"
		if most == 0 {
			room = "none free"
		} else if free(slices.MinFunc(kind, byRoom)) < most {
			room = "at most " + room + " each"
		} else if len(kind) > 1 {
			room += " each"
		}
		parts = append(parts, fmt.Sprintf("%s %s %s", some(sys, kind), phrase.Pick(len(kind), "has", "have"), room))
	}
	return strings.Join(parts, ", and ")
}

// keptApart names the copies for whose sake an apart rule bars some computers.
func keptApart(sys *rules.System, state rules.State, resource int, barred rules.Set) string {
	r, taken := &sys.Resources[resource], map[int]bool{}
	for _, c := range barred {
		for _, limit := range r.LimitsOn[c] {
			taken[limit] = true
		}
	}
	var others rules.Set
	for s, d := range state.Placement {
		if sys.Software[s].Demand(resource) > 0 && slices.ContainsFunc(d.Instances.Union(d.Members), func(c int) bool {
			return slices.ContainsFunc(r.LimitsOn[c], func(limit int) bool { return taken[limit] })
		}) {
			others = append(others, s)
		}
	}
	return fmt.Sprintf("the rule %q bars %s, to keep it from %s", r.Name, some(sys, barred), phrase.Software(sys, others))
}
