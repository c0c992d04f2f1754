package cli

import (
	"errors"
	"math"
	"strconv"
	"time"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/analysis/audit"
)

// flagGroup declares flags in a set of their own, which it returns, and adds them to the command's.
func flagGroup(flags *pflag.FlagSet, declare func(group *pflag.FlagSet)) *pflag.FlagSet {
	group := pflag.NewFlagSet(flags.Name(), pflag.ContinueOnError)
	group.SortFlags = false
	declare(group)
	flags.AddFlagSet(group)
	return group
}

func (a *auditRun) declare(flags *pflag.FlagSet) {
	a.flags, a.input = flags, newModelOrImport(a.invocation, flags)
	a.input.importOnly = []string{"fixes"}
	flags.BoolVar(&a.all, "all", false, "print every finding and every set, not one screen")
	flags.Func("order", "consider all sets of at most `K` pieces of hardware, or all, whatever the failure bounds say", a.setOrder)
	flags.Func("mission", "give the probability of a loss within the time `T`, such as 10h, 30d or 5y", a.setMission)
	a.input.schedulerFlags("also find what a scheduler may leave stranded")
	flags.BoolVar(&a.noFixes, "no-fixes", false, "do not look for fixes")
	flags.StringVar(&a.fixesPath, "fixes", "", "write the fixes to `DIR`, as patches for kubectl patch and Kustomize")
	fileFlag(flags, &a.baselinePath, "baseline", "fail only for findings that the baseline `FILE` does not list")
	fileFlag(flags, &a.newBaselinePath, "write-baseline", "write the findings to the baseline `FILE`, keeping its reasons, and exit with 0")
	formatFlags(flags, auditFormats, &a.formatName, &a.outputPath, "audit")
	a.jsonFlag(flags)
	// Apart, since the options would take this command's --all for that of solve.
	flagGroup(flags, func(group *pflag.FlagSet) {
		a.options = newSolveOptions(a.invocation, group).acceptFlag().engineNameFlag().limitFlags()
	})
	a.input.importFlags()
}

func (a *auditRun) setOrder(word string) error {
	order := audit.AllOrders
	if word != "all" && (*countValue)(&order).Set(word) != nil {
		return errors.New("write a whole number that is not negative, or all")
	}
	a.question.Order = &order
	return nil
}

// missionUnits are those that Go's durations lack. A year is 8,760 hours, as in tables of failure rates.
var missionUnits = map[string]time.Duration{"d": 24 * time.Hour, "y": 365 * 24 * time.Hour}

// setMission takes no bare number, which would be seconds to --timeout and hours to a rate.
func (a *auditRun) setMission(word string) error {
	mission, _ := time.ParseDuration(word) // 0 for an error
	last := max(len(word)-1, 0)
	if n, err := strconv.ParseFloat(word[:last], 64); err == nil && missionUnits[word[last:]] != 0 {
		if length := n * float64(missionUnits[word[last:]]); length > 0 && length < math.MaxInt64 {
			mission = time.Duration(length)
		}
	}
	if a.question.Mission = mission; mission <= 0 {
		return errors.New("write a length of time above 0 and up to 292y, with its unit, such as 90m, 10h, 30d or 5y")
	}
	return nil
}

// engineNameFlag declares --engine without the flags that tune one.
func (o *solveOptions) engineNameFlag() *solveOptions {
	o.engineName, o.effort = smtEngine, 1
	choiceFlag(o.flags, &o.engineName, "engine", []string{smtEngine, explicitEngine}, "search with Z3, or by enumeration")
	return o
}
