package models

import (
	"errors"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
)

var update = flag.Bool("update", false, "rewrite the expected messages in testdata")

// archive reads a file of testdata, in which models alternate with their messages.
func archive(t testing.TB, name string) *txtar.Archive {
	t.Helper()
	a, err := txtar.ParseFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func golden(t *testing.T, name string, messages func(*testing.T, *Model, error) Problems) {
	t.Helper()
	a := archive(t, name)
	for pair := range slices.Chunk(a.Files, 2) {
		t.Run(pair[0].Name, func(t *testing.T) {
			m, err := Parse("m.yaml", pair[0].Data)
			got := messages(t, m, err).Error() + "\n"
			if *update {
				pair[1].Data = []byte(got)
			} else if want := string(pair[1].Data); got != want {
				t.Errorf("got\n%swant\n%s", got, want)
			}
		})
	}
	if *update {
		if err := os.WriteFile(filepath.Join("testdata", name), txtar.Format(a), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func problemsOf(t testing.TB, err error) Problems {
	t.Helper()
	problems, ok := errors.AsType[Problems](err)
	if !ok || len(problems) == 0 {
		t.Fatalf("want Problems, got %v", err)
	}
	return problems
}

func TestErrors(t *testing.T) {
	for _, name := range []string{"syntax.txtar", "form.txtar", "meaning.txtar"} {
		golden(t, name, func(t *testing.T, _ *Model, err error) Problems { return problemsOf(t, err) })
	}
}

func TestWarnings(t *testing.T) {
	golden(t, "warnings.txtar", func(t *testing.T, m *Model, err error) Problems {
		if err != nil {
			t.Fatal(err)
		}
		return m.Warnings()
	})
}

func TestValidateModelMadeInGo(t *testing.T) {
	valid := &Model{
		Computers: []Computer{NewComputer("a")},
		Software:  []Software{NewSoftware("s")},
		Failures:  Failures{Bounds: []Bound{{"computer", 1, Unlimited}}, Max: Unlimited, MaxSimultaneous: Unlimited},
		Critical:  []string{"s"},
	}
	if err := valid.Validate(); err != nil {
		t.Fatal(err)
	}
	for want, spoil := range map[string]func(*Model){
		"computers.a.count: count must not be negative": func(m *Model) { m.Computers[0].Count = -1 },
		"computers.a.cores: cores must be from 0":       func(m *Model) { m.Computers[0].Cores = -2 },
		"software.s.ram: ram must be from 0":            func(m *Model) { m.Software[0].RAM = Unlimited },
		`the amount of "gpu" must be from 0`:            func(m *Model) { m.Software[0].Resources = map[string]int64{"gpu": -1} },
		`the name "s" exists already`:                   func(m *Model) { m.Software = append(m.Software, m.Software[0]) },
		"is not valid UTF-8":                            func(m *Model) { m.Software[0].OS = "\xff" },
		"has a control character":                       func(m *Model) { m.Computers[0].Name = "a\u202e" },
		"failures.bounds.0.max: max must be from 0":     func(m *Model) { m.Failures.Bounds[0].Max = Unlimited },
		"progressQuorum must be all or majority":        func(m *Model) { m.Protocols = []Protocol{{Name: "p"}} },
		`"s" is placed twice`:                           func(m *Model) { m.Placement = Placement{{Software: "s"}, {Software: "s"}} },
		"needs at least one computer":                   func(m *Model) { *m = Model{} },
	} {
		m := valid.Clone()
		spoil(m)
		got := problemsOf(t, m.Validate()).Error()
		if !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
		checkPrintable(t, got)
		if warnings := m.Warnings(); warnings != nil {
			t.Errorf("an invalid model has the warnings %v", warnings)
		}
	}
	if (*Model)(nil).Validate() == nil {
		t.Error("a nil model is valid")
	}
}

func checkPrintable(t testing.TB, messages string) {
	t.Helper()
	for line := range strings.SplitSeq(messages, "\n") {
		if printable(line) != line {
			t.Errorf("raw control characters in %q", line)
		}
	}
}

func TestPos(t *testing.T) {
	m := mustParse(t, `computers:
  ecu: {count: 12}
software:
  api:
    Cores: 2
    fnReq: [api]
protocols: [chain, raft]
failures:
  bounds:
    - {type: ecu, max: 1}
critical: [api]
atLeast: {api: 1}
apart:
  - software: api
placement:
  api: {instances: ecu0}
`)
	for keys, want := range map[string]string{
		"":                        "1:1",
		"computers ecu":           "2:3",
		"computers ecu11 count":   "2:16",
		"computers other":         "1:1",
		"software api cores":      "5:12",
		"software api requires 0": "6:13",
		"software api ram":        "4:3",
		"protocols raft":          "7:20",
		"failures bounds 0 max":   "10:24",
		"critical api":            "11:12",
		"atLeast api":             "12:11",
		"apart 0":                 "14:5",
		"placement api":           "16:3",
	} {
		for _, m := range []*Model{m, m.Clone(), m.Expand()} {
			if got := m.Pos(strings.Fields(keys)...).String(); got != "m.yaml:"+want {
				t.Errorf("Pos(%s) = %s, want %s", keys, got, want)
			}
		}
	}
	if got := new(Model).Pos("software"); got != (Pos{}) {
		t.Errorf("without a file, Pos = %v", got)
	}
}

// Clones share an index of positions, which is made on demand.
func TestPosIsSafeForConcurrentUse(t *testing.T) {
	m := mustParse(t, "computers: {c: {}}\nsoftware:\n"+numbered(50, "  s%d-%d: {}\n")+failuresAndCritical)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			if line := m.Clone().Pos("software", "s40-41").Line; line != 43 {
				t.Errorf("line %d, want 43", line)
			}
		})
	}
	group.Wait()
}

func TestHintsForAFirstModel(t *testing.T) {
	_, err := Parse("m.yaml", []byte("computers: {c: {MTBF: 9h}}\nsoftware: {s: {deadline: 1s}}\nfailures: {max: 1}\ncritical: s"))
	for _, want := range []string{"give hardware a rate", "a deadline goes under critical", `"bounds", such as [{type: computer, max: 1}]`} {
		if !strings.Contains(problemsOf(t, err).Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
