package cli

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/fingerprint"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/policy"
	"github.com/outlast/outlast/rules"
)

// A gridColumn is a command, or one use of it.
type gridColumn struct {
	name string // the command's comes first
	// forms are the ways to ask. A key is honoured if it changes the answer to one of them.
	forms []gridForm
}

// A gridForm asks about one model of a witness, and holds the verdict to the explicit engine's.
type gridForm func(g *gridRun, w witness, m *gridModel) reply

var gridColumns = []gridColumn{
	{"solve", []gridForm{(*gridRun).solve}},
	{"verify --proof", []gridForm{(*gridRun).verifyProof}},
	{"verify --policy", []gridForm{(*gridRun).verifyPolicy}},
	{"simulate", []gridForm{(*gridRun).simulate}},
	{"explain", []gridForm{(*gridRun).explain}},
	{"size", []gridForm{(*gridRun).sizeFailures, (*gridRun).sizeComputers}},
	{"size --cheapest", []gridForm{(*gridRun).cheapest}},
	{"audit", []gridForm{(*gridRun).audit}},
	{"plan", []gridForm{(*gridRun).plan, (*gridRun).planRolling, (*gridRun).planRepair}},
	{"report", []gridForm{(*gridRun).report}},
	{"encode", []gridForm{(*gridRun).encode}},
	{"census", []gridForm{(*gridRun).census}},
	{"compare", []gridForm{(*gridRun).compare}},
}

// readsNoModel are the commands that have no column.
var readsNoModel = []string{"import", "examples", "schema", "completion", "version"}

// A reply is what a command printed.
type reply struct {
	code   int
	json   object
	answer string // the part that counts, without what merely repeats the model
}

func (r reply) refused() bool { return r.code == exitBadInput }

func (r reply) message() string {
	message, _ := r.json["error"].(string)
	return message
}

func (r reply) String() string {
	if r.refused() {
		return "refused: " + r.message()
	}
	return fmt.Sprintf("exit %d, %s", r.code, r.answer)
}

// keep adds fields to the answer.
func (r reply) keep(paths ...string) reply {
	for _, path := range paths {
		if value := field(r.json, strings.Split(path, ".")...); value != nil {
			r.answer += fmt.Sprintf("%s: %v; ", path, value)
		}
	}
	return r
}

// A gridRun runs commands under one definition.
type gridRun struct {
	*testing.T
	definition rules.Definition
	flags      []string
	folder     string
	replies    map[string]reply
	results    map[string]engine.Result
	formulas   map[string]*gridModel
	// contradictions are the replies that the explicit engine disagrees with.
	contradictions []string
	// edit changes a model on its way to a command, to plant a fault.
	edit func(text string) string
}

func newGridRun(t *testing.T, d gridDefinition) *gridRun {
	g := &gridRun{
		T: t, definition: d.Definition, folder: t.TempDir(), replies: map[string]reply{}, results: map[string]engine.Result{},
		formulas: map[string]*gridModel{},
	}
	if d.name != "default" {
		g.flags = []string{d.name}
	}
	return g
}

// run gives a command the model on standard input.
func (g *gridRun) run(m *gridModel, command string, args ...string) reply {
	args = append([]string{command, "-", "--json", "--jobs=1"}, args...)
	if slices.ContainsFunc(m.Model.Caveats, func(c models.Caveat) bool { return c.ID == "accepted" }) {
		args = append(args, "--accept=accepted")
	}
	text := m.text
	if g.edit != nil {
		text = g.edit(text)
	}
	id := fmt.Sprint(args, text)
	if r, ok := g.replies[id]; ok {
		return r
	}
	var stdout bytes.Buffer
	s := &invocation{stdin: io.NopCloser(strings.NewReader(text)), stdout: bufio.NewWriter(&stdout), stderr: &terminal.Stderr{Writer: io.Discard}}
	r := reply{code: s.run(g.Context(), args)}
	if err := json.Unmarshal(stdout.Bytes(), &r.json); err != nil || r.code == exitFault {
		g.Errorf("%v: exit %d, %v\n%s\n%s", args, r.code, err, &stdout, text)
	}
	g.replies[id] = r
	return r
}

