package models

import "maps"

const emptyOver = "over is empty; list computers, or leave the key out for all that suit a listed component"

func (v *validator) checkApart() {
	for i, a := range v.model.Apart {
		p := path{"apart"}.item(i)
		v.checkListed(p, "an apart rule", a.Software)
		v.checkBy(p, a.By, "to keep copies on different computers")
	}
}

func (v *validator) checkSpread() {
	for i, s := range v.model.Spread {
		p := path{"spread"}.item(i)
		v.checkListed(p, "a spread rule", s.Software)
		v.checkBy(p, s.By, "to spread copies over computers")
		v.checkNumber(p.to("maxSkew"), s.MaxSkew, 1)
		v.checkNumber(p.to("minDomains"), s.MinDomains, 0)
		v.checkOver(p.to("over"), s.Over)
	}
}

// checkListed checks the components of the rule at p, as checkBy does its type of device.
func (v *validator) checkListed(p path, rule string, software []string) {
	if len(software) == 0 {
		v.at(p.to("software"), "%s needs at least one component", rule)
	}
	for i, name := range software {
		if v.software.pieces(name) == nil {
			v.noComponent(p.to("software").item(i), p[0], name)
		}
	}
}

func (v *validator) checkBy(p path, by, purpose string) {
	if by == "" || v.deviceTypes[by] || v.unreadable("devices") {
		return
	}
	hint := "; " + purpose + ", leave by out"
	if by != "computer" && v.computersOfType[by] == nil {
		hint = v.suggestType(by, maps.Keys(v.deviceTypes))
	}
	v.at(p.to("by"), "%s: no stand-alone device has the type %s%s", p[0], quote(by), hint)
}

func (v *validator) checkOver(p path, over []string) {
	if over != nil && len(over) == 0 {
		v.at(p, emptyOver)
	}
	for i, name := range over {
		var hint string
		switch r, exists := v.hardware.byName[name]; {
		case exists && r.entry < len(v.model.Computers) || v.lost(name, "computers"):
			continue
		case exists:
			hint = "; that is a device"
		case v.computersOfType[name] != nil:
			hint = "; that is a type, and over takes names"
		default:
			hint = v.suggestPiece(&v.hardware, name, v.computerNames)
		}
		v.at(p.item(i), "over: there is no computer %s%s", quote(name), hint)
	}
}
