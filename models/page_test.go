package models

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"text/template"

	"gopkg.in/yaml.v3"

	"github.com/outlast/outlast/internal/yamlfile"
)

// A schemaNode is a part of schema.json, whose keys keep their order.
type schemaNode struct {
	*yaml.Node
	root *yaml.Node
}

func schemaTree(t *testing.T) schemaNode {
	t.Helper()
	root, err := (&yamlfile.Parser{MaxDepth: maxDepth}).JSON(yamlfile.Span{Text: Schema(), Line: 1})
	if err != nil {
		t.Fatal(err)
	}
	return schemaNode{root, root}
}

// at returns an empty node where there is no such key.
func (n schemaNode) at(keys ...string) schemaNode {
	for _, key := range keys {
		next := &yaml.Node{}
		if i := slices.Index(n.keys(), key); i >= 0 {
			next = n.Content[2*i+1]
		}
		n.Node = next
	}
	return n
}

func (n schemaNode) keys() (keys []string) {
	for i := 0; n.Kind == yaml.MappingNode && i < len(n.Content); i += 2 {
		keys = append(keys, n.Content[i].Value)
	}
	return keys
}

func (n schemaNode) values() (values []string) {
	for _, item := range yamlfile.Items(n.Node) {
		values = append(values, item.Value)
	}
	return values
}

// definition returns the schema of a kind of map; that of the whole file for "".
func (n schemaNode) definition(name string) schemaNode {
	n.Node = n.root
	switch name {
	case "":
		return n
	case "failures":
		return n.at("properties", name)
	}
	return n.at("$defs", name)
}

func (n schemaNode) typeName() string {
	kinds := map[string]string{"boolean": "flag", "integer": "integer", "number": "number", "object": "map", "array": "list"}
	if name, ok := strings.CutPrefix(n.at("$ref").Value, "#/$defs/"); ok {
		return n.definition(name).at("title").Value
	} else if n.at("enum").Content != nil {
		return "`" + strings.Join(n.at("enum").values(), "` or `") + "`"
	} else if only := n.at("const").Value; only != "" {
		return "only `" + only + "`"
	}
	var names []string
	for _, alternative := range n.at("anyOf").Content {
		name := schemaNode{alternative, n.root}.typeName()
		if strings.HasPrefix(name, "only") {
			return name
		} else if names == nil || names[0] != "list" { // after a list comes its one item
			names = append(names, name)
		}
	}
	if names != nil {
		return strings.Join(names, " or ")
	}
	return kinds[n.at("type").values()[0]]
}

// describeKey takes a default that is no value, such as "unlimited", from the end of the description.
func (n schemaNode) describeKey(key string) (string, error) {
	property := n.at("properties", key)
	meaning, usual, _ := strings.Cut(property.at("description").Value, " Default: ")
	facts := []string{property.typeName()}
	switch given := property.at("default"); {
	case meaning == "" || facts[0] == "":
		return "", fmt.Errorf("%s lacks a description or a type", key)
	case slices.Contains(n.at("required").values(), key):
		facts = append(facts, "required")
	case usual != "":
		facts = append(facts, strings.TrimSuffix(usual, "."))
	case given.Kind != 0 && property.at("const").Kind == 0:
		facts = append(facts, strings.Join(given.values(), " and "))
	}
	return fmt.Sprintf("- `%s` (%s): %s\n", key, strings.Join(facts, "; "), meaning), nil
}

func (n schemaNode) describeKeys(name string, except ...string) (string, error) {
	var b strings.Builder
	for _, key := range n.definition(name).at("properties").keys() {
		if key != "$schema" && !slices.Contains(except, key) {
			line, err := n.definition(name).describeKey(key)
			if err != nil {
				return "", err
			}
			b.WriteString(line)
		}
	}
	return b.String(), nil
}

func pageFunctions(s schemaNode) template.FuncMap {
	return template.FuncMap{
		"keys": s.describeKeys,
		"keysBeyond": func(name, other string) (string, error) {
			return s.describeKeys(name, s.definition(other).at("properties").keys()...)
		},
		"section": func(name string) (string, error) {
			keys, err := s.describeKeys(name)
			return s.definition(name).at("description").Value + "\n\n" + keys, err
		},
		"types": func() (list string) {
			for _, name := range s.at("$defs").keys() {
				if d := s.definition(name); d.at("title").Value == name && d.at("description").Value != "" {
					list += fmt.Sprintf("- %s: %s\n", name, d.at("description").Value)
				}
			}
			return list
		},
		"builtinProtocols": func() string {
			var rows []string
			names := map[string][]string{}
			for _, name := range builtinProtocols {
				p, _ := BuiltinProtocol(name)
				row := strings.Replace(protocolForm.write(p), "name: "+name+", ", "", 1)
				rows, names[row] = append(rows, row), append(names[row], "`"+name+"`")
			}
			list := ""
			for _, row := range distinct(rows) {
				list += fmt.Sprintf("- %s: `%s`\n", strings.Join(names[row], ", "), row)
			}
			return list
		},
		"paperNames": func() string {
			var pairs []string
			for _, name := range paperNames {
				pairs = append(pairs, fmt.Sprintf("`%s` (`%s`)", name.paper, name.key))
			}
			return strings.Join(pairs, ", ")
		},
	}
}

func TestModelPage(t *testing.T) {
	var want strings.Builder
	text := template.Must(template.New("model.md.tmpl").Funcs(pageFunctions(schemaTree(t))).ParseFiles("testdata/model.md.tmpl"))
	if err := text.Execute(&want, nil); err != nil {
		t.Fatal(err)
	}
	if *update {
		if err := os.WriteFile("../docs/model.md", []byte(want.String()), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	if page(t, "model.md") != want.String() {
		t.Error("docs/model.md is stale; run: go test ./models -run TestModelPage -update")
	}
}

// The page takes its defaults from the schema, so they must be the reader's.
func TestSchemaHasTheReadersDefaults(t *testing.T) {
	type defaults struct{ keys, usual []string }
	for name, form := range map[string]defaults{
		"device": {deviceForm.keys, deviceForm.usual}, "computer": {computerForm.keys, computerForm.usual},
		"component": {softwareForm.keys, softwareForm.usual}, "protocolDefinition": {protocolForm.keys, protocolForm.usual},
		"bound": {boundForm.keys, boundForm.usual}, "spread": {spreadForm.keys, spreadForm.usual}, "caveat": {caveatForm.keys, caveatForm.usual},
	} {
		for i, key := range form.keys {
			given := schemaTree(t).definition(name).at("properties", key, "default")
			got, want := strings.Join(given.values(), ", "), strings.Trim(form.usual[i], "[]")
			if (given.Kind != 0 || want == "true" || want == "false") && got != want {
				t.Errorf("%s of %s: the schema's default is %q, and the reader's %q", key, name, got, want)
			}
		}
	}
}
