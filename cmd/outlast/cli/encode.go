package cli

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"strings"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/internal/atomicfile"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/z3x"
)

const (
	smtlibFormat = "smtlib"
	dimacsFormat = "dimacs"
	opbFormat    = "opb"
)

var encodeCommand = command{
	name: "encode", args: "MODEL", summary: "print the formula of an eager encoding as SMT-LIB 2, DIMACS or OPB",
	help: `Prints the formula that asks for a resilient state, for any SMT, SAT or pseudo-Boolean solver. It
leaves out the order of actions, so sat alone does not prove resilience. With tree, unsat proves
that the model is not resilient. The lazy encoding has no one formula, nor has one that extends it.
In DIMACS and OPB, comments give the names of the numbered variables.

  outlast encode car.yaml | z3 -in
  outlast encode car.yaml --format dimacs --map names.json | cadical`,
	define: func(s *invocation, flags *pflag.FlagSet) action {
		format, mapPath := smtlibFormat, ""
		choiceFlag(flags, &format, "format", []string{smtlibFormat, dimacsFormat, opbFormat}, "the language of the formula")
		fileFlag(flags, &mapPath, "map", "dimacs, opb: write the number and name of each named variable to `FILE`, as JSON")
		o := newSolveOptions(s, flags).encodingFlags("tree").definitionFlags().failedFlag().limitFlags()
		s.jsonFlag(flags)
		return func(ctx context.Context, args []string) error { return s.encode(ctx, o, args[0], format, mapPath) }
	},
}

// encodeJSON has the formula under the name of its format.
type encodeJSON struct {
	SMTLIB    string         `json:"smtlib,omitempty"`
	DIMACS    string         `json:"dimacs,omitempty"`
	OPB       string         `json:"opb,omitempty"`
	Variables []z3x.Variable `json:"variables,omitzero"`
	caveats.Keys
}

func (s *invocation) encode(ctx context.Context, o *solveOptions, path, format, mapPath string) error {
	if mapPath != "" && format == smtlibFormat {
		return errors.New("--map needs --format dimacs or opb: in SMT-LIB, variables have their names")
	}
	if err := checkOutput(mapPath, path); err != nil {
		return err
	}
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
	answer := encodeJSON{Keys: list.Keys("")}
	switch format {
	case dimacsFormat:
		answer.Variables, err = eng.WriteDIMACS(ctx, out, p)
		answer.DIMACS = formula.String()
	case opbFormat:
		answer.Variables, err = eng.WriteOPB(ctx, out, p)
		answer.OPB = formula.String()
	default:
		err = eng.WriteSMTLIB(ctx, out, p)
		answer.SMTLIB = formula.String()
	}
	if err == nil && mapPath != "" {
		err = saveVariables(mapPath, answer.Variables)
	}
	switch {
	case errors.Is(err, encode.ErrTooLarge), errors.Is(err, z3x.ErrMemory):
		return stopped{err}
	case err != nil || !s.json:
		return err
	}
	return s.printJSON(answer)
}

func saveVariables(path string, variables []z3x.Variable) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetEscapeHTML(false)
		encoder.SetIndent("", "  ")
		return encoder.Encode(struct {
			Variables []z3x.Variable `json:"variables"`
		}{variables})
	})
}
