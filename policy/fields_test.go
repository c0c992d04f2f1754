package policy

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/outlast/outlast/internal/fingerprint"
	"github.com/outlast/outlast/internal/symmetry"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// The last two computers are alike, and so are the last two components. The test edits the last entry of each list.
const twinsModel = `
synchronous: true
computers:
  other: {os: bsd, arch: arm, cores: 8, ram: 8Gi, network: [wired], links: [lan]}
  a: &computer {type: node, os: linux, arch: x86, cores: 8, ram: 8Gi, network: [wired, wifi], devices: [cam], links: [lan]}
  b: *computer
devices: {lan: {forwards: true}, imu: {links: [lan]}, rack: {}}
software:
  picky: {os: linux, arch: x86, network: [wifi], devices: [cam, imu]}
  x: &component {resumable: false, deterministic: true, devices: [cam]}
  y: *component
protocols: [raft, {name: own, synchronous: true, progressQuorum: all, reconfigQuorum: majority}]
failures: {bounds: [{type: node, max: 2}]}
critical: [picky]
atLeast: {picky: 1}
apart: [{software: [picky]}]
spread: [{software: [picky]}]`

const (
	byName       = "it names an entry, and a renaming is about all but names"
	forAll       = "it holds for all computers and components alike"
	forAllListed = "it holds for all that the rule lists, and those lists are tested"
	noRule       = "it changes no answer to a failure; see TestCaveatsBudgetsOriginsAndRatesDoNotCount"
	compared     = "a policy holds its own start, which Read compares with the placement"
)

// A field is listed here, or a prefix of its path is, if changing it may keep the fingerprint.
var keepsFingerprint = map[string]string{
	"Computers.Entry": "Expand sets it", "Devices.Entry": "Expand sets it", "Software.Entry": "Expand sets it",
	"Placement": compared,
	"Budgets":   noRule, "Caveats": noRule, "Computers.Origin": noRule, "Devices.Origin": noRule, "Software.Origin": noRule,
	"Computers.Rate": noRule, "Devices.Rate": noRule, "Computers.Price": noRule,
}

// And here, if changing it may keep every symmetry.
var keepsSymmetry = map[string]string{
	"Computers.Name": byName, "Computers.Count": byName, "Computers.Entry": byName,
	"Devices.Name": byName, "Devices.Count": byName, "Devices.Entry": byName, "Devices.Type": "devices are never renamed",
	"Software.Name": byName, "Software.Count": byName, "Software.Entry": byName,
	"Synchronous": forAll, "Protocols": forAll, "Failures.Max": forAll, "Failures.Bounds.Max": forAll,
	"Failures.Detection": forAll, "Devices.Forwards": "it holds for all that are linked to the device, and Devices.Links is tested",
	"Failures.Bounds.Type": "it names a type, and Computers.Type is tested",
	"Apart.By":             "it names a type, and Computers.Needs is tested",
	"Spread.By":            "it names a type, and Computers.Needs is tested",
	"Spread.MaxSkew":       forAllListed, "Spread.LiveOnly": forAllListed, "Spread.MinDomains": forAllListed,
	"Placement": "it is a state, which a policy folds by itself",
	"Budgets":   noRule, "Caveats": noRule, "Computers.Origin": noRule, "Devices.Origin": noRule, "Software.Origin": noRule,
	"Computers.Rate": noRule, "Devices.Rate": noRule, "Computers.Price": noRule,
}

func TestEveryFieldOfAModelCounts(t *testing.T) {
	for _, fault := range fieldsThatDoNotCount(t, fingerprint.Of) {
		t.Error(fault)
	}
}

func TestCaveatsBudgetsOriginsAndRatesDoNotCount(t *testing.T) {
	plain := twins(t, twinsModel)
	annotated := twins(t, strings.NewReplacer(
		"b: *computer", "b: {<<: *computer, rate: 500 FIT, origin: {kind: Node, name: b, line: 2}}",
		"y: *component", "y: {<<: *component, origin: {kind: Pod, name: y, line: 3}}",
		"rack: {}", "rack: {rate: 0, origin: {file: racks.yaml}}",
	).Replace(twinsModel)+"\nbudgets: [{software: y, minAvailable: 1}]\ncaveats: [{id: a, text: b, software: y, blocks: true}]")
	if fingerprint.Of(annotated) != fingerprint.Of(plain) {
		t.Error("the fingerprint changed")
	}
}

