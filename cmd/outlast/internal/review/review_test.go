package review

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/owenrumney/go-sarif/v3/pkg/report/v210/sarif"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/cmd/outlast/internal/provenance"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/models"
)

func example() Subject {
	return Subject{
		About: provenance.About{Model: "0123456789abcdef", Version: "1.0.0", Bounds: "at most 1 crash of type node"},
		Result: &audit.Result{Blocking: []models.Caveat{{ID: "odd", Text: "see @team"}}, Findings: []audit.Finding{
			{
				ID: "lost/node/db", Kind: audit.Lost, Subject: "db", Text: "db {0} is [lost](1).", Also: []string{"web"},
				Origin: models.Origin{File: "my manifests/db#1.yaml", Line: 12},
				Fix:    &audit.Fix{Text: "Add one.", Checked: true, Patches: []audit.Patch{{Object: models.Origin{Kind: "Deployment", Name: "db"}, Body: "a: |\n```\n"}}},
			},
			{ID: "lost/node/old", Kind: audit.Lost, Subject: "old", Text: "old is lost.", Known: true, Reason: "ask <b>me</b>", Origin: models.Origin{File: "<stdin>", Line: 1}},
			{ID: "room/all", Kind: audit.Room, Subject: "all", Text: "The pool is full."},
		}},
		Comparison: &audit.Comparison{Gone: []audit.BaselineEntry{{ID: "lost/zone/mended"}}, Added: map[string][]string{"lost/node/db": {"web"}}},
	}
}

// validLog reads a log back, and holds it to the schema of SARIF 2.1.0.
func validLog(t *testing.T, s Subject) *sarif.Report {
	t.Helper()
	var out, again bytes.Buffer
	if err := SARIF(&out, s); err != nil {
		t.Fatal(err)
	}
	log := &sarif.Report{}
	if err := json.Unmarshal(out.Bytes(), log); err != nil {
		t.Fatal(err)
	}
	enc := json.NewEncoder(&again)
	if enc.SetIndent("", "  "); enc.Encode(log) != nil || canonical(t, again.Bytes()) != canonical(t, out.Bytes()) {
		t.Fatalf("what is validated is not what was written:\n%s\n%s", &out, &again)
	}
	if err := log.Validate(); err != nil {
		t.Fatalf("%v\n%s", err, &out)
	}
	return log
}

func canonical(t *testing.T, data []byte) string {
	t.Helper()
	var value any
	if err := json.Unmarshal(data, &value); err != nil {
		t.Fatal(err)
	}
	return fmt.Sprint(value)
}

func TestSARIF(t *testing.T) {
	validLog(t, Subject{Result: &audit.Result{Complete: true}})
	log := validLog(t, example())
	results := log.Runs[0].Results
	first, at := results[0], results[0].Locations[0].PhysicalLocation
	got := fmt.Sprintln(first.Level, *first.BaselineState, first.PartialFingerprints, *at.ArtifactLocation.URI, *at.Region.StartLine, *first.Message.Text)
	if want := `error new map[outlastFinding/v1:lost/node/db] my%20manifests/db%231.yaml 12 db {{0}} is \[lost\](1). With it: web. ` +
		"The baseline lists this finding, but without web. Fix (checked): Add one.\n"; got != want {
		t.Errorf("got  %swant %s", got, want)
	}
	if known := results[1]; *known.BaselineState != "unchanged" || *known.Suppressions[0].Justification != "ask <b>me</b>" || known.Locations[0].PhysicalLocation != nil {
		t.Errorf("known: %+v", known)
	}
	if first.Level = "fatal"; log.Validate() == nil {
		t.Error("the schema accepts a level that SARIF lacks")
	}
}

