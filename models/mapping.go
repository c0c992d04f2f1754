package models

import (
	"fmt"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"
)

// A pair is a key of a map and its value.
type pair struct {
	name       string // canonical, where the map has fixed keys and this is one
	key, value *yaml.Node
}

// position is where messages about the pair point: at a short value, or else at the key.
func (p pair) position() *yaml.Node {
	if p.value.Kind == yaml.ScalarNode && !isNull(p.value) {
		return p.value
	}
	return p.key
}

// pairs reads a map, with merge keys (<<) resolved in place and repeats
// refused. Keys are compared by what canonical makes of them.
func (v value) pairs(n *yaml.Node, canonical func(string) string) []pair {
	own := make([]pair, 0, len(n.Content)/2)
	first := make(map[string]*yaml.Node, len(n.Content)/2)
	merges := false
	for i := 0; i+1 < len(n.Content); i += 2 {
		key := resolve(n.Content[i])
		p := pair{canonical(key.Value), key, n.Content[i+1]}
		switch earlier := first[p.name]; {
		case key.Kind != yaml.ScalarNode:
			v.failAt(v.nodePos(key), "a key must be a name, not a list or a map")
		case key.Tag == "!!merge":
			own, merges = append(own, p), true
		case i > 0 && splitAtComma(n.Content[i-1], p):
			v.failAt(v.nodePos(n.Content[i-1]), "%v", commaError(n.Content[i-1].Value+","+key.Value))
		case earlier != nil && earlier.Value != key.Value:
			v.failAt(v.nodePos(key), "the key %s is repeated: %s on line %d means the same", quote(key.Value), quote(earlier.Value), earlier.Line)
		case earlier != nil:
			v.failAt(v.nodePos(key), "the key %s is repeated; it is first given on line %d", quote(key.Value), earlier.Line)
		default:
			own, first[p.name] = append(own, p), key
		}
	}
	if !merges {
		return own
	}
	var all []pair
	for _, p := range own {
		if p.key.Tag != "!!merge" {
			all = append(all, p)
			continue
		}
		for _, q := range v.merged(p, canonical) {
			if first[q.name] == nil {
				all, first[q.name] = append(all, q), q.key
			}
		}
	}
	return all
}

func (v value) merged(merge pair, canonical func(string) string) []pair {
	sources := []*yaml.Node{merge.value}
	if n := resolve(merge.value); n.Kind == yaml.SequenceNode {
		sources = n.Content
	}
	var pairs []pair
	for _, n := range sources {
		if resolve(n).Kind != yaml.MappingNode {
			v.failAt(v.nodePos(n), "the merge key << takes a map or a list of maps")
			continue
		}
		pairs = append(pairs, v.pairs(resolve(n), canonical)...)
	}
	return pairs
}

// splitAtComma recognises {cores: 1,5}, which YAML reads as cores: 1 and a key 5.
func splitAtComma(before *yaml.Node, p pair) bool {
	number, fraction := before.Value, p.key.Value
	return isBlank(p.value) && before.Kind == yaml.ScalarNode && before.Line == p.key.Line &&
		number != "" && isDigit(number[len(number)-1]) && fraction != "" && isDigit(fraction[0]) &&
		before.Column+len(number)+1 == p.key.Column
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
	pairs := v.pairs(v.node, func(name string) string { return name })
	v.place.children = make([]place, 0, len(pairs))
	entries := make([]value, len(pairs))
	for i, p := range pairs {
		entries[i] = v.part(p.name, p.value, p.key)
	}
	return entries
}

// fields reads a map with fixed keys. A key whose value is null counts as absent.
func (v value) fields(set *keySet) []value {
	if !v.isMap("a map of keys and values") {
		return nil
	}
	pairs := v.pairs(v.node, func(spelling string) string {
		if key := set.canonical(spelling); key != "" {
			return key
		}
		return spelling
	})
	v.place.children = make([]place, 0, len(pairs)+len(set.required))
	fields := make([]value, 0, len(pairs))
	for _, p := range pairs {
		switch {
		case set.canonical(p.name) == "":
			if set == &modelKeys && isAside(p) {
				continue
			}
			// Reading on under the likely key spares the errors that its absence would cause.
			guess := v.unknownKey(set, p)
			if guess != "" && !slices.ContainsFunc(pairs, func(q pair) bool { return q.name == guess }) {
				field := v.part(guess, p.value, p.key)
				if isBlank(p.value) || slips(bareKey(p.name), guess) > 1 {
					field.muted, field.place.broken = true, true
				}
				fields = append(fields, field)
			}
		case !isNull(resolve(p.value)):
			fields = append(fields, v.part(p.name, p.value, p.position()))
		case isBlank(p.value) && !slices.Contains(set.required, p.name):
			v.blankField(set, p)
		}
	}
	for _, key := range set.required {
		if !slices.ContainsFunc(fields, func(f value) bool { return f.key == key }) {
			v.failAt(v.source.pos(v.place), "%s needs a value for the key %q", set.what, key)
			v.place.children = append(v.place.children, place{key: key, line: v.place.line, column: v.place.column, broken: true})
		}
	}
	return fields
}

// blankField judges a key with nothing after it. Mostly that is an empty list, or a value forgotten.
func (v value) blankField(set *keySet, p pair) {
	switch {
	case set == &softwareKeys && p.name == "protocols":
		v.failAt(v.nodePos(p.key), "protocols without a value is ambiguous; write [] for none, or leave the key out for all on offer")
	case p.name == "runsOn":
		v.failAt(v.nodePos(p.key), "runsOn is empty; list computers, or leave the key out to allow all")
	case slices.Contains([]string{"devices", "protocols", "requires", "power", "needs", "resources", "atLeast", "apart", "instances", "replicas"}, p.name):
	case len(v.source.warnings) <= maxProblems:
		v.source.warnings = append(v.source.warnings, Problem{v.nodePos(p.key), fmt.Sprintf("%s has no value, so its default holds", p.name)})
	}
}

// isAside recognises the top-level keys that are not for us: an editor's
// $schema, and x-anything that is there to hold anchors.
func isAside(p pair) bool {
	return p.name == "$schema" || strings.HasPrefix(p.name, "x-") && hasAnchor(p.value)
}

func hasAnchor(n *yaml.Node) bool { return n.Anchor != "" || slices.ContainsFunc(n.Content, hasAnchor) }

// unknownKey reports the key, and returns the one that was probably meant, or "".
func (v value) unknownKey(set *keySet, p pair) (guess string) {
	if v.overflow || v.muted {
		return ""
	}
	if len(p.name) <= maxNameLength {
		if guess = likelyMeant(p.name); !slices.Contains(set.keys, guess) {
			guess = v.nearest(bareKey(p.name), slices.Values(set.keys))
		}
	}
	hint := "the keys are " + strings.Join(set.keys, ", ")
	before, _, colon := strings.Cut(p.name, ":")
	switch {
	case colon && set.canonical(before) != "":
		guess, hint = set.canonical(before), "put a space after the colon"
	case isBlank(p.value) && v.node.Style&yaml.FlowStyle != 0:
		guess, hint = "", "if it belongs to the key before it, put that list in [brackets]"
	case guess != "":
		hint = fmt.Sprintf("did you mean %q?", guess)
	case set == &modelKeys && hasAnchor(p.value):
		hint = "a key that only holds anchors must start with x-"
	}
	v.failAt(v.nodePos(p.key), "unknown key %s in %s; %s", quote(p.name), set.what, hint)
	return guess
}
