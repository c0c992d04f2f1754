package cli

import (
	"errors"
	"fmt"

	"github.com/outlast/outlast/rules"
)

// withoutScheduler says why some commands do not take --scheduler.
var withoutScheduler = map[string]string{
	"census":   "the paper's counts are of placements that a planner can keep",
	"encode":   "that question has no one formula",
	"simulate": "a scheduler follows no policy",
	"verify":   "a scheduler follows no policy",
}

// schedulerFlag declares --scheduler. A command that does not take it declares it hidden, to say why.
func (o *solveOptions) schedulerFlag() *solveOptions {
	o.flags.BoolVar(&o.definition.Scheduler, "scheduler", false, "nobody plans: survive whatever a scheduler such as Kubernetes may do")
	_, o.flags.Lookup("scheduler").Hidden = withoutScheduler[o.flags.Name()]
	return o
}

// checkScheduler refuses --scheduler where the command line alone rules it out.
func (o *solveOptions) checkScheduler() error {
	if !o.definition.Scheduler {
		return nil
	}
	if why, refused := withoutScheduler[o.flags.Name()]; refused {
		return fmt.Errorf("%s does not take --scheduler: %s; use 'outlast solve MODEL --scheduler'", o.flags.Name(), why)
	}
	if given := o.given("policy", "save-policy"); len(given) > 0 {
		return fmt.Errorf("--scheduler does not combine with --%s: a scheduler follows no policy", given[0])
	}
	if all, _ := o.flags.GetBool("all"); all {
		return errors.New("--scheduler does not combine with --all: it chooses no start, so there are none to list")
	}
	return rules.Definition{Scheduler: true, OneStep: o.definition.OneStep, WorstCaseOnly: o.definition.WorstCaseOnly}.Validate()
}

// ignoreRanking warns, once, of the flags that rank answers, and has them select no engine.
func (o *solveOptions) ignoreRanking() {
	for _, name := range o.given("quality", "improve") {
		o.invocation.warn("--%s has no effect with --scheduler, as no placement is chosen", name)
		o.flags.Lookup(name).Changed = false
	}
}
