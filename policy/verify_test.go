package policy

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/outlast/outlast/internal/fingerprint"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// stored returns a model and its policy file as written in format version 1.
// Those files are a promise to users: never write them anew.
func stored(t testing.TB, name string) (*rules.System, []byte) {
	t.Helper()
	data, err := os.ReadFile("testdata/v1/" + name + ".json")
	if err != nil {
		t.Fatal(err)
	}
	return editedModel(t, name), data
}

func editedModel(t testing.TB, name string, oldNew ...string) *rules.System {
	t.Helper()
	text, err := os.ReadFile("testdata/v1/" + name + ".yaml")
	if err != nil {
		t.Fatal(err)
	}
	return compiled(t, strings.NewReplacer(oldNew...).Replace(string(text)))
}

func compiled(t testing.TB, yaml string) *rules.System {
	t.Helper()
	m, err := models.Parse("model", []byte(yaml))
	if err != nil {
		t.Fatal(err)
	}
	sys, err := rules.Compile(m)
	if err != nil {
		t.Fatal(err)
	}
	return sys
}

func TestVersion1OpensWhole(t *testing.T) {
	for _, name := range []string{"car", "cluster", "swap", "failover"} {
		sys, data := stored(t, name)
		p, err := Read(name, bytes.NewReader(data), sys)
		if err != nil {
			t.Fatal(err)
		}
		var again bytes.Buffer
		if err := errors.Join(p.Verify(t.Context(), 0), p.Write(&again)); err != nil || !bytes.Equal(again.Bytes(), data) {
			t.Errorf("%s: %v; written again:\n%s", name, err, &again)
		}
	}
}

// The list was written by the first release. A policy that it stored opens only if these stay as they are.
func TestFingerprintsAreThoseOfVersion1(t *testing.T) {
	list, err := os.ReadFile("testdata/v1/fingerprints.tsv")
	if err != nil || len(list) == 0 {
		t.Fatal("no fingerprints: ", err)
	}
	for line := range strings.Lines(string(list)) {
		path, want, _ := strings.Cut(strings.TrimSpace(line), "\t")
		m, err := models.Load("../" + path)
		if err != nil {
			t.Fatal(err)
		}
		if sys, err := rules.Compile(m); err != nil || fingerprint.Of(sys) != want {
			t.Errorf("%s has another fingerprint: %v", path, err)
		}
	}
}

