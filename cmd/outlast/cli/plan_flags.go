package cli

import (
	"errors"
	"fmt"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

const (
	everyComputer = "*"
	// noNames is the value of a bare --rolling. The help shows it, as --rolling[=NAME,...].
	noNames = "NAME,..."
)

func (r *planRun) declare() {
	flags := r.flags
	namesFlag(flags, &r.drain, "drain", "empty the computers `A,B`, and be resilient without them")
	namesFlag(flags, &r.rolling, "rolling", "``take these computers down and back, in waves (default: all)") // `` is no name for the value
	flags.Lookup("rolling").NoOptDefVal = noNames
	flags.Var((*countValue)(&r.question.MaxDown), "max-down", "take at most `K` computers down in a wave")
	flags.BoolVar(&r.question.AvailableOnly, "available-only", false, "optimistic: in a wave or after a drain, what is critical need only run, not survive a crash")
	r.input.schedulerFlags("resilient means: whatever a scheduler such as Kubernetes does after a crash")
	flags.BoolVar(&r.all, "all", false, "print every wave, action and caveat, and what an import skipped, not one screen")
	r.declareShared("plan", formatNames(planFormats), func(o *solveOptions) {
		o.flags.BoolVar(&o.definition.Recoveries, "recoveries", false, "resilient means: also if failed hardware comes back, and fails again, for ever")
		o.failedFlag()
	})
}

// namesFlag refuses an empty name, as from an unset variable in a script, which must not come to mean none or all.
func namesFlag(flags *pflag.FlagSet, names *[]string, name, usage string) {
	flags.Func(name, usage, func(list string) error {
		if list == noNames {
			list = everyComputer
		}
		for word := range strings.SplitSeq(list, ",") {
			if word = strings.TrimSpace(word); word == "" {
				return errors.New("a name is empty")
			}
			*names = append(*names, word)
		}
		return nil
	})
}

// joinRollingNames makes "--rolling a,b" into "--rolling=a,b", the only form in which pflag takes an optional value.
// The word stays a FILE if there is no other input, or if it is spelt as a path and there is such a file.
func joinRollingNames(args []string) []string {
	line := slices.Clone(args)
	for i := 0; i+1 < len(line) && line[i] != "--"; i++ {
		word := line[i+1]
		if line[i] != "--rolling" || strings.HasPrefix(word, "-") {
			continue
		}
		if _, err := os.Stat(word); err == nil && strings.ContainsAny(word, "./") {
			continue
		}
		if joined := slices.Concat(line[:i], []string{"--rolling=" + word}, line[i+2:]); word == "" || isPlanWithInput(joined) {
			line = joined
		}
	}
	return line
}

func isPlanWithInput(line []string) bool {
	flags := pflag.NewFlagSet(planCommand.name, pflag.ContinueOnError)
	if planCommand.declare(&invocation{}, flags); flags.Parse(line) != nil || flags.Arg(0) != planCommand.name {
		return false
	}
	return asPlugin || flags.NArg() > 1 || flags.Changed("context")
}

// checkFlags refuses, before any long work, what the command line alone rules out.
func (r *planRun) checkFlags() error {
	drains, rolls := len(r.drain) > 0, len(r.rolling) > 0
	switch limited := r.flags.Changed("max-down"); {
	case drains && rolls:
		return errors.New("--drain and --rolling do not combine: drained computers stay away, and those of a wave come back")
	case limited && !rolls:
		return errors.New("--max-down limits the waves of --rolling; add that")
	case limited && r.question.MaxDown == 0:
		return errors.New("--max-down 0 lets no computer go down; write 1 or more")
	case r.question.AvailableOnly && !drains && !rolls:
		return errors.New("--available-only is for --drain and --rolling; add one of them")
	case r.flags.Changed("no-placement") && r.flags.Lookup("no-placement").Value.String() == "true":
		return errors.New("plan does not take --no-placement: a plan starts from what runs now")
	}
	return nil
}

// resolveComputers fills in the computers of the question.
func (r *planRun) resolveComputers(p engine.Problem) (err error) {
	sys := p.System
	live := sys.Live(p.Failed)
	up := live[:len(sys.Computers)]
	if r.question.Drain, err = computersNamed(sys, r.drain); err != nil {
		return fmt.Errorf("--drain: %w", err)
	}
	if drained := r.question.Drain; len(drained) > 0 && !slices.ContainsFunc(allComputers(sys).Minus(drained), func(c int) bool { return up[c] }) {
		return errors.New("--drain: that would drain every computer that is up, and leave none to run anything; --rolling takes them all down in turn")
	}
	named, err := computersNamed(sys, r.rolling)
	if err != nil {
		return fmt.Errorf("--rolling: %w", err)
	}
	r.question.Rolling = named.Among(live)
	for _, name := range sys.HardwareNames(named.Minus(r.question.Rolling)) {
		if slices.Contains(r.rolling, name) || len(r.question.Rolling) == 0 {
			return fmt.Errorf("--rolling: %s is already down, by --failed", name)
		}
	}
	return nil
}

func allComputers(sys *rules.System) rules.Set {
	all := make(rules.Set, len(sys.Computers))
	for c := range all {
		all[c] = c
	}
	return all
}

// computersNamed takes each name for that of a computer, or else of a counted entry, of a type, or for a pattern.
func computersNamed(sys *rules.System, names []string) (rules.Set, error) {
	var found []int
	all := allComputers(sys)
	for _, name := range names {
		h, known := sys.HardwareNamed(name)
		if known && all.Has(h) {
			found = append(found, h)
			continue
		}
		group := all.Where(func(c int) bool { return sys.Hardware[c].Entry == name })
		if len(group) == 0 {
			group = all.Where(func(c int) bool {
				matches, _ := path.Match(name, sys.Hardware[c].Name) // a bad pattern matches nothing
				return matches || name == everyComputer || sys.Hardware[c].Type == name
			})
		}
		switch {
		case len(group) > 0:
			found = append(found, group...)
		case known:
			return nil, fmt.Errorf("%q is a device, not a computer", name)
		default:
			return nil, fmt.Errorf("there is no computer %q; the model has %s", name, text.Some(sys.HardwareNames(all)))
		}
	}
	return rules.SetOf(found...), nil
}
