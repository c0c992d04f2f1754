package report

import (
	"slices"
	"strings"
	"testing"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/rules"
)

// Each example's verdict, and that of every change which its comments suggest.
func TestExampleVerdicts(t *testing.T) {
	const yes, no = engine.Resilient, engine.NotResilient
	for _, c := range []struct {
		name, example string
		edits         []string
		recoveries    bool
		want          engine.Verdict
	}{
		{"as it is", "drone", nil, false, yes},
		{"the fmu may fail", "drone", []string{"- {type: rail, max: 1}", "- {type: rail, max: 1}\n    - {type: fmu, max: 1}"}, false, no},
		{"both barometers may fail", "drone", []string{"{type: baro, max: 1}", "{type: baro, max: 2}"}, false, no},
		{"as it is", "rover", nil, false, yes},
		{"a smaller aux", "rover", []string{"aux: {cores: 4", "aux: {cores: 2"}, false, no},
		{"as it is", "robot", nil, false, yes},
		{"as it is", "web-shop", nil, false, yes},
		{"with recoveries", "web-shop", nil, true, yes},
		{"no catching up", "web-shop", []string{"catchesUp: true, ", ""}, true, no},
		{"two faults", "web-shop", []string{"max: 1 # any", "max: 2 # any"}, false, no},
	} {
		t.Run(c.example+"/"+c.name, func(t *testing.T) {
			p := engine.NewProblem(compile(t, example(t, c.example, c.edits...)))
			p.Definition.Recoveries, p.Any = c.recoveries, true
			if got := solved(t, p).Result; got.Verdict != c.want {
				t.Errorf("the verdict is %s, want %s. %s", got.Verdict, c.want, got.Reason)
			}
			if warnings := p.System.Model.Warnings(); c.edits == nil && len(warnings) > 0 {
				t.Errorf("an example should draw no warning: %v", warnings)
			}
		})
	}
}

// What the examples' comments say that the best policy does.
func TestExampleComments(t *testing.T) {
	type claim struct{ event, serves, silent string }
	for name, claims := range map[string][]claim{
		"drone": {
			{"fail:rail-a", "offboard-mission", "land-mode"},
			{"fail:rail-b", "land-mode", "offboard-mission"},
			{"fail:gnss0,gnss1", "visual-odometry", "land-mode"},
		},
		"robot": {{"fail:base", "map-server", "slam-toolbox"}},
	} {
		p := best(t, example(t, name)).Result.Policy
		sys := p.System()
		for _, l := range claims {
			cursor, _, _ := p.Start().Next(event(t, sys, l.event))
			state, err := cursor.State()
			if err != nil {
				t.Fatal(err)
			}
			serves := func(software string) bool {
				s, known := sys.SoftwareNamed(software)
				return known && sys.Availability(state).Serves(s)
			}
			if !serves(l.serves) || serves(l.silent) {
				t.Errorf("%s: after %s, want %s to serve and %s not to: %v", name, l.event, l.serves, l.silent, sys.NamePlacement(state.Placement))
			}
		}
	}
}

func TestRobotsNeedMoreReplicasForTwoAtOnce(t *testing.T) {
	for atOnce, want := range map[string]int{"1": 3, "2": 5} {
		s := best(t, example(t, "robot", "maxSimultaneous: 1", "maxSimultaneous: "+atOnce))
		store, _ := s.Problem.System.SoftwareNamed("map-store")
		if s.Result.Verdict != engine.Resilient || len(s.Result.Start.Placement[store].Members) != want {
			t.Errorf("with %s at once: %s from %v, want %d replicas", atOnce, s.Result.Verdict, s.Result.Start.Placement, want)
		}
	}
}

func event(t testing.TB, sys *rules.System, text string) rules.Event {
	t.Helper()
	e, err := sys.ParseEvent(text)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func TestPageOfTheRover(t *testing.T) {
	const placement = "placement: {perception: {instances: [main]}, drive: {instances: [aux]}, safe-stop: {instances: [aux]}}"
	b := newTab(t).open(pageOf(t, best(t, example(t, "rover")+placement)))
	rows := b.texts("#failures tbody tr > :is(th, .needed, .closest)")
	for _, want := range [][]string{
		{"aux", "2 start drive and safe-stop", "20ms safe-stop due within 100ms"},
		{"main", "1 start perception", "300ms drive due within 2s"},
		{"sw-a", "0 none", "no outage"},
	} {
		if i := slices.Index(rows, want[0]); i < 0 || !slices.Equal(rows[i:i+len(want)], want) {
			t.Errorf("the first failures lack %q: %q", want, rows)
		}
	}
	if b.has(".legend .primary, .legend .copy.fallback") {
		t.Error("the legend has marks that the model cannot show")
	}
	b.screenshot("rover")
}

func TestGivenPlacementIsNotCalledBest(t *testing.T) {
	const given = "computers: {n: {count: 2}}\nsoftware: {s: {}}\nfailures: {bounds: [{type: n, max: 1}]}\ncritical: [s]\nplacement: {s: {instances: [n0, n1]}}"
	var page strings.Builder
	if err := pageOf(t, best(t, given)).Write(&page); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(page.String(), "It starts from the model's placement, and every step is proved best") {
		t.Error("the page does not say that the start was given")
	}
}
