package report

import (
	"fmt"
	"strings"
	"testing"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/symmetry"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

func outline(s boxGroup) string {
	var parts []string
	for _, f := range s.PowerGroups {
		parts = append(parts, f.Label+"("+outline(f.Inside)+")")
	}
	for _, boxes := range [][]*box{s.Domains, s.Computers, s.Devices} {
		for _, b := range boxes {
			part := b.Name
			if b.Supply != "" {
				part += "[" + b.Supply + "]"
			}
			parts = append(parts, strings.TrimSuffix(part+"("+outline(b.Inside)+")", "()"))
		}
	}
	return strings.Join(parts, " ")
}

func TestPictureNestsHardware(t *testing.T) {
	const rest = "\nsoftware: {s: {}}\nfailures: {bounds: [{type: computer, max: 1}]}\ncritical: [s]"
	for model, want := range map[string]string{
		testCase(t, "cluster/three-sites-with-racks"): "site0(rack-n(north0 north1)) site1(rack-s(south0 south1)) site2(cloud)",
		example(t, "drone"):                           "powered by rail-a or rail-b(fmu(imu0 imu1 imu2 baro0 baro1 gnss0 gnss1)) rail-b(companion(camera)) rail-a",
		// A zone wins over a switch that all need, and over a supply of one's own.
		"computers: {a: {needs: [net, z], power: [psu]}, b: {needs: [net, z]}, c: {needs: [net]}}\ndevices: {net: {}, psu: {}, z: {}}" + rest: "net(c) z(a[needs net; powered by psu] b[needs net]) psu",
		// A long chain is broken, and says so.
		"computers: {c: {needs: [e]}}\ndevices: {z: {}, a: {needs: [z]}, b: {needs: [a]}, d: {needs: [b]}, e: {needs: [d]}}" + rest: "z(a(b(d(e)))) c[needs e]",
	} {
		if got := outline(newPicture(compile(t, model))); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

const longNames = `
computers: {c: {devices: [a-forward-looking-stereo-camera-with-its-own-heater]}}
software:
  payments-eu-west-1.checkout-reconciliation-worker-blue:
    {provides: TheReconciliationOfAllCheckoutsInTheWesternRegion, requires: [決済照合サービスの西日本リージョン用の主系統], count: 2}
  決済照合サービスの西日本リージョン用の主系統: {devices: [a-forward-looking-stereo-camera-with-its-own-heater], pinned: true}
failures: {bounds: [{type: c, max: 0}]}
critical: [TheReconciliationOfAllCheckoutsInTheWesternRegion]
atLeast: {TheReconciliationOfAllCheckoutsInTheWesternRegion: 1}`

func TestLongNamesAreShownWhole(t *testing.T) {
	b := newTab(t).open(pageOf(t, resilient(t, longNames, rules.Definition{})))
	drawn := evaluate[string](b, `[...document.querySelectorAll(".graph text")].flatMap((e) => [...e.childNodes])
		.filter((e) => e.nodeName !== "title").map((e) => e.textContent).join("")`)
	for _, name := range []string{
		"payments-eu-west-1.checkout-reconciliation-worker-blue", "TheReconciliationOfAllCheckoutsInTheWesternRegion",
		"決済照合サービスの西日本リージョン用の主系統", "a-forward-looking-stereo-camera-with-its-own-heater", "pinned",
	} {
		if !strings.Contains(drawn, name) {
			t.Errorf("the graph lacks %s: %s", name, drawn)
		}
	}
	b.screenshot("long-names")
}

// TestScreenshotOfTheManual also takes docs/images/report.png; see [tab.screenshot].
func TestScreenshotOfTheManual(t *testing.T) {
	b, p := newTab(t), engine.NewProblem(compile(t, example(t, "web-shop")))
	p.BestSteps = true
	s := solved(t, p)
	s.Title = "shop.yaml"
	b.resize(1200, 1000)
	b.open(pageOf(t, s)).happen(event(t, p.System, "fail:zone-a"))
	b.expect(`[data-status="down"] > .switch .name`, "a0", "a1")
	b.screenshot("report")
}

func TestGraphIsDrawnWithoutOverlap(t *testing.T) {
	texts := []string{longNames, timedRing, testCase(t, "services-that-need-each-other")}
	for _, name := range models.Examples() {
		texts = append(texts, example(t, name))
	}
	b := newTab(t)
	for _, text := range texts {
		sys := compile(t, text)
		required, seen := 0, map[string]bool{}
		for _, sw := range sys.Software {
			if !seen[sw.Entry] {
				required, seen[sw.Entry] = required+len(sw.Required), true
			}
		}
		page := pageOf(t, Subject{Problem: engine.NewProblem(sys), Result: engine.Result{Verdict: engine.Unknown}})
		if astray := evaluate[[]string](b.open(page), wiringAstray); len(astray) > 0 {
			t.Errorf("out of place: %q in\n%s", astray, text)
		}
		if page.content.Requirements.Drawing == nil && len(sys.Functionalities) > maxDrawnBoxes {
			continue
		}
		if boxes, arrows := len(b.texts(".graph rect")), len(b.texts(".graph .arrow")); boxes != len(sys.Functionalities) || arrows != required {
			t.Errorf("%d boxes and %d arrows for\n%s", boxes, arrows, text)
		}
		spilt := evaluate[[]string](b, `(() => {
			const frame = (e) => e.getBoundingClientRect();
			const within = (a, b) => a.left >= b.left && a.right <= b.right && a.top >= b.top && a.bottom <= b.bottom;
			const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
			const boxes = [...document.querySelectorAll(".graph rect")];
			return [
				...[...document.querySelectorAll(".graph text")].filter((e) => !within(frame(e), frame(e.closest(".functionality").querySelector("rect")))),
				...[...document.querySelectorAll(".graph rect, .graph .arrow")].filter((e) => !within(frame(e), frame(e.closest("svg")))),
				...boxes.filter((a) => boxes.some((b) => a !== b && meet(frame(a), frame(b)))),
			].map((e) => e.outerHTML);
		})()`)
		if len(spilt) > 0 {
			t.Errorf("out of place: %q in\n%s", spilt, text)
		}
	}
}

func TestLargeGraphIsListedInTiers(t *testing.T) {
	model := "computers: {c: {}}\nfailures: {bounds: [{type: c, max: 1}]}\ncritical: [s0]\nsoftware:\n  s0: {}\n"
	for i := 1; i < 63; i++ {
		model += fmt.Sprintf("  s%d: {requires: [s%d]}\n", i, (i-1)/2)
	}
	r := newRequirements(compile(t, model))
	var sizes []int
	for _, tier := range r.Tiers {
		sizes = append(sizes, len(tier))
	}
	if got := fmt.Sprint(sizes); r.Drawing != nil || got != "[32 16 8 4 2 1]" {
		t.Errorf("the tiers have %s, and are drawn: %t", got, r.Drawing != nil)
	}
}

func TestGauges(t *testing.T) {
	sys := compile(t, driving(t, 2))
	const cores, ram = 0, 1
	for g, want := range map[gauge]gaugeData{
		{cores, 1250, 4000}:      {"cores", 31, "1.25 of 4"},
		{cores, 1, 64000}:        {"cores", 1, "0 of 64"},
		{cores, 63999, 64000}:    {"cores", 99, "64 of 64"},
		{ram, 3 << 29, 8 << 30}:  {"ram", 19, "1.5 of 8 GiB"},
		{ram, 2e9, 8e9}:          {"ram", 25, "2 of 8 GB"},
		{ram, 0, 1000 * 1 << 20}: {"ram", 0, "0 of 1000 MiB"},
		{ram, 7, 7}:              {"ram", 100, "7 of 7 B"},
	} {
		if got := describeGauge(sys, g); got != want {
			t.Errorf("%v is %v, want %v", g, got, want)
		}
	}
}

func TestFirstFailureCountsItsOrbit(t *testing.T) {
	sys := compile(t, driving(t, 32))
	var group rules.Set
	for c := range 32 {
		group = append(group, c)
	}
	empty := newSnapshot(sys, rules.State{Placement: make(rules.Placement, len(sys.Software))}, nil)
	e := rules.Event{Hardware: group[:16]}
	a, orbit := &answers{sys: sys, start: empty}, symmetry.None(sys).Layout(rules.State{}).OrbitSize([]rules.Set{group}, e)
	if err := a.addFirstFailure(orbit, rules.State{}, e, nil, stepData{}, empty); err != nil {
		t.Fatal(err)
	}
	row := a.first[0]
	if want := "601,080,389"; row.Alike != want { // 32 choose 16, less the row's own
		t.Errorf("got %s others, want %s", row.Alike, want)
	}
}
