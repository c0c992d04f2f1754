package models

import (
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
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

func TestGoodFiles(t *testing.T) {
	for name, data := range goodFiles(t) {
		t.Run(name, func(t *testing.T) {
			m := mustParse(t, string(data))
			if again := mustParse(t, string(m.YAML())); !equal(m, again) {
				t.Errorf("written and read again, it is\n%s", again.YAML())
			}
			if err := m.Expand().Validate(); err != nil {
				t.Errorf("expanded: %v", err)
			}
			t.Log(m.Warnings())
		})
	}
}
