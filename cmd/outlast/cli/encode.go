package cli

import (
	"context"
	"errors"
	"io"
	"strings"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/internal/caveats"
)

var encodeCommand = command{
	name: "encode", args: "MODEL", summary: "print the SMT-LIB 2 text of an eager encoding",
	help: `Prints the formula that asks for a resilient state, for any SMT solver. It leaves out the order
of actions, so sat alone does not prove resilience. The lazy encoding has no one formula.

  outlast encode car.yaml | z3 -in`,
	define: func(s *invocation, flags *pflag.FlagSet) action {
		o := newSolveOptions(s, flags).encodingFlags("tree").definitionFlags().failedFlag().limitFlags()
		s.jsonFlag(flags)
		return func(ctx context.Context, args []string) error { return s.encode(ctx, o, args[0]) }
	},
}

func (s *invocation) encode(ctx context.Context, o *solveOptions, path string) error {
	eng, err := o.smt()
	if err != nil {
		return err
	}
	sys, err := s.loadSystem(ctx, path)
	if err != nil {
		return err
	}
	p, err := o.problem(sys)
	if err != nil {
		return err
	}
	list := caveats.Of(p)
	if ids := list.Blocking(); len(ids) > 0 {
		s.warn("the formula is of the model, and leaves out what its blocking caveats say: %s", strings.Join(ids, ", "))
	}
	defer terminal.Doing(s.stderr, "writing the formula")()
	var out io.Writer = s.stdout
	var formula strings.Builder
	if s.json {
		out = &formula
	}
	switch err := eng.WriteSMTLIB(ctx, out, p); {
	case errors.Is(err, encode.ErrTooLarge):
		return stopped{err}
	case err != nil || !s.json:
		return err
	}
	return s.printJSON(struct {
		SMTLIB string `json:"smtlib"`
		caveats.Keys
	}{formula.String(), list.Keys("")})
}
