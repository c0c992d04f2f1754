package cli

import (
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

  outlast examples driving-laptop > car.yaml`,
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
