package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/analysis/size"
	"github.com/outlast/outlast/cmd/outlast/internal/pricelist"
	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/importer"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

var sizeCommand = command{
	name: "size", args: "[FILE...]", summary: "find the fewest or cheapest computers, the most failures or the headroom",
	help: `Finds how far a number can go with resilience kept. Give one of --computers, --failures TYPE,
--headroom and --cheapest. FILE is a model, or anything that import reads, with its flags.
For --cheapest, imported nodes are grouped into pools by instance type and zone.

A value that is not decided in 20 seconds, or in its share of --timeout, is passed
over, and the answer says so. Exits 0 with a value, 1 if no value is resilient, and
3 otherwise. A model's placement stays as it is. --failures leaves the other bounds as they
are, and --headroom makes the new components critical.

  outlast size shop.yaml --computers node
  outlast size shop.yaml --failures computer
  outlast size shop.yaml --headroom api --json
  outlast size shop.yaml --cheapest small,big --frontier computer -o frontier.html
  outlast size cluster.json --cheapest all --prices prices.csv --failures 2`,
	define: func(s *invocation, flags *pflag.FlagSet) action {
		r := &sizeRun{invocation: s, flags: flags, input: newModelOrImport(s, flags)}
		r.declare()
		return r.run
	},
}

// A sizeRun is size from its flags to its output.
type sizeRun struct {
	*invocation
	flags   *pflag.FlagSet
	input   *modelOrImport
	options *solveOptions

	computers, headroom string
	// failures has the values of --failures, less the numbers once those have gone to an import.
	failures []string
	upTo     int

	cheapest                         []string
	frontier, pricesPath, outputPath string
	prices                           []pricelist.Price
	fleet                            fleet
	chosen                           rules.Set // entries of the fleet
}

func (r *sizeRun) declare() {
	flags := r.flags
	flags.StringVar(&r.computers, "computers", "", "the least count of the entry `NAME` that is resilient")
	flags.Func("failures", "the greatest max for hardware of `TYPE` that is resilient. For imported input, a number says how many nodes may crash", func(word string) error {
		r.failures = append(r.failures, word)
		return nil
	})
	flags.StringVar(&r.headroom, "headroom", "", "how many more components like `SOFTWARE` fit")
	flags.Func("cheapest", "the counts of `A,B` with the lowest price that is resilient: entries, instance types, pools, or all", func(list string) error {
		for name := range strings.SplitSeq(list, ",") {
			if r.cheapest = append(r.cheapest, strings.TrimSpace(name)); strings.TrimSpace(name) == "" {
				return errors.New("a name is empty")
			}
		}
		return nil
	})
	flags.StringVar(&r.frontier, "frontier", "", "with --cheapest: do that for 1, 2, … failures of hardware of `TYPE`, such as computer or zone")
	flags.Func("price", "with --cheapest: the price of one computer, as `TYPE=N`; repeat it for each type", func(word string) error {
		price, err := pricelist.ParseFlag(word)
		r.prices = append(r.prices, price)
		return err
	})
	fileFlag(flags, &r.pricesPath, "prices", "with --cheapest: read types and their prices from the CSV `FILE`")
	flags.FuncP("output", "o", "with --cheapest: also write the answer as a page, to `FILE.html`", func(path string) error {
		if r.outputPath = path; !slices.Contains([]string{".html", ".htm"}, strings.ToLower(filepath.Ext(path))) {
			return errors.New("size writes a page, so the name must end in .html")
		}
		return nil
	})
	flags.IntVar(&r.upTo, "up-to", 64, "try no value above `N`; for imported pools, the default is at least twice the largest")
	r.jsonFlag(flags)
	r.options = newSolveOptions(r.invocation, flags).allFlags()
	flags.Lookup("scheduler").Usage += " (default: for imported input, but not with --cheapest)"
	flags.BoolVar(&r.input.noScheduler, "no-scheduler", false, "the same as --scheduler=false")

	// The --failures above hides that of import, and hands it the numbers.
	r.input.importFlags()
	importFiles := r.input.importFiles
	r.input.importFiles = func(ctx context.Context, paths []string) (*importer.Result, error) {
		for _, word := range slices.DeleteFunc(slices.Clone(r.failures), isType) {
			if err := r.input.ofImport.Set("failures", word); err != nil {
				return nil, err
			}
		}
		r.failures = slices.DeleteFunc(r.failures, func(word string) bool { return !isType(word) })
		return importFiles(ctx, paths)
	}
}

