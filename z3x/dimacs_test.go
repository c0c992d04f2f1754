package z3x

import (
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestDIMACSAndOPBAgainstBruteForce(t *testing.T) {
	for _, command := range [][]string{{"cadical", "-q"}, {"clingo", "--mode=clasp"}} {
		t.Run(command[0], func(t *testing.T) {
			if _, err := exec.LookPath(command[0]); err != nil {
				t.Skip(err)
			}
			answers := map[bool]int{}
			for seed := range uint64(36) {
				g := newGenerator(seed)
				for range seed % 9 {
					g.grow()
					g.assert()
				}
				if seed%5 == 4 {
					k := g.pick()
					g.formula.Assert(k.term)
					g.models = g.models.and(k.table)
				}
				for i, v := range g.variables {
					g.formula.nodes[v.term.node()].name = fmt.Sprintf("v%d\np cnf 0 1\n0", i)
				}
				write, prefix := g.formula.WriteDIMACS, ""
				if command[0] == "clingo" {
					write, prefix = g.formula.WriteOPB, "x"
				}
				var file strings.Builder
				named, err := write(t.Context(), &file, Options{Form: Forms()[int(seed)%len(Forms())]})
				if err != nil {
					t.Fatal(err)
				}
				if regexp.MustCompile(`\d{10}`).MatchString(file.String()) {
					continue // OPB has numbers of any size, and clasp of 32 bits
				}
				program := exec.CommandContext(t.Context(), command[0], command[1:]...)
				program.Stdin = strings.NewReader(file.String())
				output, _ := program.CombinedOutput() // the exit code is the answer
				satisfiable, row := !strings.Contains(string(output), "s UNSATISFIABLE"), 0
				for line := range strings.Lines(string(output)) {
					for i, v := range named {
						if strings.HasPrefix(line, "v ") && slices.Contains(strings.Fields(line), fmt.Sprint(prefix, v.Number)) {
							row |= 1 << i
						}
					}
				}
				if answers[satisfiable]++; satisfiable == g.models.empty() || satisfiable && !g.models.has(row) || !strings.Contains(string(output), "SATISFIABLE") {
					t.Fatalf("seed %d: got\n%s", seed, output)
				}
			}
			if len(answers) < 2 {
				t.Errorf("the answers are one-sided: %v", answers)
			}
		})
	}
}
