package models

import (
	"reflect"
	"slices"
	"testing"
)

const withCounts = `
computers:
  web: {count: 2, type: small, power: [feed, feed0], resources: {gpu: 1}, devices: [gps, gps]}
  edge: {type: small, needs: [web1]}
  other: {type: edge}
devices:
  feed: {count: 2, needs: [other]}
software:
  api: {count: 2, runsOn: [small, web0], requires: [db, db], resources: {gpu: 1}, network: wired, devices: gps}
  db: {persistentState: true, runsOn: [edge], protocols: [raft]}
  idle: {protocols: []}
protocols: [raft]
failures: {bounds: [{type: feed, max: 1}]}
critical: [api, api]
atLeast: {api: 1}
apart: [{software: [api1, api, db]}]
placement: {api0: {instances: [web0]}, db: {replicas: [edge], protocol: raft}}
`

func TestExpand(t *testing.T) {
	m := mustParse(t, withCounts)
	e := m.Expand()
	want := `version: 1
computers:
  web0: {type: small, power: [feed0, feed1], resources: {gpu: 1}, devices: [gps]}
  web1: {type: small, power: [feed0, feed1], resources: {gpu: 1}, devices: [gps]}
  edge: {type: small, needs: [web1]}
  other: {type: edge}
devices:
  feed0: {type: feed, needs: [other]}
  feed1: {type: feed, needs: [other]}
software:
  api0: {provides: api, resources: {gpu: 1}, requires: [db], devices: [gps], network: [wired], runsOn: [web0, web1, edge], singleInstance: true}
  api1: {provides: api, resources: {gpu: 1}, requires: [db], devices: [gps], network: [wired], runsOn: [web0, web1, edge], singleInstance: true}
  db: {provides: db, runsOn: [edge, other], persistentState: true, singleInstance: true, protocols: [raft]}
  idle: {provides: idle, protocols: []}
protocols: [raft]
failures:
  bounds:
    - {type: feed, max: 1}
critical: [api]
atLeast:
  api: 1
apart:
  - {software: [api1, api0, db]}
placement:
  api0: {instances: [web0]}
  db: {replicas: [edge], protocol: raft}
`
	if got := string(e.YAML()); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	if got := []string{e.Computers[1].Entry, e.Computers[2].Entry, e.Devices[0].Entry, e.Software[1].Entry}; !slices.Equal(got, []string{"web", "edge", "feed", "api"}) {
		t.Errorf("the entries are %v", got)
	}
	if again := e.Expand(); !equal(e, again) {
		t.Errorf("expanded twice, it is\n%s", again.YAML())
	}
	if !equal(m, mustParse(t, withCounts)) {
		t.Error("Expand changed the model")
	}
}

// wipe zeroes all that can be reached from v, through whatever it shares with others.
func wipe(v reflect.Value) {
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			if v.Type().Field(i).IsExported() {
				wipe(v.Field(i))
			}
		}
	case reflect.Slice:
		for i := range v.Len() {
			wipe(v.Index(i))
		}
	case reflect.Map:
		v.Clear()
	default:
		v.SetZero()
	}
}

func TestCopiesShareNothingWithTheOriginal(t *testing.T) {
	for name, copyOf := range map[string]func(*Model) *Model{"Clone": (*Model).Clone, "Expand": (*Model).Expand} {
		m := mustParse(t, withCounts)
		wipe(reflect.ValueOf(copyOf(m)).Elem())
		if !equal(m, mustParse(t, withCounts)) {
			t.Errorf("after %s and a change to the copy, the model is\n%s", name, m.YAML())
		}
	}
}
