package prove

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/counting"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/proof/internal/count"
	"github.com/outlast/outlast/rules"
)

func systemOf(t *testing.T, text string) *rules.System {
	t.Helper()
	m, err := models.Parse("model.yaml", []byte("version: 1\nsynchronous: true\n"+text))
	if err != nil {
		t.Fatal(err)
	}
	sys, err := rules.Compile(m)
	if err != nil {
		t.Fatal(err)
	}
	return sys
}

func lines(n int, line func(i int) string) (text string) {
	for i := range n {
		text += line(i)
	}
	return text
}

// Each model is refused as it stands, and is resilient with one text replaced by another.
func TestCountingProvesAtAnySize(t *testing.T) {
	const oneCrash = "failures: {bounds: [{type: computer, max: 1}]}\n"
	const zones = "devices: {za: {type: zone}, zb: {type: zone}, zc: {type: zone}}\nfailures: {bounds: [{type: zone, max: 1}]}\n"
	inZones := func(cores string) string {
		return "computers: {a: {count: 10, cores: 9, needs: [za]}, b: {count: 10, cores: 9, needs: [zb]}, c: {count: 10, cores: " + cores + ", needs: [zc]}}\n"
	}
	for _, c := range []struct {
		name, model, old, new, want string
		def                         rules.Definition
	}{
		{
			name: "two to a computer",
			model: "computers:\n  spare: {cores: 1m}\n" + lines(40, func(i int) string { return fmt.Sprintf("  n%d: {cores: %dm}\n", i, 8000+10*i) }) +
				"software:\n" + lines(79, func(i int) string { return fmt.Sprintf("  s%d: {cores: %dm}\n", i, 3000+5*i) }) +
				oneCrash + "critical:\n" + lines(79, func(i int) string { return fmt.Sprintf("  - s%d\n", i) }),
			old: "spare: {cores: 1m}", new: "spare: {cores: 4}",
			want: "After the crash of n39, there is no room for 79 copies in all (of s78, s77, s76 and 76 more) within the limits on cores.",
		},
		{
			name: "two resources",
			model: "computers: {n: {count: 16, cores: 10, resources: {disk: 10}}}\n" + oneCrash +
				"software:\n  a: {count: 8, cores: 6, resources: {disk: 5}}\n  b: {count: 8, cores: 5, resources: {disk: 6}}\ncritical: [a, b]\natLeast: {a: 8, b: 8}\n",
			old: "count: 16", new: "count: 17", want: "no division among the computers has room for 16 copies",
		},
		{
			name: "a disk",
			model: "computers: {n: {count: 999}, last: {}}\nsoftware: {db: {persistentState: true}, web: {requires: [db]}}\ncritical: [web]\n" +
				oneCrash + "placement: {db: {instances: [last]}, web: {instances: [last]}}\n",
			old: "persistentState: true", new: "persistentState: false",
			want: "From the given placement, db needs 2 copies on live computers, and cannot have so many.",
		},
		{
			name: "a quorum",
			model: "computers: {n: {count: 40}}\nsoftware: {db: {persistentState: true, deterministic: true}}\nprotocols: [raft]\ncritical: [db]\n" +
				"failures: {bounds: [{type: computer, max: 20}]}\n",
			old: "count: 40", new: "count: 41", want: "db needs 41 copies",
		},
		{
			name: "a rail",
			model: "computers: {n: {count: 200, needs: [rail]}}\ndevices: {rail: {}}\nsoftware: {web: {}}\ncritical: [web]\n" +
				"failures: {bounds: [{type: rail, max: 1}]}\n",
			old: ", needs: [rail]", want: "After the crash of rail, web is needed and cannot be available.",
		},
		{
			name: "cameras in turn",
			model: "computers: {n: {count: 200}}\ndevices: {camera: {count: 3}}\nsoftware: {see: {devices: [camera]}}\ncritical: [see]\n" +
				"failures: {maxSimultaneous: 1, bounds: [{type: camera, max: 3}]}\n",
			old: "count: 3", new: "count: 4", want: "see is needed and cannot be available",
		},
		{
			name: "attrition", def: rules.Definition{Recoveries: true},
			model: "computers: {n: {count: 200}}\nsoftware: {slow: {fastStarting: false, catchesUp: false}}\ncritical: [slow]\n" + oneCrash,
			old:   "catchesUp: false", new: "catchesUp: true", want: "each crash can cost slow a copy",
		},
		{
			name:  "apart by zone",
			model: inZones("9") + zones + "software: {web: {count: 3}}\ncritical: [web]\natLeast: {web: 3}\napart: [{software: [web], by: zone}]\n",
			old:   "{web: 3}", new: "{web: 2}", want: "within the limits on apart web by zone",
		},
		{
			name:  "a zone that is down holds the least",
			model: inZones("9") + zones + "software: {web: {count: 30}}\ncritical: [web]\natLeast: {web: 21}\nspread: [{software: [web], by: zone}]\n",
			old:   "{web: 21}", new: "{web: 20}", want: "spread rule 1 leaves too few places",
		},
		{
			name: "a small zone",
			model: inZones("1") + zones + "software: {web: {count: 30, cores: 1}}\ncritical: [web]\natLeast: {web: 22}\n" +
				"spread: [{software: [web], by: zone, liveOnly: true}]\n",
			old: "{web: 22}", new: "{web: 21}", want: "no room for 11 copies",
		},
		{
			name: "no first placement", def: rules.Definition{Scheduler: true},
			model: "computers: {n: {count: 100, cores: 5}}\nsoftware: {pod: {count: 201, cores: 2}}\ncritical: [pod]\natLeast: {pod: 1}\n" + oneCrash,
			old:   "count: 100", new: "count: 101", want: "no room for 201 copies",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			sys, resilient := systemOf(t, c.model), systemOf(t, strings.Replace(c.model, c.old, c.new, 1))
			proof, ok := byCounting(t.Context(), sys, c.def, nil).Found()
			if !ok {
				t.Fatal("there is no proof")
			}
			if got := proof.Describe(); !strings.Contains(got, c.want) {
				t.Errorf("got %q, want %q", got, c.want)
			}
			if proof.Check(t.Context(), resilient, c.def, nil) == nil {
				t.Error("the proof holds for the resilient model too")
			}
			if other, ok := byCounting(t.Context(), resilient, c.def, nil).Found(); ok {
				t.Errorf("the resilient model has a proof: %s", other.Describe())
			}
			ctx, cancel := context.WithCancel(t.Context())
			cancel()
			if err := proof.Check(ctx, sys, c.def, nil); !errors.Is(err, context.Canceled) {
				t.Errorf("once cancelled: %v", err)
			}
		})
	}
}

