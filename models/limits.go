package models

import (
	"maps"
	"slices"
	"strconv"
	"time"
)

// The limits on a model. docs/files.md states them; keep the two in step.
const (
	maxFileSize = 32 << 20
	// maxExpandedSize bounds the text of all keys and values, with aliases written out.
	maxExpandedSize = 64 << 20
	maxDepth        = 100       // of nested lists, maps and aliases
	maxValues       = 5_000_000 // keys, values, lists and maps, with aliases written out
	maxNameLength   = 500       // bytes; quoted, a name still fits YAML's 1,024 for a key
	maxTextLength   = 1 << 20   // bytes of a caveat's text, or of a part of an origin
	maxNumberLength = 100       // bytes of an amount, a duration, a rate or a price
	maxHardware     = 100_000
	maxComponents   = 250_000
	// maxReferences bounds the names that Expand writes into lists.
	maxReferences = 10_000_000
	// maxLinks bounds the pairs that links make.
	maxLinks    = 1_000_000
	maxDuration = 1000 * time.Hour
	// maxNumber bounds the numbers that are not amounts, such as a bound's max.
	maxNumber = 1_000_000_000
	// With these two, a few totals can be added in an int64.
	maxAmount = 1 << 50
	maxTotal  = 1 << 60
	// maxProblems bounds the errors, or the warnings, reported for one model.
	maxProblems = 200
)

// Refusals that come before parsing for a large file, and after it for a small one.
const (
	tooManyPieces = "the model has more than the limit of %d %s, with each count spelled out"
	totalTooLarge = "the total of %s over all %s is above the limit of 2^60"
)

const textTooLong = "%s is longer than the limit of %d bytes"

// checkCounts reports whether the names that counts make are few and short enough to spell out.
func checkCounts(r *report, m *Model) bool {
	ok, total := true, 0
	check := func(section, name string, count, limit int, what string) {
		p := path{section, name}
		r.checkName(p, name)
		switch {
		case count < 0:
			r.at(p.to("count"), "count must not be negative")
		case total > limit:
		case count > 0 && len(name)+len(strconv.Itoa(count-1)) > maxNameLength:
			r.at(p.to("count"), "count makes names longer than the limit of %d bytes", maxNameLength)
			ok = false
		case max(count, 1) > limit-total:
			r.at(p.to("count"), tooManyPieces, limit, what)
			ok, total = false, limit+1
		default:
			total += max(count, 1)
		}
	}
	for i := range len(m.Computers) + len(m.Devices) {
		h, section := m.hardwareEntry(i)
		check(section, h.Name, h.Count, maxHardware, "computers and devices")
	}
	total = 0
	for i := range m.Software {
		check("software", m.Software[i].Name, m.Software[i].Count, maxComponents, "components")
	}
	return ok
}

// checkNumber checks the number under the path's last key.
func (v *validator) checkNumber(p path, n, least int) bool {
	if n < least || n > maxNumber {
		v.at(p, "%s must be from %d to %d, not %d", p[len(p)-1], least, maxNumber, n)
		return false
	}
	return true
}

func (v *validator) checkLimit(p path, n, least int) bool {
	return n == Unlimited || v.checkNumber(p, n, least)
}

// checkAmounts allows cores and RAM from least, which is 0 or Unlimited.
func (v *validator) checkAmounts(p path, cores, ram int64, resources map[string]int64, least int64) {
	if cores < least || cores > maxAmount {
		v.at(p.to("cores"), "cores must be from 0 to 2^50 thousandths, not %d", cores)
	}
	if ram < least || ram > maxAmount {
		v.at(p.to("ram"), "ram must be from 0 to 2^50 bytes, not %d", ram)
	}
	for _, name := range sortedKeys(resources) {
		p := p.to("resources", name)
		v.checkName(p, name)
		if name == "cores" || name == "ram" {
			v.at(p, "%s is a key of its own; write it beside resources, not inside", name)
		}
		if n := resources[name]; n < 0 || n > maxAmount {
			v.at(p, "the amount of %s must be from 0 to 2^50, not %d", quote(name), n)
		}
	}
}

func sortedKeys[V any](m map[string]V) []string {
	if len(m) == 0 {
		return nil
	}
	return slices.Sorted(maps.Keys(m))
}

// checkTotals bounds what all computers have, and what all components take.
func (v *validator) checkTotals() {
	var totals map[string]int64
	add := func(section, name string, count int, cores, ram int64, resources map[string]int64) {
		one := func(resource string, amount int64) {
			n, total := int64(max(count, 1)), totals[resource]
			switch {
			case amount <= 0 || amount > maxAmount || total > maxTotal:
			case amount > (maxTotal-total)/n:
				v.at(path{section, name, resource}, totalTooLarge, quote(resource), section)
				totals[resource] = maxTotal + 1
			default:
				totals[resource] += amount * n
			}
		}
		one("cores", cores)
		one("ram", ram)
		for _, resource := range sortedKeys(resources) {
			one(resource, resources[resource])
		}
	}
	totals = map[string]int64{}
	for i := range v.model.Computers {
		c := &v.model.Computers[i]
		add("computers", c.Name, c.Count, c.Cores, c.RAM, c.Resources)
	}
	totals = map[string]int64{}
	for i := range v.model.Software {
		s := &v.model.Software[i]
		add("software", s.Name, s.Count, s.Cores, s.RAM, s.Resources)
	}
}

// checkReferences bounds the lists that Expand makes. Like Expand, it counts equal lists once.
func (v *validator) checkReferences() {
	total, seen := 0, map[listKey]bool{}
	add := func(in scope, names []string, p ...string) {
		if len(names) == 0 || total > maxReferences {
			return
		}
		key := keyOf(in, names)
		if seen[key] {
			return
		}
		seen[key] = true
		for _, name := range names {
			named, typed := v.lookup(in, name)
			total += max(len(named), len(typed))
		}
		if total > maxReferences {
			v.at(slices.Clone(p), "spelled out, the lists in power, needs, runsOn, apart, spread, budgets and caveats hold more than the limit of %d names", maxReferences)
		}
	}
	for i, e := range v.hardware.entries {
		h, _ := v.model.hardwareEntry(i)
		add(anyHardware, h.Power, e.section, e.name, "power")
		add(anyHardware, h.Needs, e.section, e.name, "needs")
	}
	for i := range v.model.Software {
		s := &v.model.Software[i]
		add(s.runsOnScope(), s.RunsOn, "software", s.Name, "runsOn")
	}
	for i, a := range v.model.Apart {
		add(anySoftware, a.Software, "apart", strconv.Itoa(i))
	}
	for i, s := range v.model.Spread {
		add(anySoftware, s.Software, "spread", strconv.Itoa(i))
		add(anyHardware, s.Over, "spread", strconv.Itoa(i), "over")
	}
	for i, b := range v.model.Budgets {
		add(anySoftware, b.Software, "budgets", strconv.Itoa(i))
	}
	for i, c := range v.model.Caveats {
		add(softwareOrFunctionality, c.Software, "caveats", strconv.Itoa(i))
	}
}

// checkStartRequiresTotal bounds what Expand copies from the model to each component.
func (v *validator) checkStartRequiresTotal() {
	m, heirs := v.model, 0
	for i := range m.Software {
		if m.Software[i].StartRequires == nil {
			heirs += max(1, m.Software[i].Count)
		}
	}
	if heirs > 0 && len(m.StartRequires) > maxReferences/heirs {
		v.at(path{"startRequires"}, "spelled out for each component, startRequires holds more than the limit of %d names", maxReferences)
	}
}
