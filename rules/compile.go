package rules

import (
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/outlast/outlast/internal/keys"
	"github.com/outlast/outlast/models"
)

// Compile checks a model and turns it into a System. The error, which also
// covers a placement that is not valid, is a [models.Problems].
func Compile(model *models.Model) (*System, error) {
	if err := model.Validate(); err != nil {
		return nil, err
	}
	m := model.Expand()
	keys.KeepRulesOnly(m) // sys.Model still has the others
	sys := &System{Model: model, Computers: m.Computers, Protocols: m.Protocols, Detection: m.Failures.Detection}
	sys.guarantees = Guarantee(keys.Held(m))
	sys.compileHardware(m)
	sys.compileBounds(m.Failures)
	sys.compileSoftware(m)
	sys.compileLimits(m)
	sys.orderByRequirement()
	sys.compilePriorities()
	sys.compileStartRequires()
	sys.compileSpreads(m)
	if sys.Networked {
		sys.conditions = append(sys.conditions, (*reconfiguration).mayTake)
	}
	if sys.timed != nil {
		sys.conditions = append(sys.conditions, (*reconfiguration).keepsDeadlines)
	}
	if sys.conditions != nil { // fast paths under these two see limits only
		sys.guarantees &^= DownwardClosed | Memoryless
	}
	if m.Placement == nil {
		return sys, nil
	}
	start, err := sys.ResolvePlacement(m.Placement)
	if err != nil {
		return nil, models.Problems{{Pos: model.Pos("placement"), Message: err.Error()}}
	}
	var problems models.Problems
	for err := range sys.violations(start) {
		pos := model.Pos("placement")
		if v := (*violation)(nil); errors.As(err, &v) {
			pos = model.Pos("placement", sys.Software[v.software].Name)
		}
		problems = append(problems, models.Problem{Pos: pos, Message: "the placement is not valid: " + err.Error()})
	}
	if problems != nil {
		return nil, problems
	}
	sys.Start = start
	return sys, nil
}

func (sys *System) compileHardware(m *models.Model) {
	all := make([]models.Hardware, 0, len(m.Computers)+len(m.Devices))
	for i := range m.Computers {
		all = append(all, m.Computers[i].Hardware)
	}
	all = append(all, m.Devices...)
	sys.hardwareIndex = make(map[string]int, len(all))
	for h := range all {
		sys.hardwareIndex[all[h].Name] = h
	}
	sys.Hardware = make([]Hardware, len(all))
	for h, hw := range all {
		sys.Hardware[h] = Hardware{
			Name: hw.Name, Entry: hw.Entry, Type: hw.Type,
			Power: indices(hw.Power, sys.hardwareIndex), Needs: indices(hw.Needs, sys.hardwareIndex),
		}
	}
	sys.compileLinks(all)
	sys.suppliersFirst, _ = postOrder(len(all), func(h int) []int {
		return sys.Hardware[h].Power.Union(sys.Hardware[h].Needs)
	})
}

func (sys *System) compileSoftware(m *models.Model) {
	functionalities := map[string]int{}
	functionality := func(name string) int {
		f, ok := functionalities[name]
		if !ok {
			f = len(sys.Functionalities)
			functionalities[name] = f
			sys.Functionalities = append(sys.Functionalities, Functionality{Name: name, AtLeast: max(1, m.AtLeast[name]), UpTo: math.MaxInt, Within: NoDeadline})
		}
		return f
	}
	sys.Software = make([]Software, len(m.Software))
	sys.softwareIndex = make(map[string]int, len(m.Software))
	for s := range m.Software {
		f := functionality(m.Software[s].Provides)
		sys.Functionalities[f].Providers = append(sys.Functionalities[f].Providers, s)
		sys.Software[s] = Software{Software: m.Software[s], Functionality: f}
		sys.softwareIndex[m.Software[s].Name], sys.components = s, append(sys.components, s)
	}
	allowedSets := map[string][]bool{} // shared: thousands of components ask for the same few
	type request struct {
		traits string
		runsOn *string // Expand shares equal lists, which spares reading a long one again
	}
	byRequest := map[request][]bool{}
	for s := range sys.Software {
		sw := &sys.Software[s]
		for _, name := range sw.Requires {
			sw.Required = sw.Required.With(functionality(name))
		}
		sw.RequiredToStart = indices(sw.StartRequires, functionalities)
		sys.compileDevices(sw)
		asked := request{traits: strings.Join(append([]string{sw.OS, sw.Arch}, sw.Network...), "\x00")}
		if len(sw.RunsOn) > 0 {
			asked.runsOn = &sw.RunsOn[0]
		}
		if byRequest[asked] == nil {
			key := asked.traits + "\x00\x00" + strings.Join(sw.RunsOn, "\x00")
			if allowedSets[key] == nil {
				allowedSets[key] = sys.allowedSet(sw)
			}
			byRequest[asked] = allowedSets[key]
		}
		sw.Allowed = byRequest[asked]
		for p, protocol := range sys.Protocols {
			if sys.whyNotProtocol(sw, protocol) == "" {
				sw.MayUse = append(sw.MayUse, p)
			}
		}
	}
	sys.compileCritical(m, functionalities)
}

