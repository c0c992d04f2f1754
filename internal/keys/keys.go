package keys

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/outlast/outlast/models"
)

// A key is a field at one place in a model.
type key struct {
	name   string // as in Computer.Fenced
	path   []int  // of fields, from the model; lists, maps and pointers on the way are passed through
	claims Claims
}

var everyKey = keysOf(table, reflect.TypeFor[models.Model](), nil)

func keysOf(table []row, t reflect.Type, path []int) (found []key) {
	for t.Kind() == reflect.Slice || t.Kind() == reflect.Map || t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return nil
	}
	claims := map[string]Claims{}
	for _, r := range table {
		if r.of == t.Name() {
			for name := range strings.FieldsSeq(r.fields) {
				claims[name] = r.claims
			}
		}
	}
	for field := range t.Fields() {
		if !field.IsExported() {
			continue
		}
		k := key{t.Name() + "." + field.Name, slices.Concat(path, field.Index), claims[field.Name]}
		if found = append(found, k); k.claims&noRule == 0 {
			found = append(found, keysOf(table, field.Type, k.path)...)
		}
	}
	return found
}

// Held returns the guarantees that hold of a model.
func Held(m *models.Model) Claims {
	held := Guarantees
	for i := range everyKey {
		if k := &everyKey[i]; held&^k.claims != 0 && k.setIn(m) {
			held &= k.claims
		}
	}
	return held
}

// Check refuses a model that sets a key which a checker was not written for.
func Check(m *models.Model, checker Claims) error {
	for i := range everyKey {
		if k := &everyKey[i]; checker&^k.claims != 0 && k.setIn(m) {
			return fmt.Errorf("this check was not written for the key %s", k.name)
		}
	}
	return nil
}

// KeepRulesOnly clears the keys that bear on no rule, so that entries which differ only in those are alike.
func KeepRulesOnly(m *models.Model) {
	for i := range everyKey {
		if k := &everyKey[i]; k.claims&noRule != 0 {
			find(reflect.ValueOf(m), k.path, func(v reflect.Value) bool {
				v.SetZero()
				return false
			})
		}
	}
}

func (k *key) setIn(m *models.Model) bool {
	return find(reflect.ValueOf(m), k.path, func(v reflect.Value) bool {
		if v.Kind() == reflect.Map || v.Kind() == reflect.Slice && k.claims&emptyIsAbsent != 0 {
			return v.Len() > 0
		}
		return !v.IsZero()
	})
}

// find reports whether some value at the end of a path passes the test.
func find(v reflect.Value, path []int, test func(reflect.Value) bool) bool {
	switch kind := v.Kind(); {
	case len(path) == 0:
		return test(v)
	case kind == reflect.Struct:
		return find(v.Field(path[0]), path[1:], test)
	case kind == reflect.Pointer:
		return !v.IsNil() && find(v.Elem(), path, test)
	case kind == reflect.Map:
		for entries := v.MapRange(); entries.Next(); {
			if find(entries.Value(), path, test) {
				return true
			}
		}
		return false
	}
	for i := range v.Len() {
		if find(v.Index(i), path, test) {
			return true
		}
	}
	return false
}
