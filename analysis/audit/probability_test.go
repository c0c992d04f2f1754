package audit

import (
	"slices"
	"testing"

	"github.com/outlast/outlast/analysis/internal/modeltest"
)

func TestRatesFollowCountedEntries(t *testing.T) {
	sys := modeltest.System(t, `computers:
  n: {count: 2, rate: 0}
  box: {count: 2, rate: 0}
devices:
  fan: {count: 2}
  disk: {rate: 1e-5}
  frame: {rate: 0}
software: {web: {}}
failures: {bounds: [{type: n, max: 1}]}
critical: [web]
`)
	var perfect []string
	for h := range sys.Hardware {
		if neverFails(sys, h) {
			perfect = append(perfect, sys.Hardware[h].Name)
		}
	}
	if want := []string{"box0", "box1", "frame"}; !slices.Equal(perfect, want) {
		t.Errorf("%v never fail, want %v", perfect, want)
	}
	if disk, _ := sys.HardwareNamed("disk"); *ratesOf(sys)[disk] != 1e-5 {
		t.Errorf("the disk has the rate %v", *ratesOf(sys)[disk])
	}
	want := "model.yaml:5:3: fan has no rate, which a mission needs (rate: 0 says that it never fails)"
	if err := checkRates(sys); err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}