// isType tells the two meanings of --failures apart for imported input, where no type is a number.
func isType(word string) bool { return word == "" || strings.Trim(word, "+-0123456789") != "" }

// checkUsage refuses what the flags rule out, given whether --failures is a question.
func (r *sizeRun) checkUsage(ofFailures bool) error {
	asked := r.options.given("computers", "headroom", "cheapest")
	if ofFailures {
		asked = append(asked, "failures")
	}
	if len(asked) != 1 {
		return errors.New("size takes exactly one of --computers NAME, --failures TYPE, --headroom SOFTWARE and --cheapest A,B")
	}
	const most = 100_000 // as many computers as a model may have
	if least := map[string]int{"computers": 1}[asked[0]]; r.upTo < least || r.upTo > most {
		return fmt.Errorf("--up-to must be from %d to %d", least, most)
	}
	if given := r.options.given("frontier", "price", "prices", "output"); len(given) > 0 && r.cheapest == nil {
		return fmt.Errorf("--%s goes with --cheapest", given[0])
	} else if r.flags.Changed("frontier") && r.frontier == "" {
		return errors.New("--frontier: the type is empty")
	}
	return nil
}

func (r *sizeRun) run(ctx context.Context, paths []string) error {
	// Whether a number is a question is known only once the input is.
	if r.checkUsage(len(r.failures) > 0) != nil {
		if err := r.checkUsage(slices.ContainsFunc(r.failures, isType)); err != nil {
			return err
		}
	}
	if err := cmp.Or(r.options.checkScheduler(), checkOutput(r.outputPath, append(slices.Clip(paths), r.pricesPath)...)); err != nil {
		return err
	}
	r.input.scheduler = r.options.definition.Scheduler
	r.flags.Lookup("failures").Changed = false // a model does not refuse it as a flag of import
	sys, err := r.input.load(ctx, paths)
	if err != nil {
		return err
	}
	if err := r.checkUsage(len(r.failures) > 0); err != nil {
		return err
	}
	if r.cheapest != nil {
		if sys, err = r.priceFleet(ctx, sys); err != nil {
			return err
		}
	}
	// With no placement a scheduler must survive from every one, which takes several times the nodes.
	r.options.definition.Scheduler = r.input.withScheduler() && (r.cheapest == nil || r.input.scheduler)
	eng, p, err := r.options.pose(sys)
	switch {
	case err != nil:
		return err
	case r.cheapest != nil:
		return r.findCheapest(ctx, eng, p)
	}
	return r.findValue(ctx, eng, p)
}

// findValue answers --computers, --failures or --headroom.
func (r *sizeRun) findValue(ctx context.Context, eng engine.Engine, p engine.Problem) error {
	flag, find, subject := "computers", size.Computers, r.computers
	if len(r.failures) > 0 {
		flag, find, subject = "failures", size.Failures, r.failures[len(r.failures)-1]
	} else if r.flags.Changed("headroom") {
		flag, find, subject = "headroom", size.Headroom, r.headroom
	}
	answer, err := find(ctx, watchedEngine{r.invocation, eng}, p, subject, r.upTo)
	if err != nil {
		return fmt.Errorf("--%s: %w", flag, err)
	}
	if !r.json {
		terminal.Size(r.stdout, p, answer)
	} else if err := r.printJSON(answer); err != nil {
		return err
	}
	return sizeOutcome(answer.Found, len(answer.Undecided) > 0, answer.Blocking)
}

func sizeOutcome(found, undecided bool, blocking []models.Caveat) error {
	switch {
	case found && len(blocking) == 0:
		return nil
	case found || undecided:
		return errUnknown
	}
	return errNo
}
