package models

import (
	"fmt"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	"github.com/outlast/outlast/internal/yamlfile"
)

const failuresAndCritical = "failures: {bounds: {type: computer, max: 1}}\ncritical: []\n"

func numbered(n int, format string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i, i+1)
	}
	return b.String()
}

// pastLimits returns a file past each limit, by the message that it must get.
func pastLimits() map[string]string {
	model := func(computers, software string) string {
		return "computers: {" + computers + "}\nsoftware: {" + software + "}\n" + failuresAndCritical
	}
	return map[string]string{
		"larger than the limit of 32 MiB":                   strings.Repeat("#", maxFileSize+1),
		"1:1: the file has more than the limit of 5000000":  "[" + strings.Repeat("a,", maxValues),
		"1:101: values are nested deeper than the limit":    strings.Repeat("[", 200) + strings.Repeat("]", 200),
		"1:201: values are nested deeper than the limit":    strings.Repeat("- ", 1_000_000),
		"1:102: values are nested deeper than the limit":    strings.Repeat("- "+strings.Repeat("[", 9000)+strings.Repeat("]", 9000)+"\n", 400),
		"1:404: values are nested deeper than the limit":    strings.Repeat("&a [", 20_000),
		"100:13: values are nested deeper than the limit":   "x-0: &a0 a\n" + numbered(200, "x-%[2]d: &a%[2]d [*a%[1]d]\n"),
		"expanded, the file has more than the limit":        "x-0: &a0 {a: 1}\n" + numbered(30, "x-%[2]d: &a%[2]d {<<: [*a%[1]d, *a%[1]d, *a%[1]d]}\n"),
		"expanded, the file is larger than the limit":       "a: &a " + strings.Repeat("a", 100_000) + "\nb: [" + strings.Repeat("*a,", 1000) + "]",
		"longer than the limit of 500 bytes":                model(strings.Repeat("a", 501)+": {}", "s: {}"),
		"count makes names longer":                          model(strings.Repeat("a", 500)+": {count: 1}", "s: {}"),
		"limit of 100000 computers and devices":             model("a: {count: 60000}, b: {count: 40001}", "s: {}"),
		"limit of 250000 components":                        model("a: {}", "s: {count: 999999999}"),
		"above the limit of 1000000000":                     model("a: {count: 99999999999999999999999}", "s: {}"),
		`the total of "ram" over all computers`:             model("a: {count: 1025, ram: 1Pi}", "s: {}"),
		`the total of "disk" over all software`:             model("a: {}", "s: {count: 20000, resources: {disk: 1Pi}}") + "atLeast: {s: 1}",
		"hold more than the limit of 10000000 names":        model("a: {count: 50000}", numbered(201, "s%d: {runsOn: [a, a%d]},")),
		"budgets and caveats hold more than the limit":      model("a: {count: 50000}", "s: {}") + "spread: [" + numbered(201, "{software: s, over: [a, a%d, a%d]},") + "]",
		"more than the limit of 1000000 links":              model("b: {}, a: {links: ["+strings.Repeat("b,", 11)+"], count: 99999}", "s: {}"),
		"startRequires holds more than the limit":           model("a: {}", "s: {count: 250000}") + "atLeast: {s: 1}\nstartRequires: [" + strings.Repeat("s,", 41) + "]",
		"there is more; only 200 problems are shown":        model("a: {}", numbered(1000, "s%d: {requires: t%d},")),
		`makes a cycle: "c0" -> "c1" -> "c2" -> "c3" -> "c`: model(numbered(5000, "c%d: {needs: c%d},")+"c5000: {power: c0}", "s: {}"),
	}
}

func TestLimits(t *testing.T) {
	for want, text := range pastLimits() {
		_, err := Read("m.yaml", strings.NewReader(text))
		got := problemsOf(t, err).Error()
		if !strings.Contains(got, want) || len(got) > 200*maxProblems {
			t.Errorf("got %.300s, want %s", got, want)
		}
	}
}

// A slip at the end shows that the refusal came before parsing.
func TestLargeFileIsRefusedUnparsed(t *testing.T) {
	padding := "x-padding: [" + strings.Repeat("a,", yamlfile.SkimAbove) + "]\n"
	past := pastLimits()
	for _, want := range []string{
		"expanded, the file has more than the limit", "expanded, the file is larger than the limit",
		"limit of 100000 computers and devices", "limit of 250000 components", "more than the limit of 1000000 links",
		`the total of "ram" over all computers`, `the total of "disk" over all software`,
		"longer than the limit of 500 bytes", "above the limit of 1000000000",
	} {
		_, err := Parse("m.yaml", []byte(padding+past[want]+"\n\tslip"))
		if got := problemsOf(t, err).Error(); !strings.Contains(got, want) {
			t.Errorf("got %.300s, want %s", got, want)
		}
	}
}

