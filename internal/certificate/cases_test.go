package certificate

import (
	"context"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

func parse(t *testing.T, text string, recoveries bool) question {
	t.Helper()
	m, err := models.Parse("model.yaml", []byte("version: 1\n"+strings.ReplaceAll(text, "\n\t\t", "\n")))
	if err != nil {
		t.Fatal(err)
	}
	sys, err := rules.Compile(m)
	if err != nil {
		t.Fatal(err)
	}
	return question{sys: sys, def: rules.Definition{Scheduler: true, Recoveries: recoveries}, start: sys.Start}
}

const (
	oneCrash = "\nfailures: {bounds: [{type: computer, max: 1}]}"
	oneZone  = "\nfailures: {bounds: [{type: zone, max: 1}]}"
	zones    = `devices: {zone: {count: 3}}
		computers: {a: {needs: [zone0]}, b: {needs: [zone0]}, c: {needs: [zone1]}, d: {needs: [zone2]}}`
	plain = `computers: {n: {count: 3, cores: 3}}
		software: {big: {cores: 2}, small: {count: 3, cores: 1}}
		atLeast: {small: 1}
		critical: [big]` + oneCrash
)

// Each model is resilient by one part of the argument, and is not once one thing in it is changed.
func TestEachPartOfTheArgumentIsTight(t *testing.T) {
	for _, c := range []struct {
		name, model, from, to string
		recoveries            bool
	}{
		{name: "load", model: plain, from: "count: 3, cores: 1", to: "count: 4, cores: 1", recoveries: true},
		{name: "whole copies", from: "t: {}", to: "t: {cores: 1500m}", model: `computers: {n: {count: 3, cores: 4}}
		software: {s: {count: 4, cores: 1500m}, t: {}}
		atLeast: {s: 4}
		critical: [s]` + oneCrash},
		{name: "pool", from: "runsOn: [b]", to: "runsOn: [a, b]", model: `computers: {a: {count: 2, cores: 1}, b: {cores: 9}}
		software: {s: {cores: 1, runsOn: [a]}, other: {count: 3, cores: 1, runsOn: [b]}}
		atLeast: {other: 1}
		critical: [s]` + oneCrash},
		{name: "priority", from: "priority: 1", to: "priority: 0", model: `computers: {n: {count: 2, cores: 2}}
		software: {s: {cores: 2, priority: 1}, batch: {count: 2, cores: 1}}
		atLeast: {batch: 1}
		critical: [s]` + oneCrash},
		{name: "given placement", from: ", x: {instances: [n1]}", to: "", model: `computers: {n: {count: 4, cores: 4}}
		software: {s: {cores: 4}, x: {cores: 1}, y: {cores: 1}, z: {cores: 1}}
		placement: {s: {instances: [n0]}, x: {instances: [n1]}, y: {instances: [n1]}, z: {instances: [n2]}}
		critical: [s]
		failures: {bounds: [{type: computer, max: 1}]}`},
		{name: "apart by zone", from: "{s: 2}", to: "{s: 3}", model: zones + `
		software: {s: {count: 3}}
		apart: [{software: [s], by: zone}]
		atLeast: {s: 2}
		critical: [s]` + oneZone},
		{name: "a dead domain", from: "liveOnly: true", to: "liveOnly: false", model: zones + `
		software: {s: {count: 3}}
		spread: [{software: [s], by: zone, liveOnly: true}]
		atLeast: {s: 3}
		critical: [s]` + oneZone},
		{name: "minDomains", from: "minDomains: 2", to: "minDomains: 3", model: zones + `
		software: {s: {count: 3}}
		spread: [{software: [s], by: zone, liveOnly: true, minDomains: 2}]
		atLeast: {s: 3}
		critical: [s]` + oneZone},
		{name: "maxSkew", from: "maxSkew: 2", to: "maxSkew: 1", model: zones + `
		software: {s: {count: 4}}
		spread: [{software: [s], by: zone, maxSkew: 2}]
		atLeast: {s: 4}
		critical: [s]` + oneZone},
		{name: "no gap", from: "by: zone", to: "by: rack", recoveries: true, model: strings.Replace(zones, "{count: 3}", "{count: 3}, rack: {}", 1) + `
		software: {s: {count: 2}}
		apart: [{software: [s], by: zone}]
		atLeast: {s: 1}
		critical: {s: {within: 0}}` + oneZone},
		{name: "voters", from: "voters: {count: 3, persistentState: true}", to: "voters: {count: 3, fastStarting: false}", recoveries: true,
			model: `computers: {n: {count: 3}}
		software: {voters: {count: 3, persistentState: true}, s: {startRequires: [voters]}}
		apart: [{software: [voters]}]
		atLeast: {voters: 2}
		critical: [s]` + oneCrash},
		{name: "raft", from: "[a, c, d]", to: "[a, b, d]", recoveries: true, model: zones + `
		protocols: [raft]
		software: {db: {persistentState: true, deterministic: true}}
		placement: {db: {replicas: [a, c, d], protocol: raft}}
		critical: [db]` + oneZone},
		{name: "preempted for good", from: "runsOn: [m]", to: "runsOn: [m, safe]", model: `computers: {safe: {cores: 1}, m: {count: 2, cores: 1}}
		software: {once: {cores: 1, fastStarting: false}, urgent: {count: 2, cores: 1, priority: 1, runsOn: [m]}}
		atLeast: {urgent: 1}
		placement: {once: {instances: [safe]}}
		critical: [once]
		failures: {bounds: [{type: m, max: 1}]}`},
		{name: "two power sources", from: "max: 1", to: "max: 2", model: `devices: {rail: {count: 2}}
		computers: {n: {power: [rail0, rail1]}}
		software: {s: {fastStarting: false}}
		critical: [s]
		failures: {bounds: [{type: rail, max: 1}]}`},
	} {
		t.Run(c.name, func(t *testing.T) {
			q := parse(t, c.model, c.recoveries)
			proof, found := q.find(t)
			if !found || !q.resilient() {
				t.Fatalf("certified: %v, resilient: %v", found, q.resilient())
			}
			harder := parse(t, strings.Replace(c.model, c.from, c.to, 1), c.recoveries)
			if _, found := harder.find(t); found || harder.check(proof) == nil || harder.resilient() {
				t.Errorf("after the change, certified: %v, the old certificate: %v, resilient: %v", found, harder.check(proof), harder.resilient())
			}
		})
	}
}

func TestWords(t *testing.T) {
	c, _ := parse(t, plain, false).find(t)
	if got, want := c.String(), "by counting: the load cannot fill all the computers that are left, so there is always room for 1 component"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestOtherQuestionsAreRefused(t *testing.T) {
	q := parse(t, plain, false)
	c, _ := q.find(t)
	for _, def := range []rules.Definition{{}, {Scheduler: true, OneStep: true}} {
		if Check(q.sys, def, nil, nil, c) == nil {
			t.Errorf("accepted for %+v", def)
		}
	}
	if q.check(nil) == nil || q.check(&Certificate{}) == nil || parse(t, strings.Replace(plain, "[big]", "{big: {within: 1s}}", 1), false).check(c) == nil {
		t.Error("accepted no certificate, an empty one, or one beside a deadline")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := Find(ctx, q.sys, q.def, nil, nil).GaveUp(); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled search says: %v", err)
	}
}

func TestArithmeticDoesNotOverflow(t *testing.T) {
	got := []int64{plus(math.MaxInt64, math.MaxInt64), times(1<<32, 1<<32), times(3, 5), share(1<<60, 3<<60, false), share(1<<60, 3<<60, true), share(1, 0, false)}
	if want := []int64{huge, huge, 15, unit / 3, unit/3 + 1, unit}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
