package allkeys

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// Placed draws a roomy model with a placement that serves, in which some hardware never fails. Strategies,
// parts and certificates say yes to many of those, and to few of the tight ones that package compare draws.
func Placed(seed uint64) *rules.System {
	for r := (chooser{rand.New(rand.NewPCG(seed, 21))}); ; {
		m, err := models.Parse("placed.yaml", []byte(r.model()))
		if err != nil {
			continue
		}
		if sys, err := rules.Compile(m); err == nil && sys.Available(rules.State{Placement: sys.Start}) {
			return sys
		}
	}
}

type chooser struct{ *rand.Rand }

func (r chooser) of(choices ...string) string { return choices[r.IntN(len(choices))] }

// sometimes returns one of the choices, once in n times.
func (r chooser) sometimes(n int, choices ...string) string {
	if r.IntN(n) > 0 {
		return ""
	}
	return r.of(choices...)
}

func (r chooser) model() string {
	var computers []string
	text := "synchronous: true\ncomputers:\n"
	for i := range 3 + r.IntN(3) {
		computers = append(computers, fmt.Sprint("c", i))
		text += fmt.Sprintf("  c%d: {type: %s, cores: %s, needs: [%s]%s}\n", i, r.of("node", "node", "safe"), r.of("2", "4", "9", "9"), r.of("z0", "z1", "z2"), r.sometimes(3, ", devices: [gps]"))
	}
	text += "devices: {z: {count: 3, type: zone}, gps: {}}\nprotocols:\n"
	for _, name := range []string{"active", "passive"} {
		text += fmt.Sprintf("  - {name: %s, active: %t, progressQuorum: %s%s%s}\n", name, name == "active",
			r.of("all, reconfigQuorum: one", "all, reconfigQuorum: majority", "majority, reconfigQuorum: majority"),
			r.sometimes(3, ", fixedMembers: true", ", minReplicas: 2", ", maxReplicas: 3", ", maxReplicas: 2"), r.sometimes(3, ", changeTime: 1s"))
	}
	var software, placement, critical, providers []string
	n := 2 + r.IntN(2)
	for i := range n {
		name, keys := fmt.Sprint("s", i), ""
		other := fmt.Sprint("s", (i+1+r.IntN(n-1))%n)
		for _, key := range []string{
			"requires: [" + other + "]", "requires: [" + other + "]", "startRequires: [" + other + "]", "remoteUse: false", "devices: [gps]", "startTime: 1s", "priority: 1",
			"pinned: true", "singleInstance: true", "fastStarting: false", "migratable: true", "catchesUp: true", "runsOn: [node]",
		} {
			if !strings.Contains(keys, key) {
				keys += r.sometimes(7, ", "+key)
			}
		}
		var on []string
		for _, c := range r.Perm(len(computers))[:1+r.IntN(3)] {
			on = append(on, computers[c])
		}
		copies := "instances: [" + r.of(on[0], strings.Join(on, ", ")) + "]"
		if state := r.sometimes(2, ", persistentState: true", ", persistentState: true, smallState: true", ", resumable: false"); state != "" {
			keys += state + ", deterministic: true"
			copies = r.of(copies, "replicas: ["+strings.Join(on, ", ")+"], protocol: active", "replicas: ["+strings.Join(on, ", ")+"], protocol: passive, primary: "+on[0])
		}
		if i == 2 && r.IntN(3) == 0 {
			keys, providers = keys+", provides: s0", []string{"atLeast: {s0: " + r.of("1", "2") + "}"}
		} else if i == 0 || r.IntN(2) == 0 {
			critical = append(critical, name+": {"+r.sometimes(2, "within: 0", "within: 0", "within: 1s", "within: 2s", "within: 5s", "upTo: 1")+"}")
		}
		software, placement = append(software, name+": {cores: "+r.of("1", "1", "2")+keys+"}"), append(placement, name+": {"+copies+"}")
	}
	return text + strings.Join(append(providers,
		"software: {"+strings.Join(software, ", ")+"}", "placement: {"+strings.Join(placement, ", ")+"}", "critical: {"+strings.Join(critical, ", ")+"}",
		"failures: {bounds: [{type: node, max: "+r.of("1", "1", "2")+"}"+r.sometimes(4, ", {type: zone, max: 1}", ", {type: gps, max: 1}")+"]"+r.sometimes(3, ", maxSimultaneous: 1", ", detection: 1s")+"}",
		r.sometimes(5, "apart: [{software: [s0, s1]}]", "apart: [{software: [s0], by: zone}]"),
		r.sometimes(5, "spread: [{software: [s0, s1], by: zone}]", "spread: [{software: [s0], liveOnly: true}]"),
	), "\n")
}
