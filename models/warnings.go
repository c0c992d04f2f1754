package models

import (
	"fmt"
	"slices"
	"strings"
)

// Warnings returns the likely mistakes in a valid model, in the order of its file.
// For a model that is not valid it returns none. It warns of:
//
//   - a component that fits no computer, with the key that rules it out;
//   - a computer without cores or ram when another states them, and ram that seems to lack its unit;
//   - a key whose value seems forgotten, an atLeast above the number of providers, and an empty critical;
//   - a stateful component that something critical needs and no protocol can replicate, unless it has protocols: [];
//   - a bound that a stricter one makes unreachable, and bounds that let nothing crash;
//   - an apart by a type of device that no hardware depends on;
//   - a spread with one domain or none, with fewer than minDomains, or that leaves out a computer which suits its software;
//   - a deadline that no restart can meet, and a deadline above 0 in a model with no times;
//   - a count, or a type listed twice, that seems meant to ask for several devices;
//   - links without clients, and fenced or forwards without links;
//   - a majority in startRequires whose members can simply be started again.
func (m *Model) Warnings() []Problem {
	if m == nil {
		return nil
	}
	r := &report{source: m.source}
	v := validate(r, m)
	if len(r.problems) > 0 || v == nil {
		return nil
	}
	if m.source != nil {
		for _, w := range m.source.warnings {
			v.add(w.Pos, "%s", w.Message)
		}
	}
	v.warnUnlimited("cores", func(c *Computer) int64 { return c.Cores })
	v.warnUnlimited("ram", func(c *Computer) int64 { return c.RAM })
	v.warnBareRAM()
	v.warnUnplaceable()
	v.warnGoals()
	v.warnUnreplicable()
	v.warnBounds()
	v.warnApart()
	v.warnSpread()
	v.warnDeadlines()
	v.warnNetwork()
	v.warnSharedDevices()
	v.warnRestartedVoters()
	return v.sorted()
}

func (v *validator) warnUnlimited(key string, capacity func(*Computer) int64) {
	computers := v.model.Computers
	stated := slices.IndexFunc(computers, func(c Computer) bool { return capacity(&c) != Unlimited })
	for i := range computers {
		if c := &computers[i]; stated >= 0 && capacity(c) == Unlimited {
			v.at(path{"computers", c.Name}, "%s does not state its %s, though %s does; it counts as unlimited", quote(c.Name), key, quote(computers[stated].Name))
		}
	}
}

// warnBareRAM catches "ram: 512" among amounts in gigabytes. Models that use small numbers throughout are fine.
func (v *validator) warnBareRAM() {
	const large = 100_000_000
	m := v.model
	if m.source == nil || len(m.source.bareRAM) == 0 {
		return
	}
	if !slices.ContainsFunc(m.Computers, func(c Computer) bool { return c.RAM >= large }) &&
		!slices.ContainsFunc(m.Software, func(s Software) bool { return s.RAM >= large }) {
		return
	}
	check := func(section, name string, ram int64) {
		if ram < large && m.source.bareRAM[m.Pos(section, name, "ram")] {
			v.at(path{section, name, "ram"}, "the ram of %s is only %d bytes; is a unit such as Mi or Gi missing?", quote(name), ram)
		}
	}
	for i := range m.Computers {
		check("computers", m.Computers[i].Name, m.Computers[i].RAM)
	}
	for i := range m.Software {
		check("software", m.Software[i].Name, m.Software[i].RAM)
	}
}

func (v *validator) warnGoals() {
	if len(v.model.Critical) == 0 {
		v.at(path{"critical"}, "nothing is critical, so any placement is resilient")
	}
	for _, f := range sortedKeys(v.model.AtLeast) {
		if n := v.model.AtLeast[f]; n > v.providers[f] {
			v.at(path{"atLeast", f}, "atLeast asks for %d providers of %s, but the model has only %d, so it is never available", n, quote(f), v.providers[f])
		}
	}
}

// warnUnreplicable warns of stateful software that a critical functionality
// may rest on, and that no protocol can protect.
func (v *validator) warnUnreplicable() {
	m := v.model
	needed := v.neededBy(slices.DeleteFunc(slices.Clone(m.Critical), m.endsAtFirstCrash))
	onOffer := make([]string, len(m.Protocols))
	for i, p := range m.Protocols {
		onOffer[i] = p.Name
	}
	for i := range m.Software {
		s := &m.Software[i]
		stateful := s.PersistentState || !s.Resumable
		// An explicit [] is no mistake.
		if !stateful || !needed[s.functionality()] || s.Protocols != nil && len(s.Protocols) == 0 || v.overflow {
			continue
		}
		names := s.Protocols
		if names == nil {
			names = onOffer
		}
		if reason := v.whyNoProtocol(s, names); reason != "" {
			v.at(path{"software", s.Name}, "%s is stateful and critical, but cannot be replicated: %s", quote(s.Name), reason)
		}
	}
}

// neededBy returns the functionalities, and all that their providers require.
func (v *validator) neededBy(functionalities []string) map[string]bool {
	requires := map[string][]string{}
	for i := range v.model.Software {
		if s := &v.model.Software[i]; len(s.Requires) > 0 {
			requires[s.functionality()] = append(requires[s.functionality()], s.Requires...)
		}
	}
	needed := make(map[string]bool, len(functionalities))
	for queue := slices.Clone(functionalities); len(queue) > 0; queue = queue[1:] {
		if f := queue[0]; !needed[f] {
			needed[f] = true
			queue = append(queue, requires[f]...)
		}
	}
	return needed
}

// whyNoProtocol returns "" if s may use one of the named protocols.
func (v *validator) whyNoProtocol(s *Software, names []string) string {
	if len(names) == 0 {
		return "the model offers no protocols"
	}
	obstacle := func(name string) string {
		p := v.protocols[name]
		switch needsSync, needsDeterminism := p.Synchronous && !v.model.Synchronous, p.Active && !s.Deterministic; {
		case needsSync && needsDeterminism:
			return "the system is not synchronous and it is not deterministic"
		case needsSync:
			return "the system is not synchronous"
		case needsDeterminism:
			return "it is not deterministic"
		}
		return ""
	}
	if slices.ContainsFunc(names, func(name string) bool { return obstacle(name) == "" }) {
		return ""
	}
	var reasons []string
	for _, name := range names[:min(len(names), len(builtinProtocols))] {
		reasons = append(reasons, fmt.Sprintf("for %s, %s", quote(name), obstacle(name)))
	}
	return strings.Join(reasons, "; ")
}

func (v *validator) warnApart() {
	used := map[string]bool{} // types of the devices that some hardware hangs on
	for i := range v.hardware.entries {
		h, _ := v.model.hardwareEntry(i)
		names := h.Needs
		if len(h.Power) > 0 && len(v.hardware.pieces(h.Power[0])) == 1 && len(slices.Compact(slices.Clone(h.Power))) == 1 {
			names = append(slices.Clip(names), h.Power[0])
		}
		for _, name := range names {
			on, _ := v.model.hardwareEntry(v.hardware.byName[name].entry)
			used[on.typeName()] = true
		}
	}
	for i, a := range v.model.Apart {
		if a.By != "" && !used[a.By] {
			v.at(path{"apart"}.item(i).to("by"), "no computer hangs on a device of type %s, through needs or a sole power source, so by has no effect", quote(a.By))
		}
	}
}
