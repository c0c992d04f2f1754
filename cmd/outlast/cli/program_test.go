package cli

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/z3x"
)

func TestAProgramsEncodingsHaveNamesOfTheirOwn(t *testing.T) {
	for name, accepted := range map[string]bool{"mine": true, "at-most-1": true, "": false, "lazy": false, "explicit": false, "a/b": false, "a,b": false, "-x": false, "Mine": false} {
		if err := (Program{Encodings: []encode.Encoding{encode.Extend(nil, name, true, encode.Extension{})}}).validate(); (err == nil) != accepted {
			t.Errorf("%q: %v", name, err)
		}
	}
	if (Program{Encodings: []encode.Encoding{nil}}).validate() == nil {
		t.Error("nil is accepted")
	}
}

var mine = []encode.Encoding{encode.Extend(nil, "mine", true, encode.Extension{})}

func TestHelpNamesAProgramWithEncodings(t *testing.T) {
	own := Program{Encodings: mine}.inHelp(overviewTemplate)
	if name := filepath.Base(os.Args[0]); !strings.Contains(own, "Usage: "+name+" ") || !strings.Contains(own, "| "+name+" solve") || strings.Contains(own, "  outlast ") {
		t.Error(own)
	}
	if (Program{}).inHelp(overviewTemplate) != overviewTemplate {
		t.Error("the help of plain outlast has changed")
	}
}

func TestAnEncodingBehindShortcutsIsUntested(t *testing.T) {
	for names, want := range map[string][]string{"explicit,mine": {"mine"}, "mine,mine/pb": nil, "explicit,lazy": nil} {
		var entrants []compare.Entrant
		for name := range strings.SplitSeq(names, ",") {
			entrants = append(entrants, compare.Entrant{Name: name})
		}
		if got := untested(entrants, mine); !slices.Equal(got, want) {
			t.Errorf("%s: got %v", names, got)
		}
	}
}

func TestAShrunkModelNamesItsEngines(t *testing.T) {
	r := compareRun{engines: []string{"explicit", "lazy/solver"}, solver: &z3x.Command{Path: "cadical", Args: []string{"-q"}}}
	const want = "# outlast compare FILE --engines explicit,lazy/solver --solver 'cadical -q' --seed=1"
	if got := string(r.withCommand(compare.Random(1).YAML(nil))); !strings.HasPrefix(got, want) {
		t.Error(got)
	}
}
