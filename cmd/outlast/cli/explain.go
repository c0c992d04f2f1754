package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/analysis/explain"
	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/caveats"
	"github.com/outlast/outlast/internal/text"
)

var explainCommand = command{
	name: "explain", args: "MODEL", summary: "say why a model is not resilient, and what would mend it",
	help: `For a model that is not resilient: a history of failures that defeats it, the
critical functionalities and the lines of the model that conflict, and single
changes that make it resilient. For one that is: its tightest history, and which
further crash would be fatal.

Once the verdict is known it works for 8 seconds at most, or until --timeout if
that is given, and marks what it had no time to make minimal. The exit code is
that of solve.

A mend is one change, and is listed only once the changed model was solved. A model with
two faults may have none: change one of the lines that conflict, and explain it again.

With --apply K it prints the model with mend K made instead, and exits with 0. Give the
same flags as for the list, and save it under a new name: > would empty the model first.

  outlast explain shop.yaml
  outlast explain shop.yaml --apply 2 > mended.yaml
  outlast explain shop.yaml --recoveries --json`,
	define: func(s *invocation, flags *pflag.FlagSet) action {
		s.jsonFlag(flags)
		k := flags.Int("apply", 0, "print the model with mend `K` made, comments kept")
		o := newSolveOptions(s, flags).allFlags()
		return func(ctx context.Context, args []string) error {
			if flags.Changed("apply") {
				return s.applyMend(ctx, o, args[0], *k)
			}
			eng, p, err := o.load(ctx, args[0])
			if err != nil {
				return err
			}
			x, err := s.explain(ctx, eng, p)
			if err != nil {
				return err
			}
			if !s.json {
				terminal.Explanation(s.stdout, p, x)
				s.adviseWithoutMend(x)
			} else if err := s.printJSON(x); err != nil {
				return err
			}
			return verdictError(x.Verdict)
		}
	},
}

func (s *invocation) explain(ctx context.Context, eng engine.Engine, p engine.Problem) (*explain.Explanation, error) {
	result, err := s.solve(ctx, eng, p)
	if err != nil {
		return nil, err
	}
	return explain.Explain(ctx, watchedEngine{s, eng}, p, result)
}

// adviseWithoutMend gives a way on where no single change is enough.
func (s *invocation) adviseWithoutMend(x *explain.Explanation) {
	if x.Verdict == engine.NotResilient && x.MendsComplete && len(x.Mends) == 0 && len(x.Facts) > 0 {
		fmt.Fprintln(s.stdout)
		text.Wrap(s.stdout, "", "The model may have more than one fault, and the history may show another one than the lines do. "+
			"Change one of those lines, and explain it again.")
	}
}

// applyMend prints the text of a model with mend k made.
func (s *invocation) applyMend(ctx context.Context, o *solveOptions, path string, k int) error {
	if k < 1 {
		return errors.New("--apply takes the number of a mend, from 1")
	}
	var source bytes.Buffer // kept while it is read, as a pipe can be read only once
	sys, err := s.loadAndKeep(ctx, path, &source)
	if err != nil {
		return err
	}
	eng, p, err := o.pose(sys)
	if err != nil {
		return err
	}
	x, err := s.explain(ctx, eng, p)
	switch {
	case err != nil:
		return err
	case cmp.Or(x.ModelVerdict, x.Verdict) == engine.Resilient:
		return errors.New("--apply: the model is resilient, so there is nothing to mend")
	case x.Verdict == engine.Unknown:
		return stopped{errors.New(x.Reason)}
	case k > len(x.Mends) && !x.MendsComplete:
		return stopped{fmt.Errorf("the search ended before mend %d was found", k)}
	case k > len(x.Mends):
		return fmt.Errorf("--apply %d: explain lists %s for this model", k, text.Count(len(x.Mends), "mend", "mends"))
	case !x.MendsComplete:
		s.warn("some changes were not decided in time, so another run may number the mends differently")
	}
	mend := x.Mends[k-1]
	mended, err := mend.Apply(source.Bytes())
	if err != nil {
		return fmt.Errorf("--apply %d (%s): %w", k, mend.Text, err)
	}
	list := caveats.Of(p)
	if s.json {
		return s.printJSON(struct {
			Mend  string `json:"mend"`
			Model string `json:"model"`
			caveats.Keys
		}{mend.Text, string(mended), list.Keys(engine.Resilient)})
	}
	fmt.Fprintf(s.stderr, "outlast: mend %d: %s\n", k, text.Printable(mend.Text))
	if list.Withholds(engine.Resilient) {
		s.warn("with this mend %s; to take that risk, solve with %s", list.Reason(engine.Resilient, ""), list.Flag())
	}
	_, err = s.stdout.Write(mended)
	return err
}

// Core hands on Z3's cores, if the engine has them.
func (w watchedEngine) Core(ctx context.Context, p engine.Problem) ([]encode.Fact, error) {
	finder, ok := w.engine.(interface {
		Core(context.Context, engine.Problem) ([]encode.Fact, error)
	})
	if !ok {
		return nil, encode.ErrNoCore
	}
	return await(ctx, readGrace, func() ([]encode.Fact, error) { return finder.Core(ctx, p) })
}
