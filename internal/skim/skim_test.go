package skim

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
)

// Each value is shown with its path, and each alias with the number of values that it stands for.
var walks = map[string]string{
	"a:\n  b: 1 # c: 2\n  c: x y\nd: 'it''s: *a'":           "a/b=1 a/c=x y d=it''s: *a",
	`{"a": {"b":1, "c": [2, {"d": "\"]"}]}, "e": 3}`:        `a/b=1 a/c/=2 a/c//d=\"] e=3`,
	"a:\n- b: 1\n  c: 2\n- - 3\nd: http://x#y":              "a//b=1 a//c=2 a//=3 d=http://x#y",
	"a: &a\n- 1\n- 2\nb: &b [*a, &c 3, *c]\nc: {<<: *b}":    "a/=1 a/=2 b/*2 b/=3 b/*1 c/<<*4",
	"- &a\n  b: 1\n- *a":                                    "/b=1 *2",
	"%YAML 1.1\n---\na: |\n  b: *c\n\n  d\ne: 1\n---\nf: 2": "e=1 f=2",
	"a: &a 1\nb: text that goes on\n  *a\nc: 2":             "a=1 b=text that goes on",
	"a: 1\n&k b: [1, 2]\nc: *k":                             "a=1",
	"a: 1\n? b\n: 2":                                        "a=1",
}

func TestTokens(t *testing.T) {
	for text, want := range walks {
		var got []string
		for token := range Tokens([]byte(text)) {
			path := bytes.Join(token.Path, []byte("/"))
			if token.Alias {
				got = append(got, fmt.Sprintf("%s*%d", path, token.Size.Values))
			} else if !token.Key {
				got = append(got, fmt.Sprintf("%s=%s", path, token.Text))
			}
		}
		if got := strings.Join(got, " "); got != want {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}

func FuzzTokens(f *testing.F) {
	for text := range walks {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		last := -1
		for token := range Tokens(text) {
			if token.Offset <= last || token.Offset >= len(text) {
				t.Fatalf("offset %d follows %d", token.Offset, last)
			}
			last = token.Offset
		}
	})
}
