package source

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/outlast/outlast/internal/yamlfile"
)

// A Document is a top-level value of a file, or an item of a Kubernetes list.
type Document struct {
	Value
	// List is the list around an item, which may be all that tells the item's kind.
	List Value
	// IsItem is set for an item of a list or of a bare array.
	IsItem bool
}

// InUnendedList reports whether the document is in a list that stops before its kind and metadata,
// which kubectl prints last. YAML that is cut short is often valid, and shows it in no other way.
func (d Document) InUnendedList() bool {
	return d.List.IsMap() && d.List.node.Style != yaml.FlowStyle && len(d.List.node.Content) == 4 &&
		d.List.node.Content[0].Value == "apiVersion" && d.List.node.Content[2].Value == "items" && d.List.node.Content[2].Line == d.List.node.Line+1
}

// Documents calls visit for each document of a file that is not empty. Lists
// are taken apart, and parsed an item at a time: the syntax tree of a whole
// dump would take twenty times its size. The text may be changed.
func Documents(name string, text []byte, visit func(Document) error) error {
	return newReader(name, visit).read(text)
}

func newReader(name string, visit func(Document) error) *reader {
	// managedFields is half of a dump, and of no use here.
	return &reader{name: name, visit: visit, parser: yamlfile.Parser{MaxDepth: maxDepth, MaxAliased: maxAliased, Secret: true, SkipKey: "managedFields"}}
}

func (r *reader) read(text []byte) error {
	file := span{Text: text, Line: 1}
	read, parse, documents := r.readYAML, (*reader).parseYAML, splitDocuments(file)
	if start := bytes.TrimSpace(text); len(start) > 0 && (start[0] == '{' || start[0] == '[') {
		values := yamlfile.JSONValues(file, yamlfile.JSONSpace) // jq prints several
		// Flow-style YAML starts like JSON, and the YAML parser has the better messages.
		switch bad, found := firstInvalid(file, values); {
		case !found:
			read, parse, documents = r.readJSON, (*reader).parseJSON, values
		case bad.Text == nil && (len(text) > cheapToParse || bad.Line > 1 && bytes.HasPrefix(start, []byte("{\n"))):
			return r.errorAt(file.From(len(text)).Line, "the JSON ends inside an object or list; the file was cut short")
		case len(bad.Text) > maxDocumentSize:
			if fault, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(bad.Text, new(struct{}))); ok {
				return r.errorAt(bad.From(int(fault.Offset)-1).Line, "this is not valid JSON")
			}
		}
	}
	documents, err := r.checkAhead(len(text), documents, func(r *reader, doc span) ([]Value, error) {
		if mayBeList(doc.Text) { // its items are checked one by one
			return nil, nil
		}
		return parse(r, doc)
	})
	if err != nil {
		return err
	}
	for doc := range r.selected(documents) {
		if err := read(doc); err != nil {
			return err
		}
	}
	return nil
}

// firstInvalid returns the first of a file's values that is not JSON.
func firstInvalid(file span, values iter.Seq[span]) (span, bool) {
	if !json.Valid(file.Text) {
		for v := range values {
			if !json.Valid(v.Text) {
				return v, true
			}
		}
	}
	return span{}, false
}

type span = yamlfile.Span

type reader struct {
	name   string
	visit  func(Document) error
	parser yamlfile.Parser
	// wanted is set for a preview.
	wanted func(text []byte) bool
}

func (r *reader) errorAt(line int, message string) error {
	return fmt.Errorf("%s:%d: %s", r.name, line, message)
}

func (r *reader) value(node *yaml.Node) Value { return Value{node: node, file: r.name} }

// emit visits a value, or its items if it is a list.
func (r *reader) emit(v, list Value, isItem bool) error {
	if v.IsNull() {
		return nil
	}
	items := v
	if isList(v) {
		items, list = v.Get("items"), v
	} else if v.node.Kind != yaml.SequenceNode {
		return r.visit(Document{Value: v, List: list, IsItem: isItem})
	}
	for _, item := range items.Items() {
		if err := r.emit(r.value(item.node), list, true); err != nil {
			return err
		}
	}
	return nil
}

func mayBeList(text []byte) bool {
	return text[0] == '[' || bytes.Contains(text, []byte("tems"))
}

func isList(v Value) bool {
	kind := v.Get("kind").Text()
	return (kind == "" || strings.HasSuffix(strings.ToLower(kind), "list")) && v.Has("items")
}
