package source

import (
	"bytes"
	"iter"
	"slices"

	"github.com/outlast/outlast/internal/yamlfile"
)

// readJSON reads one valid value, an item at a time if it is an array or a list.
func (r *reader) readJSON(doc span) error {
	items, list, isArray := slices.Values([]span{doc}), Value{}, doc.Text[0] == '['
	if isArray {
		items = parts(doc)
	} else if frame, array := cutItems(doc); array.Text != nil {
		if v, err := r.parseJSON(frame); err == nil && isList(v[0]) {
			items, list, isArray = parts(array), v[0], true
		}
	}
	items, err := r.checkAhead(len(doc.Text), items, (*reader).parseJSON)
	if err != nil {
		return err
	}
	for item := range parseAhead(len(doc.Text), r.selected(items), r.parseJSON) {
		if item.err != nil {
			return item.err
		} else if err := r.emit(item.values[0], list, isArray); err != nil {
			return err
		}
	}
	return nil
}

// parts returns the items of an array, or the keys and values of an object in turn.
func parts(s span) iter.Seq[span] {
	return yamlfile.JSONValues(span{Text: s.Text[1 : len(s.Text)-1], Line: s.Line}, yamlfile.JSONGaps)
}

// cutItems returns an object with its array "items" left empty, and that array.
func cutItems(object span) (frame, array span) {
	if object.Text[0] != '{' {
		return object, array
	}
	var key []byte
	members := []byte("{")
	for part := range parts(object) {
		if key == nil {
			key = part.Text
			continue
		}
		if array.Text == nil && part.Text[0] == '[' && bytes.EqualFold(key, []byte(`"items"`)) {
			array, part.Text = part, []byte("[]")
		}
		if len(members)+len(part.Text) > maxDocumentSize {
			return object, span{}
		}
		members, key = append(append(append(append(members, key...), ':'), part.Text...), ','), nil
	}
	if array.Text == nil {
		return object, array
	}
	members[len(members)-1] = '}'
	return span{Text: members, Line: object.Line}, array
}

// parseJSON returns one value.
func (r *reader) parseJSON(s span) ([]Value, error) {
	if err := r.checkSize(s); err != nil {
		return nil, err
	}
	node, err := r.parser.JSON(s)
	if err != nil {
		return nil, r.errorAt(err.Line, err.Message)
	}
	return []Value{r.value(node)}, nil
}
