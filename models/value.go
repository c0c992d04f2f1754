package models

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"gopkg.in/yaml.v3"

	"github.com/outlast/outlast/internal/yamlfile"
)

// A value is a YAML node on its way into the model. Its methods read it as
// one type; where it is not of that type, they report so and return a default.
type value struct {
	*report
	node  *yaml.Node // never an alias
	place *place
	key   string // a canonical key, an entry's name, or for an item that of its list
	muted bool   // under a misspelt key, whose meaning is only a guess
}

func (v value) fail(format string, args ...any) {
	v.place.broken = true
	v.failAt(v.source.pos(v.place), format, args...)
}

func (v value) failAt(pos Pos, format string, args ...any) {
	if !v.muted {
		v.add(pos, format, args...)
	}
}

func (v value) mismatch(want string) {
	got := quote(v.node.Value)
	switch {
	case v.node.Kind == yaml.MappingNode:
		got = "a map"
	case v.node.Kind == yaml.SequenceNode:
		got = "a list"
	case isBlank(v.node):
		got = "nothing"
	}
	v.fail("%s: expected %s, found %s", label(v.key), want, got)
}

// label returns a key for a message.
func label(key string) string {
	if len(key) > maxNameLength {
		return quote(key)
	}
	return key
}

func (v value) nodePos(n *yaml.Node) Pos { return Pos{v.source.file, n.Line, n.Column} }

func isNull(n *yaml.Node) bool  { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }
func isBlank(n *yaml.Node) bool { return isNull(n) && n.Value == "" }

// part records the place of a part of v, for which v's place must have room.
func (v value) part(key string, node, at *yaml.Node) value {
	v.place.children = append(v.place.children, place{key: key, line: int32(at.Line), column: int32(at.Column)})
	return value{v.report, yamlfile.Resolve(node), &v.place.children[len(v.place.children)-1], key, v.muted}
}

// scalar returns the text as written, so that 007 and no stay names.
func (v value) scalar(want string) (string, bool) {
	if v.node.Kind != yaml.ScalarNode {
		v.mismatch(want)
		return "", false
	}
	if tag := v.node.Tag; v.node.Style&yaml.TaggedStyle != 0 && !slices.Contains([]string{"!!str", "!!int", "!!float", "!!bool"}, tag) {
		v.fail("%s: the YAML tag %s is not supported; if it is part of a name, put that in quotes", label(v.key), quote(tag))
		return "", false
	}
	return v.node.Value, true
}

func (v value) name() string {
	s, _ := v.scalar("a name")
	return s
}

func (v value) text() string {
	s, _ := v.scalar("text")
	return s
}

// word reads one of the format's own words, in any case.
func (v value) word() string {
	s := v.name()
	if len(s) > maxNameLength {
		return s
	}
	return strings.ToLower(s)
}

func (v value) boolean() bool {
	if v.node.Kind == yaml.ScalarNode {
		if b, ok := yamlfile.Bool(v.name()); ok {
			return b
		}
	}
	v.mismatch("true or false")
	return false
}

// parsed reads a scalar with parse, and reports whether it could.
func parsed[T any](v value, want string, parse func(string) (T, error)) (result T, ok bool) {
	text, ok := v.scalar(want)
	if !ok {
		return result, false
	}
	result, err := parse(text)
	if err != nil {
		v.fail("%s: %v", label(v.key), err)
	}
	return result, err == nil
}

func (v value) amount(parse func(string) (int64, error)) int64 {
	n, _ := parsed(v, "a number", parse)
	return n
}

func (v value) whole() int {
	return int(v.amount(func(s string) (int64, error) { return parseWhole(s, maxNumber) }))
}

func (v value) duration() time.Duration {
	if v.node.Kind != yaml.ScalarNode {
		v.mismatch("a duration such as 50ms")
		return 0
	}
	return time.Duration(v.amount(parseDuration))
}

// unlimited reports whether v says "no limit", in our word or the paper's.
func (v value) unlimited() bool {
	return strings.EqualFold(v.node.Value, "unlimited") || strings.EqualFold(v.node.Value, "none") && v.key == "maxSimultaneous"
}

func (v value) limit() int {
	if v.unlimited() {
		return Unlimited
	}
	return v.whole()
}

func (v value) deadline() time.Duration {
	if v.unlimited() {
		return Unlimited
	}
	return v.duration()
}

func (v value) capacity(parse func(string) (int64, error)) int64 {
	if v.unlimited() {
		return Unlimited
	}
	return v.amount(parse)
}

// items reads a list. A single value is a list of one, and blank items are left out.
func (v value) items() []value {
	nodes := yamlfile.Items(v.node)
	v.place.children = make([]place, 0, len(nodes))
	items := make([]value, 0, len(nodes))
	for _, n := range nodes {
		if !isBlank(yamlfile.Resolve(n)) {
			item := v.part(strconv.Itoa(len(items)), n, n)
			item.key = v.key
			items = append(items, item)
		}
	}
	return items
}

// list reads each item with read. An empty list is nil.
func list[T any](v value, read func(value) T) []T { return readEach(v.items(), read) }

func readEach[T any](values []value, read func(value) T) []T {
	out := slices.Grow([]T(nil), len(values))
	for _, v := range values {
		out = append(out, read(v))
	}
	return out
}

func (v value) names() []string { return list(v, value.name) }
