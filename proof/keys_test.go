package proof

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/outlast/outlast/models"
)

// consideredSince lists, by checker and then by type, the later fields of a model that the checker reads, or that only forbid more than
// it knows of. Before you add one, ask whether it permits anything: a new way to gain a copy, to serve, or to find room.
var consideredSince = map[string]map[string]string{"count": {}, "clausal": {}}

// consideredAtFirst lists the fields that both checkers were written for. Add none here.
var consideredAtFirst = map[string]string{
	"Model":    "Synchronous Computers Devices Software Protocols Failures Critical Within UpTo StartRequires AtLeast Apart Spread Placement Budgets Caveats",
	"Hardware": "Name Count Entry Type Power Needs Links Forwards Origin Rate",
	"Computer": "Hardware OS Arch Cores RAM Resources Network Devices DeviceCounts Fenced Price",
	"Software": "Name Count Entry Provides Requires StartRequires StartTime Priority Devices DeviceCounts OS Arch Network RunsOn Cores RAM Resources " +
		"FastStarting Resumable RemoteUse Preferred Deterministic Migratable PersistentState SmallState SingleInstance Pinned CatchesUp Protocols Origin",
	"Protocol":   "Name Synchronous Active ProgressQuorum ReconfigQuorum FixedMembers MinReplicas MaxReplicas ChangeTime",
	"Failures":   "Bounds Max MaxSimultaneous Detection",
	"Bound":      "Type Max MaxSimultaneous",
	"Apart":      "Software By",
	"Spread":     "Software By MaxSkew Over LiveOnly MinDomains",
	"Deployment": "Software Instances Replicas Protocol Primary",
	"Budget":     "Software MinAvailable Origin",
	"Caveat":     "ID Text Software Blocks With",
	"Origin":     "Kind Namespace Name File Line",
}

func TestEveryKeyOfAModelWasConsidered(t *testing.T) {
	var visit func(reflect.Type)
	visit = func(of reflect.Type) {
		switch of.Kind() {
		case reflect.Slice, reflect.Pointer, reflect.Map:
			visit(of.Elem())
		case reflect.Struct:
			for field := range of.Fields() {
				if !field.IsExported() {
					continue
				}
				for checker, since := range consideredSince {
					if !slices.Contains(strings.Fields(consideredAtFirst[of.Name()]+" "+since[of.Name()]), field.Name) {
						t.Errorf("package %s was not written for %s.%s", checker, of.Name(), field.Name)
					}
				}
				visit(field.Type)
			}
		}
	}
	visit(reflect.TypeFor[models.Model]())
}
