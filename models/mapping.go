package models

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/outlast/outlast/internal/yamlfile"
)

// position is where messages about a pair point: at a short value, or else at the key.
func position(p yamlfile.Pair) *yaml.Node {
	if p.Value.Kind == yaml.ScalarNode && !isNull(p.Value) {
		return p.Value
	}
	return p.Key
}

// pairs reads v as a map. It recognises {cores: 1,5}, which YAML reads as cores: 1 and a key 5.
func (v value) pairs(canonical func(string) string) []yamlfile.Pair {
	fractions := map[*yaml.Node]bool{}
	for i, c := 2, v.node.Content; i+1 < len(c); i += 2 {
		if number, key := c[i-1], c[i]; isBlank(c[i+1]) && splitAtComma(number, key) {
			fractions[key] = true
			v.failAt(v.nodePos(number), "%v", commaError(number.Value+","+key.Value))
		}
	}
	pairs := yamlfile.Pairs(v.node, canonical, func(at *yaml.Node, message string) {
		if !fractions[at] {
			v.failAt(v.nodePos(at), "%s", message)
		}
	})
	return slices.DeleteFunc(pairs, func(p yamlfile.Pair) bool { return fractions[p.Key] })
}

func splitAtComma(before, key *yaml.Node) bool {
	number, fraction := before.Value, key.Value
	return before.Kind == yaml.ScalarNode && before.Line == key.Line && before.Column+len(number)+1 == key.Column &&
		number != "" && isDigit(number[len(number)-1]) && fraction != "" && isDigit(fraction[0])
}

// isMap reports whether v can be read as a map; null is an empty one.
func (v value) isMap(want string) bool {
	if v.node.Kind != yaml.MappingNode && !isNull(v.node) {
		v.mismatch(want)
		return false
	}
	return true
}

// entries reads a map whose keys are the user's names.
func (v value) entries(want string) []value {
	if !v.isMap(want) {
		return nil
	}
	pairs := v.pairs(nil)
	v.place.children = make([]place, 0, len(pairs))
	entries := make([]value, len(pairs))
	for i, p := range pairs {
		entries[i] = v.part(p.Name, p.Value, p.Key)
	}
	return entries
}

// fields reads a map with fixed keys. A key whose value is null counts as absent.
func (v value) fields(set *keySet) []value {
	if !v.isMap("a map of keys and values") {
		return nil
	}
	pairs := v.pairs(func(spelling string) string { return cmp.Or(set.canonical(spelling), spelling) })
	v.place.children = make([]place, 0, len(pairs)+len(set.required))
	fields := make([]value, 0, len(pairs))
	for _, p := range pairs {
		switch {
		case set.canonical(p.Name) == "":
			if set.top && isIgnored(p) {
				continue
			}
			// Reading on under the likely key spares the errors that its absence would cause.
			guess := v.unknownKey(set, p)
			if guess != "" && !slices.ContainsFunc(pairs, func(q yamlfile.Pair) bool { return q.Name == guess }) {
				field := v.part(guess, p.Value, p.Key)
				if isBlank(p.Value) || editDistance(yamlfile.BareKey(p.Name), guess) > 1 {
					field.muted, field.place.broken = true, true
				}
				fields = append(fields, field)
			}
		case !isNull(yamlfile.Resolve(p.Value)):
			fields = append(fields, v.part(p.Name, p.Value, position(p)))
		case isBlank(p.Value) && !slices.Contains(set.required, p.Name):
			v.blankField(set, p)
		}
	}
	for _, key := range set.required {
		if !slices.ContainsFunc(fields, func(f value) bool { return f.key == key }) {
			hint := ""
			if set.example != "" && key == set.required[0] {
				hint = ", such as " + set.example
			}
			v.failAt(v.source.pos(v.place), "%s needs a value for the key %q%s", set.what, key, hint)
			v.place.children = append(v.place.children, place{key: key, line: v.place.line, column: v.place.column, broken: true})
		}
	}
	return fields
}

// blankField judges a key with nothing after it. Mostly that is an empty list, or a value forgotten.
func (v value) blankField(set *keySet, p yamlfile.Pair) {
	switch {
	case !set.top && p.Name == "protocols":
		v.failAt(v.nodePos(p.Key), "protocols without a value is ambiguous; write [] for none, or leave the key out for all on offer")
	case !set.top && p.Name == "startRequires":
		v.failAt(v.nodePos(p.Key), "startRequires without a value is ambiguous; write [] for none, or leave the key out for that of the model")
	case p.Name == "within" || p.Name == "upTo" || p.Name == "blocks":
		v.failAt(v.nodePos(p.Key), "%s has no value; give one, or leave the key out", p.Name)
	case p.Name == "over":
		v.failAt(v.nodePos(p.Key), emptyOver)
	case p.Name == "runsOn":
		v.failAt(v.nodePos(p.Key), emptyRunsOn)
	case slices.Contains([]string{"devices", "protocols", "requires", "power", "needs", "links", "startRequires", "resources", "atLeast", "apart", "spread", "budgets", "caveats", "instances", "replicas"}, p.Name):
	case len(v.source.warnings) <= maxProblems:
		v.source.warnings = append(v.source.warnings, Problem{v.nodePos(p.Key), fmt.Sprintf("%s has no value, so its default holds", p.Name)})
	}
}

// isIgnored recognises the top-level keys that are not for us: an editor's
// $schema, and x-anything that is there to hold anchors.
func isIgnored(p yamlfile.Pair) bool {
	return p.Name == "$schema" || strings.HasPrefix(p.Name, "x-") && hasAnchor(p.Value)
}

func hasAnchor(n *yaml.Node) bool { return n.Anchor != "" || slices.ContainsFunc(n.Content, hasAnchor) }

// unknownKey reports the key, and returns the one that was probably meant, or "".
func (v value) unknownKey(set *keySet, p yamlfile.Pair) (guess string) {
	if v.overflow || v.muted {
		return ""
	}
	var elsewhere string
	if len(p.Name) <= maxNameLength {
		word := yamlfile.BareKey(p.Name)
		lower := strings.ToLower(word)
		if guess = likelyMeant[lower]; !slices.Contains(set.keys, guess) {
			guess, elsewhere = v.nearest(word, slices.Values(set.keys)), saidOtherwise[cmp.Or(guess, lower)]
		}
	}
	hint := "the keys are " + strings.Join(set.keys, ", ")
	before, _, colon := strings.Cut(p.Name, ":")
	switch {
	case colon && set.canonical(before) != "":
		guess, hint = set.canonical(before), "put a space after the colon"
	case isBlank(p.Value) && v.node.Style&yaml.FlowStyle != 0:
		guess, hint = "", "if it belongs to the key before it, put that list in [brackets]"
	case elsewhere != "":
		guess, hint = "", elsewhere
	case guess != "":
		hint = fmt.Sprintf("did you mean %q?", guess)
	case set.top && hasAnchor(p.Value):
		hint = "a key that only holds anchors must start with x-"
	}
	v.failAt(v.nodePos(p.Key), "unknown key %s in %s; %s", quote(p.Name), set.what, hint)
	return guess
}
