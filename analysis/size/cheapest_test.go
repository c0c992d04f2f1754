package size

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/outlast/outlast/analysis/internal/modeltest"
	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

var mixSeeds = flag.Uint64("seeds", 25, "random models for the cheapest mix")

func posed(t *testing.T, text string, def rules.Definition) engine.Problem {
	t.Helper()
	sys := modeltest.System(t, text)
	return engine.Problem{System: sys, Definition: def, Start: sys.Start, Any: true}
}

// A randomMarket writes its model anew for any counts, and so shares no edit with the search.
type randomMarket struct {
	entries [2]string
	prices  [2]int
	rest    string
	def     rules.Definition
}

func drawMarket(seed uint64) randomMarket {
	r := rand.New(rand.NewPCG(seed, 19))
	pick := func(from ...string) string { return from[r.IntN(len(from))] }
	var m randomMarket
	for e := range m.entries {
		m.prices[e] = r.IntN(5)
		m.entries[e] = fmt.Sprintf("cores: %d, price: 0.%d, needs: [z%d], os: %s", 1+r.IntN(4), m.prices[e], e*r.IntN(2), pick("x", "x", "y"))
	}
	m.def = []rules.Definition{{}, {}, {}, {Scheduler: true}, {Scheduler: true}, {OneStep: true}, {WorstCaseOnly: true}, {Recoveries: true}}[r.IntN(8)]
	kinds := []string{"", "", ", pinned: true", ", fastStarting: false", ", os: x", ", persistentState: true"}
	if m.def.Scheduler {
		kinds = []string{", pinned: true", ", pinned: true, os: x", ", pinned: true, fastStarting: false"}
	}
	critical := pick("critical: [web]", "critical: [web]", "critical: [web, db]", "critical: {web: {}, db: {upTo: 0}}")
	if m.def.WorstCaseOnly { // which does not combine with upTo
		critical = "critical: [web, db]"
	}
	m.rest = fmt.Sprintf("devices: {z: {count: 2, type: zone}}\nsoftware:\n  web: {count: 2, cores: %d%s}\n  db: {cores: %d%s%s}\natLeast: {web: %d}\n%s\n%s\nfailures: {bounds: [%s]}\n",
		1+r.IntN(2), pick(kinds...), 1+r.IntN(2), pick(kinds...), pick("", ", singleInstance: true"), 1+r.IntN(2),
		critical,
		pick("", "apart: [{software: [web]}]", "spread: [{software: [web], by: zone}]", "spread: [{software: [web]}]"),
		pick("{type: computer, max: MAX}", "{type: computer, max: MAX, maxSimultaneous: 1}", "{type: computer, max: MAX}, {type: zone, max: 1}"))
	return m
}

func (m randomMarket) text(counts [2]int, crashes int) string {
	text := "computers:\n"
	for e, n := range counts {
		if n > 0 {
			text += fmt.Sprintf("  %c: {count: %d, %s}\n", 'a'+e, n, m.entries[e])
		}
	}
	return text + strings.ReplaceAll(m.rest, "MAX", fmt.Sprint(crashes))
}

// naive asks the explicit engine about every mix. It returns nil if none is resilient.
func (m randomMarket) naive(t *testing.T, upTo, crashes int) (best map[string]int, price int) {
	t.Helper()
	for a := range upTo + 1 {
		for b := range upTo + 1 {
			cost := a*m.prices[0] + b*m.prices[1]
			if a+b == 0 || best != nil && (cost > price || cost == price && a+b >= best["a"]+best["b"]) {
				continue
			}
			r, err := explicit.Engine{}.Solve(t.Context(), posed(t, m.text([2]int{a, b}, crashes), m.def))
			if err != nil || r.Verdict == engine.Unknown {
				t.Fatal(r.Verdict, err)
			}
			if r.Verdict == engine.Resilient {
				best, price = map[string]int{"a": a, "b": b}, cost
			}
		}
	}
	return best, price
}

