package cli

import (
	"flag"
	"fmt"
	"maps"
	"regexp"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/outlast/outlast/rules"
)

var (
	wholeGrid = flag.Bool("whole-grid", false, "run every cell of the grid, and not a third of them")
	gridKeys  = flag.String("grid-keys", "", "run every cell whose 'KEY DEFINITION COMMAND' matches this expression")
	listCells = flag.Bool("cells", false, "print each cell of the grid")
)

type gridDefinition struct {
	name string
	rules.Definition
}

var gridDefinitions = []gridDefinition{
	{"default", rules.Definition{}},
	{"--recoveries", rules.Definition{Recoveries: true}},
	{"--scheduler", rules.Definition{Scheduler: true}},
}

// The kinds of cell.
const (
	honoured      = "honoured"
	refusedByKey  = "refused by the key's name"
	refusedByFlag = "refused by the flag's name"
	noBearing     = "no bearing"
	faulty        = "faulty"
)

// TestGrid holds each command to each key of a model, under each definition. The command honours the key, refuses
// it by name, or has a reason in [exemptions] why it cannot matter. A new key needs a line in testdata/grid.txt.
//
// To stay quick it runs a third of the cells, among which every two of key, definition and command meet.
func TestGrid(t *testing.T) {
	if testing.Short() {
		t.Skip("runs thousands of commands")
	}
	defer debug.SetGCPercent(debug.SetGCPercent(800)) // thousands of short commands leave little that lives
	chosen := regexp.MustCompile(*gridKeys)
	keys := schemaKeys(t)
	witnesses := readWitnesses(t, keys)
	kinds, used := map[string]int{}, map[string]bool{}
	for i, d := range gridDefinitions {
		t.Run(d.name, func(t *testing.T) {
			g := newGridRun(t, d)
			for j, key := range slices.Sorted(maps.Keys(witnesses)) {
				for k, column := range gridColumns {
					if !chosen.MatchString(key+" "+d.name+" "+column.name) || (i+j+k)%3 != 0 && !*wholeGrid && *gridKeys == "" {
						continue
					}
					reason := exemption(key, d.name, column.name)
					kind, detail := g.cell(key, witnesses[key], column, reason)
					if kinds[kind]++; kind == faulty {
						t.Errorf("%s, %s: %s", key, column.name, detail)
					}
					if used[detail] = true; *listCells {
						fmt.Printf("%s\t%s\t%s\t%s\t%q\n", key, d.name, column.name, kind, detail)
					}
				}
			}
			for _, contradiction := range g.contradictions {
				t.Error(contradiction)
			}
			g.checkFormulas()
		})
	}
	t.Log(len(witnesses), "keys:", kinds)
	for _, e := range exemptions {
		if !used[e.reason] && *wholeGrid && !t.Failed() {
			t.Errorf("no cell needs the reason %q", e.reason)
		}
	}
}

// cell says what a command does with a key. With a reason, its answer must be the same for both models of every witness.
func (g *gridRun) cell(key string, witnesses []witness, column gridColumn, reason string) (kind, detail string) {
	var same, refusal string
	for _, form := range column.forms {
		for _, w := range witnesses {
			a, b := form(g, w, w.models[0]), form(g, w, w.models[1])
			switch {
			case a.refused() && b.refused() && g.refusesDefinition(form, a):
				return refusedByFlag, a.message()
			case a.refused() || b.refused():
				refusal = a.message() + b.message()
			case a.String() == b.String():
				same = fmt.Sprintf("line %d gives %.300v", w.line, a)
			case reason != "":
				return faulty, fmt.Sprintf("%s, yet line %d gives\n%.300v\n%.300v", reason, w.line, a, b)
			default:
				return honoured, ""
			}
		}
	}
	switch name := key[strings.LastIndex(key, ".")+1:]; {
	case reason != "" && same != "":
		return noBearing, reason
	case strings.Contains(refusal, name):
		return refusedByKey, refusal
	case same == "":
		return faulty, "the refusal does not name the key: " + refusal
	}
	return faulty, "the key is ignored: " + same + " for both models " + refusal
}

// refusesDefinition reports whether a refusal names the definition's flag, and would be the same for the plainest model.
func (g *gridRun) refusesDefinition(form gridForm, r reply) bool {
	plain, err := compileGridModel("{computers: {a: {}}, software: {s: {}}, critical: [s], failures: {bounds: [{type: a, max: 1}]}}")
	if err != nil {
		g.Fatal(err)
	}
	return g.flags != nil && strings.Contains(r.message(), g.flags[0]) && form(g, witness{models: [2]*gridModel{plain, plain}}, plain).message() == r.message()
}

func TestGridHasEveryKeyAndCommand(t *testing.T) {
	keys := schemaKeys(t)
	witnesses := readWitnesses(t, keys)
	for _, key := range keys {
		section := slices.ContainsFunc(keys, func(inner string) bool { return strings.HasPrefix(inner, key+".") })
		// The parts of an origin go together.
		if whole, part, ok := strings.Cut(key, ".origin."); ok {
			if w := witnesses[whole+".origin"]; w == nil || !strings.Contains(w[0].models[1].text, `"`+part+`":`) {
				t.Errorf("testdata/grid.txt has no witness of %s.origin with %s", whole, part)
			}
		} else if witnesses[key] == nil && !section {
			t.Errorf("testdata/grid.txt has no witness of %s", key)
		}
	}
	for _, c := range commands {
		if !slices.Contains(readsNoModel, c.name) && !slices.ContainsFunc(gridColumns, func(column gridColumn) bool { return strings.Fields(column.name)[0] == c.name }) {
			t.Errorf("%s is neither in gridColumns nor in readsNoModel", c.name)
		}
	}
}

// The command is made to ignore runsOn, by never being shown it.
func TestGridFindsAnIgnoredKey(t *testing.T) {
	const key = "software.runsOn"
	witnesses := readWitnesses(t, schemaKeys(t))[key]
	for _, column := range gridColumns {
		g := newGridRun(t, gridDefinitions[0])
		g.edit = strings.NewReplacer(`"runsOn":["a"]`, `"runsOn":["a","b"]`, "runsOn: [a]", "runsOn: [a, b]").Replace
		if kind, detail := g.cell(key, witnesses, column, ""); kind != faulty && len(g.contradictions) == 0 {
			t.Errorf("%s: the cell passes as %s %s", column.name, kind, detail)
		}
	}
	if kind, _ := newGridRun(t, gridDefinitions[0]).cell(key, witnesses, gridColumns[0], "a false reason"); kind != faulty {
		t.Errorf("with a false reason, the cell passes as %s", kind)
	}
}