// ask is run, with the flags of the definition.
func (g *gridRun) ask(m *gridModel, command string, args ...string) reply {
	return g.run(m, command, slices.Concat(args, g.flags)...)
}

func (g *gridRun) result(m *gridModel) engine.Result {
	if _, ok := g.results[m.text]; !ok {
		g.results[m.text] = m.enumerate(g.T, g.definition)
	}
	return g.results[m.text]
}

func (g *gridRun) resilient(m *gridModel) bool { return g.result(m).Verdict == engine.Resilient }

// blocked reports whether a caveat makes a yes unknown.
func (g *gridRun) blocked(m *gridModel) bool {
	return slices.ContainsFunc(m.Model.Caveats, func(c models.Caveat) bool {
		return c.Blocks && c.ID != "accepted" && !slices.ContainsFunc(c.With, func(option string) bool { return !slices.Contains(g.flags, "--"+option) })
	})
}

func (g *gridRun) noFalseYes(m *gridModel, r reply) bool { return r.code != exitOK || !g.blocked(m) }

// expect notes a reply that contradicts the explicit engine.
func (g *gridRun) expect(command string, m *gridModel, r reply, agrees func() bool) reply {
	if !r.refused() && !agrees() {
		g.contradictions = append(g.contradictions, fmt.Sprintf("%s: %.300v\nbut the explicit engine finds this %s:\n%s", command, r, g.result(m).Verdict, m.text))
	}
	return r
}

// expectVerdict holds an exit code to the explicit engine's verdict.
func (g *gridRun) expectVerdict(command string, m *gridModel, r reply) reply {
	return g.expect(command, m, r, func() bool {
		switch {
		case !g.resilient(m):
			return r.code == exitNo
		case g.blocked(m):
			return r.code == exitUnknown
		}
		return r.code == exitOK
	})
}

func (g *gridRun) file(m *gridModel, kind string) string {
	return filepath.Join(g.folder, fmt.Sprintf("%x.%s", sha256.Sum256([]byte(m.text)), kind))
}

// adopted copies the file of one model, with the fingerprint of another. Only its content can then be refused.
func (g *gridRun) adopted(from, to *gridModel, kind string) string {
	text, err := os.ReadFile(g.file(from, kind))
	name := g.file(to, "adopted."+kind)
	if err == nil {
		err = os.WriteFile(name, bytes.ReplaceAll(text, []byte(fingerprint.Of(from.System)), []byte(fingerprint.Of(to.System))), 0o600)
	}
	if err != nil {
		g.contradictions = append(g.contradictions, fmt.Sprintf("solve wrote no %s: %v\n%s", kind, err, from.text))
	}
	return name
}

func (g *gridRun) solve(_ witness, m *gridModel) reply {
	return g.expectVerdict("solve", m, g.ask(m, "solve").keep("verdict", "quality", "caveats"))
}

// withFile runs a command on the model's own policy or proof. If it has none, that of the other model must not pass for one.
func (g *gridRun) withFile(w witness, m *gridModel, kind, command string, args ...string) reply {
	if g.definition.Scheduler {
		if kind == "policy" {
			return g.ask(m, command, "--policy=none") // as there can be none
		} else if r := g.ask(m, "solve"); r.refused() {
			return r
		}
	}
	for _, from := range []*gridModel{m, w.models[0], w.models[1]} {
		if g.resilient(from) != (kind == "policy") {
			continue
		}
		file := g.file(from, kind)
		if g.ask(from, "solve", "--"+kind, file, "--accept=all"); from != m {
			file = g.adopted(from, m, kind)
		}
		r := g.run(m, command, append(args, "--"+kind, file)...)
		// It may name what this model does not have, or have another start. Its fingerprint is right.
		if r.refused() && from != m && (m.Start != nil || !strings.Contains(r.message(), policy.ErrOtherModel.Error())) {
			r.code = exitNo
		}
		return r
	}
	return reply{code: exitNo, answer: "neither model has a " + kind}
}