func (sys *System) allowedSet(sw *Software) []bool {
	runsOn := indices(sw.RunsOn, sys.hardwareIndex)
	allowed := make([]bool, len(sys.Computers))
	for c := range allowed {
		allowed[c] = mismatch(sw, &sys.Computers[c]) == "" && (sw.RunsOn == nil || runsOn.Has(c))
	}
	return allowed
}

// mismatch returns the first of the keys os, arch and network that the computer does not meet.
func mismatch(sw *Software, c *models.Computer) string {
	switch {
	case sw.OS != "" && sw.OS != c.OS:
		return "os"
	case sw.Arch != "" && sw.Arch != c.Arch:
		return "arch"
	case slices.ContainsFunc(sw.Network, func(n string) bool { return !slices.Contains(c.Network, n) }):
		return "network"
	}
	return ""
}

// Incompatibility returns the model key (os, arch, network or runsOn) that keeps
// component s off computer c, or "" if they are compatible.
func (sys *System) Incompatibility(s, c int) string {
	if sys.Software[s].Allowed[c] {
		return ""
	}
	if key := mismatch(&sys.Software[s], &sys.Computers[c]); key != "" {
		return key
	}
	return "runsOn"
}

func (sys *System) whyNotProtocol(sw *Software, p models.Protocol) string {
	switch {
	case !sw.Stateful():
		return "only stateful software is replicated"
	case sw.Protocols != nil && !slices.Contains(sw.Protocols, p.Name):
		return "it is not in the component's protocols"
	case p.Synchronous && !sys.Model.Synchronous:
		return "the system is not synchronous"
	case p.Active && !sw.Deterministic:
		return "the component is not deterministic"
	}
	return ""
}

func (sys *System) orderByRequirement() {
	// Functionalities are the vertices, as many components may share one list of providers.
	order, cyclic := postOrder(len(sys.Functionalities), func(f int) []int {
		var required []int
		for _, s := range sys.Functionalities[f].Providers {
			required = append(required, sys.Software[s].Required...)
		}
		return required
	})
	for _, f := range order {
		sys.ProvidersFirst = append(sys.ProvidersFirst, sys.Functionalities[f].Providers...)
	}
	sys.Cyclic = cyclic
}

// postOrder lists the vertices 0 … n-1, each after those it leads to, as far as cycles allow.
func postOrder(n int, edges func(int) []int) (order []int, cyclic bool) {
	entered, left := make([]bool, n), make([]bool, n)
	var visit func(int)
	visit = func(v int) {
		if entered[v] {
			cyclic = cyclic || !left[v]
			return
		}
		entered[v] = true
		for _, w := range edges(v) {
			visit(w)
		}
		left[v] = true
		order = append(order, v)
	}
	for v := range n {
		visit(v)
	}
	return order, cyclic
}

func indices(names []string, index map[string]int) Set {
	found := make([]int, len(names))
	for i, name := range names {
		found[i] = index[name]
	}
	return SetOf(found...)
}
