package yamlfile

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"gopkg.in/yaml.v3"
)

func describe(n *yaml.Node) string {
	s := fmt.Sprintf("%d:%d:%d:%q:%t(", n.Line, n.Column, n.Kind, n.Value, n.Tag == "!!null")
	for _, child := range n.Content {
		s += describe(child)
	}
	return s + ")"
}

// Where yaml.v3 reads JSON at all, both give the same values in the same places.
func FuzzJSONReadsAsYAML(f *testing.F) {
	f.Add("{\"é\": [1, -2.5e3, null, true, {}],\n  \"b\\\"]\": {\"c\": \"\\u00e9\\\\\", \"\": []}}")
	f.Add(`[[],"",0]`)
	f.Fuzz(func(t *testing.T, text string) {
		if !json.Valid([]byte(text)) || strings.ContainsAny(text, "\r\u0085\u2028\u2029") {
			t.Skip("not normalized JSON")
		}
		p, s := &Parser{MaxDepth: 50}, Span{[]byte(text), 7}
		if values := slices.Collect(JSONValues(s, JSONSpace)); len(values) != 1 || values[0].Text == nil {
			t.Fatalf("split into %d values", len(values))
		}
		got, jsonErr := p.JSON(s)
		if want, err := p.YAML(s); err == nil && (jsonErr != nil || describe(got) != describe(want[0].Content[0])) {
			t.Fatalf("got %s, %v\nwant %s", describe(got), jsonErr, describe(want[0].Content[0]))
		}
	})
}

func TestHalfASurrogatePairIsNoCharacter(t *testing.T) {
	for quoted, want := range map[string]string{`"a\ud800"`: "a" + notACharacter, `"\ud835\udd1e"`: "𝔞", `"\uFFFD"`: "\ufffd"} {
		if got := unquote([]byte(quoted)); got != want {
			t.Errorf("%s is %q, want %q", quoted, got, want)
		}
	}
}

// UTF-16 is decoded in place, though some scripts grow on the way.
func TestNormalizeTextThatGrows(t *testing.T) {
	for _, want := range []string{"", "a\nb", "制御制御制御: x", "a: " + strings.Repeat("制𝔞御", 50) + "\nb: c"} {
		data := []byte{0xff, 0xfe}
		for _, unit := range utf16.Encode([]rune(strings.ReplaceAll(want, "\n", "\r\n"))) {
			data = append(data, byte(unit), byte(unit>>8))
		}
		if got, wide := Normalize(data); string(got) != want || !wide {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// A baseline with such a byte would be written again as base64.
func TestDocumentsRefusesJSONThatIsNotUTF8(t *testing.T) {
	_, err := (&Parser{MaxDepth: 9}).Documents(Span{[]byte("{\"é\":\n\"Zo\xeb\"}"), 1}, nil)
	if err == nil || !strings.HasPrefix(err.Error(), "2:4: this is not valid UTF-8") {
		t.Error(err)
	}
}