func TestVerifyRefusesAnEditedPolicy(t *testing.T) {
	first := func(f *policyFile) *ruleFile { return &f.States[0].Rules[0] }
	for name, c := range map[string]struct {
		model string
		edit  func(*policyFile)
		want  string
	}{
		"an action dropped": {"car", func(f *policyFile) { first(f).Actions = first(f).Actions[:2] },
			"after fail:ecu0: the critical functionality vehicle-interface is not available"},
		"two actions swapped": {"swap", func(f *policyFile) { a := first(f).Actions; a[0], a[1] = a[1], a[0] },
			"after fail:gps: action 1 (move mapper from front to spare): spare has 2 cores, and the copies there (mapper, display) take 4"},
		"an event missing": {"car", func(f *policyFile) { f.States[1].Rules = f.States[1].Rules[1:] },
			"after fail:ecu0 fail:ecu1: the policy has no rule for this event"},
		"a recovery missing": {"car", func(f *policyFile) { f.States[1].Rules = f.States[1].Rules[:2] },
			"after fail:ecu0 recover:ecu0: the policy has no rule for this event"},
		"not closed": {"car", func(f *policyFile) { first(f).Next = nil },
			"after fail:ecu0: more events are allowed, and the rule names no next state"},
		"another next state": {"car", func(f *policyFile) { first(f).Next = new(int) },
			"after fail:ecu0: the actions do not lead to state 0"},
		"a renaming of unlike computers": {"car", func(f *policyFile) {
			first(f).Rename = &renameFile{Computers: map[string]string{"ecu0": "laptop", "laptop": "ecu0"}}
		}, "after fail:ecu0: the rule's renaming is not a symmetry of the model"},
		"unlike computers called alike": {"car", func(f *policyFile) { f.Alike.Computers[0] = append(f.Alike.Computers[0], "laptop") },
			"at the start: ecu2 and laptop are not alike"},
		"unlike components called alike": {"car", func(f *policyFile) { f.Alike.Software = [][]string{{"planning", "control"}} },
			"at the start: planning and control are not alike"},
		"events skipped by a false symmetry": {"car", func(f *policyFile) { f.States[0].Alike = [][]string{{"ecu1", "ecu2"}} },
			"at the start: ecu1 and the others listed with it are not interchangeable"},
		"an event that is not allowed": {"car", func(f *policyFile) {
			f.States[0].Rules = append(f.States[0].Rules, ruleFile{Event: "fail:laptop"})
		}, "at the start: the policy has a rule for an event that the model does not allow"},
		"a state that no history checks": {"car", func(f *policyFile) { f.States = append(f.States, stateFile{}) },
			"at the start: no history leads to 1 of the policy's states"},
		"an invalid start": {"car", func(f *policyFile) { f.Start[2].Instances = []string{"ecu0"} },
			"at the start: ecu0 has 4 cores"},
		"a stronger claim": {"swap", func(f *policyFile) { f.Definition.Recoveries = true },
			"after fail:gps: more events are allowed"},
		"no leader": {"failover", func(f *policyFile) { first(f).Leader = "" },
			"after fail:cable0: the model has links, and the reconfiguration names no leader"},
		"no leader for doing nothing": {"failover", func(f *policyFile) { f.States[0].Rules[1].Leader = "" },
			"after fail:cable1: the model has links, and the reconfiguration names no leader"},
		"a leader without links": {"car", func(f *policyFile) { first(f).Leader = "laptop" },
			"after fail:ecu0: the reconfiguration names a leader, and the model has no links"},
		"a leader that is cut off": {"failover", func(f *policyFile) { first(f).Leader = "host0" },
			"after fail:cable0: action 1 (start manager on host1): the computer is not live, or not reached"},
		"a leader that fences the wrong side": {"failover", func(f *policyFile) { f.States[0].Rules[1].Leader = "host1" },
			"after fail:cable1: the critical functionality guest is not available"},
		"a missed deadline": {"failover", func(f *policyFile) { a := first(f).Actions; a[1], a[2] = a[2], a[1] },
			"after fail:cable0: action 3 (start guest on host1): guest is not available until 1m30s at the earliest, and is due within 1m0s"},
		"a start without its startRequires": {"failover", func(f *policyFile) { a := first(f).Actions; a[0], a[1] = a[1], a[0] },
			"after fail:cable0: action 1 (start guest on host1): it startRequires manager, which is not usable on host1"},
		"a copy taken from a computer that is cut off": {"failover", func(f *policyFile) {
			f.States[0].Rules[1].Actions = []rules.NamedAction{{Do: rules.Stop, Software: "logs", Computer: "host1"}}
		}, "after fail:cable1: action 1 (stop logs on host1): the copy is on a computer that is cut off and not fenced, so it goes on running"},
	} {
		sys, data := stored(t, c.model)
		var file policyFile
		if err := json.Unmarshal(data, &file); err != nil {
			t.Fatal(err)
		}
		c.edit(&file)
		p, err := resolve(&file, sys)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		var refusal *RefusalError
		if err := p.Verify(t.Context(), 0); !errors.As(err, &refusal) || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%s: %v\nwant %s", name, err, c.want)
		}
	}
}

// replay follows every history of some length by lookup, without symmetry, and has the rules check each step.
func replay(t testing.TB, p *Policy, at Cursor, state rules.State, length int) {
	t.Helper()
	if here, err := at.State(); err != nil || !here.Equal(state) || !p.sys.Available(state) {
		t.Fatalf("the cursor is at %v (%v), and the actions led to %v", here, err, state)
	}
	for _, e := range slices.Collect(p.sys.Events(p.def, state.Failed, nil)) {
		if length == 0 || p.def.OneStep && !state.Equal(p.Initial()) {
			return
		}
		next, actions, ok := at.Next(e)
		if !ok {
			t.Fatalf("no answer to %s", p.sys.FormatEvent(e))
		}
		to, err := p.sys.Replay(p.sys.After(state, e), e, actions)
		if err != nil {
			t.Fatalf("%s: %v", p.sys.FormatEvent(e), err)
		}
		replay(t, p, next, to, length-1)
	}
}

// Whatever is read and verified must hold up in use.
func FuzzRead(f *testing.F) {
	var systems []*rules.System
	for i, name := range []string{"swap", "cluster", "car", "failover"} {
		sys, data := stored(f, name)
		systems = append(systems, sys)
		f.Add(uint8(i), data)
	}
	for _, name := range version2 {
		sys, data := stored2(f, name)
		f.Add(uint8(len(systems)), data)
		systems = append(systems, sys)
	}
	f.Fuzz(func(t *testing.T, model uint8, data []byte) {
		p, err := Read("policy.json", bytes.NewReader(data), systems[int(model)%len(systems)])
		if err != nil {
			if !strings.HasPrefix(err.Error(), "policy.json") {
				t.Errorf("the error does not name the file: %v", err)
			}
		} else if p.Verify(t.Context(), 1) == nil {
			replay(t, p, p.Start(), p.Initial(), 2)
		}
	})
}
