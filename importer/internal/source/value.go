package source

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"

	"github.com/outlast/outlast/internal/yamlfile"
)

// A Value is a part of a document. The zero Value is an absent one.
type Value struct {
	node *yaml.Node
	file string
	path *step
}

// A step is the last key on the way to a value.
type step struct {
	key    string
	parent *step
}

// Key is the key under which the value, or the list it is in, stands.
func (v Value) Key() string {
	if v.path == nil {
		return ""
	}
	return v.path.key
}

// Path lists the keys that lead to the value, such as "spec.containers.name".
func (v Value) Path() string {
	path := v.Key()
	for s := v.path; s != nil && s.parent != nil; s = s.parent {
		path = s.parent.key + "." + path
	}
	return path
}

// Position is the value's file and line.
func (v Value) Position() string { return fmt.Sprintf("%s:%d", v.file, v.node.Line) }

// File is the name of the value's file.
func (v Value) File() string { return v.file }

// Line is the line on which the value starts.
func (v Value) Line() int { return v.node.Line }

// Errorf returns an error that starts with the value's position and path.
func (v Value) Errorf(format string, args ...any) error {
	where := v.Position()
	if v.path != nil {
		where += ": " + v.Path()
	}
	return fmt.Errorf("%s: %w", where, fmt.Errorf(format, args...))
}

// IsNull reports whether the value is absent or left empty.
func (v Value) IsNull() bool { return v.node == nil || v.node.Tag == "!!null" }

// IsEmpty reports whether the value is null or a mapping without keys.
func (v Value) IsEmpty() bool { return v.IsNull() || v.IsMap() && len(v.node.Content) == 0 }

// IsMap reports whether the value is a mapping.
func (v Value) IsMap() bool { return v.node != nil && v.node.Kind == yaml.MappingNode }

// IsScalar reports whether the value is a single one, and not null.
func (v Value) IsScalar() bool { return !v.IsNull() && v.node.Kind == yaml.ScalarNode }

// Tag is the value's YAML tag, such as Compose's "!reset".
func (v Value) Tag() string {
	if v.node == nil {
		return ""
	}
	return v.node.Tag
}

// Text is a scalar as it is written, and empty for other values.
func (v Value) Text() string {
	if !v.IsScalar() {
		return ""
	}
	return v.node.Value
}

// WithText returns a scalar in the same place.
func (v Value) WithText(text string) Value {
	v.node = &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text, Line: v.node.Line}
	return v
}

// Items returns the entries of a list that are not empty. Any other value is a list of one.
func (v Value) Items() []Value {
	if v.IsNull() {
		return nil
	}
	var items []Value
	for _, node := range yamlfile.Items(v.node) {
		if item := (Value{yamlfile.Resolve(node), v.file, v.path}); !item.IsNull() {
			items = append(items, item)
		}
	}
	return items
}

// Entries returns the values of a mapping, those of merge keys included.
func (v Value) Entries() (entries []Value, err error) {
	if v.IsNull() {
		return nil, nil
	}
	if !v.IsMap() {
		return nil, v.Errorf("expected keys and values")
	}
	if content := v.node.Content; plainKeys(content) && distinctKeys(content) {
		entries, steps := make([]Value, len(content)/2), make([]step, len(content)/2)
		for i := range entries {
			steps[i] = step{content[2*i].Value, v.path}
			entries[i] = Value{yamlfile.Resolve(content[2*i+1]), v.file, &steps[i]}
		}
		return entries, nil
	}
	pairs := yamlfile.Pairs(v.node, nil, func(at *yaml.Node, message string) {
		if at.Kind == yaml.MappingNode {
			message += "; if this is a template, render it first"
		}
		if err == nil && at.Tag != "!!null" { // an empty merge key merges nothing
			err = Value{at, v.file, v.path}.Errorf("%s", message)
		}
	})
	entries, steps := make([]Value, len(pairs)), make([]step, len(pairs))
	for i, p := range pairs {
		steps[i] = step{p.Name, v.path}
		entries[i] = Value{yamlfile.Resolve(p.Value), v.file, &steps[i]}
	}
	return entries, err
}

// plainKeys reports whether a mapping has no key that is an alias, a merge key or not a name.
func plainKeys(content []*yaml.Node) bool {
	for i := 0; i < len(content); i += 2 {
		if content[i].Kind != yaml.ScalarNode || content[i].Tag == "!!merge" {
			return false
		}
	}
	return true
}

// distinctKeys reports whether a mapping is short and repeats no key.
func distinctKeys(content []*yaml.Node) bool {
	const short = 32
	if len(content) > 2*short {
		return false
	}
	for i := 2; i < len(content); i += 2 {
		for j := 0; j < i; j += 2 {
			if content[i].Value == content[j].Value {
				return false
			}
		}
	}
	return true
}

// Get returns the value of a key, however the key is spelled.
func (v Value) Get(key string) Value {
	return v.find(func(name string) bool {
		if name == key {
			return true
		} else if name != "" && key != "" && name[0] >= 'a' && key[0] >= 'a' && name[0] != key[0] && name[0]|key[0] < utf8.RuneSelf {
			return false // which is the usual case
		}
		return strings.EqualFold(yamlfile.BareKey(name), yamlfile.BareKey(key))
	})
}

// Entry returns the value of exactly that key, which is a name of the user's.
func (v Value) Entry(key string) Value {
	return v.find(func(name string) bool { return name == key })
}

func (v Value) find(wanted func(key string) bool) Value {
	if v.IsMap() && plainKeys(v.node.Content) {
		for pair := v.node.Content; len(pair) > 1; pair = pair[2:] {
			if wanted(pair[0].Value) {
				return Value{yamlfile.Resolve(pair[1]), v.file, &step{pair[0].Value, v.path}}
			}
		}
	} else if v.IsMap() {
		for _, p := range yamlfile.Pairs(v.node, nil, func(*yaml.Node, string) {}) { // Entries reports the faults
			if wanted(p.Name) {
				return Value{yamlfile.Resolve(p.Value), v.file, &step{p.Name, v.path}}
			}
		}
	}
	return Value{}
}

// Has reports whether a mapping has the key, even with an empty value.
func (v Value) Has(key string) bool { return v.Get(key).node != nil }

// Fold makes nodeSelector, NodeSelector, node_selector and node-selector one key.
func Fold(key string) string { return strings.ToLower(yamlfile.BareKey(key)) }
