package cli

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/z3x"
)

type versionJSON struct {
	Version string `json:"version"`
	Z3      string `json:"z3"`
	Backend string `json:"backend"`
	Go      string `json:"go"`
}

var versionCommand = command{
	name: "version", summary: "print the versions of outlast and Z3",
	help: "Prints the versions of outlast, of the Z3 library and of Go, and the back end that calls Z3.",
	define: func(s *invocation, flags *pflag.FlagSet) action {
		s.jsonFlag(flags)
		return func(context.Context, []string) error {
			v := versionJSON{programVersion(), z3x.Version(), z3x.Backend(), runtime.Version()}
			return s.print(v, func() {
				fmt.Fprintf(s.stdout, "outlast %s\nZ3 %s (back end: %s)\nbuilt with %s\n", v.Version, v.Z3, v.Backend, v.Go)
			})
		}
	},
}

// programVersion falls back on the module's version, which go install records.
func programVersion() string {
	var module string
	if info, ok := debug.ReadBuildInfo(); ok {
		module = info.Main.Version
		for _, dependency := range info.Deps {
			if dependency.Path == "github.com/outlast/outlast" {
				module = cmp.Or(dependency.Replace, dependency).Version
			}
		}
	}
	return cmp.Or(program.Version, module, "(devel)")
}
