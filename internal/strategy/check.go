package strategy

import (
	"errors"
	"fmt"
	"slices"

	"github.com/outlast/outlast/internal/certificate"
	"github.com/outlast/outlast/internal/keys"
	"github.com/outlast/outlast/rules"
)

// Check returns nil only if Answer has an answer to every event of every history that the definition allows.
// It searches nothing, and its arithmetic is exact.
func (st *Strategy) Check(sys *rules.System, def rules.Definition) error {
	d, err := st.Scheduled(sys, def)
	if err != nil {
		return err
	}
	return st.CheckScheduled(sys, d)
}

// CheckScheduled is Check for a caller that has the result of [Strategy.Scheduled] already.
func (st *Strategy) CheckScheduled(sys *rules.System, d *Scheduled) error {
	shown, err := certificate.Show(d.System, d.Definition, d.System.Start, st.Certificate)
	if err != nil {
		return err
	}
	for _, s := range slices.Concat(st.Restart, st.Regrow, st.Shrink) {
		sw := &sys.Software[s]
		if !shown.CanRun(d.standsFor[s]) {
			return fmt.Errorf("counting does not show that %s can run wherever it is put", sw.Name)
		}
		if members := st.Start[s].Members; st.Regrow.Has(s) {
			quorum := sys.Protocols[st.Start[s].Protocol].ReconfigQuorum.Of(len(members))
			if len(members)-shown.MostLostAtOnce(d.copies[s]) < quorum {
				return fmt.Errorf("one event may leave %s without a reconfiguration quorum", sw.Name)
			}
		}
	}
	if len(st.Shrink) == 0 {
		return nil
	}
	return shown.NoGapDespite(func(mostDown func(rules.Set) int) (stalled rules.Set) {
		for _, s := range st.Shrink {
			if mayStall(sys, &st.Start[s], mostDown) {
				stalled = append(stalled, d.standsFor[s])
			}
		}
		return stalled
	})
}

// mayStall reports whether a group may be without its primary or a progress quorum until it has dropped the members
// that are down. The derived model does not show that, as it asks only for the quorum that lets them be dropped.
func mayStall(sys *rules.System, d *rules.Deployment, mostDown func(rules.Set) int) bool {
	n := len(d.Members)
	return n-mostDown(d.Members) < sys.Protocols[d.Protocol].ProgressQuorum.Of(n) || d.Primary != rules.None && mostDown(rules.Set{d.Primary}) > 0
}

// coversSystem says why no strategy for a system can be checked.
func coversSystem(sys *rules.System) error {
	switch err := keys.Check(sys.Model, keys.Strategy); {
	case err != nil:
		return err
	case sys.Networked:
		return errors.New("a strategy does not cover links")
	case !certificate.Covers(sys):
		return errNotCovered
	}
	return nil
}

var errNotCovered = errors.New("a certificate does not cover this model")

// wellFormed holds a strategy to what the argument assumes of it.
func (st *Strategy) wellFormed(sys *rules.System, def rules.Definition) error {
	switch uncovered := coversSystem(sys); {
	case def != rules.Definition{Recoveries: def.Recoveries, OneStep: def.OneStep, WorstCaseOnly: def.WorstCaseOnly}:
		return errors.New("a strategy is a planner's, not a scheduler's")
	case uncovered != nil:
		return uncovered
	case len(st.Start) != len(sys.Software):
		return errors.New("the start is not of this model")
	}
	start := rules.State{Placement: st.Start}
	if err := errors.Join(def.Validate(), sys.Valid(start)); err != nil {
		return err
	}
	if missing := sys.Availability(start).Missing(); len(missing) > 0 {
		return fmt.Errorf("the critical functionality %s is not available", sys.Functionalities[missing[0]].Name)
	}
	listed := slices.Concat(st.Restart, st.Regrow, st.Shrink)
	for _, set := range []rules.Set{st.Restart, st.Regrow, st.Shrink, rules.SetOf(listed...)} {
		if !set.Equal(rules.SetOf(set...)) || len(set) > 0 && (set[0] < 0 || set[len(set)-1] >= len(sys.Software)) {
			return errors.New("a list of components is malformed")
		}
	}
	if len(rules.SetOf(listed...)) < len(listed) {
		return errors.New("a component is in two lists")
	}
	live := sys.Live(nil)
	for s := range sys.Software {
		if err := st.covers(sys, s, live); err != nil {
			return fmt.Errorf("a strategy does not cover %s: %w", sys.Software[s].Name, err)
		}
	}
	return st.inTime(sys, listed)
}

// covers says why what is to be done for a component is beyond the argument.
func (st *Strategy) covers(sys *rules.System, s int, live []bool) error {
	sw, d := &sys.Software[s], &st.Start[s]
	regrouped := st.Regrow.Has(s) || st.Shrink.Has(s)
	switch {
	case d.Replicated() && len(d.Instances) > 0:
		return errors.New("it has instances beside its replicas")
	case st.Restart.Has(s) && (len(d.Instances) == 0 || !sw.Startable(true)):
		return errors.New("it has no instance that could be started again")
	case !regrouped:
		return nil
	case !d.Replicated() || sys.Protocols[d.Protocol].FixedMembers:
		return errors.New("it has no members that could change")
	case d.Members.Count(live) < len(d.Members):
		return errors.New("it has a member that is down from the start")
	case st.Regrow.Has(s) && !sw.Grows(false):
		return errors.New("it cannot gain members")
	case len(sw.RequiredToStart)+len(sw.Spreads) > 0:
		return errors.New("its replicas are under startRequires or a spread rule")
	}
	// A member that is down counts for an apart rule until it is dropped, which may be after another's turn.
	for _, demand := range sw.Demands {
		if r := &sys.Resources[demand.Resource]; r.Kind == rules.ApartResource {
			if rule := sys.Model.Apart[r.Rule]; rule.By != "" && !slices.Equal(rule.Software, []string{sw.Name}) {
				return errors.New("its replicas share an apart rule by domain with other software")
			}
		}
	}
	return nil
}

// inTime holds each deadline above 0 against the time that it would take to replace every copy.
func (st *Strategy) inTime(sys *rules.System, listed []int) error {
	const tooLong = 1 << 62
	longest := sys.Detection
	for _, s := range listed {
		d := &st.Start[s]
		for range max(len(d.Instances), 1) {
			longest = min(longest+sys.Software[s].StartTime, tooLong)
		}
		if d.Replicated() {
			longest = min(longest+sys.Protocols[d.Protocol].ChangeTime, tooLong)
		}
	}
	for f := range sys.Functionalities {
		if fn := &sys.Functionalities[f]; fn.Within > 0 && fn.Within != rules.NoDeadline && fn.Within < longest {
			return fmt.Errorf("to replace every copy may take %v, and %s has within: %v", longest, fn.Name, fn.Within)
		}
	}
	return nil
}
