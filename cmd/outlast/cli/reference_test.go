package cli

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/internal/text"
)

var updateReference = flag.Bool("update", false, "rewrite the generated part of docs/commands.md")

// TestReferenceIsUpToDate generates the manual's list of commands and flags.
func TestReferenceIsUpToDate(t *testing.T) {
	const path, marker = "../../../docs/commands.md", "-update -->\n"
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	opening, _, _ := strings.Cut(string(page), marker)
	switch want := opening + marker + reference(); {
	case *updateReference:
		if err := os.WriteFile(path, []byte(want), 0o666); err != nil {
			t.Fatal(err)
		}
	case string(page) != want:
		t.Error("docs/commands.md is stale: run this test with -update")
	}
}

// reference lists each flag once: under its command, or under all the commands that have it.
func reference() string {
	var lines []string
	takenBy := map[string][]string{}
	for _, c := range commands {
		flags := pflag.NewFlagSet(c.name, pflag.ContinueOnError)
		flags.SortFlags = false
		c.define(&invocation{}, flags)
		flags.VisitAll(func(f *pflag.Flag) {
			if line := referenceLine(f); !f.Hidden {
				if takenBy[line] == nil {
					lines = append(lines, line)
				}
				takenBy[line] = append(takenBy[line], c.name)
			}
		})
	}
	var page strings.Builder
	list := func(names ...string) {
		for _, line := range lines {
			if slices.Equal(takenBy[line], names) {
				page.WriteString(line)
			}
		}
	}
	for _, c := range commands {
		fmt.Fprintf(&page, "\n## %s\n\n`%s`: %s.\n\n", c.name, strings.TrimSpace("outlast "+c.name+" "+c.args), c.summary)
		list(c.name)
	}
	page.WriteString("\n## Flags of several commands\n")
	var listed [][]string
	for _, line := range lines {
		if names := takenBy[line]; len(names) > 1 && !slices.ContainsFunc(listed, func(other []string) bool { return slices.Equal(names, other) }) {
			listed = append(listed, names)
			fmt.Fprintf(&page, "\nFor %s:\n\n", text.And(names))
			list(names...)
		}
	}
	return strings.ReplaceAll(page.String(), "\n\n\n", "\n\n")
}

func referenceLine(f *pflag.Flag) string {
	value, usage := pflag.UnquoteUsage(f)
	name := strings.TrimSpace("--" + f.Name + " " + value)
	if f.Shorthand != "" {
		name = "-" + f.Shorthand + ", " + name
	}
	if !slices.Contains([]string{"", "0", "false", "[]"}, f.DefValue) {
		usage += " (default " + f.DefValue + ")"
	}
	return fmt.Sprintf("- `%s`: %s\n", name, strings.NewReplacer("<", `\<`, "*", `\*`).Replace(usage))
}
