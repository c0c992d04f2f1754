package models

import (
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"
)

// Validate returns, as [Problems], all that makes the model meaningless:
// names that refer to nothing, contradictions, and numbers beyond the limits.
// Of a placement it checks the names and the shape; package rules judges the rest.
// [Parse] calls it; call it on a model that was built or changed in Go.
func (m *Model) Validate() error {
	if m == nil {
		return Problems{{Message: "the model is nil"}}
	}
	r := &report{source: m.source}
	validate(r, m)
	return r.err()
}

// A validator knows what the names of a model may refer to.
type validator struct {
	*report
	*index
	deviceTypes   map[string]bool // stand-alone ones
	usableDevices map[string]bool // those, and built-in ones
	providers     map[string]int  // by functionality
	protocols     map[string]Protocol
}

func newValidator(r *report, m *Model) *validator {
	v := &validator{
		report: r, index: newIndex(m),
		deviceTypes: map[string]bool{}, providers: make(map[string]int, len(m.Software)), protocols: map[string]Protocol{},
	}
	for i := range m.Devices {
		v.deviceTypes[m.Devices[i].typeName()] = true
	}
	v.usableDevices = maps.Clone(v.deviceTypes)
	for i := range m.Computers {
		for _, d := range m.Computers[i].Devices {
			v.usableDevices[d] = true
		}
	}
	for i := range m.Software {
		v.providers[m.Software[i].functionality()] += max(1, m.Software[i].Count)
	}
	for _, p := range slices.Backward(m.Protocols) {
		v.protocols[p.Name] = p
	}
	return v
}

// validate returns nil if the model is too large to look at.
func validate(r *report, m *Model) *validator {
	if !checkCounts(r, m) {
		return nil
	}
	v := newValidator(r, m)
	v.checkClashes(&v.hardware, v.hardwareClashes)
	v.checkClashes(&v.software, v.softwareClashes)
	v.checkHardware()
	v.checkCycles()
	v.checkSoftware()
	v.checkProtocols()
	v.checkFailures()
	v.checkGoals()
	v.checkApart()
	v.checkPlacement()
	v.checkTotals()
	v.checkReferences()
	return v
}

// nameFault says why a string cannot be a name, or returns "".
func nameFault(name string) string {
	switch {
	case len(name) > maxNameLength:
		return fmt.Sprintf("is longer than the limit of %d bytes", maxNameLength)
	case strings.TrimSpace(name) == "":
		return "is empty"
	case !utf8.ValidString(name):
		return "is not valid UTF-8"
	case strings.ContainsFunc(name, isControl):
		return "has a control character"
	}
	return ""
}

func (r *report) checkName(p path, name string) {
	if fault := nameFault(name); fault != "" {
		r.at(p, "the name %s %s", quote(name), fault)
	}
}

func (v *validator) checkOptionalName(p path, key, name string) {
	if name != "" {
		v.checkName(p.to(key), name)
	}
}

func (v *validator) checkClashes(ns *namespace, clashes []clash) {
	for _, c := range clashes {
		counted := func(r referent) bool { return ns.entries[r.entry].name != c.name }
		if counted(c.first) && !counted(c.second) {
			c.first, c.second = c.second, c.first
		}
		other, e := ns.entries[c.first.entry], ns.entries[c.second.entry]
		where := "in " + other.section
		if line := v.model.Pos(other.section, other.name).Line; line > 0 {
			where += fmt.Sprintf(" on line %d", line)
		}
		if counted(c.second) {
			v.at(path{e.section, e.name, "count"}, "count makes the name %s, which exists already: see %s %s", quote(c.name), quote(other.name), where)
		} else {
			v.at(path{e.section, e.name}, "the name %s exists already, %s", quote(c.name), where)
		}
	}
}

