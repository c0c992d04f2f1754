package rules_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// A change makes a random case harder in one respect.
type change func(*rand.Rand, *compare.Case)

// crowd makes a model in which actions get in each other's way: little room, and much that moves but cannot be restarted.
func crowd(r *rand.Rand, c *compare.Case) {
	m := c.Model
	m.Placement, m.Synchronous = nil, true
	for i := len(m.Software); i < 3; i++ {
		m.Software = append(m.Software, models.NewSoftware(fmt.Sprint("extra", i)))
	}
	for i := range m.Computers {
		m.Computers[i].Cores = 1000 * int64(1+r.IntN(4)/3)
	}
	for i := range m.Software {
		s := &m.Software[i]
		if s.Cores, s.Migratable = 1000, r.IntN(5) > 0; s.Count == 0 && r.IntN(3) > 0 {
			s.Resumable, s.Deterministic, s.SingleInstance = false, true, s.PersistentState || r.IntN(6) > 0
		} else if r.IntN(2) == 0 {
			s.FastStarting, s.SingleInstance = false, s.Count > 0 || s.PersistentState || r.IntN(2) == 0
		}
		if r.IntN(2) == 0 {
			s.Requires, s.Devices, s.DeviceCounts = nil, nil, nil
		}
	}
	for i := range m.Protocols {
		if p := &m.Protocols[i]; r.IntN(2) == 0 {
			p.MinReplicas, p.MaxReplicas = 2+r.IntN(2), []int{3, models.Unlimited}[r.IntN(2)]
		}
	}
	m.Protocols = m.Protocols[:min(1, len(m.Protocols))]
	for i := range m.Software {
		m.Software[i].Protocols = nil
	}
}

// everyRule is what models after [failover] must exercise.
var everyRule = []string{fencedCopy, cutOffCopy, outvotedCopy, scatteredGroup, refusedStart, missedDeadline, metDeadline, wrongLeader}

