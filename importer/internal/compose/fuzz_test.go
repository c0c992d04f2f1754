package compose

import (
	"maps"
	"slices"
	"strings"
	"testing"
)

func FuzzEnvFile(f *testing.F) {
	f.Add("A=1\nexport B=\"${A:-2} two\nlines\" # comment\nC='$A'\nD\n")
	f.Add("A: ${B:?unset}\n")
	f.Fuzz(func(t *testing.T, text string) {
		readRaw(text, map[string]string{}, variables{}.lookUp)
		if _, err := parseEnvFile("f", []byte(text), variables{}.lookUp); err != nil && !strings.HasPrefix(err.Error(), "f:") {
			t.Fatalf("the error names no file: %v", err)
		}
	})
}

// FuzzForms checks that every form of a value takes what it has spelled itself.
func FuzzForms(f *testing.F) {
	for _, seed := range []string{"1/2", "500m", "2 GiB", "5 s", "node.labels.a != b", "127.0.0.1:80-81:80-81/udp", "d:/data:ro", "A = b", "sh -c 'a", "no"} {
		f.Add(seed)
	}
	paths := slices.Sorted(maps.Keys(fields))
	f.Fuzz(func(t *testing.T, text string) {
		for _, path := range paths {
			if form := fields[path].form; form != nil {
				if spelled, err := form(text); err == nil {
					if _, err := form(spelled); err != nil {
						t.Fatalf("%s: %q became %q: %v", path, text, spelled, err)
					}
				}
			}
		}
	})
}