// Jobs are cut from the computers, and a spare can take the place of any, so the model is resilient.
// With some of the disk moved to the wrong computer it seldom is, though all still fits in sum.
func TestCountingProvesPackings(t *testing.T) {
	refused, proved, tables := 0, 0, 0
	for seed := range *countingSeeds / 40 {
		random := rand.New(rand.NewPCG(seed, 2))
		var cores, disk []int
		var jobs, critical string
		for c := range 6 + random.IntN(6) {
			cores, disk = append(cores, random.IntN(5)), append(disk, random.IntN(5))
			for j := range 2 + random.IntN(2) {
				takes, stores := 10+random.IntN(60), 10+random.IntN(60)
				cores[c], disk[c] = cores[c]+takes, disk[c]+stores
				jobs += fmt.Sprintf("  job%d-%d: {cores: %d, resources: {disk: %d}}\n", c, j, takes, stores)
				critical += fmt.Sprintf("  - job%d-%d\n", c, j)
			}
		}
		system := func() *rules.System {
			return systemOf(t, "computers:\n  spare: {cores: 300, resources: {disk: 300}}\n"+
				lines(len(cores), func(c int) string {
					return fmt.Sprintf("  n%d: {cores: %d, resources: {disk: %d}}\n", c, cores[c], disk[c])
				})+
				"software:\n"+jobs+"critical:\n"+critical+"failures: {bounds: [{type: computer, max: 1}]}\n")
		}
		resilient := system()
		disk[0], disk[1] = disk[0]-19, disk[1]+19
		sys := system()
		q := counting.Question{Depth: -1}
		if _, ok := counting.New(sys, rules.Definition{}).FatalPacking(t.Context(), q, counting.Brief).Found(); !ok {
			continue
		}
		refused++
		proof, ok := byCounting(t.Context(), sys, rules.Definition{}, nil).Found()
		if !ok {
			continue
		}
		if proved++; proof.Contradiction.Packing != nil {
			tables++
		}
		for tried, i := proof, 0; i < 20; tried, i = mutated(t, proof, sys, random), i+1 {
			if tried.Check(t.Context(), resilient, rules.Definition{}, nil) == nil {
				t.Fatalf("seed %d is resilient, and yet: %s", seed, tried.Describe())
			}
		}
	}
	if t.Logf("%d refused, %d proved, %d by tables", refused, proved, tables); tables == 0 {
		t.Error("no proof has a table")
	}
}