func (v *validator) checkHardware() {
	m := v.model
	if len(m.Computers) == 0 {
		v.at(path{"computers"}, "the model needs at least one computer")
	}
	for i, e := range v.hardware.entries {
		h, _ := m.hardwareEntry(i)
		p := path{e.section, e.name}
		v.checkOptionalName(p, "type", h.Type)
		v.checkHardwareNames(p, "power", h.Power)
		v.checkHardwareNames(p, "needs", h.Needs)
	}
	for i := range m.Computers {
		c := &m.Computers[i]
		p := path{"computers", c.Name}
		v.checkOptionalName(p, "os", c.OS)
		v.checkOptionalName(p, "arch", c.Arch)
		v.checkAmounts(p, c.Cores, c.RAM, c.Resources, Unlimited)
		if v.checkNetwork(p, c.Network) && !slices.Contains(c.Network, "wired") && !slices.Contains(c.Network, "wifi") {
			v.at(p.to("network"), "the network of %s needs wired or wifi, by which computers reach each other", quote(c.Name))
		}
		for j, d := range c.Devices {
			v.checkName(p.to("devices").item(j), d)
		}
	}
}

func (v *validator) checkHardwareNames(p path, key string, names []string) {
	for i, name := range names {
		if v.hardware.pieces(name) != nil || v.unreadable("computers", "devices") {
			continue
		}
		hint := "; that is a type, and " + key + " takes names"
		if !v.deviceTypes[name] && v.computersOfType[name] == nil {
			hint = v.suggest(name, maps.Keys(v.hardware.byName))
		}
		v.at(p.to(key).item(i), "%s: there is no computer or device %s%s", key, quote(name), hint)
	}
}

func (v *validator) checkNetwork(p path, network []string) (ok bool) {
	ok = true
	for i, n := range network {
		if !slices.Contains(networks, n) {
			ok = false
			v.at(p.to("network").item(i), "there is no network %s%s", quote(n), v.suggest(n, slices.Values(networks)))
		}
	}
	return ok
}

// checkCycles looks at entries, not pieces: all pieces of an entry depend on
// the same hardware, so the two graphs have a cycle or not alike.
func (v *validator) checkCycles() {
	const unseen, done = 0, -1
	state := make([]int, len(v.hardware.entries)) // or 1 + the entry's position in the trail
	var trail []string
	var visit func(i int)
	visit = func(i int) {
		h, section := v.model.hardwareEntry(i)
		trail = append(trail, h.Name)
		state[i] = len(trail)
		for k, names := range [][]string{h.Power, h.Needs} {
			key := [...]string{"power", "needs"}[k]
			for j, name := range names {
				switch r, ok := v.hardware.byName[name]; {
				case !ok || state[r.entry] == done:
				case state[r.entry] == unseen:
					visit(r.entry)
				default:
					v.at(path{section, h.Name, key}.item(j), "%s makes a cycle: %s", key, describeCycle(trail[state[r.entry]-1:]))
				}
			}
		}
		trail, state[i] = trail[:len(trail)-1], done
	}
	for i := range state {
		if state[i] == unseen {
			visit(i)
		}
	}
}

func describeCycle(names []string) string {
	const most = 8
	var steps []string
	for _, name := range names[:min(most, len(names))] {
		steps = append(steps, quote(name))
	}
	if len(names) > most {
		steps = append(steps, fmt.Sprintf("%d more", len(names)-most))
	}
	return strings.Join(append(steps, steps[0]), " -> ")
}

func (v *validator) checkSoftware() {
	if len(v.model.Software) == 0 {
		v.at(path{"software"}, "the model needs at least one component")
	}
	for i := range v.model.Software {
		s := &v.model.Software[i]
		p := path{"software", s.Name}
		v.checkOptionalName(p, "provides", s.Provides)
		v.checkOptionalName(p, "os", s.OS)
		v.checkOptionalName(p, "arch", s.Arch)
		v.checkAmounts(p, s.Cores, s.RAM, s.Resources, 0)
		v.checkNetwork(p, s.Network)
		v.checkRunsOn(p, s)
		for j, f := range s.Requires {
			if v.providers[f] == 0 {
				v.noProvider(p.to("requires").item(j), "requires", f)
			}
		}
		for j, d := range s.Devices {
			if !v.usableDevices[d] && !v.unreadable("computers", "devices") {
				v.at(p.to("devices").item(j), "devices: no device, built in or not, has the type %s%s", quote(d), v.suggestType(d, maps.Keys(v.usableDevices)))
			}
		}
		for j, name := range s.Protocols {
			if _, ok := v.protocols[name]; !ok {
				v.notOnOffer(p.to("protocols").item(j), name)
			}
		}
		if f := s.functionality(); s.Count > 0 && !hasKey(v.model.AtLeast, f) && !v.unreadable("atLeast") {
			v.at(p.to("count"), "%s has a count, so say how many providers of %s must serve: add atLeast: {%s: N}, with N from 1 (any) to %d (all)",
				quote(s.Name), quote(f), yamlName(f), v.providers[f])
		}
	}
}

