package terminal_test

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

var updateAudits = flag.Bool("update-audits", false, "rewrite the texts in testdata/audit")

func auditOf(t *testing.T, name string, o audit.Options) *audit.Result {
	t.Helper()
	m, err := models.Load(filepath.Join("testdata", "audit", name+".yaml"))
	if err != nil {
		t.Fatal(err)
	}
	sys, err := rules.Compile(m)
	if err != nil {
		t.Fatal(err)
	}
	r, err := audit.Audit(t.Context(), explicit.Engine{}, engine.NewProblem(sys), o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func auditText(r *audit.Result, all bool) string {
	var b strings.Builder
	terminal.Audit(&b, r, audit.OpenQuestions{}, all)
	return b.String()
}

func TestAuditTexts(t *testing.T) {
	check := func(name, got string) {
		file := filepath.Join("testdata", "audit", name+".txt")
		if *updateAudits {
			if err := os.WriteFile(file, []byte(got), 0o666); err != nil {
				t.Fatal(err)
			}
		}
		if want, err := os.ReadFile(file); got != string(want) {
			t.Errorf("%s: got:\n%s\nwant (-update-audits rewrites it): %v\n%s", name, got, err, want)
		}
	}
	shop := auditOf(t, "shop", audit.Options{})
	shop.Findings[0].Fix = &audit.Fix{Text: "replicate it"}
	for i := range shop.Findings {
		if f := &shop.Findings[i]; f.Kind == audit.Interrupted {
			f.Fix = &audit.Fix{Text: "give " + f.Subject + " 2 replicas", Checked: true}
		}
	}
	check("shop", auditText(shop, false))
	check("shop-all", auditText(shop, true))
	for i := range shop.Findings {
		shop.Findings[i].Known = true
	}
	check("shop-known", auditText(shop, false))
	brakes := auditOf(t, "brakes", audit.Options{Mission: 10 * time.Hour})
	check("brakes", auditText(brakes, false))
	check("brakes-all", auditText(brakes, true))
}

func TestAuditFitsOneScreenAndKeepsNamesText(t *testing.T) {
	r := auditOf(t, "shop", audit.Options{})
	r.Findings = nil
	for _, kind := range []audit.Kind{audit.Lost, audit.Stranded, audit.Interrupted} {
		for i := range 600 {
			name := fmt.Sprintf("team/\x1b[2Jservice\n%d", i)
			r.Findings = append(r.Findings, audit.Finding{
				Kind: kind, Cause: []audit.Cause{audit.NoRoom, audit.SpreadRule, audit.KeptApart, audit.LocalState}[i%4], Scope: "node",
				Subject: name, Sets: []rules.Set{{i % 3}}, Why: name, Text: name, Also: []string{name}, Fix: &audit.Fix{Text: name},
			})
		}
	}
	got := auditText(r, false)
	if lines := strings.Count(got, "\n"); lines > 39 || lines < 30 || !strings.Contains(got, "more findings with --all") {
		t.Errorf("%d lines:\n%s", lines, got)
	}
	if got += auditText(r, true); strings.Contains(got, "\x1b") || strings.Contains(got, "service\n") {
		t.Error("a name steers the terminal")
	}
}

func TestAParagraphShowsACheckedFixBeforeAdvice(t *testing.T) {
	r := auditOf(t, "shop", audit.Options{})
	r.Findings = nil
	for i, name := range []string{"a", "b", "c"} {
		r.Findings = append(r.Findings, audit.Finding{
			Kind: audit.Lost, Scope: "node", Subject: name, Sets: []rules.Set{{0}}, Also: []string{name + "-client"}, Fix: &audit.Fix{Text: "try this", Checked: i == 1},
		})
	}
	got := strings.Join(strings.Fields(auditText(r, false)), " ")
	for _, want := range []string{"6 can be lost. Of these, 3 fall because they need another.", "Fix for b (checked): try this. --all has advice for 2 more."} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in: %s", want, got)
		}
	}
}
