package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"

	"github.com/outlast/outlast/encode"
)

// A Program is what one build of the command line adds to it. If it adds encodings,
// its help calls it by the name of its file.
type Program struct {
	// Version is what the version command prints. Empty is the version of outlast's module.
	Version string
	// Encodings join the built-in ones, under their names, in --encoding and in compare. A name is a
	// lower-case letter, then such letters, digits and hyphens. Main refuses any other, and one that is taken.
	Encodings []encode.Encoding
}

func (p Program) validate() error {
	taken := map[string]bool{smtEngine: true, explicitEngine: true}
	for i, e := range append(encode.Encodings(), p.Encodings...) {
		if v := reflect.ValueOf(e); e == nil || v.Kind() == reflect.Pointer && v.IsNil() {
			return fmt.Errorf("the encoding at index %d is nil", i-len(encode.Encodings()))
		}
		name := e.Name()
		if name == "" || name[0] < 'a' || strings.Trim(name, "abcdefghijklmnopqrstuvwxyz0123456789-") != "" {
			return fmt.Errorf("an encoding is named %q: use a lower-case letter, then such letters, digits and hyphens", name)
		}
		if taken[name] {
			return fmt.Errorf("an encoding is named %q, but that name is taken", name)
		}
		taken[name] = true
	}
	return nil
}

// name returns what a user types to run the program. Plain outlast lacks its encodings.
func (p Program) name() string {
	if len(p.Encodings) == 0 {
		return "outlast"
	}
	return filepath.Base(os.Args[0])
}

// inHelp puts the program's name into the command lines of a help text.
func (p Program) inHelp(help string) string {
	var pairs []string
	for _, before := range []string{"  ", "| ", "'", "Usage: "} {
		pairs = append(pairs, before+"outlast ", before+p.name()+" ")
	}
	return strings.NewReplacer(pairs...).Replace(help)
}

// program is set once, by Main.
var program Program

// encodings returns all that a user may choose from, the default first.
func encodings() []encode.Encoding { return append(encode.Encodings(), program.Encodings...) }