func TestSkimAcceptsWhatIsAtTheLimits(t *testing.T) {
	text := `computers:
  a: &a {count: 1024, ram: 1Pi} # count: 999999
  count: {count: 98976, ram: 0, devices: {count: 99999, links: 2}, resources: {count: 999999}}
software:
  s:
    count: 250000
    os: "count: 999999"
atLeast: {s: 1}
` + failuresAndCritical
	mustParse(t, "x-padding: &p ["+strings.Repeat("a,", yamlfile.SkimAbove)+"]\n"+text)
}

func TestSkimAcceptsLinksAtTheLimit(t *testing.T) {
	mustParse(t, "x-padding: &p ["+strings.Repeat("a,", yamlfile.SkimAbove)+"]\ncomputers: {a: {count: 50000, links: ["+strings.Repeat("b,", 20)+"]}, b: {}}\nsoftware: {s: {}}\n"+failuresAndCritical)
}

func TestBracketsInTextAreNotNesting(t *testing.T) {
	open := strings.Repeat("[{- ", maxDepth)
	mustParse(t, "x-padding: &p ["+strings.Repeat("a,", yamlfile.SkimAbove)+"]\n"+strings.ReplaceAll(`# OPEN
computers:
  a OPEN: {os: "\"OPEN", arch: 'it''s OPEN'} # OPEN
  b:
    os: &os "x: OPEN"
    arch: !!str 'x: OPEN'
software: {"s":{"os":"OPEN"}}
`, "OPEN", open+"x")+failuresAndCritical)
}

func TestSlipInLargeFile(t *testing.T) {
	_, err := Parse("m.yaml", []byte(strings.Repeat("# "+strings.Repeat("x", 98)+"\n", 50_000)+"software:\n  a: {}\n\tb: {}\n"+numbered(100, "  s%d-%d: {}\n")))
	if want := "m.yaml:50003:1: a tab is used"; !strings.HasPrefix(problemsOf(t, err).Error(), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestReadStopsAtTheLimit(t *testing.T) {
	if _, err := Read("-", endless{}); !strings.Contains(problemsOf(t, err).Error(), "larger than the limit") {
		t.Error(err)
	}
}

func TestRoomForLargeClusters(t *testing.T) {
	m := mustParse(t, "computers: {node: {count: 10000, ram: 4Ti}}\nsoftware: {"+
		numbered(1000, "app%d-%d-: {count: 100, provides: app, ram: 64Gi, runsOn: node},")+"}\natLeast: {app: 1}\n"+failuresAndCritical).Expand()
	if len(m.Computers) != 10_000 || len(m.Software) != 100_000 || len(m.Software[99_999].RunsOn) != 10_000 {
		t.Errorf("%d computers and %d components", len(m.Computers), len(m.Software))
	}
}

func BenchmarkRefusal(b *testing.B) {
	for message, text := range pastLimits() {
		b.Run(message, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Read("m.yaml", strings.NewReader(text)); err == nil {
					b.Fatal("accepted")
				}
			}
		})
	}
}

// BenchmarkLoad reads hosts with ten placed guests each, beside the YAML parser alone.
func BenchmarkLoad(b *testing.B) {
	for _, hosts := range []int{100, 1000, 10_000} {
		var placement strings.Builder
		for i := range 10 * hosts {
			fmt.Fprintf(&placement, "  v%d: {instances: [n%d]}\n", i, i/10)
		}
		text := fmt.Appendf(nil, "computers:\n  n: {count: %d, ram: 64Gi}\nsoftware:\n%splacement:\n%sfailures: {bounds: {type: n, max: 1}}\ncritical: [%s]\n",
			hosts, numbered(10*hosts, "  v%d: {ram: %dKi, singleInstance: true}\n"), &placement, numbered(10*hosts, "v%[1]d, "))
		m := mustParse(b, string(text))
		for _, step := range []struct {
			name string
			run  func() error
		}{
			{"yaml", func() error { return yaml.Unmarshal(text, new(yaml.Node)) }},
			{"Parse", func() error { _, err := Parse("m.yaml", text); return err }},
			{"Warnings", func() error { m.Warnings(); return nil }},
			{"Expand", func() error { m.Expand(); return nil }},
		} {
			b.Run(fmt.Sprintf("%s/%d", step.name, hosts), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					if err := step.run(); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
