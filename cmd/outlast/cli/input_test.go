package cli

import (
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestAModelIsKnownInAnyEncoding(t *testing.T) {
	for text, want := range map[string]bool{"computers: {a: {}}\r\n": true, `{"software": {}}`: true, "kind: Pod\n": false} {
		wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
		if err != nil {
			t.Fatal(err)
		}
		for _, head := range []string{text, "\ufeff" + text, wide} {
			if isModel([]byte(head)) != want {
				t.Errorf("%q: want %t", head, want)
			}
		}
	}
	if isModel([]byte("\x1f\x8b\x08\x00\x00\x00\x00\x00")) {
		t.Error("an archive is taken for a model")
	}
}
