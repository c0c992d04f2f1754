package yamlfile

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
)

// Each value is shown with its path, and each alias as *.
var walks = map[string]string{
	"a:\n  b: 1 # c: 2\n  c: x y\nd: 'it''s: *a'":           "a/b=1 a/c=x y d=it''s: *a",
	`{"a": {"b":1, "c": [2, {"d": "\"]"}]}, "e": 3}`:        `a/b=1 a/c/=2 a/c//d=\"] e=3`,
	"a:\n- b: 1\n  c: 2\n- - 3\nd: http://x#y":              "a//b=1 a//c=2 a//=3 d=http://x#y",
	"a: &a\n- 1\n- 2\nb: &b [*a, &c 3, *c]\nc: {<<: *b}":    "a/=1 a/=2 b/* b/=3 b/* c/<<*",
	"- &a\n  b: 1\n- *a":                                    "/b=1 *",
	"%YAML 1.1\n---\na: |\n  b: *c\n\n  d\ne: 1\n---\nf: 2": "e=1 f=2",
	"a: &a 1\nb: text that goes on\n  *a\nc: 2":             "a=1 b=text that goes on",
	"a: 1\n&k b: [1, 2]\nc: *k":                             "a=1",
	"a: text that goes on\n  [b\nc: 1\nd: 2":                "a=text that goes on",
	"a: 1\n? b\n: 2":                                        "a=1",
}

func TestSkimTokens(t *testing.T) {
	for text, want := range walks {
		var got []string
		_ = (&Parser{MaxDepth: 9}).Skim(Span{[]byte(text), 1}, func(token *Token) *Error {
			path := bytes.Join(token.Path, []byte("/"))
			if token.Alias {
				got = append(got, string(path)+"*")
			} else if !token.Key && token.Path != nil {
				got = append(got, fmt.Sprintf("%s=%s", path, token.Text))
			}
			return nil
		})
		if got := strings.Join(got, " "); got != want {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}

func followAll(token *Token) *Error {
	token.Follow = true
	return nil
}

// Skimming refuses nothing that the parser accepts.
func FuzzSkim(f *testing.F) {
	for text := range walks {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		text, _ = Normalize(bytes.Clone(text))
		p := &Parser{MaxDepth: 20, MaxAliased: 20}
		if refusal := p.Skim(Span{text, 1}, followAll); refusal != nil {
			if _, err := p.YAML(Span{text, 1}); err == nil {
				t.Fatalf("only the skim refuses %q: %v", text, refusal)
			}
		}
	})
}
