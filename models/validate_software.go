package models

import "maps"

const emptyRunsOn = "runsOn is empty; list computers, or leave the key out to allow all"

func (v *validator) checkSoftware() {
	if len(v.model.Software) == 0 {
		v.at(path{"software"}, "the model needs at least one component")
	}
	v.checkProvided(nil, "startRequires", v.model.StartRequires)
	for i := range v.model.Software {
		s := &v.model.Software[i]
		p := path{"software", s.Name}
		v.checkOptionalName(p, "provides", s.Provides)
		v.checkOptionalName(p, "os", s.OS)
		v.checkOptionalName(p, "arch", s.Arch)
		v.checkAmounts(p, s.Cores, s.RAM, s.Resources, 0)
		v.checkNetwork(p, s.Network)
		v.checkRunsOn(p, s)
		v.checkOrigin(p, &s.Origin)
		v.checkProvided(p, "requires", s.Requires)
		v.checkProvided(p, "startRequires", s.StartRequires)
		if s.StartTime != 0 || s.Priority != 0 { // spares most components two paths
			v.checkDuration(p.to("startTime"), s.StartTime)
			v.checkNumber(p.to("priority"), s.Priority, 0)
		}
		v.checkDeviceCounts(p, s.Devices, s.DeviceCounts)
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

func (v *validator) checkRunsOn(p path, s *Software) {
	if s.RunsOn != nil && len(s.RunsOn) == 0 {
		v.at(p.to("runsOn"), emptyRunsOn)
	}
	for i, name := range s.RunsOn {
		if named, typed := v.lookup(computersByNameOrType, name); named != nil || typed != nil || v.lost(name, "computers") {
			continue
		}
		hint := "; that is a device"
		if v.hardware.pieces(name) == nil {
			hint = v.suggestPiece(&v.hardware, name, concat(maps.Keys(v.computersOfType), v.computerNames))
		}
		v.at(p.to("runsOn").item(i), "runsOn: no computer has the name or type %s%s", quote(name), hint)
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

func (v *validator) noComponent(p path, key, name string) {
	if v.lost(name, "software") {
		return
	}
	hint := "; that is a functionality, and " + key + " takes components"
	if v.providers[name] == 0 {
		hint = v.suggestPiece(&v.software, name, maps.Keys(v.software.byName))
	}
	v.at(p, "%s: there is no component %s%s", key, quote(name), hint)
}

func (v *validator) checkAtLeast() {
	for _, f := range sortedKeys(v.model.AtLeast) {
		if v.providers[f] == 0 {
			v.noProvider(path{"atLeast", f}, "atLeast", f)
		}
		if n := v.model.AtLeast[f]; n < 1 || n > maxNumber {
			v.at(path{"atLeast", f}, "atLeast for %s must be from 1 to %d, not %d", quote(f), maxNumber, n)
		}
	}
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
		v.checkDuration(p.to("changeTime"), protocol.ChangeTime)
		v.checkNumber(p.to("minReplicas"), protocol.MinReplicas, 1)
		if v.checkLimit(p.to("maxReplicas"), protocol.MaxReplicas, 1) && protocol.MaxReplicas != Unlimited && protocol.MinReplicas > protocol.MaxReplicas {
			v.at(p.to("minReplicas"), "minReplicas (%d) is above maxReplicas (%d)", protocol.MinReplicas, protocol.MaxReplicas)
		}
	}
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