func oneOf[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// failover piles votes, deadlines, links and the like on a case, far more densely than compare.Random does.
func failover(r *rand.Rand, c *compare.Case) {
	linked := 65
	switch r.IntN(8) {
	case 0, 1:
		crowd(r, c)
	case 2, 3:
		c.Model, linked = replicaGroup(r), 100
	}
	c.Failed = nil
	for _, add := range []struct {
		percent int
		keys    func(*rand.Rand, *models.Model)
	}{{40, countDevices}, {35, endRequirements}, {50, prioritise}, {40, requireToStart}, {45, setDeadlines}, {linked, wire}} {
		if r.IntN(100) < add.percent {
			add.keys(r, c.Model)
		}
	}
	if c.Metric != nil && r.IntN(2) == 0 {
		c.Metric = slices.DeleteFunc(c.Metric, func(term rules.Term) bool { return term.Measure == rules.Priority })
		c.Metric = slices.Insert(c.Metric, r.IntN(len(c.Metric)+1), rules.Term{Measure: rules.Priority, Minimise: r.IntN(5) == 0})
	}
	c.Definition.WorstCaseOnly = c.Definition.WorstCaseOnly && len(c.Model.UpTo) == 0
}

// replicaGroup is a store on three computers, for a network to split.
func replicaGroup(r *rand.Rand) *models.Model {
	node, store, client := models.NewComputer("node"), models.NewSoftware("store"), models.NewSoftware("client")
	node.Count = 3
	store.Resumable, store.Deterministic, store.SingleInstance, store.Pinned, store.RemoteUse = false, true, true, r.IntN(4) == 0, r.IntN(4) > 0
	client.Requires, client.SingleInstance = []string{"store"}, true
	protocol := models.Protocol{
		Name: "group", Active: r.IntN(2) == 0, ProgressQuorum: oneOf(r, models.Majority, models.All), ReconfigQuorum: models.Majority,
		MinReplicas: oneOf(r, 1, 2, 2), MaxReplicas: models.Unlimited,
	}
	if r.IntN(4) == 0 {
		protocol.Synchronous, protocol.ProgressQuorum, protocol.ReconfigQuorum = true, models.All, models.One
	}
	m := &models.Model{
		Synchronous: true, Computers: []models.Computer{node}, Software: []models.Software{store, client}, Protocols: []models.Protocol{protocol},
		Critical: []string{oneOf(r, "store", "client")}, Failures: models.Failures{Max: models.Unlimited, MaxSimultaneous: models.Unlimited},
	}
	if r.IntN(2) == 0 {
		mayFail(m, "node")
	}
	if r.IntN(2) == 0 {
		m.Computers = append(m.Computers, models.NewComputer("bystander"))
		m.Software[0].RunsOn, m.Software[1].RunsOn = []string{"node"}, []string{"bystander"}
	}
	return m
}

func someFunctionality(r *rand.Rand, m *models.Model) string {
	s := oneOf(r, m.Software...)
	return cmp.Or(s.Provides, s.Name)
}

// mayFail lets one piece of hardware of a type crash.
func mayFail(m *models.Model, kind string) {
	m.Failures.Bounds = append(m.Failures.Bounds, models.Bound{Type: kind, Max: 1, MaxSimultaneous: models.Unlimited})
}

func countDevices(r *rand.Rand, m *models.Model) {
	const kind = "gyro"
	m.Devices = append(m.Devices, models.Hardware{Name: kind, Count: 2, Links: anyLinks(m)})
	mayFail(m, kind)
	for i := range m.Computers {
		if c := &m.Computers[i]; r.IntN(2) == 0 {
			c.Devices, c.DeviceCounts = append(c.Devices, kind), map[string]int{kind: 1 + r.IntN(2)}
		}
	}
	s := &m.Software[r.IntN(len(m.Software))]
	s.Devices, s.DeviceCounts = append(s.Devices, kind), map[string]int{kind: oneOf(r, 2, 2, 3)}
}

// anyLinks returns links for a new device: one, if the model has links already.
func anyLinks(m *models.Model) []string {
	if newOracle(m).networked {
		return []string{m.Computers[0].Name}
	}
	return nil
}

func endRequirements(r *rand.Rand, m *models.Model) {
	if f := someFunctionality(r, m); !slices.Contains(m.Critical, f) {
		m.Critical = append(m.Critical, f)
	}
	m.UpTo = map[string]int{}
	for _, f := range m.Critical {
		if r.IntN(3) > 0 {
			m.UpTo[f] = oneOf(r, 0, 1, 1, 2)
		}
	}
}

func prioritise(r *rand.Rand, m *models.Model) {
	for i := range m.Software {
		m.Software[i].Priority = oneOf(r, 0, 1, 1, 2, 300)
	}
}

func requireToStart(r *rand.Rand, m *models.Model) {
	if r.IntN(4) == 0 {
		m.StartRequires = []string{someFunctionality(r, m)}
	}
	for i := range m.Software {
		m.Software[i].StartRequires = oneOf(r, nil, []string{}, []string{someFunctionality(r, m)}, []string{someFunctionality(r, m)})
	}
}

func setDeadlines(r *rand.Rand, m *models.Model) {
	some := func(steps ...int) time.Duration { return time.Duration(oneOf(r, steps...)) * 10 * time.Millisecond }
	m.Failures.Detection, m.Within = some(0, 1, 1), map[string]time.Duration{}
	for i := range m.Software {
		m.Software[i].StartTime = some(0, 1, 1, 2, 3)
	}
	for i := range m.Protocols {
		m.Protocols[i].ChangeTime = some(0, 1, 2)
	}
	for _, f := range m.Critical {
		if r.IntN(4) > 0 {
			m.Within[f] = max(0, some(0, 1, 2, 3, 3, 4, 6)-oneOf[time.Duration](r, 0, 0, 0, 1))
		}
	}
}

// wire draws a network of two switches and some direct links, in which one crash often cuts something off.
func wire(r *rand.Rand, m *models.Model) {
	*m = *m.Expand().Clone()
	switches := []string{"left", "right"}
	link := func(h *models.Hardware) {
		h.Links = oneOf(r, switches[:1], switches[1:], switches[1:], switches, []string{m.Computers[r.IntN(len(m.Computers))].Name, oneOf(r, switches...)})
		h.Links, h.Forwards = slices.Clone(h.Links), r.IntN(6) == 0
	}
	fenced := oneOf(r, 0, 50, 50, 100)
	for i := range m.Computers {
		link(&m.Computers[i].Hardware)
		m.Computers[i].Fenced = r.IntN(100) < fenced
	}
	for i := range m.Devices {
		link(&m.Devices[i])
	}
	// A hub reaches computers that need not reach each other.
	if hub := &m.Computers[len(m.Computers)-1]; r.IntN(3) == 0 {
		hub.Links, hub.Forwards = []string{"left"}, false
		for _, c := range m.Computers {
			hub.Links = append(hub.Links, c.Name)
		}
	}
	left := models.Hardware{Name: "left", Type: "relay", Forwards: true, Links: []string{"right"}}
	right := models.Hardware{Name: "right", Type: "relay", Forwards: true}
	// What hangs on a computer goes down when that is reset.
	if last := len(m.Computers) - 1; r.IntN(5) == 0 {
		right.Needs = []string{m.Computers[last].Name}
	} else if r.IntN(6) == 0 && last > 0 && len(m.Computers[last].Needs)+len(m.Computers[last].Power) == 0 {
		m.Computers[0].Needs, m.Placement = append(m.Computers[0].Needs, m.Computers[last].Name), nil
	}
	m.Devices = append(m.Devices, left, right)
	mayFail(m, "relay")
	if r.IntN(2) == 0 {
		m.Failures.Max = oneOf(r, 1, 2)
	}
}
