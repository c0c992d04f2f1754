package jsonfile

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// A keyScan goes through a text as far as its first faulty key. Offsets are those just after a key.
type keyScan struct {
	dec    *json.Decoder
	strict bool
	fields map[reflect.Type][]reflect.StructField

	top    map[string]int64 // where the keys of the outermost object are
	fault  string
	offset int64
}

func scanKeys(text []byte, t reflect.Type, strict bool) keyScan {
	s := keyScan{dec: json.NewDecoder(bytes.NewReader(text)), strict: strict, fields: map[reflect.Type][]reflect.StructField{}, top: map[string]int64{}}
	s.value(t, true)
	s.offset = s.dec.InputOffset()
	return s
}

func hasKeys(t reflect.Type) bool {
	if reflect.PointerTo(t).Implements(reflect.TypeFor[json.Unmarshaler]()) {
		return false
	}
	kind := t.Kind()
	return kind == reflect.Struct || kind == reflect.Map || (kind == reflect.Slice || kind == reflect.Pointer) && hasKeys(t.Elem())
}

// value reads a value that is to become a t.
func (s *keyScan) value(t reflect.Type, outermost bool) {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if !hasKeys(t) {
		_ = s.dec.Decode(new(json.RawMessage)) // the next token fails too
		return
	}
	if open, _ := s.dec.Token(); open != json.Delim('{') && open != json.Delim('[') {
		return
	}
	var seen []string
	for at := int64(-1); s.fault == "" && s.dec.More() && s.dec.InputOffset() > at; {
		at = s.dec.InputOffset()
		var key json.Token
		if t.Kind() != reflect.Slice {
			key, _ = s.dec.Token()
		}
		name, isKey := key.(string)
		if t.Kind() != reflect.Struct {
			s.value(t.Elem(), false)
			continue
		}
		switch field := s.fieldType(t, name); {
		case !isKey:
		case field == nil:
			s.fault = fmt.Sprintf("unknown field %.80q", name)
		case s.strict && slices.Contains(seen, name):
			s.fault = fmt.Sprintf("%q is given twice", name)
		default:
			if seen = append(seen, name); outermost {
				s.top[name] = s.dec.InputOffset()
			}
			s.value(field, false)
		}
	}
	if s.fault == "" {
		_, _ = s.dec.Token()
	}
}

func (s *keyScan) fieldType(t reflect.Type, key string) reflect.Type {
	if s.fields[t] == nil {
		s.fields[t] = reflect.VisibleFields(t)
	}
	for _, field := range s.fields[t] {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && (name == key || !s.strict && strings.EqualFold(name, key)) {
			return field.Type
		}
	}
	return nil
}