func (g *gridRun) verifyProof(w witness, m *gridModel) reply {
	r := g.withFile(w, m, "proof", "verify")
	return g.expect("verify --proof", m, r, func() bool { return r.code == map[bool]int{true: exitNo, false: exitOK}[g.resilient(m)] })
}

func (g *gridRun) verifyPolicy(w witness, m *gridModel) reply {
	return g.expectVerdict("verify --policy", m, g.withFile(w, m, "policy", "verify").keep("caveats"))
}

func (g *gridRun) simulate(w witness, m *gridModel) reply {
	return g.expectVerdict("simulate", m, g.withFile(w, m, "policy", "simulate", "fail:"+m.firstCrash()).keep("initial", "steps", "caveats"))
}

func (g *gridRun) explain(_ witness, m *gridModel) reply {
	return g.expectVerdict("explain", m, g.ask(m, "explain").keep("verdict", "margin.placements", "caveats"))
}

func (g *gridRun) sizeFailures(_ witness, m *gridModel) reply {
	bound := m.Model.Failures.Bounds[0]
	r := g.ask(m, "size", "--failures", bound.Type, "--up-to=2").keep("value", "caveats")
	return g.expect("size --failures", m, r, func() bool {
		most, _ := r.json["value"].(float64)
		return g.noFalseYes(m, r) && (g.blocked(m) || int(most) >= bound.Max == g.resilient(m))
	})
}

func (g *gridRun) sizeComputers(_ witness, m *gridModel) reply {
	entry := m.Model.Computers[0]
	r := g.ask(m, "size", "--computers", entry.Name, "--up-to=3").keep("value", "caveats")
	return g.expect("size --computers", m, r, func() bool {
		least, found := r.json["value"].(float64)
		return g.noFalseYes(m, r) && (g.blocked(m) || !g.resilient(m) || m.Start != nil || found && int(least) <= max(1, entry.Count))
	})
}

func (g *gridRun) cheapest(_ witness, m *gridModel) reply {
	entry := m.Model.Computers[0]
	args := []string{"--cheapest", entry.Name, "--up-to=2"}
	if entry.Price == nil {
		args = append(args, "--price", entry.Name+"=1")
	}
	r := g.ask(m, "size", args...).keep("counts", "price", "caveats")
	return g.expect("size --cheapest", m, r, func() bool {
		if m.Start != nil {
			return strings.Contains(fmt.Sprint(r.json["notes"]), "placement was set aside")
		}
		return g.noFalseYes(m, r) && (g.blocked(m) || !g.resilient(m) || r.code == exitOK)
	})
}

func (g *gridRun) audit(_ witness, m *gridModel) reply {
	args := []string{"--no-fixes"}
	if m.Model.Computers[0].Rate != nil {
		args = append(args, "--mission=1h")
	}
	r := g.ask(m, "audit", args...).keep("functionalities", "conflicting", "probability", "caveats")
	// An audit looks at one event, so it may find nothing in a model that is not resilient.
	return g.expect("audit", m, r, func() bool { return g.noFalseYes(m, r) && (r.code != exitNo || !g.resilient(m)) })
}

// planFrom plans from the model's placement. If it has none, both models start where a resilient one would.
func (g *gridRun) planFrom(w witness, m *gridModel, args ...string) (*gridModel, reply) {
	if m.Start == nil {
		next := m.Model.Clone()
		next.Placement = g.sharedStart(w)
		placed, err := compileGridModel(string(next.YAML()))
		if err != nil { // the key forbids that placement, and plan must say so
			r := g.ask(&gridModel{string(next.YAML()), m.System}, "plan", args...)
			if strings.Contains(r.message(), "placement") || strings.Contains(r.message(), "protocol") {
				r = reply{code: exitNo, answer: "the placement is not allowed"}
			}
			return nil, r
		}
		m = placed
	}
	return m, g.ask(m, "plan", args...).keep("verdict", "changes", "caveats")
}

