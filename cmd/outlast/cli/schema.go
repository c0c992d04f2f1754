package cli

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/models"
)

var schemaCommand = command{
	name: "schema", summary: "print the JSON Schema of model files",
	help: `Prints a JSON Schema, with which editors complete and check model files.

  outlast schema > outlast.schema.json`,
	define: func(s *invocation, flags *pflag.FlagSet) action {
		flags.Bool("json", false, "no effect: the schema is one JSON object")
		return func(context.Context, []string) error {
			_, err := s.stdout.Write(models.Schema())
			return err
		}
	},
}