// Enumeration confirms each count at the start: so many copies are resilient, and one fewer is not.
func TestCountingNeedsTheFewestCopiesThatDo(t *testing.T) {
	const slow, inTurn = "fastStarting: false", "max: 3, maxSimultaneous: 1"
	for _, c := range []struct {
		software, protocol, bound, critical string
		def                                 rules.Definition
		atStart, afterACrash                int
	}{
		{software: slow, bound: inTurn, atStart: 4, afterACrash: 3},
		{software: slow, bound: inTurn, critical: "upTo: 2", atStart: 3, afterACrash: 2},
		{software: slow, bound: inTurn, def: rules.Definition{OneStep: true}, atStart: 2, afterACrash: 1},
		{software: "resumable: false, singleInstance: true", protocol: "primary-backup", bound: inTurn, atStart: 2, afterACrash: 2},
		{software: "persistentState: true", protocol: "primary-backup", bound: inTurn, atStart: 4, afterACrash: 3},
		{software: "persistentState: true, smallState: true, deterministic: true", protocol: "raft", bound: "max: 2, maxSimultaneous: 1", atStart: 3, afterACrash: 3},
	} {
		sys := systemOf(t, fmt.Sprintf("computers: {n: {count: 5}}\nsoftware: {db: {%s}}\nprotocols: [%s]\n"+
			"critical: {db: {%s}}\nfailures: {bounds: [{type: computer, %s}]}\n", c.software, c.protocol, c.critical, c.bound))
		for copies, want := range map[int]engine.Verdict{c.atStart - 1: engine.NotResilient, c.atStart: engine.Resilient} {
			p, computers := engine.NewProblem(sys), rules.Set{0, 1, 2, 3, 4}[:copies]
			p.Definition, p.Start = c.def, rules.Placement{{Instances: computers}}
			if c.protocol != "" {
				if p.Start[0] = (rules.Deployment{Members: computers}); sys.Protocols[0].Active {
					p.Start[0].Primary = rules.None
				}
			}
			if got := enumerated(t, p); got != want {
				t.Errorf("%+v with %d copies is %s", c, copies, got)
			}
		}
		for crashes, want := range []int{c.atStart, c.afterACrash} {
			a, err := count.Begin(sys, c.def, nil, []count.Event{{Hardware: []string{"n4"}}}[:crashes], false)
			if err != nil {
				t.Fatal(err)
			}
			if got := a.FewestCopies(0); got != want {
				t.Errorf("%+v after %d crashes: %d copies, want %d", c, crashes, got, want)
			}
		}
	}
}