// sharedStart is a placement for both models: the first of a resilient one that both allow, or that has replicas, or else the empty one.
func (g *gridRun) sharedStart(w witness) models.Placement {
	for _, m := range w.models {
		replicates := len(m.Model.Protocols) > 0
		if g.definition.Scheduler && !replicates {
			continue
		}
		start := m.enumerate(g.T, rules.Definition{Recoveries: g.definition.Recoveries}).Start.Placement
		if start == nil {
			continue
		}
		named := m.NamePlacement(start)
		if replicates || w.models[0].allows(named) && w.models[1].allows(named) {
			return named
		}
	}
	return models.Placement{}
}

func (g *gridRun) plan(w witness, m *gridModel) reply {
	placed, r := g.planFrom(w, m)
	if placed == nil {
		return r
	}
	return g.expect("plan", placed, r, func() bool {
		if g.blocked(m) {
			return r.code != exitOK
		}
		return r.code != exitUnknown && g.resilient(placed) == (r.code == exitOK && r.json["changes"] == 0.0)
	})
}

func (g *gridRun) planRolling(w witness, m *gridModel) reply {
	_, r := g.planFrom(w, m, "--rolling", "--available-only")
	return r
}

func (g *gridRun) planRepair(w witness, m *gridModel) reply {
	_, r := g.planFrom(w, m, "--failed", m.firstCrash())
	return r
}

func (g *gridRun) report(_ witness, m *gridModel) reply {
	args := []string{"-o", g.file(m, "html")}
	if !g.definition.Scheduler {
		args = append(args, "--save-policy", g.file(m, "shown"))
	}
	r := g.ask(m, "report", args...).keep("verdict", "caveats")
	if shown, err := os.ReadFile(g.file(m, "shown")); err == nil {
		r.answer += strings.ReplaceAll(string(shown), fingerprint.Of(m.System), "")
	}
	return g.expectVerdict("report", m, r)
}

var smtComment = regexp.MustCompile(`(?m)^;.*\n`)

func (g *gridRun) encode(_ witness, m *gridModel) reply {
	r := g.ask(m, "encode").keep("caveats")
	formula, _ := r.json["smtlib"].(string)
	g.formulas[formula] = m
	r.answer += smtComment.ReplaceAllString(formula, "")
	return r
}

// checkFormulas has one z3 decide all that encode printed. Unsat must prove a refusal.
func (g *gridRun) checkFormulas() {
	delete(g.formulas, "")
	formulas := slices.Sorted(maps.Keys(g.formulas))
	if _, err := exec.LookPath("z3"); err != nil || len(formulas) == 0 {
		g.Log("no formula was decided", err)
		return
	}
	z3 := exec.CommandContext(g.Context(), "z3", "-in")
	z3.Stdin = strings.NewReader("(push)" + strings.ReplaceAll(strings.Join(formulas, "(pop)(push)"), "(set-logic QF_LIA)", ""))
	printed, err := z3.CombinedOutput()
	answers := strings.Fields(string(printed))
	if err != nil || len(answers) != len(formulas) {
		g.Fatalf("z3: %v\n%s", err, printed)
	}
	for i, formula := range formulas {
		if m := g.formulas[formula]; answers[i] != "sat" && g.resilient(m) {
			g.Errorf("encode %v: %s, but this is resilient:\n%s", g.flags, answers[i], m.text)
		}
	}
}

func (g *gridRun) census(_ witness, m *gridModel) reply {
	r := g.ask(m, "census").keep("allCfg", "initCfg", "resilientClasses", "caveats")
	return g.expect("census", m, r, func() bool {
		classes, _ := r.json["resilientClasses"].(float64)
		return classes == 0 || m.Start != nil || g.resilient(m)
	})
}

func (g *gridRun) compare(_ witness, m *gridModel) reply {
	r := g.ask(m, "compare", "--engines=explicit,lazy", "--out", g.folder).keep("resilient")
	if reports, _ := r.json["reports"].([]any); len(reports) > 0 {
		if runs, _ := field(reports[0], "runs").([]any); len(runs) > 0 {
			r.answer += fmt.Sprint(field(runs[0], "quality"), field(reports[0], "caveats"))
		}
	}
	return g.expect("compare", m, r, func() bool { return r.json["verdict"] == "agree" && (r.json["resilient"] == 1.0) == g.resilient(m) })
}
