package compose

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/compose-spec/compose-go/v2/template"
	"github.com/compose-spec/compose-go/v2/types"
	"gopkg.in/yaml.v3"

	"github.com/outlast/outlast/importer/internal/cluster"
	"github.com/outlast/outlast/importer/internal/source"
)

// The tags by which a file replaces what it is merged over.
const (
	resetTag    = "!reset"
	overrideTag = "!override"
)

// composeFile has the sections that are read.
type composeFile struct {
	Include  []types.IncludeConfig
	Services types.Services
	Volumes  types.Volumes
	Networks types.Networks
	Configs  types.Configs
}

// An outline is what the loader gets in place of a file: the fields that matter, spelled and
// shaped as it wants them, with a placeholder for each value.
type outline struct {
	*loading
	reference
	values     int
	overriding bool // inside !override, where the loader looks for no further tags
}

func (o *outline) write(docs []source.Value) ([]byte, error) {
	var text []byte
	for _, doc := range docs {
		o.sizes = map[string]int{}
		node, err := o.structure(doc, reflect.TypeFor[composeFile](), "")
		if err != nil {
			return nil, err
		}
		if err := o.countInherited(doc.Get("services")); err != nil {
			return nil, err
		}
		if doc.Get("services").IsNull() { // to the loader, a file without sections is an error
			node.Content = append(node.Content, scalar("services"), &yaml.Node{Kind: yaml.MappingNode})
		}
		if jobs, _ := doc.Get("jobs").Entries(); len(jobs) > 0 {
			for _, job := range jobs {
				o.notes.Add(cluster.Skipped, jobsAreLeftOut, job.Key())
			}
		}
		part, err := yaml.Marshal(node)
		if err != nil {
			return nil, doc.Errorf("a key is not text")
		}
		text = append(append(text, "---\n"...), part...)
	}
	return text, nil
}

func scalar(text string) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Style: yaml.DoubleQuotedStyle, Value: text}
}

func null(tag string) *yaml.Node { return &yaml.Node{Kind: yaml.ScalarNode, Tag: tag, Value: "null"} }

// put adds an entry to a mapping, with its tag. shape makes its value, or nil for none.
func (o *outline) put(mapping *yaml.Node, key string, v source.Value, shape func() (*yaml.Node, error)) (err error) {
	var node *yaml.Node
	switch tag := v.Tag(); {
	case tag == resetTag && o.overriding:
	case tag == resetTag:
		node = null(resetTag)
	case tag == overrideTag && !o.overriding:
		o.overriding = true
		if !v.IsScalar() || !slices.Contains([]string{"", "null", "~"}, v.Text()) {
			node, err = shape()
		}
		if o.overriding = false; node == nil {
			node = null(resetTag)
		} else {
			node.Tag = overrideTag
		}
	default:
		node, err = shape()
	}
	if node != nil {
		mapping.Content = append(mapping.Content, scalar(key), node)
	}
	return err
}

// shape outlines a value that the loader will decode into a t.
func (o *outline) shape(v source.Value, t reflect.Type, path string) (*yaml.Node, error) {
	o.values++
	if err := o.spend(v, 1); err != nil || v.IsNull() {
		return nil, err
	}
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	form := fields[path].form
	switch {
	case t == reflect.TypeFor[types.IncludeConfig]():
		return o.include(v)
	case t == reflect.TypeFor[types.External]() && v.IsMap():
		return o.structure(v, reflect.TypeFor[struct{ Name string }](), "networks")
	case t == reflect.TypeFor[types.ShellCommand]():
		if !v.IsScalar() {
			return o.list(v, t.Elem(), "")
		}
	case t.Kind() == reflect.Slice:
		return o.list(v, t.Elem(), path)
	case t.Kind() == reflect.Map:
		if v.IsMap() || !strings.Contains(path, ".") || t == reflect.TypeFor[types.Options]() {
			return o.mapping(v, t.Elem(), path)
		}
		return o.list(v, reflect.TypeFor[string](), path)
	case t.Kind() == reflect.Struct && (form == nil || !v.IsScalar()):
		return o.structure(v, t, path)
	}
	if !v.IsScalar() {
		return nil, v.Errorf("expected a single value; if this is a template, render it first")
	}
	return o.placeholder(v, func(lookUp template.Mapping) (string, error) { return o.read(v, path, lookUp) }), nil
}

