package cli

import (
	"bytes"
	"context"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
)

var examplesCommand = command{
	name: "examples", args: "[NAME]", summary: "list the built-in models, or print one",
	help: `Lists the names of the built-in models, one a line. With a name, prints that model.
Its comments explain the keys, and most suggest a change to try.

` + describeExamples() + `
  outlast examples rover > rover.yaml`,
	words: models.Examples(),
	define: func(s *invocation, flags *pflag.FlagSet) action {
		s.jsonFlag(flags)
		return s.examples
	},
}

func (s *invocation) examples(_ context.Context, args []string) error {
	names := models.Examples()
	if len(args) == 0 {
		return s.print(map[string][]string{"examples": names}, func() { fmt.Fprintln(s.stdout, strings.Join(names, "\n")) })
	}
	name := strings.TrimSuffix(args[0], ".yaml")
	model, ok := models.Example(name)
	if !ok {
		return fmt.Errorf("there is no example %q: use %s", name, text.Or(names))
	}
	return s.print(map[string]string{"name": name, "yaml": string(model)}, func() { fmt.Fprintf(s.stdout, "%s", model) })
}

// describeExamples returns a line for each example, with the comment that its file begins with.
func describeExamples() string {
	var lines strings.Builder
	for _, name := range models.Examples() {
		model, _ := models.Example(name)
		first, _, _ := bytes.Cut(model, []byte("\n"))
		fmt.Fprintf(&lines, "  %-16s %s\n", name, bytes.TrimPrefix(first, []byte("# ")))
	}
	return lines.String()
}
