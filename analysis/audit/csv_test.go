package audit_test

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

var exportedAbout = audit.Provenance{Model: "abc", Version: "v1", Bounds: "few; <&>"}

// resultToExport is a complete audit without sets, of a computer and then devices with these names. Each has the rate 0.5.
func resultToExport(t *testing.T, devices ...string) *audit.Result {
	t.Helper()
	m := modeltest.Parse(t, `{computers: {box: {rate: 0.5}}, software: {app: {}}, failures: {bounds: [{type: computer, max: 1}]}, critical: [app]}`)
	for _, name := range devices {
		m.Devices = append(m.Devices, models.Hardware{Name: name, Rate: new(0.5)})
	}
	sys := modeltest.Compile(t, m)
	return &audit.Result{Problem: engine.Problem{System: sys}, StartOrigin: audit.Given, Complete: true}
}

func csvOf(t *testing.T, r *audit.Result) string {
	t.Helper()
	var out bytes.Buffer
	if err := r.WriteCSV(&out, exportedAbout); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestCSV(t *testing.T) {
	const header = "functionality,kind,order,hardware,probability,complete,considered,mission,start,blocking_caveats,model,version,bounds\r\n"
	r := resultToExport(t, `r"1`, "007")
	if got, want := csvOf(t, r), header+",none,,,,true,first events within the bounds,,given,,abc,v1,few; <&>\r\n"; got != want {
		t.Errorf("without sets:\n%s", got)
	}
	r.Complete, r.Options, r.Blocking = false, audit.Options{Order: new(2), Mission: 2 * time.Hour}, []models.Caveat{{ID: "quota"}}
	r.Functionalities = []audit.Functionality{{Name: "app", Lost: []rules.Set{{0, 1}}, Stranded: []rules.Set{{0}}, Interrupted: []rules.Set{{}}, Undecided: []rules.Set{{1}}}}
	r.Conflicting = []rules.Set{{2}}
	want := header + strings.ReplaceAll(`app,lost,2,"box, r""1",0.399576400893728
app,stranded,1,box,0.632120558828558
app,interrupted,0,,1
app,undecided,1,"r""1",0.632120558828558
,conflicting,1,'007,0.632120558828558
`, "\n", ",false,sets of at most 2 pieces,2h0m0s,given,quota,abc,v1,few; <&>\r\n")
	if got := csvOf(t, r); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestCSVKeepsNamesText(t *testing.T) {
	cells := map[string]string{"a;=1+1": "a;'=1+1", "a; @b;-c": "a;' @b;'-c"}
	for _, name := range []string{
		"=1+1", "+a", "-a", "@a", "\ta", "\ra", "  =a", "\u00a0=a", "\u200b=a", "＝a", `"=a`, "'a", "007", "1e3", "1.10", ".5", "50%", "$5", "(5)",
		"1/2", "2024-01-01", "2024-01-01T10:00:00Z", "12:30", "3 pm", "MARCH1", "sept-2", "1-Dec", "True", "#N/A", "1, 2",
	} {
		cells[name] = "'" + name
	}
	for _, name := range []string{"web", "shop/web", "node-1", "a=b", "a;b", "3d-view", "march", "decoder1", "e1", "節点", "1f2e3d4c"} {
		cells[name] = name
	}
	r := resultToExport(t)
	for name, want := range cells {
		r.Functionalities = []audit.Functionality{{Name: name, Lost: []rules.Set{{0}}}}
		rows, err := csv.NewReader(strings.NewReader(csvOf(t, r))).ReadAll()
		if want = strings.ReplaceAll(want, "\r", ""); err != nil || rows[1][0] != want { // encoding/csv drops a lone CR
			t.Errorf("%q: got %q, %v", name, rows, err)
		}
	}
}

func TestExportsReportAFailedWrite(t *testing.T) {
	reader, closed := io.Pipe()
	r := resultToExport(t)
	if err := reader.Close(); err != nil {
		t.Fatal(err)
	}
	for _, err := range []error{r.WriteCSV(closed, exportedAbout), r.WriteOpenPSA(closed, exportedAbout)} {
		if !errors.Is(err, io.ErrClosedPipe) {
			t.Errorf("got %v", err)
		}
	}
}
