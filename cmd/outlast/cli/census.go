package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/analysis/assumptions"
	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

var censusCommand = command{
	name: "census", args: "MODEL", summary: "count placements and their classes, as in the paper's Table 1",
	help: `Counts the placements that the paper calls relevant, their classes under RS-equivalence, and
the classes that are resilient. The paper leaves out some placements that matter, so a model
can be resilient with no resilient class here. Exits 3 if the model is too large to count.

  outlast examples driving-laptop | outlast census -`,
	define: func(s *invocation, flags *pflag.FlagSet) action {
		var eng explicit.Engine
		o := newSolveOptions(s, flags).definitionFlags().failedFlag()
		flags.Var(&eng.Reduction, "reduction", "where one state stands for its class; the counts are the same")
		flags.Var((*countValue)(&eng.Effort), "effort", "do `N` times the usual work before giving up")
		o.limitFlags()
		s.jsonFlag(flags)
		return func(ctx context.Context, args []string) error { return s.census(ctx, o, eng, args[0]) }
	},
}

func (s *invocation) census(ctx context.Context, o *solveOptions, eng explicit.Engine, path string) error {
	sys, err := s.loadSystem(ctx, path)
	if err != nil {
		return err
	}
	p, err := o.problem(sys)
	if err != nil {
		return err
	}
	if sys.Start != nil {
		s.warn("a census counts all placements, so the model's own plays no part")
	}
	var stop func()
	p.Progress, stop = terminal.Progress(s.stderr)
	census, err := await(ctx, searchGrace, func() (explicit.Census, error) { return eng.Census(ctx, p) })
	stop()
	if errors.Is(err, explicit.ErrLimit) {
		return stopped{err}
	} else if err != nil {
		return err
	}
	list := caveats.Of(p)
	return s.print(struct {
		explicit.Census
		caveats.Keys
	}{census, list.Keys(engine.Unknown)}, func() {
		s.printCensus(census, p.Definition)
		if census.ResilientClasses > 0 && list.Withholds(engine.Resilient) {
			text.Wrap(s.stdout, "", "Some classes are resilient."+list.Qualification())
		}
		list.Write(s.stdout, engine.Unknown)
	})
}

func (s *invocation) printCensus(c explicit.Census, def rules.Definition) {
	text.Table(s.stdout, [][]string{
		{"allCfg", c.AllCfg.String(), "relevant placements with the critical functionalities available"},
		{"initCfg", c.InitCfg.String(), "those in which alike members have the first as primary"},
		{"allClasses", fmt.Sprint(c.AllClasses), "RS-equivalence classes of allCfg"},
		{"initClasses", fmt.Sprint(c.InitClasses), "RS-equivalence classes of initCfg"},
		{"resilientClasses", fmt.Sprint(c.ResilientClasses), "those of initCfg that are resilient"},
	})
	text.Section(s.stdout, "The last count is optimistic:", assumptions.Optimistic(def))
}