func hasKey[V any](m map[string]V, key string) bool {
	_, ok := m[key]
	return ok
}

// unreadable reports whether a section of the file could not be read,
// in which case it is no news that a name is missing from it.
func (v *validator) unreadable(sections ...string) bool {
	return slices.ContainsFunc(sections, func(section string) bool {
		_, broken := v.source.find(path{section})
		return broken
	})
}

func (v *validator) checkRunsOn(p path, s *Software) {
	if s.RunsOn != nil && len(s.RunsOn) == 0 {
		v.at(p.to("runsOn"), "runsOn is empty; list computers, or leave the key out to allow all")
	}
	for i, name := range s.RunsOn {
		if named, typed := v.lookup(computersByNameOrType, name); named != nil || typed != nil || v.unreadable("computers") {
			continue
		}
		hint := "; that is a device"
		if v.hardware.pieces(name) == nil {
			hint = v.suggest(name, concat(maps.Keys(v.computersOfType), v.computerNames))
		}
		v.at(p.to("runsOn").item(i), "runsOn: no computer has the name or type %s%s", quote(name), hint)
	}
}

func (v *validator) computerNames(yield func(string) bool) {
	for _, e := range v.hardware.entries[:len(v.model.Computers)] {
		for _, name := range e.pieces {
			if !yield(name) {
				return
			}
		}
	}
}

func (v *validator) noProvider(p path, key, functionality string) {
	if v.unreadable("software") {
		return
	}
	var hint string
	if r, ok := v.software.byName[functionality]; ok {
		hint = "; that is a component, which provides " + quote(v.model.Software[r.entry].functionality())
	} else {
		hint = v.suggest(functionality, maps.Keys(v.providers))
	}
	v.at(p, "%s: no component provides %s%s", key, quote(functionality), hint)
}

func (v *validator) notOnOffer(p path, name string) {
	if v.unreadable("protocols") {
		return
	}
	hint := "; add it to the model's list of protocols"
	if _, builtin := BuiltinProtocol(name); !builtin && len(v.protocols) > 0 {
		hint = v.suggest(name, maps.Keys(v.protocols))
	}
	v.at(p, "the protocol %s is not on offer%s", quote(name), hint)
}

func (v *validator) checkProtocols() {
	seen := map[string]bool{}
	for _, protocol := range v.model.Protocols {
		p := path{"protocols", protocol.Name}
		v.checkName(p.to("name"), protocol.Name)
		if seen[protocol.Name] && protocol.Name != "" {
			v.at(p, "the protocol %s is listed twice", quote(protocol.Name))
		}
		seen[protocol.Name] = true
		progress, reconfig := protocol.ProgressQuorum, protocol.ReconfigQuorum
		if progress != All && progress != Majority {
			v.at(p.to("progressQuorum"), "progressQuorum must be all or majority, not %s", quote(string(progress)))
		}
		if reconfig != One && reconfig != Majority {
			v.at(p.to("reconfigQuorum"), "reconfigQuorum must be one or majority, not %s", quote(string(reconfig)))
		}
		if reconfig == One && (!protocol.Synchronous || progress == Majority) {
			v.at(p.to("reconfigQuorum"), "reconfigQuorum: one needs synchronous: true and progressQuorum: all, or the last member may lack committed writes")
		}
		v.checkNumber(p.to("minReplicas"), protocol.MinReplicas, 1)
		if v.checkLimit(p.to("maxReplicas"), protocol.MaxReplicas, 1) && protocol.MaxReplicas != Unlimited && protocol.MinReplicas > protocol.MaxReplicas {
			v.at(p.to("minReplicas"), "minReplicas (%d) is above maxReplicas (%d)", protocol.MinReplicas, protocol.MaxReplicas)
		}
	}
}