func TestFileURI(t *testing.T) {
	folder, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{"./a/b.yaml": "a/b.yaml", "a:b.yaml": "./a:b.yaml", filepath.Join(folder, "a.yaml"): "a.yaml", "/elsewhere/é": "file:///elsewhere/%C3%A9"} {
		if got := fileURI(path); got != want {
			t.Errorf("%s: got %s, want %s", path, got, want)
		}
	}
}

func TestProseStaysText(t *testing.T) {
	for plain, want := range map[string]string{
		"shop/db is lost (for 1.5s), as n0's disk is 90% full.": "shop/db is lost (for 1.5s), as n0's disk is 90% full.",
		"@org/team #1 GH-2 a@b.example :tada: deadbeef":         "`@org/team` `#1` `GH-2` `a@b.example` `:tada`: `deadbeef`",
		"[a](b) ![c](d) www.a.example https://a.example.":       "`[a](b)` `![c](d)` `www.a.example` `https://a.example`.",
		"<img src=x> &amp; a|b *c* _d_ ~e~ $f$ g\\":             "`<img` `src=x>` `&amp`; `a|b` `*c*` `_d_` `~e~` `$f$` `g\\`",
		"(--a or b.c/d), (x_y) ( )":                             "(`--a` or `b.c/d`), `(x_y)` `(` `)`",
		"a`b ``":                                                "`` a`b `` ``` `` ```",
		"1. a\n\n# b\r\x1b[0m\u202e":                            "`1`. a `#` `b\\r\\x1b[0m\\u202e`",
	} {
		if got := prose(plain); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestMarkdown(t *testing.T) {
	s := example()
	for _, more := range []int{0, 3000} {
		for i := range more {
			s.Findings = append(s.Findings, audit.Finding{Kind: []audit.Kind{audit.Lost, audit.Room}[i%2], Text: strings.Repeat("é ", i%600)})
		}
		var out strings.Builder
		if err := Markdown(&out, s); err != nil {
			t.Fatal(err)
		}
		wanted := []string{"cut short", "### Lost: `db`", "`my manifests/db#1.yaml:12`", "\n````yaml\na: |\n```\n````\n", "</details>", "0123456789abcdef"}
		if more == 0 {
			wanted = append(wanted, "1 new finding fails", "see `@team`", "- `lost/zone/mended`", "Reason: ask `<b>me</b>`")
		} else {
			wanted = append(wanted, "1501 new findings fail", "more did not fit")
		}
		for _, want := range wanted {
			if !strings.Contains(out.String(), want) || out.Len() > maxComment {
				t.Fatalf("no %q in these %d bytes:\n%.3000s", want, out.Len(), &out)
			}
		}
	}
}

func TestOnlyAcceptedQuestionsLetAnIncompleteAuditPass(t *testing.T) {
	question := []audit.BaselineEntry{{ID: "undecided/zone/web"}}
	for _, c := range []struct {
		open     audit.OpenQuestions
		verdict  engine.Verdict
		markdown string
	}{
		{audit.OpenQuestions{}, engine.Unknown, "not complete\n\n**The search was cut short"},
		{audit.OpenQuestions{Accepted: question, Others: question}, engine.Unknown, "### Undecided, and not in the baseline\n\n- `undecided/zone/web`"},
		{audit.OpenQuestions{Accepted: question}, engine.Resilient, "no new finding fails\n\n**The baseline accepts 1 undecided question"},
	} {
		s := Subject{Result: &audit.Result{}, Comparison: &audit.Comparison{}, Open: c.open}
		var out strings.Builder
		if err := Markdown(&out, s); err != nil || s.Verdict() != c.verdict || !strings.Contains(out.String(), c.markdown) {
			t.Errorf("%+v: %v, %s\n%s", c.open, err, s.Verdict(), &out)
		}
		if run := validLog(t, s).Runs[0].Invocations[0]; *run.ExecutionSuccessful != (c.verdict == engine.Resilient) || len(run.ToolExecutionNotifications) != 1 {
			t.Errorf("%+v: %+v", c.open, run)
		}
	}
}
