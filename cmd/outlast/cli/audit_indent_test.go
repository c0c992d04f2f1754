package cli

import (
	"strings"
	"testing"
)

func TestIndentSets(t *testing.T) {
	const compact = `{"a":[["x,\"]","\\"],[]],"b":{},"c":[{"d:":["e",1.5]}]}`
	const want = `{
  "a": [
    ["x,\"]", "\\"],
    []
  ],
  "b": {},
  "c": [
    {
      "d:": [
        "e",
        1.5
      ]
    }
  ]
}
`
	var got strings.Builder
	if err := indentSets(&got, []byte(compact)); err != nil || got.String() != want {
		t.Errorf("got %v and\n%s", err, &got)
	}
}