func (v *validator) checkFailures() {
	f := v.model.Failures
	v.checkLimit(path{"failures", "max"}, f.Max, 0)
	v.checkLimit(path{"failures", "maxSimultaneous"}, f.MaxSimultaneous, 0)
	if len(f.Bounds) == 0 {
		v.at(path{"failures", "bounds"}, "bounds is empty; say what may crash, as in {type: computer, max: 1}")
	}
	for i, b := range f.Bounds {
		p := path{"failures", "bounds"}.item(i)
		v.checkNumber(p.to("max"), b.Max, 0)
		v.checkLimit(p.to("maxSimultaneous"), b.MaxSimultaneous, 0)
		switch t := b.Type; {
		case t == "computer" && v.deviceTypes[t], t == "device" && v.computersOfType[t] != nil:
			v.at(p.to("type"), "the type %q is ambiguous: it covers all %ss, yet other hardware has it as its type", t, t)
		case t == "computer", t == "device", v.deviceTypes[t], v.computersOfType[t] != nil, v.unreadable("computers", "devices"):
		case v.usableDevices[t]:
			v.at(p.to("type"), "devices of type %s are all built in, and fail only with their computer", quote(t))
		default:
			types := concat(slices.Values([]string{"computer", "device"}), maps.Keys(v.computersOfType), maps.Keys(v.deviceTypes))
			v.at(p.to("type"), "no hardware has the type %s%s", quote(t), v.suggestType(t, types))
		}
	}
}

func (v *validator) checkGoals() {
	for _, f := range v.model.Critical {
		if v.providers[f] == 0 {
			v.noProvider(path{"critical", f}, "critical", f)
		}
	}
	for _, f := range slices.Sorted(maps.Keys(v.model.AtLeast)) {
		if v.providers[f] == 0 {
			v.noProvider(path{"atLeast", f}, "atLeast", f)
		}
		if n := v.model.AtLeast[f]; n < 1 || n > maxNumber {
			v.at(path{"atLeast", f}, "atLeast for %s must be from 1 to %d, not %d", quote(f), maxNumber, n)
		}
	}
}

func (v *validator) checkApart() {
	for i, a := range v.model.Apart {
		p := path{"apart"}.item(i)
		if len(a.Software) == 0 {
			v.at(p.to("software"), "an apart rule needs at least one component")
		}
		for j, name := range a.Software {
			if v.software.pieces(name) == nil {
				v.noComponent(p.to("software").item(j), "apart", name)
			}
		}
		if a.By == "" || v.deviceTypes[a.By] || v.unreadable("devices") {
			continue
		}
		hint := "; to keep copies on different computers, leave by out"
		if a.By != "computer" && v.computersOfType[a.By] == nil {
			hint = v.suggestType(a.By, maps.Keys(v.deviceTypes))
		}
		v.at(p.to("by"), "apart: no stand-alone device has the type %s%s", quote(a.By), hint)
	}
}

func (v *validator) noComponent(p path, key, name string) {
	if v.unreadable("software") {
		return
	}
	hint := "; that is a functionality, and " + key + " takes components"
	if v.providers[name] == 0 {
		hint = v.suggest(name, maps.Keys(v.software.byName))
	}
	v.at(p, "%s: there is no component %s%s", key, quote(name), hint)
}

// suggestType is suggest for a type, in whose place people write a name.
func (v *validator) suggestType(word string, types iter.Seq[string]) string {
	if r, ok := v.hardware.byName[word]; ok {
		if h, _ := v.model.hardwareEntry(r.entry); h.typeName() != word {
			return "; that is the name of hardware whose type is " + quote(h.typeName())
		}
	}
	return v.suggest(word, types)
}

func concat(seqs ...iter.Seq[string]) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, seq := range seqs {
			for s := range seq {
				if !yield(s) {
					return
				}
			}
		}
	}
}
