package jsonfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

type note struct {
	Header
	Items []struct {
		Name string            `json:"name"`
		Tags map[string]string `json:"tags"`
	} `json:"items"`
}

const aNote = `{"format": "outlast-note", "version": 1, "items": [{"name": "é", "tags": {"a": "b"}}]}`

var notes = Format{Noun: "note", Name: "outlast-note", Version: 1, MaxSize: 1 << 20, Strict: true}

func encodings(t testing.TB, text string) []string {
	t.Helper()
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return []string{text, "\ufeff" + text, wide}
}

func TestTooLargeInAnyEncoding(t *testing.T) {
	for _, text := range encodings(t, "{"+strings.Repeat(" ", int(notes.MaxSize))+aNote[1:]) {
		if _, err := notes.Decode("n", strings.NewReader(text), &note{}); !errors.Is(err, ErrTooLarge) {
			t.Errorf("%q…: %v", text[:4], err)
		}
	}
}

func TestReadFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "n.json")
	if _, err := ReadFile(path, "note", 1<<20); !errors.Is(err, fs.ErrNotExist) {
		t.Error(err)
	}
	for _, text := range encodings(t, aNote) {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := ReadFile(path, "note", int64(len(text))); string(got) != aNote || err != nil {
			t.Errorf("got %q, %v", got, err)
		}
		if _, err := ReadFile(path, "note", int64(len(text))-1); !errors.Is(err, ErrTooLarge) {
			t.Error(err)
		}
	}
}

// Every error names the file, and a strict format accepts nothing that a lax one refuses.
func FuzzDecode(f *testing.F) {
	for _, text := range encodings(f, aNote) {
		f.Add(text)
	}
	f.Add(`{"format": "outlast-note", "Items": {"x": [1]}, "items": [[], {"y": 1}], "version": 1}`)
	lax := notes
	lax.Strict = false
	f.Fuzz(func(t *testing.T, text string) {
		_, strictErr := notes.Decode("n", strings.NewReader(text), &note{})
		_, laxErr := lax.Decode("n", strings.NewReader(text), &note{})
		if strictErr == nil && laxErr != nil || strictErr != nil && !strings.HasPrefix(strictErr.Error(), "n:") {
			t.Errorf("strict: %v; lax: %v", strictErr, laxErr)
		}
	})
}