func TestAFieldLeftOutOfTheFingerprintIsNoticed(t *testing.T) {
	faults := fieldsThatDoNotCount(t, func(sys *rules.System) string {
		blind := *sys
		blind.Model = sys.Model.Clone()
		for i := range blind.Model.Software {
			blind.Model.Software[i].CatchesUp = false
		}
		return fingerprint.Of(&blind)
	})
	if len(faults) != 1 || !strings.HasPrefix(faults[0], "Software.CatchesUp") {
		t.Error(faults)
	}
}

func fieldsThatDoNotCount(t *testing.T, hash func(*rules.System) string) (faults []string) {
	t.Helper()
	usual := twins(t, twinsModel)
	critical := twins(t, strings.Replace(twinsModel, "critical: [picky]", "critical: [picky, x, y]", 1))
	listed := func(exempt map[string]string, path string) bool {
		for prefix := range exempt {
			if strings.HasPrefix(path, prefix) {
				return true
			}
		}
		return false
	}
	for _, path := range leaves(reflect.TypeFor[models.Model](), nil) {
		name := strings.Join(path, ".")
		changes, splits := listed(keepsFingerprint, name), listed(keepsSymmetry, name)
		if changes && splits {
			continue
		}
		sys := usual
		if name == "Within" || name == "UpTo" { // only what is critical has these
			sys = critical
		}
		base := sys.Model
		for _, value := range samples(lastOf(base, path).Type()) {
			edited := base.Clone()
			lastOf(edited, path).Set(value)
			if edited.Software[2].Count > 0 {
				edited.AtLeast["y"] = 1 // a count asks for it
			}
			if other, err := rules.Compile(edited); err == nil {
				changes, splits = changes || hash(other) != hash(sys), splits || !hasTwins(other)
			}
		}
		if !changes {
			faults = append(faults, name+" does not change the fingerprint")
		}
		if !splits {
			faults = append(faults, name+" does not split a class of alike computers or components")
		}
	}
	return faults
}

func twins(t *testing.T, yaml string) *rules.System {
	t.Helper()
	sys := compiled(t, yaml)
	if !hasTwins(sys) {
		t.Fatal("the model has no twins")
	}
	return sys
}

// hasTwins asks the check itself, whatever Find may think.
func hasTwins(sys *rules.System) bool {
	pair := []rules.Set{{1, 2}}
	classes, err := symmetry.New(sys, pair, pair)
	return err == nil && classes.Check() == nil
}

// leaves returns the path of every exported field that is no struct, nor a list of them.
func leaves(t reflect.Type, path []string) (paths [][]string) {
	if t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Struct {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return [][]string{path}
	}
	for _, f := range reflect.VisibleFields(t) {
		if f.IsExported() && !f.Anonymous {
			paths = append(paths, leaves(f.Type, append(slices.Clip(path), f.Name))...)
		}
	}
	return paths
}

// lastOf returns the field at a path, in the last entry of each list on the way.
func lastOf(m *models.Model, path []string) reflect.Value {
	v := reflect.ValueOf(m).Elem()
	for _, name := range path {
		if v.Kind() == reflect.Slice {
			v = v.Index(v.Len() - 1)
		}
		v = v.FieldByName(name)
	}
	return v
}

// samples returns values of a type, among which are the model's own names.
func samples(t reflect.Type) (values []reflect.Value) {
	add := func(v reflect.Value) { values = append(values, v.Convert(t)) }
	add(reflect.Zero(t))
	switch t.Kind() {
	case reflect.Bool:
		add(reflect.ValueOf(true))
	case reflect.Int, reflect.Int64:
		add(reflect.ValueOf(1))
		add(reflect.ValueOf(2))
	case reflect.String:
		for _, word := range strings.Fields("b y picky rack imu cam computer raft wired wifi bsd arm majority one unheard-of") {
			add(reflect.ValueOf(word))
		}
	case reflect.Slice:
		for _, item := range samples(t.Elem()) {
			add(reflect.Append(reflect.Zero(t), item))
		}
	case reflect.Map:
		for _, key := range samples(t.Key()) {
			for _, item := range samples(t.Elem()) {
				m := reflect.MakeMap(t)
				m.SetMapIndex(key, item)
				add(m)
			}
		}
	}
	return values
}
