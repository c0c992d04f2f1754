package strategy

import (
	"context"
	"slices"

	"github.com/outlast/outlast/internal/certificate"
	"github.com/outlast/outlast/internal/outcome"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// Prove looks for a strategy from a start that [Strategy.Check] accepts. It never answers "none".
// It would rather restore everything than only what is needed, and regrow than shrink.
func Prove(ctx context.Context, sys *rules.System, def rules.Definition, start rules.Placement) outcome.Of[*Strategy] {
	if err := coversSystem(sys); err != nil {
		return outcome.GaveUp[*Strategy](err)
	}
	var losses *certificate.Losses
	if slices.ContainsFunc(start, func(d rules.Deployment) bool { return d.Replicated() }) {
		losses = certificate.NewLosses(sys)
	}
	var tried []*Strategy
	var why error
	all, needed := slices.Repeat([]bool{true}, len(sys.Software)), neededSoftware(sys)
	for _, try := range []struct {
		restored []bool
		losses   *certificate.Losses
	}{{all, losses}, {needed, losses}, {needed, nil}} {
		st := restoring(sys, start, try.restored, try.losses)
		if slices.ContainsFunc(tried, st.listsSame) {
			continue
		}
		tried = append(tried, st)
		if why = st.certify(ctx, sys, def); why == nil {
			return outcome.Found(st)
		} else if ctx.Err() != nil {
			break
		}
	}
	return outcome.GaveUp[*Strategy](why)
}

func (st *Strategy) certify(ctx context.Context, sys *rules.System, def rules.Definition) error {
	d, err := st.Scheduled(sys, def)
	if err != nil {
		return err
	}
	found := certificate.Find(ctx, d.System, d.Definition, nil, d.System.Start)
	if err := found.GaveUp(); err != nil {
		return err
	}
	st.Certificate, _ = found.Found()
	if err := st.CheckScheduled(sys, d); err != nil {
		return err
	}
	st.remember(sys, def, d)
	return nil
}

// restoring lists what is to be done for the restored components. Without losses, nothing is regrown.
func restoring(sys *rules.System, start rules.Placement, restored []bool, losses *certificate.Losses) *Strategy {
	st, live := &Strategy{Start: start}, sys.Live(nil)
	for s := range start {
		sw, d := &sys.Software[s], &start[s]
		switch {
		case !restored[s]:
		case len(d.Instances) > 0 && sw.Startable(true):
			st.Restart = append(st.Restart, s)
		case !d.Replicated() || d.Members.Count(live) < len(d.Members):
		case losses != nil && regrows(sw, &sys.Protocols[d.Protocol], len(d.Members), losses.AtOnce(s)):
			st.Regrow = append(st.Regrow, s)
		case shrinks(&sys.Protocols[d.Protocol], len(d.Members)):
			st.Shrink = append(st.Shrink, s)
		}
	}
	return st
}

// regrows reports whether a group can replace the members that one event takes.
func regrows(sw *rules.Software, p *models.Protocol, members, lost int) bool {
	return sw.Grows(false) && !p.FixedMembers && len(sw.RequiredToStart)+len(sw.Spreads) == 0 && members-lost >= p.ReconfigQuorum.Of(members)
}

// shrinks reports whether a group has to drop members that are down, and may.
func shrinks(p *models.Protocol, members int) bool {
	return !p.FixedMembers && (!p.Active || p.ProgressQuorum.Of(members) == members)
}

// neededSoftware marks the providers of what is critical, and of all that those need to run or to start.
func neededSoftware(sys *rules.System) []bool {
	needed, seen := make([]bool, len(sys.Software)), make([]bool, len(sys.Functionalities))
	for todo := slices.Clone(sys.Critical(nil)); len(todo) > 0; todo = todo[1:] {
		if f := todo[0]; !seen[f] {
			seen[f] = true
			for _, s := range sys.Functionalities[f].Providers {
				needed[s], todo = true, append(append(todo, sys.Software[s].Required...), sys.Software[s].RequiredToStart...)
			}
		}
	}
	return needed
}
