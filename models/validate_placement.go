package models

import "slices"

func (v *validator) checkPlacement() {
	seen := make(map[string]bool, len(v.model.Placement))
	for _, d := range v.model.Placement {
		p := path{"placement", d.Software}
		switch r, ok := v.software.byName[d.Software]; {
		case !ok:
			v.noComponent(p, "placement", d.Software)
		case r.piece == wholeEntry:
			v.at(p, "placement: %s has a count; place its components one by one, from %s", quote(d.Software), quote(d.Software+"0"))
		case seen[d.Software]:
			v.at(p, "placement: %s is placed twice", quote(d.Software))
		}
		seen[d.Software] = true
		v.checkHosts(p, "instances", d.Instances)
		v.checkHosts(p, "replicas", d.Replicas)
		v.checkReplication(p, d)
	}
}

func (v *validator) checkHosts(p path, key string, names []string) {
	seen := map[string]bool{}
	for i, name := range names {
		switch r, ok := v.hardware.byName[name]; {
		case !ok && v.lost(name, "computers"):
		case !ok:
			v.at(p.to(key).item(i), "%s: there is no computer %s%s", key, quote(name), v.suggestPiece(&v.hardware, name, v.computerNames))
		case r.entry >= len(v.model.Computers):
			v.at(p.to(key).item(i), "%s: %s is a device, not a computer", key, quote(name))
		case r.piece == wholeEntry:
			v.at(p.to(key).item(i), "%s: %s has a count; name its computers one by one, from %s", key, quote(name), quote(name+"0"))
		case seen[name]:
			v.at(p.to(key).item(i), "%s: %s is listed twice", key, quote(name))
		}
		seen[name] = true
	}
}

func (v *validator) checkReplication(p path, d Deployment) {
	protocol, offered := v.protocols[d.Protocol]
	switch {
	case len(d.Replicas) == 0:
		if d.Protocol != "" || d.Primary != "" {
			v.at(p.to("replicas"), "%s has a protocol or a primary, but no replicas", quote(d.Software))
		}
	case d.Protocol == "":
		v.at(p.to("protocol"), "the replicas of %s need a protocol", quote(d.Software))
	case !offered:
		v.notOnOffer(p.to("protocol"), d.Protocol)
	case protocol.Active:
		if d.Primary != "" {
			v.at(p.to("primary"), "the protocol %s is active, so it has no primary", quote(d.Protocol))
		}
	case d.Primary == "":
		v.at(p.to("primary"), "the protocol %s is passive, so %s needs a primary", quote(d.Protocol), quote(d.Software))
	case !slices.Contains(d.Replicas, d.Primary):
		v.at(p.to("primary"), "the primary %s is not among the replicas of %s", quote(d.Primary), quote(d.Software))
	}
}
