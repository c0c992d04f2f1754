package report

import (
	"bytes"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// BenchmarkLargePages times making a page, and opening it until it is laid out.
func BenchmarkLargePages(b *testing.B) {
	for _, size := range [][2]string{{"driving-laptop", "32"}, {"fleet", "64"}} {
		b.Run(size[0]+size[1], func(b *testing.B) {
			model, err := exec.Command(filepath.Join("..", "..", "..", "..", "..", "shared", "bench", "generate"), size[:]...).Output()
			if err != nil {
				b.Skip("the generator of benchmark models is not beside the checkout")
			}
			p := engine.NewProblem(compile(b, string(model)))
			p.Any = true
			s := solved(b, p)
			b.Run("make", func(b *testing.B) {
				var out bytes.Buffer
				for b.Loop() {
					out.Reset()
					if err := pageOf(b, s).Write(&out); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(out.Len()), "bytes/page")
			})
			benchmarkOpening(b, saved(b, pageOf(b, s)))
		})
	}
	b.Run("audit1000", func(b *testing.B) {
		r := largeAudit(b)
		b.Run("make", func(b *testing.B) {
			var out bytes.Buffer
			for b.Loop() {
				out.Reset()
				if err := Audit(&out, subjectOf(r)); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(out.Len()), "bytes/page")
		})
		benchmarkOpening(b, savedAudit(b, r))
	})
}

func benchmarkOpening(b *testing.B, address string) {
	for _, in := range newTab(b).browsers {
		b.Run("open/"+in.name, func(b *testing.B) {
			tab := &tab{b, []*browser{in}}
			for b.Loop() {
				evaluate[float64](tab.navigate(address), "document.body.offsetHeight")
			}
		})
	}
}

// largeAudit makes up an audit of 1,000 nodes in three zones, with five pods and a finding for each of 4,257 workloads.
func largeAudit(b *testing.B) *audit.Result {
	const nodes, workloads, pods = 1000, 4257, 5
	var model, critical, placement strings.Builder
	model.WriteString("devices: {zone: {count: 3}}\nfailures: {max: 1, bounds: [{type: computer, max: 1}, {type: zone, max: 1}]}\ncomputers:\n")
	for n := range nodes {
		fmt.Fprintf(&model, "  node-%d: {type: pool%d, needs: [zone%d], cores: 16}\n", n, n%4, n%3)
	}
	model.WriteString("software:\n")
	for w := range workloads {
		fmt.Fprintf(&critical, "- team/svc%d\n", w)
		for p := range pods {
			fmt.Fprintf(&model, "  team/svc%d-5d8f7c9b6-%05d: {provides: team/svc%[1]d, cores: 0.1}\n", w, p)
			fmt.Fprintf(&placement, "  team/svc%d-5d8f7c9b6-%05d: {instances: [node-%d]}\n", w, p, (w*pods+p)%nodes)
		}
	}
	sys := compile(b, model.String()+"critical:\n"+critical.String()+"placement:\n"+placement.String())
	r := &audit.Result{Problem: engine.NewProblem(sys), Start: sys.Start, Complete: true}
	for f, fn := range sys.Functionalities {
		sets := []rules.Set{{f % nodes}, {nodes + f%3}}
		r.Functionalities = append(r.Functionalities, audit.Functionality{Index: f, Name: fn.Name, Interrupted: sets, Stranded: sets[1:], Complete: true})
		patch := audit.Patch{Object: models.Origin{Kind: "Deployment", Name: fn.Name}, Body: strings.Repeat("a line: of the patch\n", 15)}
		r.Findings = append(r.Findings, audit.Finding{
			ID: fn.Name, Kind: audit.Stranded, Cause: audit.NoRoom, Subject: fn.Name, Sets: sets, Text: strings.Repeat("It says why. ", 12),
			Fix: &audit.Fix{Text: "spread it over the zones", Checked: true, Patches: []audit.Patch{patch}},
		})
	}
	return r
}