func TestCheapestAgainstNaive(t *testing.T) {
	const upTo = 2
	found := 0
	for seed := range *mixSeeds {
		m := drawMarket(seed)
		text := m.text([2]int{1, 2}, 1)
		p := posed(t, text, m.def)
		check := func(mix *Mix, crashes int) {
			want, price := m.naive(t, upTo, crashes)
			if !mix.Optimal || !maps.Equal(mix.Counts, want) || mix.Price != models.Price(price)*models.PriceUnit/10 {
				t.Fatalf("seed %d, %+v, max %d: got %+v, want %v\n%s", seed, m.def, crashes, mix, want, text)
			}
		}
		mix, err := Cheapest(unhurried(t), explicit.Engine{}, p, []string{"a", "b"}, upTo)
		if err != nil {
			t.Fatal(seed, err)
		}
		if check(mix, 1); !mix.Found {
			continue
		}
		found++
		curve, err := Frontier(unhurried(t), explicit.Engine{}, p, []string{"a", "b"}, "computer", upTo)
		if err != nil {
			t.Fatal(seed, err)
		}
		for i, point := range curve.Points {
			check(point.Mix, i+1)
		}
		if n := len(curve.Points); n < 2*upTo {
			check(&Mix{Optimal: curve.Complete}, n+1)
		}
	}
	if t.Log(found, "had a resilient mix"); found < int(*mixSeeds)/5 {
		t.Errorf("only %d models had a resilient mix", found)
	}
}

const smallAndBig = `
computers:
  small: {count: 3, cores: 2, price: 0.1, devices: [gps]}
  big: {cores: 8, price: 0.3}
  old: {cores: 0}
software:
  web: {count: 4, cores: 1}
  logs: {runsOn: [small1]}
  map: {devices: [gps]}
atLeast: {web: 4}
critical: [web]
spread: [{software: [logs], over: [small]}]
failures: {bounds: [{type: small, max: 1}]}
placement: {web0: {instances: [small2]}}
`

// Three of small cost exactly what one of big does, which is fewer. All that names small must then let go of it.
func TestCheapestRemovesAnEntry(t *testing.T) {
	mix, err := Cheapest(t.Context(), encode.Engine{}, posed(t, smallAndBig, rules.Definition{}), []string{"small", "big"}, 8)
	if err != nil {
		t.Fatal(err)
	}
	got, err := json.Marshal(mix)
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{`"counts":{"big":1,"small":0},"price":0.3,"optimal":true`, `"currentPrice":0.6`, "placement was set aside", "price: old", "no computer for logs and map"} {
		if !strings.Contains(string(got), want) {
			t.Errorf("%s lacks %s", got, want)
		}
	}
}

func TestCheapestRefuses(t *testing.T) {
	p := posed(t, smallAndBig, rules.Definition{})
	for entries, want := range map[string]string{"old": "old has no price", "big big": "named twice", "huge": "there is no entry", "": "at least one entry"} {
		if _, err := Cheapest(t.Context(), encode.Engine{}, p, strings.Fields(entries), 8); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", entries, err, want)
		}
	}
}

func TestCheapestProvesNothingOnceCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	mix, err := Cheapest(ctx, encode.Engine{}, posed(t, smallAndBig, rules.Definition{}), []string{"small", "big"}, 8)
	if err != nil || mix.Found || mix.Optimal {
		t.Errorf("got %+v, %v", mix, err)
	}
}

// 100 of 200 pods must run. After a crash that takes 26 of 4 cores at 3, or 14 of 8 cores at 5; or 13 of those and one of 4 cores.
func TestCheapestOfALargeModel(t *testing.T) {
	p := posed(t, `
computers: {small: {cores: 4, price: 3}, big: {cores: 8, price: 5}}
software: {web: {count: 200, cores: 1, pinned: true}}
atLeast: {web: 100}
critical: [web]
failures: {bounds: [{type: computer, max: 1}]}
`, rules.Definition{})
	mix, err := Cheapest(unhurried(t), encode.Engine{}, p, []string{"small", "big"}, 64)
	if err != nil || !mix.Optimal || !maps.Equal(mix.Counts, map[string]int{"small": 1, "big": 13}) {
		t.Errorf("got %+v, %v", mix, err)
	}
}
