package models

import (
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// goodFiles returns the text of the built-in examples and of the cases, by name.
func goodFiles(t testing.TB) map[string][]byte {
	t.Helper()
	files := map[string][]byte{}
	for _, name := range Examples() {
		files[name], _ = Example(name)
	}
	err := filepath.WalkDir("../testdata/cases", func(path string, _ fs.DirEntry, err error) error {
		if err == nil && filepath.Ext(path) == ".yaml" {
			files[filepath.Base(path)], err = os.ReadFile(path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func mustParse(t testing.TB, text string) *Model {
	t.Helper()
	m, err := Parse("m.yaml", []byte(text))
	if err != nil {
		t.Fatalf("%v\nin\n%s", err, text)
	}
	return m
}

func equal(a, b *Model) bool {
	x, y := *a, *b
	x.source, y.source = nil, nil
	return reflect.DeepEqual(x, y)
}

// checkValid checks what must hold of every model that Parse accepts.
func checkValid(t *testing.T, m *Model) {
	t.Helper()
	if again := mustParse(t, string(m.YAML())); !equal(m, again) {
		t.Errorf("written and read again, it is\n%s", again.YAML())
	}
	checkPrintable(t, Problems(m.Warnings()).Error())
	e := m.Expand()
	if err := e.Validate(); err != nil {
		t.Errorf("expanded: %v", err)
	}
	if !equal(e, e.Expand()) {
		t.Error("expanding twice changes the model")
	}
}

func TestGoodFiles(t *testing.T) {
	for name, data := range goodFiles(t) {
		t.Run(name, func(t *testing.T) { checkValid(t, mustParse(t, string(data))) })
	}
}

func TestExamples(t *testing.T) {
	if names := Examples(); !slices.Contains(names, "driving-laptop") {
		t.Errorf("the examples are %v", names)
	}
	for _, name := range Examples() {
		m, err := Load(name + ".yaml")
		if err != nil {
			t.Fatal(err)
		}
		if warnings := m.Warnings(); len(warnings) > 0 {
			t.Error(Problems(warnings))
		}
	}
	if _, ok := Example("../models/driving-laptop"); ok {
		t.Error("a path is taken for an example's name")
	}
}

func TestLoadUnreadable(t *testing.T) {
	dir := t.TempDir()
	for _, path := range []string{dir, filepath.Join(dir, "absent.yaml")} {
		if _, err := Load(path); !strings.HasPrefix(problemsOf(t, err).Error(), path+": cannot read the model: ") {
			t.Error(err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(tidy))
	f.Add([]byte(withCounts))
	f.Add([]byte(asJSON(f, []byte(tidy), "\t")))
	for _, name := range []string{"syntax.txtar", "form.txtar", "meaning.txtar", "warnings.txtar"} {
		for pair := range slices.Chunk(archive(f, name).Files, 2) {
			f.Add(pair[0].Data)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := Parse("m.yaml", data)
		if err == nil {
			checkValid(t, m)
			return
		}
		for _, p := range problemsOf(t, err) {
			if p.Pos.Line < 1 || p.Pos.Column < 1 || printable(p.Message) != p.Message {
				t.Errorf("%q lacks a place, or has control characters", p)
			}
		}
	})
}
