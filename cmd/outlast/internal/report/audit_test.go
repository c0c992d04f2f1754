package report

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/cmd/outlast/internal/provenance"
	"github.com/outlast/outlast/cmd/outlast/internal/review"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

const markup = `</script><img src=x onerror=alert(1)>`

const twoZones = `
computers:
  a0: {type: worker, needs: [za], cores: 4, origin: {kind: Node, name: a0}}
  a1: {type: worker, needs: [za], cores: 4}
  a2: {type: disk, needs: [za]}
  b0: {type: worker, needs: [zb], cores: 4}
devices: {za: {type: zone}, zb: {type: zone}, ups: {rate: 0}}
software: {shop/db: {}, shop/db@all: {provides: all}, shop/web: {cores: 3}, ops/dns: {}}
failures: {max: 1, bounds: [{type: computer, max: 1}, {type: zone, max: 1}]}
critical: [shop/db, shop/web, ops/dns]
placement: {shop/db: {instances: [a2]}, shop/db@all: {instances: [a2]}, shop/web: {instances: [a0]}, ops/dns: {instances: [a0]}}
caveats: [{id: zone, blocks: true, text: '` + markup + `'}, {id: delay, software: ops/dns, text: 'these take a while: ops/dns'}]`

func setsOf(t testing.TB, sys *rules.System, sets ...string) (resolved []rules.Set) {
	t.Helper()
	for _, names := range sets {
		set, err := sys.ResolveHardware(strings.Fields(names))
		if err != nil {
			t.Fatal(err)
		}
		resolved = append(resolved, set)
	}
	return resolved
}

// madeUpAudit is not what an audit would find, so that the page is seen to show what it is given.
func madeUpAudit(t testing.TB) *audit.Result {
	t.Helper()
	sys := compile(t, twoZones)
	sets := func(names ...string) []rules.Set { return setsOf(t, sys, names...) }
	p := engine.NewProblem(sys)
	patch := audit.Patch{Object: models.Origin{Kind: "Deployment", Namespace: "ops", Name: "dns"}, Body: "spec:\n  replicas: 2 # " + markup + "\n"}
	return &audit.Result{
		Problem: p, Start: sys.Start, StartOrigin: audit.Given, Complete: true, Blocking: p.Blocking(),
		Functionalities: []audit.Functionality{
			{Name: "shop/db", Complete: true, Lost: sets("a2", "za"), Interrupted: sets("a2", "za")},
			{Name: "shop/web", Complete: true, Lost: sets("a0 a1"), Stranded: sets("za"), Interrupted: sets("a0", "za")},
			{Name: "ops/dns", Complete: true, Interrupted: sets("a0", "za")},
		},
		Findings: []audit.Finding{
			{ID: "db", Kind: audit.Lost, Cause: audit.LocalState, Subject: "shop/db", Sets: sets("a2"), Text: markup, Known: true, Reason: "restored nightly", Fix: &audit.Fix{Text: "replicate it"}},
			{ID: "web", Kind: audit.Stranded, Cause: audit.NoRoom, Subject: "shop/web", Sets: sets("za", "a0 a1"), Text: "The rest is too full."},
			{ID: "dns", Kind: audit.Interrupted, Cause: audit.SingleCopy, Subject: "ops/dns", Sets: sets("a0"),
				Fix: &audit.Fix{Text: "run two", Checked: true, Patches: []audit.Patch{patch}}},
			{ID: "room", Kind: audit.Room, Subject: "worker", Text: "One node to spare."},
		},
	}
}

var madeUpAbout = provenance.About{Model: "c0ffee", Version: "1.2.3", Bounds: "at most 1 crash"}

func savedAudit(t testing.TB, r *audit.Result) string {
	t.Helper()
	return savedBy(t, func(w io.Writer) error { return Audit(w, subjectOf(r)) })
}

// set gives a control a value, as a reader would.
func (b *tab) set(id, value string) {
	b.t.Helper()
	evaluate[[]bool](b, `((e) => (e.value = %s, ["input", "change"].map((name) => e.dispatchEvent(new Event(name)))))(document.getElementById(%s))`, value, id)
}

func (b *tab) dispatch(event string) {
	b.t.Helper()
	evaluate[bool](b, `dispatchEvent(new Event(%s))`, event)
}

func (b *tab) expectNoSidewaysScroll() {
	b.t.Helper()
	if evaluate[bool](b, `document.documentElement.scrollWidth > document.documentElement.clientWidth`) {
		b.t.Error("the page scrolls sideways")
	}
}

const subjects = ".finding .subject"

func failurePart(name string) string { return `[data-part="` + name + `"] li` }

