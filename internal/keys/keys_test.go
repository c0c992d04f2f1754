package keys

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/outlast/outlast/models"
)

func TestEveryKeyHasOneRow(t *testing.T) {
	rows := map[string]int{}
	for _, r := range table {
		for name := range strings.FieldsSeq(r.fields) {
			rows[r.of+"."+name]++
		}
	}
	for _, k := range everyKey {
		if rows[k.name] != 1 {
			t.Errorf("%s needs one row in internal/keys/table.go, and has %d. A row that claims 0 is always safe; see docs/adding-a-rule.md", k.name, rows[k.name])
		}
	}
	for name := range rows {
		if !slices.ContainsFunc(everyKey, func(k key) bool { return k.name == name }) {
			t.Errorf("internal/keys/table.go has a row for %s, which is no key", name)
		}
	}
}

func plain(t *testing.T) *models.Model {
	t.Helper()
	m, err := models.Parse("model.yaml", []byte(`
computers: {node: {count: 2, needs: [rack], price: 3}}
devices: {rack: {rate: 0.001}}
software: {web: {}, db: {pinned: true, protocols: []}}
protocols: [raft]
apart: [{software: [web, db]}]
failures: {bounds: [{type: computer, max: 1}]}
critical: [web]
placement: {web: {instances: [node0]}}`))
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// If a key's default were not zero, a model that set it to zero would pass for one without it.
func TestAKeyThatIsAbsentIsZero(t *testing.T) {
	for _, m := range []*models.Model{plain(t), plain(t).Expand()} {
		for _, k := range everyKey {
			if k.claims&all != all && k.setIn(m) {
				t.Errorf("%s is not zero in a model that leaves it out: let zero mean that it is absent, or use a pointer", k.name)
			}
		}
	}
}

func TestNothingHoldsOfAKeyWithoutARow(t *testing.T) {
	for name, set := range map[string]bool{
		"Software.Pinned": true, "Hardware.Needs": true, "Bound.Max": true, "Model.Critical": true, "Deployment.Instances": true,
		"Computer.Price": true, "Software.Protocols": true, // an empty list, which means none
		"Software.CatchesUp": false, "Model.Spread": false, "Spread.LiveOnly": false, "Model.AtLeast": false,
	} {
		t.Run(name, func(t *testing.T) {
			Withdraw(t, name, ^Claims(0))
			held, err := Held(plain(t)), Check(plain(t), Parts)
			if set && (held != 0 || err == nil || !strings.Contains(err.Error(), name)) || !set && (held != Guarantees || err != nil) {
				t.Errorf("guarantees %b, and %v", held, err)
			}
		})
	}
}

func TestKeysAreFoundBehindPointersAndInMaps(t *testing.T) {
	type Terms struct{ Strict bool }
	type Holder struct {
		One  *Terms
		Many map[string]Terms
	}
	found := keysOf(nil, reflect.TypeFor[Holder](), nil)
	for want, h := range []Holder{{One: &Terms{}}, {One: &Terms{true}}, {&Terms{true}, map[string]Terms{"a": {}, "b": {true}}}} {
		got := 0
		for _, k := range found {
			if k.name == "Terms.Strict" && find(reflect.ValueOf(h), k.path, reflect.Value.Bool) {
				got++
			}
		}
		if got != want {
			t.Errorf("%d are set in %+v, want %d", got, h, want)
		}
	}
}

func TestKeepRulesOnly(t *testing.T) {
	got, want := plain(t), plain(t)
	KeepRulesOnly(got)
	want.Computers[0].Price, want.Devices[0].Rate = nil, nil
	if !reflect.DeepEqual(got.Computers, want.Computers) || !reflect.DeepEqual(got.Devices, want.Devices) || !reflect.DeepEqual(got.Software, want.Software) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
