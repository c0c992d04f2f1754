package models

import "fmt"

// A typeCensus counts the hardware that a failure bound's type covers.
type typeCensus struct{ computers, devices int }

func (v *validator) hardwareByType() map[string]typeCensus {
	census := map[string]typeCensus{}
	for i, e := range v.hardware.entries {
		h, section := v.model.hardwareEntry(i)
		count := func(t string) {
			c := census[t]
			if section == "computers" {
				c.computers += len(e.pieces)
			} else {
				c.devices += len(e.pieces)
			}
			census[t] = c
		}
		all := map[string]string{"computers": "computer", "devices": "device"}[section]
		count(all)
		if h.typeName() != all {
			count(h.typeName())
		}
	}
	return census
}

// warnBounds warns where fewer crashes are examined than a bound suggests.
func (v *validator) warnBounds() {
	f := v.model.Failures
	census := v.hardwareByType()
	tightest := map[string]int{} // by type, the bound with the least max
	slowest := map[string]int{}  // and the one with the least maxSimultaneous
	for i, b := range f.Bounds {
		if j, ok := tightest[b.Type]; !ok || b.Max < f.Bounds[j].Max {
			tightest[b.Type] = i
		}
		if j, ok := slowest[b.Type]; b.MaxSimultaneous != Unlimited && (!ok || b.MaxSimultaneous < f.Bounds[j].MaxSimultaneous) {
			slowest[b.Type] = i
		}
	}
	for i, b := range f.Bounds {
		p := path{"failures", "bounds"}.item(i)
		c := census[b.Type]
		if c == (typeCensus{}) {
			v.at(p.to("type"), "the model has no stand-alone devices, so this bound covers nothing")
			continue
		}
		unreachable := func(key string, n, overall int, least map[string]int, of func(Bound) int) {
			culprit, limit := "failures."+key, overall
			for _, t := range coveringTypes(b.Type, census) {
				if j, ok := least[t]; ok && (limit == Unlimited || of(f.Bounds[j]) < limit) {
					culprit, limit = fmt.Sprintf("the bound on %s", quote(t)), of(f.Bounds[j])
				}
			}
			if limit != Unlimited && limit < min(n, c.computers+c.devices) {
				v.at(p.to(key), "%s: %d for %s is unreachable, because %s allows only %d", key, n, quote(b.Type), culprit, limit)
			}
		}
		unreachable("max", b.Max, f.Max, tightest, func(b Bound) int { return b.Max })
		unreachable("maxSimultaneous", b.MaxSimultaneous, f.MaxSimultaneous, slowest, func(b Bound) int { return b.MaxSimultaneous })
		if b.MaxSimultaneous == 0 && b.Max > 0 {
			v.at(p.to("maxSimultaneous"), "maxSimultaneous: 0 lets no %s crash; for no limit, leave the key out", quote(b.Type))
		}
	}
	if f.MaxSimultaneous == 0 {
		v.at(path{"failures", "maxSimultaneous"}, "maxSimultaneous: 0 lets nothing crash; for no limit, leave the key out")
	}
	for _, b := range f.Bounds {
		if b.Max > 0 {
			return
		}
	}
	v.at(path{"failures", "bounds"}, "every max is 0, so nothing ever crashes")
}

// coveringTypes returns the types whose bounds hold for all hardware of type t.
func coveringTypes(t string, census map[string]typeCensus) []string {
	types := []string{t}
	switch c := census[t]; {
	case c.devices == 0:
		types = append(types, "computer")
	case c.computers == 0:
		types = append(types, "device")
	}
	if t == "computer" || t == "device" {
		for other, c := range census {
			all := census[t]
			if other != t && (t == "computer" && c.computers == all.computers || t == "device" && c.devices == all.devices) {
				types = append(types, other) // at most one
			}
		}
	}
	return types
}
