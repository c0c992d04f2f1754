package audit_test

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/outlast/outlast/analysis/audit"
)

// A baseline that is accepted survives being written again, with every reason.
func FuzzReadBaseline(f *testing.F) {
	stored, err := os.ReadFile("testdata/baseline-v1.yaml")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(string(stored))
	f.Add(`{"version": 1, "findings": [{"id": "lost/node/a", "also": ["b"], "reason": " c\n\td"}]}`)
	f.Add("version: 1\nfindings:\n- &a {id: a, reason: b}\n- {<<: *a, id: c}\n")
	f.Add("{\"version\": 1, \"findings\": [{\"id\": \"\xee\"}]}")
	f.Add(`{"version": 1, "findings": [{"id": "a", "reason": "\nb\n"}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		b, err := audit.ReadBaseline("b.yaml", strings.NewReader(text))
		if err != nil {
			if !strings.HasPrefix(err.Error(), "b.yaml:") || strings.ContainsAny(err.Error(), "\n\x1b") {
				t.Errorf("the error is not one plain line about the file: %q", err)
			}
			return
		}
		var written bytes.Buffer
		if err := b.Write(&written); err != nil {
			t.Fatal(err)
		}
		again, err := audit.ReadBaseline("b.yaml", bytes.NewReader(written.Bytes()))
		if err != nil {
			t.Fatalf("%v in\n%s", err, &written)
		}
		want, _ := b.MarshalJSON() // it holds only text
		if got, _ := again.MarshalJSON(); !bytes.Equal(got, want) {
			t.Errorf("%s is written and read as %s", want, got)
		}
	})
}
