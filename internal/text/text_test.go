package text_test

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

func TestWords(t *testing.T) {
	letters := strings.Fields("a b c d e f g h")
	for _, c := range [][2]string{
		{text.And(nil), ""},
		{text.And(letters[:1]), "a"},
		{text.Or(letters[:3]), "a, b or c"},
		{text.Some(letters[:7]), "a, b, c, d, e, f and g"},
		{text.Some(letters), "a, b, c, d, e, f and 2 more"},
		{text.Count(1, "rule", "rules"), "1 rule"},
		{text.Printable("a\x1b[2J\u202e\xff\r\n\t節"), `a\x1b[2J\u202e\xff\r` + "\n\t節"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestShellReadsBackTheWords(t *testing.T) {
	words := []string{"fail:a,b", "", "two words", "it's", "$HOME", "*", "~", "a;b", "節点"}
	out, err := exec.Command("sh", "-c", `printf '%s\n' `+text.Shell(words...)).Output()
	if want := strings.Join(words, "\n") + "\n"; err != nil || string(out) != want {
		t.Errorf("got %q, %v", out, err)
	}
}

func TestWrapKeepsEveryWordWithinTheWidth(t *testing.T) {
	paragraph, long := strings.Repeat("seven77 ", 40)+"end", strings.Repeat("x", 2*text.Width)
	var b strings.Builder
	text.Wrap(&b, "  - ", paragraph+" "+long)
	for line := range strings.Lines(b.String()) {
		if len(line) > text.Width+1 && line != "    "+long+"\n" {
			t.Errorf("too long: %q", line)
		}
	}
	if got := strings.Join(strings.Fields(b.String()), " "); got != "- "+paragraph+" "+long {
		t.Errorf("got %q", got)
	}
}

func TestPlacement(t *testing.T) {
	model, err := models.Parse("model.yaml", []byte(`
computers:
  節点: {ram: 256Gi, resources: {gpu: 2}}
  free: {}
  off: {ram: 1Gi}
software:
  guest: {ram: 274877906943, resources: {gpu: 1}}
  log: {persistentState: true, deterministic: true}
  spare: {}
protocols: [raft]
failures: {bounds: [{type: computer, max: 1}]}
critical: [guest]
placement: {guest: {instances: [節点]}, log: {replicas: [free, off], protocol: raft}}`))
	if err != nil {
		t.Fatal(err)
	}
	sys, err := rules.Compile(model)
	if err != nil {
		t.Fatal(err)
	}
	var got strings.Builder
	text.Placement(&got, sys, sys.RemoveDead(sys.Start, rules.Set{2}))
	const want = `
  computer    ram                       gpu        runs
  節点        274877906943/256Gi (99%)  1/2 (50%)  guest
  free        no limit                  -          log (replica)
  off (down)  0/1Gi (0%)                -          log (replica)
  Not running: spare.
`
	if got.String() != want[1:] {
		t.Errorf("got\n%s", &got)
	}
}

func TestProgressIsOnlyForTerminals(t *testing.T) {
	report, stop := text.Progress(&strings.Builder{})
	defer stop()
	if report != nil {
		t.Error("progress is reported to a writer that is no terminal")
	}
}
