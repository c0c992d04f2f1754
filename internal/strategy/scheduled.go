package strategy

import (
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// Scheduled is a system in which what a strategy does is one of the things that a scheduler may do.
// A certificate for every order and choice there covers the strategy's.
//
// Nothing has a priority, so nothing is preempted. What the strategy leaves alone cannot be started. A component
// with several copies that come and go is split into one for each copy, all apart, and one that takes no
// room and serves while enough of those do.
type Scheduled struct {
	System     *rules.System
	Definition rules.Definition

	standsFor []int       // by component: the one here that requires what it does
	copies    []rules.Set // by component: those that it was split into
}

// A derivation is a result of [Strategy.Scheduled] with all that it depends on. It spares
// the check of a strategy that was just found from compiling a large model again.
type derivation struct {
	sys    *rules.System
	def    rules.Definition
	of     Strategy // shares no list that its original could change
	result *Scheduled
}

func (st *Strategy) remember(sys *rules.System, def rules.Definition, result *Scheduled) {
	own := Strategy{Start: slices.Clone(st.Start), Restart: slices.Clone(st.Restart), Regrow: slices.Clone(st.Regrow), Shrink: slices.Clone(st.Shrink)}
	st.derived = &derivation{sys, def, own, result}
}

func (st *Strategy) listsSame(other *Strategy) bool {
	return st.Restart.Equal(other.Restart) && st.Regrow.Equal(other.Regrow) && st.Shrink.Equal(other.Shrink)
}

// Scheduled returns the system that the strategy's certificate is about.
func (st *Strategy) Scheduled(sys *rules.System, def rules.Definition) (*Scheduled, error) {
	if d := st.derived; d != nil && d.sys == sys && d.def == def && st.listsSame(&d.of) && len(st.Start) == len(d.of.Start) && st.Start.Equal(d.of.Start) {
		return d.result, nil
	}
	if err := st.wellFormed(sys, def); err != nil {
		return nil, err
	}
	b := newSplitter(sys)
	d := &Scheduled{Definition: rules.Definition{Scheduler: true, Recoveries: def.Recoveries}}
	for s := range sys.Software {
		first := len(b.m.Software)
		b.add(st, s)
		for i := first; i < len(b.m.Software); i++ {
			b.runsAsWritten(&b.m.Software[i], s)
		}
		d.standsFor, d.copies = append(d.standsFor, len(b.m.Software)-1), append(d.copies, nil)
		for i := first; i < len(b.m.Software)-1; i++ {
			d.copies[s] = append(d.copies[s], i)
		}
	}
	b.renameInRules()
	var err error
	d.System, err = sys.CompileVariant(b.m)
	return d, err
}

type splitter struct {
	sys      *rules.System
	m        *models.Model
	original []models.Software
	written  []*models.Software // by component: its entry
	// takesRoom gives, by a component's name, those that stand for its copies.
	takesRoom map[string][]string
	taken     map[string]bool
	critical  map[string]bool
}

func newSplitter(sys *rules.System) *splitter {
	m := sys.Model.Expand()
	b := &splitter{sys: sys, m: m, original: m.Software, takesRoom: map[string][]string{}, taken: map[string]bool{}, critical: map[string]bool{}}
	m.Software, m.Placement, m.StartRequires, m.Budgets, m.Caveats = nil, models.Placement{}, nil, nil, nil
	maps.DeleteFunc(m.Within, func(_ string, d time.Duration) bool { return d > 0 }) // inTime has seen to those
	m.AtLeast = maps.Clone(m.AtLeast)
	if m.AtLeast == nil {
		m.AtLeast = map[string]int{}
	}
	for _, sw := range b.original {
		b.taken[sw.Name], b.taken[sw.Entry], b.taken[sw.Provides] = true, true, true
	}
	for _, name := range m.Critical {
		b.critical[name] = true
	}
	m.Computers, m.Devices = sys.Model.Computers, sys.Model.Devices
	for i := range sys.Model.Software {
		entry := &sys.Model.Software[i]
		b.written = append(b.written, slices.Repeat([]*models.Software{entry}, max(1, entry.Count))...)
	}
	return b
}

// runsAsWritten gives what stands for component s the runsOn of its entry: spelt out, a pool is too long to read for each.
func (b *splitter) runsAsWritten(sw *models.Software, s int) {
	if sw.RunsOn = b.written[s].RunsOn; b.written[s].Entry != "" {
		sw.Entry = sw.Name // the list is spelt out already, so no name in it stands for a type
	}
}

// fresh returns a name that nothing has. It does not grow with the component's, which may be as long as any.
func (b *splitter) fresh(s int, suffix string) string {
	name := "#" + strconv.Itoa(s) + suffix
	for b.taken[name] {
		name += "#"
	}
	b.taken[name] = true
	return name
}

// always makes a functionality critical under every failed set.
func (b *splitter) always(functionality string) {
	if !b.critical[functionality] {
		b.m.Critical, b.critical[functionality] = append(b.m.Critical, functionality), true
	}
	delete(b.m.UpTo, functionality)
}

func (b *splitter) place(sw models.Software, computer int) {
	b.m.Software = append(b.m.Software, sw)
	b.m.Placement = append(b.m.Placement, models.Deployment{Software: sw.Name, Instances: []string{b.sys.Hardware[computer].Name}})
}

// add appends what stands for component s. The last of those has its name.
func (b *splitter) add(st *Strategy, s int) {
	sw, d := b.original[s], &st.Start[s]
	sw.Priority, sw.Entry, sw.Origin = 0, "", models.Origin{}
	regrows, shrinks := st.Regrow.Has(s), st.Shrink.Has(s)
	if regrows || shrinks || st.Restart.Has(s) {
		for _, required := range sw.Requires { // or it could not run where it is put
			b.always(required)
		}
	} else if !b.sys.Software[s].Stateful() {
		sw.FastStarting, sw.CatchesUp = false, false
	}
	b.takesRoom[sw.Name] = []string{sw.Name}
	if len(d.Instances) <= 1 && !regrows && !shrinks {
		if b.m.Software = append(b.m.Software, sw); d.Copies() > 0 {
			b.m.Placement = append(b.m.Placement, b.sys.NameDeployment(s, d))
		}
		return
	}
	each := models.NewSoftware("")
	each.Provides, each.SingleInstance, each.Pinned = b.fresh(s, ""), true, true
	each.OS, each.Arch, each.Network = sw.OS, sw.Arch, sw.Network
	each.Cores, each.RAM, each.Resources, each.StartRequires = sw.Cores, sw.RAM, sw.Resources, sw.StartRequires
	each.FastStarting, each.CatchesUp = regrows || st.Restart.Has(s) && sw.FastStarting, st.Restart.Has(s) && sw.CatchesUp
	b.m.AtLeast[each.Provides] = 1
	if d.Replicated() {
		p := &b.sys.Protocols[d.Protocol]
		// What a quorum of the first members allows, it allows of fewer.
		b.m.AtLeast[each.Provides] = max(p.ReconfigQuorum.Of(len(d.Members)), p.MinReplicas)
		if b.always(each.Provides); regrows {
			b.m.AtLeast[each.Provides] = len(d.Members)
		}
	} else if b.sys.Functionalities[b.sys.Software[s].Functionality].AtLeast == 1 {
		// Any one instance will do, so each can provide the functionality itself, and without a gap.
		delete(b.m.AtLeast, each.Provides)
		each.Provides, each.Requires, each.RemoteUse = sw.Provides, sw.Requires, sw.RemoteUse
		each.Devices, each.DeviceCounts = sw.Devices, sw.DeviceCounts
	}
	hosts, names := slices.Concat(d.Instances, d.Members), []string(nil)
	for i, c := range hosts {
		each.Name = b.fresh(s, "."+strconv.Itoa(i))
		b.place(each, c)
		names = append(names, each.Name)
	}
	b.takesRoom[sw.Name] = names
	b.m.Apart = append(b.m.Apart, models.Apart{Software: names})

	whole := models.NewSoftware(sw.Name)
	whole.Provides, whole.Requires, whole.RemoteUse, whole.SingleInstance = sw.Provides, sw.Requires, sw.RemoteUse, true
	whole.OS, whole.Arch, whole.Network = sw.OS, sw.Arch, sw.Network
	whole.Devices, whole.DeviceCounts = sw.Devices, sw.DeviceCounts
	if each.Provides == sw.Provides {
		whole.Provides = b.fresh(s, "")
	} else {
		whole.Requires = append(slices.Clip(whole.Requires), each.Provides)
	}
	b.place(whole, hosts[0])
}

// renameInRules makes the model's own apart and spread rules list the copies.
func (b *splitter) renameInRules() {
	copies := func(names []string) (all []string) {
		for _, name := range names {
			all = append(all, b.takesRoom[name]...)
		}
		return all
	}
	for i := range b.sys.Model.Apart {
		b.m.Apart[i].Software = copies(b.m.Apart[i].Software)
	}
	for i := range b.m.Spread {
		rule := &b.m.Spread[i]
		rule.Software = copies(rule.Software)
		if over := b.sys.Spreads[i].Over; len(over) > 0 { // an empty list would come to mean all
			rule.Over = b.sys.HardwareNames(over)
		}
	}
}
