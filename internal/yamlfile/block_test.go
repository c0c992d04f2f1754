package yamlfile

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

const printed = `- apiVersion: v1
  kind: Pod
  metadata:
    annotations:
      a/b: |
        {"x": 1}

         # y
      c: |-
        z
    creationTimestamp: "2024-01-01T00:00:00Z"
    deletionTimestamp: null
  spec:
    containers:
    - args:
      - --port=80
      - 'a: b'
      - - 1.5
        - true
      image: example/web:1
      resources: {}
    priority: -10
    volumes: []
`

// Whatever Block accepts of damaged copies of a dump, yaml.v3 must read as the same tree.
func TestBlockAgreesWithYAML(t *testing.T) {
	pieces := []string{" ", "  ", "\n", "\n  ", "- ", "-", ":", ": ", "#", " #", "'", `"`, `\`, "|", "~", "<<", "*", "&", "? ", "{", "[", ",", "---", "...", "\t", "0", "é"}
	random, accepted := rand.New(rand.NewPCG(1, 2)), 0
	const runs = 4000
	for run := range runs {
		text := []byte(printed)
		for range min(run, 1+random.IntN(3)) {
			at := random.IntN(len(text))
			end := min(len(text), at+[]int{0, 0, 1, 2, 9}[random.IntN(5)])
			text = slices.Replace(text, at, end, []byte(pieces[random.IntN(len(pieces))])...)
		}
		got := Block(Span{text, 7})
		if got == nil {
			continue
		}
		accepted++
		want, err := (&Parser{MaxDepth: 100}).YAML(Span{text, 7})
		if err != nil || len(want) != 1 || !reflect.DeepEqual(got, want[0].Content[0]) {
			t.Fatalf("the trees differ (%v) for\n%s", err, text)
		}
	}
	if Block(Span{[]byte(printed), 1}) == nil || accepted < runs/10 {
		t.Errorf("only %d of %d texts were read", accepted, runs)
	}
}

func FuzzBlock(f *testing.F) {
	f.Add(printed)
	f.Add("- a: 'b'\n  c:\n  - |-\n    d\n")
	f.Fuzz(func(t *testing.T, text string) {
		if got := Block(Span{[]byte(text), 7}); got != nil {
			want, err := (&Parser{MaxDepth: 100}).YAML(Span{[]byte(text), 7})
			if err != nil || len(want) != 1 || !reflect.DeepEqual(got, want[0].Content[0]) {
				t.Errorf("the trees differ (%v)", err)
			}
		}
	})
}
