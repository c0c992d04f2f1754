package whatif

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/models"
)

const rest = "software: {a: {}}\nfailures: {bounds: [{type: computer, max: 1}]}\ncritical: [a]\n"

func TestRewrite(t *testing.T) {
	cores := func(i int) func(*models.Model) { return func(m *models.Model) { m.Computers[i].Cores = 4000 } }
	noOS := func(i int) func(*models.Model) { return func(m *models.Model) { m.Computers[i].OS = "" } }
	add := func(m *models.Model) { AddComputers(m, 0, 1).Apply(m) }
	for _, c := range []struct {
		name, source string
		edit         func(*models.Model)
		want         string
	}{
		{"a number", "computers:\n\n  é:   {ram: 1.5 GiB, cores: '2'}  # c\n", cores(0), "computers:\n\n  é:   {ram: 1.5 GiB, cores: 4}  # c\n"},
		{"a key in a block", "computers:\n    n:\n      os: x # c\n    # d\n    m: {}\n", cores(0), "computers:\n    n:\n      os: x # c\n      cores: 4\n    # d\n    m: {}\n"},
		{"an empty entry", "computers:\n  n: # c\n", cores(0), "computers:\n  n: {cores: 4} # c\n"},
		{"an entry", "computers:\n  n: {cores: 500m} # c\n", add, "computers:\n  n: {cores: 500m} # c\n  n-new: {count: 1, type: \"n\", cores: 500m}\n"},
		{"a key that goes", "computers:\n  n:\n    os: x # c\n    cores: 1\n", noOS(0), "computers:\n  n:\n    # c\n    cores: 1\n"},
		{"the only key", "computers:\n  n:\n    os: x\n", noOS(0), "computers:\n  n:\n    {}\n"},
		{"the last key in braces", "computers: {n: {cores: 1, os: x}}\n", noOS(0), "computers: {n: {cores: 1}}\n"},
		{"an alias", "computers:\n  n: &n {cores: 2}\n  m: *n\n", cores(1), "computers:\n  n: &n {cores: 2}\n  m: {cores: 4}\n"},
		{"an anchor", "computers:\n  n: &n {cores: 2000m}\n  m: *n\n", cores(0), "computers:\n  n: &n {cores: 4}\n  m: {cores: 2000m}\n"},
		{"an anchored number", "computers:\n  n: {cores: &c 2}\n  m: {cores: *c}\n", cores(0), "computers:\n  n: {cores: 4}\n  m: {cores: 2}\n"},
		{"a merged key", "computers:\n  n: &n {cores: 2}\n  m: {<<: *n}\n", cores(1), "computers:\n  n: &n {cores: 2}\n  m: {<<: *n, cores: 4}\n"},
		{"a merged key that goes", "computers:\n  n: &n {os: x, cores: 2}\n  m:\n    <<: *n\n    arch: z\n", noOS(1), "computers:\n  n: &n {os: x, cores: 2}\n  m:\n    arch: z\n    cores: 2\n"},
		{"a mark and returns", "\ufeff---\r\ncomputers: {n: {cores: 2}}\r\n", cores(0), "\ufeff---\r\ncomputers: {n: {cores: 4}}\r\n"},
		{"a list in a block", "devices: {p: {}, q: {}, r: {}}\ncomputers:\n  n:\n    needs:\n    - p\n    - q\n", func(m *models.Model) { m.Computers[0].Needs = []string{"q", "r", "p"} },
			"devices: {p: {}, q: {}, r: {}}\ncomputers:\n  n:\n    needs:\n    - q\n    - r\n    - p\n"},
	} {
		t.Run(c.name, func(t *testing.T) {
			rest := rest
			if strings.Contains(c.source, "\r") {
				rest = strings.ReplaceAll(rest, "\n", "\r\n")
			}
			m := modeltest.Parse(t, c.source+rest)
			c.edit(m)
			if got, err := Rewrite([]byte(c.source+rest), m); string(got) != c.want+rest {
				t.Errorf("got %v\n%s", err, got)
			}
		})
	}
}

func TestRewriteReplacesTextOfSeveralLines(t *testing.T) {
	source := "computers:\n  n:\n    os: >-\n      two\n      words\n" + rest
	m := modeltest.Parse(t, source)
	m.Computers[0].OS = "x"
	if got, err := Rewrite([]byte(source), m); string(got) != "computers:\n  n:\n    os: x\n"+rest {
		t.Errorf("got %v\n%s", err, got)
	}
}

func TestRewriteRefusesWhatItCannotEdit(t *testing.T) {
	source := "computers:\r  n:\r    os: old\r" + rest
	m := modeltest.Parse(t, source)
	m.Computers[0].OS = "x"
	if got, err := Rewrite([]byte(source), m); !errors.Is(err, ErrSpelling) {
		t.Errorf("got %v\n%s", err, got)
	}
}

// Names are drawn from those that an edit might make up.
func TestNamesNeverClash(t *testing.T) {
	for _, base := range []string{"x", strings.Repeat("é", 249)} {
		for _, count := range []int{0, 2} {
			for _, other := range []string{"0: {}", "2: {}", "11: {}", "1: {count: 2}", "-new: {}", "-new0: {}", "-new: {count: 1}"} {
				entries := fmt.Sprintf("{%s: {count: %d}, %s%s}", base, count, base, other)
				entries = strings.Replace(entries, "count: 0", "", 1)
				atLeast := fmt.Sprintf("{%s: 1, %s%s: 1}", base, base, strings.Split(other, ":")[0])
				m, err := models.Parse("m.yaml", fmt.Appendf(nil, "computers: %s\nsoftware: %[1]s\natLeast: %s\nfailures: {bounds: [{type: computer, max: 1}]}\ncritical: [%s]", entries, atLeast, base))
				if err != nil && (base != "x" || count == 2 && other == "0: {}" || count == 2 && other == "1: {count: 2}") {
					continue // the model itself has a clash, or too long a name
				} else if err != nil {
					t.Fatal(err)
				}
				for _, e := range []Edit{AddComputers(m, 0, 120), SetCount(m, 0, 120+max(1, count)), AddSoftware(m, 0, 120)} {
					edited := m.Clone()
					e.Apply(edited)
					if err := edited.Validate(); err != nil {
						t.Fatalf("%s in %s: %v", e.Words, entries, err)
					}
					if was, is := m.Expand(), edited.Expand(); len(is.Computers)+len(is.Software) != len(was.Computers)+len(was.Software)+120 {
						t.Errorf("%s in %s does not add 120", e.Words, entries)
					}
				}
			}
		}
	}
}

func TestOnlyRefusalsProveThatNoValueWorks(t *testing.T) {
	for _, monotone := range []bool{false, true} {
		for _, verdict := range []engine.Verdict{engine.NotResilient, engine.Unknown} {
			best, undecided := Range{Low: 1, High: 3, Monotone: monotone}.Best(t.Context(), func(int) engine.Verdict { return verdict })
			if proved := verdict == engine.NotResilient; best.None() != proved || (len(slices.Collect(undecided)) == 0) != proved {
				t.Errorf("monotone: %t, always %s: got %+v", monotone, verdict, best)
			}
		}
	}
}