func TestAuditPage(t *testing.T) {
	address := savedAudit(t, madeUpAudit(t))
	browser := newTab(t).navigate(address)
	const a0, a1, a2, za = 0, 1, 2, 4

	t.Run("as it opens", func(t *testing.T) {
		b := browser.within(t)
		b.expect("#verdict, .size, #about", "Not resilient", "4 nodes · 3 devices · 3 pods · 3 critical workloads", "Model c0ffee · outlast 1.2.3 · Bounds: at most 1 crash")
		b.expect(".caveats li", "zone (blocks a yes): "+markup)
		b.expect("#map .cell", "L1za", "i2a0", "+a1", "L1a2", "·zb", "·b0", "–ups")
		b.expect(`[data-id="db"] > p`, markup, "The baseline's reason: restored nightly")
		b.expect(".fix p", "Advice, not checked: replicate it", "Fix, checked: run two")
		b.expect("#room h3, #room span, #room li p", "worker 3 nodes", "cores", "25% · 3 of 12", "One node to spare.")
		b.press(".patch summary")
		b.expect(".patch summary, .patch pre", "Patch for Deployment ops/dns", "spec:\n  replicas: 2 # "+markup+"\n")
		if b.press(".patch button"); !evaluate[bool](b, `getSelection().containsNode(document.querySelector("pre").firstChild)`) {
			t.Error("Copy does not take the patch")
		}
	})
	t.Run("filters", func(t *testing.T) {
		b := browser.within(t)
		for _, c := range [][]string{
			{"find", "SHOP/", "shop/db", "shop/web"}, {"find", "a1 full", "shop/web"}, {"find", "["}, {"kind", "room", "worker"},
			{"cause", "single-copy", "ops/dns"}, {"on", "a0", "shop/web", "ops/dns"}, {"on", "za", "shop/db", "shop/web", "ops/dns"},
		} {
			b.set(c[0], c[1])
			b.expect(subjects, c[2:]...)
			b.press("#clear")
		}
		b.press("#kinds button")
		b.expect("#kinds :first-child > .mark, "+subjects, "L", "shop/db")
		b.press("#clear", "#fresh")
		b.expect("#passing, "+subjects, "3 of 4 findings (new).", "shop/web", "ops/dns", "worker")
		b.press("#clear")
	})
	t.Run("failures", func(t *testing.T) {
		b := browser.within(t)
		b.press(`[data-id="web"] .subject`)
		b.expect("#failure h2, #map .failed .name, #map .down .name", "za", "a0", "a1", "a2", "za crashes")
		b.expect(failurePart("lost"), "shop/db")
		b.expect(failurePart("stranded"), "shop/web")
		b.expect(failurePart("interrupted"), "ops/dns")
		b.expect(failurePart("copies"), "shop/web on a0", "ops/dns on a0", "shop/db on a2")
		b.press("#next-set")
		b.expect("#failure h2, "+failurePart("interrupted"), "a0 and a1 crash", "ops/dns by a0 alone")
		b.press(switchOf(a2))
		b.expect("#failure h2, "+subjects, "a2 crashes", "shop/db")
		b.press(switchOf(6))
		b.expect("#failure > p", "The audit did not consider this crash, so what it takes down is not known.")
		b.press("#close")
	})
	t.Run("keyboard", func(t *testing.T) {
		b := browser.within(t)
		b.press(switchOf(za), "#close")
		for _, step := range []struct {
			key string
			at  int
		}{{rightKey, a0}, {rightKey, a1}, {leftKey, a0}, {downKey, a2}, {upKey, a0}} {
			if b.keys(step.key); !b.focused(switchOf(step.at)) {
				t.Fatalf("the focus is not on hardware %d", step.at)
			}
		}
		b.keys(enterKey)
		b.expect("#spoken", "a0 crashes. Interrupted (2). Pods that were there (2)")
		if b.keys(tabKey); !b.focused("#close") {
			t.Error("Tab does not leave the picture")
		}
		if b.keys(escapeKey); !b.focused(`[aria-label="a0: 2 workloads interrupted"]`) || b.has("#failure h2") {
			t.Error("Escape does not close the failure and go back to the picture")
		}
	})
	t.Run("phone and paper", func(t *testing.T) {
		b := browser.within(t)
		b.resize(360, 700)
		if b.press("#tables summary", `[data-id="dns"] .subject`); !b.focused("#failure") {
			t.Error("the reader is not taken to the failure")
		}
		b.expectNoSidewaysScroll()
		b.emulate("print", "light")
		b.dispatch("beforeprint")
		b.expect("select, .controls, #close, #clear, #more, .patch button")
		b.expect("#other-caveats li", "delay: these take a while: ops/dns")
		b.dispatch("afterprint")
	})
	t.Run("a link", func(t *testing.T) {
		b := browser.within(t)
		b.set("find", "shop & ")
		b.set("find", "shop")
		b.press(`[data-id="web"] .subject`, "#next-set")
		fragment := evaluate[string](b, "location.hash")
		b.navigate("about:blank").navigate(address + fragment + "&on=gone&kind=none&cuts=x")
		b.expect("#failure h2, #passing, [aria-current] .subject", "a0 and a1 crash", "2 of 4 findings (“shop”).", "shop/web")
	})
}