func (o *outline) list(v source.Value, element reflect.Type, path string) (*yaml.Node, error) {
	list := &yaml.Node{Kind: yaml.SequenceNode}
	for _, item := range v.Items() {
		if item.Tag() == resetTag {
			continue
		}
		node, err := o.shape(item, element, path)
		if err != nil {
			return nil, err
		}
		list.Content = append(list.Content, node)
	}
	return list, nil
}

// mapping outlines entries whose keys are the user's.
func (o *outline) mapping(v source.Value, element reflect.Type, path string) (*yaml.Node, error) {
	mapping := &yaml.Node{Kind: yaml.MappingNode}
	entries, err := v.Entries()
	if err != nil {
		return nil, err
	}
	if element.Kind() == reflect.String || element == reflect.TypeFor[*string]() {
		path = "" // the field's form is for KEY=VALUE
	}
	for _, entry := range entries {
		before := o.values
		err := o.put(mapping, entry.Key(), entry, func() (*yaml.Node, error) {
			node, err := o.shape(entry, element, path)
			switch {
			case node != nil || err != nil || path == "services":
				return node, err
			case element.Kind() == reflect.Struct:
				return &yaml.Node{Kind: yaml.MappingNode}, nil
			}
			return null("!!null"), nil
		})
		if err != nil {
			return nil, err
		}
		if path == "services" && entry.IsMap() {
			o.sizes[entry.Key()] = o.values - before
			o.noteService(entry, o.extended)
		}
	}
	return mapping, nil
}

// structure outlines entries whose keys are Compose's, as the table of fields says.
func (o *outline) structure(v source.Value, t reflect.Type, path string) (*yaml.Node, error) {
	mapping, seen := &yaml.Node{Kind: yaml.MappingNode}, map[string]bool{}
	entries, err := v.Entries()
	if err != nil {
		return nil, err
	}
	if o.keys[t] == nil {
		o.keys[t] = keysOf(t)
	}
	for _, entry := range entries {
		key, known := o.keys[t][source.Fold(entry.Key())]
		if !known {
			o.noteUnknown(entry)
			continue
		} else if seen[key.name] {
			return nil, entry.Errorf("the key is repeated, in another spelling")
		}
		seen[key.name] = true
		switch inner := strings.TrimPrefix(path+"."+key.name, "."); fields[inner].class {
		case modelled:
			err = o.put(mapping, key.name, entry, func() (*yaml.Node, error) { return o.shape(entry, key.Type, inner) })
		case caveat:
			err = o.put(mapping, marker(key.name), entry, func() (*yaml.Node, error) { return o.mark(entry), nil })
		case harmless, unclassed:
		}
		if err != nil {
			return nil, err
		}
	}
	if needed := neededKeys[path]; needed != "" && v.Get(needed).IsNull() {
		if path != "services.ports" {
			return nil, v.Errorf("expected the key %s", needed)
		} else if !seen[needed] {
			mapping.Content = append(mapping.Content, scalar(needed), o.constant(v, "0"))
		}
	}
	return mapping, nil
}

// neededKeys are those by which the loader finds or tells apart the entries of a field.
var neededKeys = map[string]string{
	"services.ports": "target", "services.volumes": "target", "services.configs": "source",
	"services.env_file": "path", "services.extends": "service",
}

// marker is the extension that stands in for a field with a caveat, so that it is merged like the field.
func marker(key string) string { return "x-" + key }

func (o *outline) mark(v source.Value) *yaml.Node {
	if v.IsEmpty() || len(v.Items()) == 0 || v.Text() == "runc" { // the runtime that every node has
		return nil
	}
	return o.constant(v, "set")
}

// noteUnknown points out the keys that would have mattered had they been spelled or indented otherwise.
func (o *outline) noteUnknown(v source.Value) {
	misplaced := slices.Contains([]string{"replicas", "resources", "reservations", "placement", "constraints"}, v.Key())
	if misplaced || strings.Contains(v.Path(), ".deploy.") && !strings.HasPrefix(v.Key(), "x-") {
		o.unknown = append(o.unknown, v.Key()+" at "+v.Position())
	}
}

type key struct {
	reflect.Type
	name string
}

// keysOf returns the keys of one of the loader's structs, by their folded names.
func keysOf(t reflect.Type) map[string]key {
	keys := map[string]key{}
	for _, f := range reflect.VisibleFields(t) {
		name, _, _ := strings.Cut(f.Tag.Get("yaml"), ",")
		if name = cmp.Or(name, strings.ToLower(f.Name)); f.IsExported() && !f.Anonymous && name != "-" && f.Name != "Extensions" {
			keys[source.Fold(name)] = key{f.Type, name}
		}
	}
	return keys
}
