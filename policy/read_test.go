package policy

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/outlast/outlast/internal/jsonfile"
	"github.com/outlast/outlast/rules"
)

func TestReadSaysWhatIsWrong(t *testing.T) {
	sys, data := stored(t, "swap")
	text := string(data)
	edit := func(old, with string) string { return strings.Replace(text, old, with, 1) }
	for want, file := range map[string]string{
		"p: the file is empty":                                                  "",
		"p:3:8: the policy is cut short":                                        text[:strings.Index(text, `event"`)+4],
		"p:1:1: not a policy, which is JSON":                                    "computers: {}",
		`p: not a policy: it lacks "format"`:                                    `{"verdict": "resilient"}`,
		"p: not a policy:":                                                      `[1]`,
		"p: the policy has format version 3, from a newer":                      edit(`"version":1`, `"version":3,"new":[]`),
		`p:1:40: "version" cannot be a JSON string`:                             edit(`"version":1`, `"version":"1"`),
		`p:3:28: unknown field "acts"`:                                          edit(`"actions"`, `"acts"`),
		"more text follows the policy":                                          text + text,
		`state 0: rule for "fail:gps": action 1: there is no software "screen"`: edit(`"software":"display"`, `"software":"screen"`),
		`action 1: there is no action "pause"`:                                  edit(`"stop"`, `"pause"`),
		`action 1: "gps" is not a computer`:                                     edit(`"computer":"spare"`, `"computer":"gps"`),
		"there is no state 7":                                                   edit(`"actions"`, `"next":7,"actions"`),
		"a renaming must exchange names":                                        edit(`"actions"`, `"rename":{"computers":{"front":"rear"}},"actions"`),
		"no failure bound covers rear":                                          edit(`{"rules"`, `{"failed":["rear"],"rules"`),
		"it does not start from this model's placement":                         edit(`["spare"]`, `[]`),
	} {
		if _, err := Read("p", strings.NewReader(file), sys); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
}

func TestReadTakesFilesAsEditorsSaveThem(t *testing.T) {
	sys, data := stored(t, "cluster")
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(data)
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range [][]byte{utf16, append([]byte("\ufeff"), data...), bytes.ReplaceAll(data, []byte("\n"), []byte("\r\n"))} {
		p, err := Read("p", bytes.NewReader(file), sys)
		if err != nil || p.Verify(t.Context(), 0) != nil {
			t.Errorf("%q…: %v", file[:8], err)
		}
	}
}

func TestAPolicyIsTiedToWhatItsModelMeans(t *testing.T) {
	_, data := stored(t, "cluster")
	for _, c := range []struct {
		old, with string
		same      bool
	}{
		{"ram: 8Gi", "ram: 8192Mi", true},
		{"feed: {count: 2}\n  rack: {}", "rack: {}\n  feed: {count: 2} # reordered", true},
		{"ram: 8Gi", "ram: 8589934593", false},
		{"pinned: true", "pinned: false", false},
		{"maxReplicas: 5", "maxReplicas: 4", false},
		{"atLeast: {web: 2}", "atLeast: {web: 1}", false},
		{"max: 2", "max: 1", false},
	} {
		p, err := Read("p", bytes.NewReader(data), editedModel(t, "cluster", c.old, c.with))
		if c.same && (err != nil || p.Verify(t.Context(), 0) != nil) || !c.same && !errors.Is(err, ErrOtherModel) {
			t.Errorf("with %q: %v", c.with, err)
		}
	}
}

func TestLoadRefusesAHugeFileUnread(t *testing.T) {
	sys, _ := stored(t, "swap")
	path := filepath.Join(t.TempDir(), "huge.json")
	if err := errors.Join(os.WriteFile(path, nil, 0o600), os.Truncate(path, maxFileSize+1)); err != nil {
		t.Fatal(err)
	}
	if _, err := Load(path, sys); !errors.Is(err, jsonfile.ErrTooLarge) {
		t.Error(err)
	}
}

func TestTableRefusesAPlaceThatIsNotItsOwn(t *testing.T) {
	sys, data := stored(t, "swap")
	p, err := Read("p", bytes.NewReader(data), sys)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := p.Resume([]byte(`{"events": ["fail:gps"], "reached": "sha256:0"}`)); err == nil {
		t.Error("a place in a strategy is taken for the table's start")
	}
	if _, ok := p.Locate(rules.State{Placement: p.Initial().Placement, Failed: rules.Set{len(sys.Hardware)}}); ok {
		t.Error("a state with unknown hardware is found")
	}
}

// A saved place that is accepted is a valid state, and is saved as one that resumes there.
func FuzzResume(f *testing.F) {
	var policies []*Policy
	for _, name := range version2 {
		sys, data := stored2(f, name)
		p, err := Read("p", bytes.NewReader(data), sys)
		if err != nil {
			f.Fatal(err)
		}
		for h := range sys.Hardware {
			if at, _, ok := p.Start().Next(rules.Event{Hardware: rules.Set{h}}); ok && h%3 == 0 {
				saved, _ := at.MarshalJSON() // else the seed is empty
				f.Add(uint8(len(policies)), saved)
			}
		}
		policies = append(policies, p)
	}
	f.Fuzz(func(t *testing.T, index uint8, saved []byte) {
		p := policies[int(index)%len(policies)]
		at, err := p.Resume(saved)
		if err != nil {
			return
		}
		state, err := at.State()
		if err != nil || p.sys.Valid(state) != nil {
			t.Fatalf("the state is not valid: %v", err)
		}
		if saved, err = at.MarshalJSON(); err == nil {
			at, err = p.Resume(saved)
		}
		if err != nil {
			t.Fatal(err)
		}
		if again, err := at.State(); err != nil || !again.Equal(state) {
			t.Errorf("it resumes elsewhere: %v", err)
		}
	})
}
