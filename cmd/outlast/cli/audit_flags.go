package cli

import (
	"errors"
	"math"
	"strconv"
	"time"

	"github.com/outlast/outlast/analysis/audit"
)

func (a *auditRun) declare() {
	flags := a.flags
	a.input.importOnly = []string{"fixes"}
	flags.BoolVar(&a.all, "all", false, "print every finding, set and caveat, and what an import skipped, not one screen")
	flags.StringVar(&a.fixesPath, "fixes", "", "write the checked fixes to `DIR`, as patches for kubectl patch and Kustomize")
	flags.BoolVar(&a.noFixes, "no-fixes", false, "do not look for fixes")
	fileFlag(flags, &a.baselinePath, "baseline", "fail only for findings that the baseline `FILE` does not list")
	fileFlag(flags, &a.newBaselinePath, "write-baseline", "write the findings to the baseline `FILE`, keeping its reasons; they do not fail this run")
	flags.BoolVar(&a.acceptUndecided, "accept-undecided", false, "with --write-baseline: also list the questions that stay undecided, so that only new ones make an audit unknown")
	flags.Func("order", "consider all sets of at most `K` pieces of hardware, or all, whatever the failure bounds say", a.setOrder)
	flags.Func("mission", "give the probability of a loss within the time `T`, such as 10h, 30d or 5y", a.setMission)
	a.input.schedulerFlags("also find what a scheduler may leave stranded")
	a.declareShared("audit", formatNames(auditFormats), nil)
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
