package source

import (
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/outlast/outlast/internal/yamlfile"
)

// A Decoder fills structs by their json tags. Unlike encoding/json it knows
// lines, and takes what people write: quoted numbers, yes and no, one value for
// a list, empty entries, and keys in another case or in snake_case.
type Decoder struct {
	// Prepare, if set, may replace each value before it is decoded.
	Prepare func(Value) (Value, error)
	// Special is offered a pointer to each target first, and reports whether it filled it.
	Special func(v Value, target any) (bool, error)
	// Unknown is told of each key for which its struct has no field.
	Unknown func(Value)

	fields map[reflect.Type]map[string][]int
}

// Decode fills what target points to.
func (d *Decoder) Decode(v Value, target any) error {
	return d.decode(v, reflect.ValueOf(target).Elem())
}

func (d *Decoder) decode(v Value, target reflect.Value) (err error) {
	if d.Prepare != nil && !v.IsNull() {
		if v, err = d.Prepare(v); err != nil {
			return err
		}
	}
	if v.IsNull() {
		return nil
	}
	if target.Kind() == reflect.Pointer {
		target.Set(reflect.New(target.Type().Elem()))
		target = target.Elem()
	}
	return d.fill(v, target)
}

func (d *Decoder) fill(v Value, target reflect.Value) error {
	if done, err := d.Special(v, target.Addr().Interface()); done || err != nil {
		return err
	}
	switch target.Kind() {
	case reflect.Struct:
		return d.fillStruct(v, target)
	case reflect.Map:
		return d.fillMap(v, target)
	case reflect.Slice:
		items := v.Items()
		target.Set(reflect.MakeSlice(target.Type(), len(items), len(items)))
		for i, item := range items {
			decode := d.decode
			if item.node == v.node && target.Index(i).Kind() != reflect.Pointer {
				decode = d.fill // a list of one, which is prepared already
			}
			if err := decode(item, target.Index(i)); err != nil {
				return err
			}
		}
		return nil
	default:
		return fillScalar(v, target)
	}
}

func (d *Decoder) fillStruct(v Value, target reflect.Value) error {
	entries, err := v.Entries()
	if err != nil {
		return err
	}
	fields := d.fieldsOf(target.Type())
	seen := make([][]int, 0, 16)
	for _, entry := range entries {
		index, known := fields[entry.Key()]
		if !known {
			index, known = fields[Fold(entry.Key())]
		}
		if !known {
			d.Unknown(entry)
			continue
		}
		if slices.ContainsFunc(seen, func(other []int) bool { return slices.Equal(other, index) }) {
			return entry.Errorf("the key is repeated, in another spelling")
		}
		seen = append(seen, index)
		if err := d.decode(entry, target.FieldByIndex(index)); err != nil {
			return err
		}
	}
	return nil
}

func (d *Decoder) fillMap(v Value, target reflect.Value) error {
	entries, err := v.Entries()
	if err != nil {
		return err
	}
	t := target.Type()
	target.Set(reflect.MakeMapWithSize(t, len(entries)))
	for _, entry := range entries {
		element := reflect.New(t.Elem()).Elem()
		if entry.IsNull() && element.Kind() == reflect.Struct {
			continue // "cpu:" states nothing, which is not the same as zero
		}
		if err := d.decode(entry, element); err != nil {
			return err
		}
		target.SetMapIndex(reflect.ValueOf(entry.Key()).Convert(t.Key()), element)
	}
	return nil
}

func (d *Decoder) fieldsOf(t reflect.Type) map[string][]int {
	if fields, ok := d.fields[t]; ok {
		return fields
	}
	fields := map[string][]int{}
	for field := range t.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "" && field.Anonymous {
			for key, index := range d.fieldsOf(field.Type) {
				fields[key] = slices.Concat(field.Index, index)
			}
		} else if name != "" && name != "-" {
			fields[name], fields[Fold(name)] = field.Index, field.Index // the usual spelling is found without folding
		}
	}
	if d.fields == nil {
		d.fields = map[reflect.Type]map[string][]int{}
	}
	d.fields[t] = fields
	return fields
}

func fillScalar(v Value, target reflect.Value) error {
	if !v.IsScalar() {
		if v.IsMap() && len(v.node.Content) > 0 && v.node.Content[0].Value == "" {
			return v.Errorf("expected a single value; if this is a template, render it first")
		}
		return v.Errorf("expected a single value")
	}
	switch {
	case target.Kind() == reflect.String:
		target.SetString(v.Text())
	case target.Kind() == reflect.Bool:
		b, ok := yamlfile.Bool(v.Text())
		if !ok {
			return v.Errorf("expected true or false")
		}
		target.SetBool(b)
	case target.CanInt():
		n, ok := whole(v.Text())
		if !ok {
			return v.Errorf("expected a whole number")
		}
		if target.OverflowInt(n) {
			return v.Errorf("the number is too large")
		}
		target.SetInt(n)
	}
	return nil
}

// whole reads 3, 0x3 and 3.0. A leading zero means octal, as it does to kubectl and Docker.
func whole(text string) (int64, bool) {
	text = strings.TrimSpace(text)
	if n, err := strconv.ParseInt(text, 0, 64); err == nil {
		return n, true
	}
	f, err := strconv.ParseFloat(text, 64)
	return int64(f), err == nil && f == math.Trunc(f) && math.Abs(f) < 1<<53
}