func subjectOf(r *audit.Result) review.Subject { return review.Subject{Result: r, About: madeUpAbout} }

func TestAuditHeadline(t *testing.T) {
	r := madeUpAudit(t)
	for _, step := range []struct {
		change         func()
		headline, lead string
	}{
		{func() {}, "Not resilient", "The baseline lists 1 of them."},
		{func() { r.Findings[1].Known = true }, "Unknown", "add --accept zone."},
		{func() { r.Problem.Accepted, r.Blocking = []string{"zone"}, nil }, "Nothing new", "The baseline lists each."},
		{func() { r.Findings = r.Findings[2:] }, "Passed", "leaves anything critical lost, stranded or conflicting."},
		{func() { r.Complete = false }, "Unknown", "was found lost, stranded or conflicting."},
		{func() { r.Start, r.Functionalities, r.Findings = nil, nil, nil }, "Unknown", "nothing is proved either way."},
	} {
		if step.change(); headline(subjectOf(r)) != step.headline || !strings.HasSuffix(lead(r), step.lead) {
			t.Errorf("got %s: %s\nwant %s: ...%s", headline(subjectOf(r)), lead(r), step.headline, step.lead)
		}
		if err := Audit(io.Discard, subjectOf(r)); err != nil {
			t.Error(err)
		}
	}
}

func TestHardwareThatAnAuditLeftOutIsNotShownAsHarmless(t *testing.T) {
	r := madeUpAudit(t)
	for options, want := range map[audit.Options][2]bool{ // for a0, and for ups, which has the rate 0 and no bound
		{}: {true, false}, {Order: new(0)}: {false, false}, {Order: new(1)}: {true, true}, {Order: new(1), Mission: time.Hour}: {true, false},
	} {
		r.Options = options
		if marks := newAuditData(r, vocabulary{}).Hardware; [2]bool{!marks[0].Skipped, !marks[6].Skipped} != want {
			t.Errorf("with %+v the audit is taken to consider %v", options, marks)
		}
	}
}

// TestAuditOfTheCar has links and power, tables of several pages, and more findings than are drawn at first.
func TestAuditOfTheCar(t *testing.T) {
	sys := compile(t, example(t, "zonal-car"))
	var pairs []rules.Set
	for h := 1; h <= 30; h++ {
		pairs = append(pairs, rules.Set{0, h})
	}
	p := &audit.Probability{Value: 1.25e-7, AtMost: 0.5, Importance: []audit.Importance{{Hardware: 0, FussellVesely: 1, Birnbaum: 0.012345}}}
	r := &audit.Result{
		Problem: engine.NewProblem(sys), Start: make(rules.Placement, len(sys.Software)), Options: audit.Options{Order: new(2), Mission: time.Hour}, Probability: p,
		Functionalities: []audit.Functionality{{Name: "braking", Lost: pairs, Undecided: setsOf(t, sys, "sw-fl"), Probability: p}},
	}
	for i := range 50 {
		r.Findings = append(r.Findings, audit.Finding{ID: fmt.Sprint(i), Kind: audit.Lost, Subject: "braking", Sets: setsOf(t, sys, "rail-a rail-b")})
	}
	b := newTab(t).navigate(savedAudit(t, r))
	b.expect("#undecided", "A limit cut the search short. What is listed is proved, but there may be more for braking.")
	b.expect("#probabilities td", "Anything lost or conflicting", "1.250e-7", "0.5", "braking", "1.250e-7", "0.5")
	b.expect("#importance td", "hpc-a", "1", "0.01235")
	b.press("#cuts-last")
	b.expect("#cuts .note, #cuts tr:last-child td", "braking", "undecided", "1", "sw-fl", "Rows 26 to 31 of 31")
	b.press("#cuts tr:last-child button")
	b.expect(failurePart("undecided"), "braking")
	b.expect(failurePart("cut-off"), "zone-fl", "lidar-fl", "camera-fl", "radar-fl", "brake-fl", "steer-fl")
	b.press(subjects)
	b.expect(failurePart("down"), "hpc-c", "cockpit", "zone-fl", "zone-rr", "sw-fl", "sw-rr", "brake-fl", "brake-rr", "steer-fl")
	for _, step := range []struct {
		event string
		drawn int
	}{{"beforeprint", 50}, {"afterprint", 40}} {
		if b.dispatch(step.event); len(b.texts(subjects)) != step.drawn {
			t.Errorf("after %s there are %d findings", step.event, len(b.texts(subjects)))
		}
	}
	b.press("#more")
	b.expect("#more")
	b.resize(360, 700)
	b.expectNoSidewaysScroll()
}
