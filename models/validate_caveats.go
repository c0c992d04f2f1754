package models

import (
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

func (v *validator) checkBudgets() {
	for i, b := range v.model.Budgets {
		p := path{"budgets"}.item(i)
		v.checkListed(p, "a budget", b.Software)
		v.checkNumber(p.to("minAvailable"), b.MinAvailable, 0)
		v.checkOrigin(p, &b.Origin)
	}
}

func (v *validator) checkCaveats() {
	options := []string{WithRecoveries, WithScheduler}
	for i, c := range v.model.Caveats {
		p := path{"caveats"}.item(i)
		switch fault := nameFault(c.ID); {
		case fault != "":
			v.at(p.to("id"), "the id %s %s", quote(c.ID), fault)
		case strings.EqualFold(c.ID, AcceptAll):
			v.at(p.to("id"), "%s cannot be an id: --accept all stands for every caveat", quote(c.ID))
		case !isPlainWord(c.ID):
			v.at(p.to("id"), "the id %s could not be typed after --accept; use letters, digits and hyphens, as in zone-affinity", quote(c.ID))
		}
		switch {
		case strings.TrimSpace(c.Text) == "":
			v.at(p.to("text"), "text is empty; say what the model leaves out")
		case !utf8.ValidString(c.Text):
			v.at(p.to("text"), "text is not valid UTF-8")
		case len(c.Text) > maxTextLength:
			v.at(p.to("text"), textTooLong, "text", maxTextLength)
		}
		for j, name := range c.Software {
			if v.software.pieces(name) == nil && v.providers[name] == 0 && !v.lost(name, "software") {
				hint := v.suggestPiece(&v.software, name, concat(maps.Keys(v.software.byName), maps.Keys(v.providers)))
				v.at(p.to("software").item(j), "caveats: there is no component or functionality %s%s", quote(name), hint)
			}
		}
		for j, option := range c.With {
			if !slices.Contains(options, option) {
				v.at(p.to("with").item(j), "with takes recoveries and scheduler, not %s", quote(option))
			}
		}
	}
}

// isPlainWord reports whether a shell passes s on as it is, and a command takes it for neither a flag nor a list.
func isPlainWord(s string) bool {
	for i, r := range s {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) && (i == 0 || !strings.ContainsRune("-_.", r)) {
			return false
		}
	}
	return true
}

// checkOrigin checks that of the entry at p. Its words are another tool's, so any will do.
func (v *validator) checkOrigin(p path, o *Origin) {
	keys := [...]string{"kind", "namespace", "name", "file"}
	for i, text := range [...]string{o.Kind, o.Namespace, o.Name, o.File} {
		if len(text) > maxTextLength {
			v.at(p.to("origin", keys[i]), textTooLong, keys[i], maxTextLength)
		}
	}
	if o.Line < 0 || o.Line > maxNumber { // spares most entries a path
		v.checkNumber(p.to("origin", "line"), o.Line, 0)
	}
}
