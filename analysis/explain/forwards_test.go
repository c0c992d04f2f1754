package explain

import (
	"strings"
	"testing"

	"github.com/outlast/outlast/explicit"
)

func TestASwitchThatDoesNotForwardIsNamed(t *testing.T) {
	x := explained(t, explicit.Engine{}, parse(t, "m.yaml", `computers: {ecu: {count: 2, links: [sw]}}
devices: {sw: {}, camera: {links: [sw]}, gps: {links: [ecu]}}
software: {drive: {devices: [camera, gps]}}
failures: {bounds: [{type: computer, max: 1}]}
critical: [drive]`))
	if want := "sw passes nothing on between its links (no forwards: true)"; !strings.HasPrefix(x.History.Cause, want) {
		t.Errorf("got %s, want %s", x.History.Cause, want)
	}
	if want := "let sw pass traffic on (forwards: true)"; len(x.Mends) == 0 || x.Mends[0].Text != want {
		t.Errorf("got %+v, want %s", x.Mends, want)
	}
}
