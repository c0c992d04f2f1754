package cli

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

type object = map[string]any

// schemaKeys lists every key of a model by its path, such as "computers.cores". The names of entries are left out.
func schemaKeys(t *testing.T) []string {
	var schema object
	text, err := os.ReadFile("../../../models/schema.json")
	if err == nil {
		err = json.Unmarshal(text, &schema)
	}
	if err != nil {
		t.Fatal(err)
	}
	keys := map[string]bool{}
	var walk func(node any, path string)
	walk = func(node any, path string) {
		o, _ := node.(object)
		if o == nil {
			return
		}
		if ref, ok := o["$ref"].(string); ok {
			walk(field(schema, "$defs", strings.TrimPrefix(ref, "#/$defs/")), path)
		}
		for _, list := range []string{"anyOf", "oneOf", "allOf"} {
			alternatives, _ := o[list].([]any)
			for _, alternative := range alternatives {
				walk(alternative, path)
			}
		}
		walk(o["items"], path)
		walk(o["additionalProperties"], path)
		properties, _ := o["properties"].(object)
		for name, property := range properties {
			keys[path+name] = true
			walk(property, path+name+".")
		}
	}
	walk(schema, "")
	return slices.Sorted(maps.Keys(keys))
}

// field follows names into decoded JSON, and returns nil where one is missing.
func field(value any, names ...string) any {
	for _, name := range names {
		o, _ := value.(object)
		value = o[name]
	}
	return value
}

func under(key, section string) bool { return key == section || strings.HasPrefix(key, section+".") }

// A witness is two models that differ in one key.
type witness struct {
	line   int
	models [2]*gridModel
}

// A gridModel is a model's text, and what it compiles to.
type gridModel struct {
	text string
	*rules.System
}

func compileGridModel(text string) (*gridModel, error) {
	m, err := models.Parse("witness.yaml", []byte(text))
	if err != nil {
		return nil, err
	}
	sys, err := rules.Compile(m)
	return &gridModel{text, sys}, err
}

func (m *gridModel) allows(placement models.Placement) bool {
	next := m.Model.Clone()
	next.Placement = placement
	_, err := rules.Compile(next)
	return err == nil
}

// firstCrash names hardware that may crash.
func (m *gridModel) firstCrash() string {
	for e := range m.Events(rules.Definition{}, nil, nil) {
		return strings.Join(m.HardwareNames(e.Hardware), ",")
	}
	return ""
}

// enumerate gives the explicit engine's answer.
func (m *gridModel) enumerate(t *testing.T, d rules.Definition) engine.Result {
	p := engine.NewProblem(m.System)
	p.Definition, p.Jobs, p.Any = d, 1, true
	result, err := explicit.Engine{}.Solve(t.Context(), p)
	if err != nil || result.Verdict == engine.Unknown {
		t.Errorf("the explicit engine gives no verdict under %+v: %v\n%s", d, err, m.text)
	}
	return result
}

var alternatives = regexp.MustCompile(`<([^<>|]*)\|([^<>|]*)>`)

// readWitnesses reads testdata/grid.txt, and checks that each pair differs in its key alone.
func readWitnesses(t *testing.T, keys []string) map[string][]witness {
	file, err := os.ReadFile("testdata/grid.txt")
	if err != nil {
		t.Fatal(err)
	}
	found, defaults, abbreviations := map[string][]witness{}, "", []string{}
	for i, line := range strings.Split(string(file), "\n") {
		key, rest, _ := strings.Cut(line, " ")
		switch {
		case key == "" || key == "#":
		case key == "default":
			defaults = rest
		case key[0] == '@':
			abbreviations = append(abbreviations, key, rest)
		default:
			w, err := parseWitness(key, defaults, strings.NewReplacer(abbreviations...).Replace(rest), keys)
			if w.line = i + 1; err != nil {
				t.Errorf("testdata/grid.txt:%d: %v", w.line, err)
				continue
			}
			found[key] = append(found[key], w)
		}
	}
	return found
}

func parseWitness(key, defaults, line string, keys []string) (w witness, err error) {
	var documents [2]object
	for side := range documents {
		for _, sections := range []string{defaults, alternatives.ReplaceAllString(line, fmt.Sprintf("${%d}", side+1))} {
			if err := yaml.Unmarshal([]byte("{"+sections+"}"), &documents[side]); err != nil {
				return w, err
			}
		}
		text, err := json.Marshal(documents[side])
		if err == nil {
			w.models[side], err = compileGridModel(string(text))
		}
		if err != nil {
			return w, err
		}
	}
	if changed := differences(documents[0], documents[1], "", keys); !slices.Equal(slices.Compact(changed), []string{key}) {
		return w, fmt.Errorf("the models differ in %q, and not in %s alone", changed, key)
	}
	return w, nil
}

// differences lists the keys in which two documents differ.
func differences(a, b any, path string, keys []string) (changed []string) {
	if reflect.DeepEqual(a, b) {
		return nil
	}
	if x, ok := a.([]any); ok {
		if y, _ := b.([]any); len(x) == len(y) {
			for i := range x {
				changed = append(changed, differences(x[i], y[i], path, keys)...)
			}
			return changed
		}
	}
	x, _ := a.(object)
	y, _ := b.(object)
	if x == nil || y == nil {
		return []string{path}
	}
	for _, name := range slices.Concat(slices.Collect(maps.Keys(x)), slices.Collect(maps.Keys(y))) {
		inner := strings.TrimPrefix(path+"."+name, ".")
		if !slices.Contains(keys, inner) {
			inner = path // the name of an entry
		}
		changed = append(changed, differences(x[name], y[name], inner, keys)...)
	}
	return changed
}
