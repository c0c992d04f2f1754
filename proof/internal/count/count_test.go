package count

import (
	"encoding/json"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// heaviest tries every number of copies of every kind.
func heaviest(room []int64, kinds []kind) (most int64) {
	if len(kinds) == 0 {
		return 0
	}
	room = slices.Clone(room)
	for n := int64(0); n <= kinds[0].count && slices.Min(room) >= 0; n++ {
		most = max(most, n*kinds[0].weight+heaviest(room, kinds[1:]))
		for r := range room {
			room[r] -= kinds[0].size[r]
		}
	}
	return most
}

func TestTheTableIsExact(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		resources, scale := 1+random.IntN(3), []int64{1, 1 << 50}[random.IntN(2)]
		amounts := func(most int64) (list []int64) {
			for range resources {
				list = append(list, random.Int64N(most*scale))
			}
			return list
		}
		room, kinds := amounts(20), make([]kind, 1+random.IntN(5))
		for i := range kinds {
			kinds[i] = kind{count: 1 + random.Int64N(3), weight: 1 + random.Int64N(9*scale), size: amounts(8)}
		}
		most, work := heaviest(room, kinds), mostWork
		if err := holdsAtMost(t.Context(), most, room, kinds, &work); err != nil {
			t.Fatalf("%v in %v, at most %d: %v", kinds, room, most, err)
		}
		if most > 0 && holdsAtMost(t.Context(), most-1, room, kinds, &work) == nil {
			t.Fatalf("%v in %v weigh %d, and less was accepted", kinds, room, most)
		}
	}
}

func TestALargeTableIsRefused(t *testing.T) {
	var kinds []kind
	for i := range 50 { // every choice leaves another room, and none fills it
		kinds = append(kinds, kind{count: 1, weight: 1 << i, size: []int64{1 << i}})
	}
	work := 100_000
	if err := holdsAtMost(t.Context(), 1<<50, []int64{1 << 55}, kinds, &work); err == nil || !strings.Contains(err.Error(), "too large") {
		t.Errorf("got %v", err)
	}
}

// Stored proofs must be checked the same by every release, so these texts never change.
func TestStepsAsTheyAreStored(t *testing.T) {
	m, err := models.Parse("model.yaml", []byte(`version: 1
computers: {a: {cores: 5}, b: {cores: 5}, c: {cores: 5}}
devices: {camera: {}}
software:
  web: {cores: 3, requires: [db]}
  db: {cores: 3, fastStarting: false}
  see: {cores: 3, devices: [camera]}
critical: [web, see]
failures: {max: 1, bounds: [{type: computer, max: 1}, {type: camera, max: 1}]}
`))
	if err != nil {
		t.Fatal(err)
	}
	sys, err := rules.Compile(m)
	if err != nil {
		t.Fatal(err)
	}
	const (
		needs    = `"needs":[{"functionality":"db","for":"web"}],`
		items    = `"items":[{"software":["web","db","see"],"count":3,"weight":1}]`
		shortage = `{"events":[{"hardware":["a"]}],` + needs + `"contradiction":{"shortage":{"resource":"cores",` + items + `}}}`
		packing  = `{"events":[{"hardware":["a"]}],` + needs + `"contradiction":{"packing":{"resources":["cores"],` + items + `,"bins":[{"computers":["b","c"],"holds":1}]}}}`
		copies   = `{` + needs + `"copies":[{"software":"db","count":2}],"contradiction":{"shortage":{"resource":"cores","items":[{"software":["web","db","see"],"count":4,"weight":1}]}}}`
		outage   = `{"events":[{"hardware":["camera"]}],"losses":[{"software":"see"}],"contradiction":{"unavailable":"see"}}`
	)
	for _, c := range []struct{ proof, old, new, want string }{
		{proof: shortage}, {proof: packing}, {proof: copies}, {proof: outage},
		{shortage, `["a"]`, `["a","b"]`, "event 1 does not follow: it is not allowed"},
		{shortage, `["a"]`, `["a","a"]`, "repeats a name"},
		{shortage, `["a"]`, `[]`, "it is not allowed"},
		{shortage, `["a"]`, `["z"]`, `no "z"`},
		{shortage, `["a"]`, `["camera"]`, "weigh no more"},
		{shortage, `{"events"`, `{"fromPlacement":true,"events"`, "gives no placement"},
		{shortage, needs, ``, "item 1: fewer copies may do"},
		{shortage, `"for":"web"`, `"for":"see"`, "need 1 does not follow"},
		{shortage, `"cores"`, `"ram"`, "nothing bounds what b holds"},
		{shortage, `"weight":1`, `"weight":9223372036854775807`, "out of range"},
		{shortage, `"count":3`, `"count":-3`, "out of range"},
		{shortage, `"weight":1}`, `"weight":1},{"software":["web"],"count":1,"weight":1}`, "in an earlier item"},
		{shortage, `"weight":1}`, `"weight":1,"spread":1,"domain":"b"}`, "no spread rule"},
		{shortage, `{"shortage"`, `{"spread":1,"shortage"`, "more than one"},
		{packing, `"holds":1`, `"holds":0`, "bin 1: a computer may hold more"},
		{packing, `"holds":1`, `"holds":-1`, "out of range"},
		{packing, `"holds":1`, `"holds":2`, "weigh no more"},
		{packing, `["b","c"]`, `["b"]`, "nothing bounds what c holds"},
		{packing, `["b","c"]`, `["b","camera"]`, `no "camera"`},
		{packing, `["cores"]`, `[]`, "a computer may hold more"},
		{copies, `"count":2`, `"count":3`, "count of copies 1 does not follow"},
		{outage, `["camera"]`, `["a"]`, "loss 1 does not follow"},
		{outage, `{"software":"see"}`, `{"software":"see"},{"software":"see"}`, "loss 2 does not follow"},
		{outage, `{"software":"see"}`, `{"software":"web","computers":["a"]}`, "loss 1 does not follow"},
		{outage, `"unavailable":"see"`, `"unavailable":"web"`, "may be available"},
		{outage, `"unavailable":"see"`, `"spread":-1`, "no such spread rule"},
		{outage, `"unavailable":"see"`, `"attrition":"web"`, "takes recoveries"},
		{outage, `"unavailable":"see"`, ``, "there is none"},
	} {
		var p Proof
		text := strings.Replace(c.proof, c.old, c.new, 1)
		if err := json.Unmarshal([]byte(text), &p); err != nil {
			t.Fatal(err)
		}
		err := p.Check(t.Context(), sys, rules.Definition{}, nil)
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", text, err, c.want)
		}
	}
}
