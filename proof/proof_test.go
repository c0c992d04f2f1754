package proof_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/proof"
	"github.com/outlast/outlast/proof/internal/document"
	"github.com/outlast/outlast/rules"
)

// stored names the proofs in testdata, with a key that each has. Never write them again: every release must check them.
var stored = []struct{ name, key string }{{"run", `"run"`}, {"counting", `"counting"`}, {"closed-sets", `"closedSets"`}, {"links", `"clausal"`}}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func system(name string) *rules.System {
	return must(rules.Compile(must(models.Load("testdata/" + name + ".yaml"))))
}

func source(name string) string { return string(must(os.ReadFile("testdata/" + name + ".json"))) }

func TestStoredProofsStillHold(t *testing.T) {
	for i, s := range stored {
		p, sys := must(proof.Load("testdata/"+s.name+".json")), system(s.name)
		if err := p.Check(t.Context(), sys); err != nil || !strings.Contains(source(s.name), s.key) {
			t.Errorf("%s, which is to have %s: %v", s.name, s.key, err)
		}
		var text strings.Builder
		if err := p.Write(&text); err != nil || text.String() != source(s.name) {
			t.Errorf("%s is written otherwise: %v\n%s", s.name, err, &text)
		}
		if regexp.MustCompile(`(?m)^\s*-?\d`).MatchString(text.String()) {
			t.Errorf("%s has a line that begins with a number", s.name)
		}
		err := p.Check(t.Context(), system(stored[(i+1)%len(stored)].name))
		if !errors.Is(err, proof.ErrOtherModel) || !errors.As(err, new(*proof.RefusalError)) {
			t.Errorf("%s, for another model: %v", s.name, err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if err := p.Check(ctx, sys); !errors.Is(err, context.Canceled) || errors.As(err, new(*proof.RefusalError)) {
			t.Errorf("%s, once cancelled: %v", s.name, err)
		}
	}
	if err := new(proof.Proof).Check(t.Context(), system("run")); err == nil {
		t.Error("the zero proof holds")
	}
}

func TestReadSaysWhereAFileIsAtFault(t *testing.T) {
	const good = "{\"format\":\"outlast-proof\",\n\"version\":1,\n\"model\":\"m\",\n\"definition\":{},\n\"clausal\":{\"steps\":[\n{\"clause\":[],\"by\":[0]}]}}\n"
	must(proof.Read("p", strings.NewReader(good)))
	for _, c := range []struct{ old, new, want string }{
		{good, "", "p: the file is empty"},
		{good, "computers: {}", "p:1:1: not a proof, which is JSON"},
		{good, "[]", "p:1:1: not a proof: it lacks"},
		{"]}}\n", "", "p:6:22: the proof is cut short"},
		{"]}}\n", "]}}\n{}", "p:6:25: more text follows the proof"},
		{`"version":1`, `"version":2,"new":1`, "p:2:9: the proof has format version 2, from a newer outlast"},
		{`"version":1`, `"version":0`, "p:1:9: not a proof: it lacks"},
		{`proof",`, `policy","states":[],`, `p:1:9: not a proof: its "format" is "outlast-policy"`},
		{`"by"`, `"hints"`, `p:6:20: unknown field "hints"`},
		{`"by"`, `"By"`, `p:6:17: unknown field "By"`},
		{`"by"`, `"clause"`, `p:6:21: "clause" is given twice`},
		{`"model":"m"`, `"model":"m","model":"n"`, `p:3:19: "model" is given twice`},
		{`[0]`, `["0"]`, `p:6:22: "by" cannot be a JSON string`},
		{`[0]`, `[0.5]`, `p:6:22: "by" cannot be a JSON number 0.5`},
		{`"m"`, `""`, `p:3:7: the proof lacks "model"`},
		{`{},`, `{"recoveries":true,"oneStep":true},`, "p:4:12: recoveries combine with neither"},
		{`{},`, `{},"run":{},`, `p:5:9: a proof has one argument, and this has both "run" and "clausal"`},
		{good[strings.Index(good, `"clausal"`):], `"clausal":null}`, "p:1:9: the proof has no argument"},
		{`[0]}`, `[0]}` + strings.Repeat(",{}", 2_000_000), "p: the proof is over the limit of 2000000 objects"},
	} {
		if _, err := proof.Read("p", strings.NewReader(strings.Replace(good, c.old, c.new, 1))); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func TestAHugeFileIsRefused(t *testing.T) {
	const limit, want = 64 << 20, "the proof is over the limit of 64 MiB"
	path := filepath.Join(t.TempDir(), "huge.json")
	if err := errors.Join(os.WriteFile(path, nil, 0o600), os.Truncate(path, limit+1)); err != nil {
		t.Fatal(err)
	}
	if _, err := proof.Load(path); err == nil || !strings.Contains(err.Error(), want) {
		t.Error(err)
	}
	stream := io.MultiReader(strings.NewReader(`{"model":"`), bytes.NewReader(bytes.Repeat([]byte("a"), limit)))
	if _, err := proof.Read("p", stream); err == nil || !strings.Contains(err.Error(), want) {
		t.Error(err)
	}
}

func TestCheckSaysWhatDoesNotFollow(t *testing.T) {
	for _, c := range []struct{ name, old, new, want string }{
		{"run", `{"scheduler":true}`, `{}`, "a run refutes only a scheduler"},
		{"run", `"run"`, `"failed":["node1"],"run"`, "does not begin from the given placement"},
		{"run", `"run"`, `"failed":["node0","node1"],"run"`, "its failed set: 2 of type computer crashed"},
		{"run", `"run"`, `"failed":["mars"],"run"`, `its failed set: there is no hardware "mars"`},
		{"run", `"hardware":["node0"]`, `"hardware":["node0","node1"]`, "is not allowed"},
		{"run", `"computer":"node1"`, `"computer":"node0"`, "after event 1, step 1"},
		{"links", `"definition":{}`, `"definition":{"scheduler":true}`, "does not combine with links"},
		{"closed-sets", `"clause":[],`, `"clause":[1],`, "step"},
	} {
		p := must(proof.Read("p", strings.NewReader(strings.Replace(source(c.name), c.old, c.new, 1))))
		if refusal, ok := errors.AsType[*proof.RefusalError](p.Check(t.Context(), system(c.name))); !ok || !strings.Contains(refusal.Error(), c.want) {
			t.Errorf("%s with %s: got %v, want %s", c.name, c.new, refusal, c.want)
		}
	}
}

func TestALimitIsNoRefusal(t *testing.T) {
	sys := must(rules.Compile(must(models.Parse("m", []byte("computers: {n: {}}\nsoftware: {pod: {count: 1000}}\ncritical: [pod]\natLeast: {pod: 1}\nfailures: {bounds: [{type: computer, max: 1}]}")))))
	file := document.New(sys, rules.Definition{Scheduler: true}, nil)
	file.Run = &document.Run{Rounds: make([]document.Round, 10_000)}
	err := must(proof.Read("p", bytes.NewReader(must(file.Text())))).Check(t.Context(), sys)
	if !errors.Is(err, proof.ErrTooLarge) || errors.As(err, new(*proof.RefusalError)) {
		t.Error(err)
	}
}

func FuzzReadAndCheck(f *testing.F) {
	var systems []*rules.System
	for _, s := range stored {
		systems = append(systems, system(s.name))
		f.Add([]byte(source(s.name)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := proof.Read("p", bytes.NewReader(data))
		if err != nil {
			return
		}
		var text bytes.Buffer
		if err := p.Write(&text); err != nil {
			t.Fatal(err)
		}
		again, err := proof.Read("p", &text)
		if err != nil || again.Describe() != p.Describe() || again.Reason() != p.Reason() {
			t.Fatalf("what was written reads otherwise: %v", err)
		}
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
		defer cancel()
		for _, sys := range systems {
			if err := p.Check(ctx, sys); err != nil && !errors.As(err, new(*proof.RefusalError)) && !errors.Is(err, proof.ErrTooLarge) && ctx.Err() == nil {
				t.Fatal(err)
			}
		}
	})
}
