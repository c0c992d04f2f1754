// Package allkeys draws small models that have many keys at once, for the tests that hold proofs,
// audits and plans to enumeration. [compare.Random] builds each model round one part of the semantics.
package allkeys

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/outlast/outlast/compare"
	"github.com/outlast/outlast/models"
)

// Random returns a small case of [compare.Random], with more keys.
func Random(seed uint64) compare.Case { return mixed(seed, compare.Random) }

// RandomScheduler returns a small case of [compare.RandomScheduler], with more keys.
func RandomScheduler(seed uint64) compare.Case { return mixed(seed, compare.RandomScheduler) }

func mixed(seed uint64, base func(uint64) compare.Case) compare.Case {
	r := rand.New(rand.NewPCG(seed, 21))
	c := base(r.Uint64())
	for !small(c) {
		c = base(r.Uint64())
	}
	for _, i := range r.Perm(len(additions)) {
		if r.IntN(4) == 0 {
			next := c
			next.Model = c.Model.Clone()
			if additions[i](draw{r, next.Model}); small(next) {
				c = next
			}
		}
	}
	c.Name = fmt.Sprintf("all keys, seed %d", seed)
	return c
}

// small reports whether a case is valid, and quick to enumerate with no shortcut.
func small(c compare.Case) bool {
	const mostHardware, mostPlacements = 9, 300
	p, err := c.Problem()
	if err != nil || len(p.System.Hardware) > mostHardware {
		return false
	}
	n, placements := len(p.System.Computers), 1
	for _, s := range p.System.Software {
		groups := len(s.MayUse) << n
		ways := (1 + groups) << n
		if s.SingleInstance {
			ways = 1 + n + groups
		}
		if placements *= ways; placements > mostPlacements {
			return false
		}
	}
	return true
}

type draw struct {
	*rand.Rand
	*models.Model
}

func (d draw) computer() *models.Computer  { return &d.Computers[d.IntN(len(d.Computers))] }
func (d draw) component() *models.Software { return &d.Software[d.IntN(len(d.Software))] }
func (d draw) coin() bool                  { return d.IntN(2) == 0 }
func (d draw) duration() time.Duration     { return time.Duration(d.IntN(3)) * 10 * time.Millisecond }

func (d draw) functionality() string {
	s := d.component()
	if s.Provides != "" {
		return s.Provides
	}
	return s.Name
}

// mostComputers changes all entries of computers, but perhaps one.
func (d draw) mostComputers(change func(*models.Computer)) {
	spared := d.IntN(2 * len(d.Computers))
	for i := range d.Computers {
		if i != spared || len(d.Computers) == 1 {
			change(&d.Computers[i])
		}
	}
}

func (d draw) someComponents() []string {
	var names []string
	for _, i := range d.Perm(len(d.Software))[:1+d.IntN(len(d.Software))] {
		names = append(names, d.Software[i].Name)
	}
	return names
}

// addDevice adds a stand-alone device, which half the time may crash.
func (d draw) addDevice(device models.Hardware) {
	if d.Devices = append(d.Devices, device); d.coin() {
		d.Failures.Bounds = append(d.Failures.Bounds, models.Bound{Type: device.Name, Max: 1, MaxSimultaneous: models.Unlimited})
	}
}

func with[V any](m map[string]V, key string, value V) map[string]V {
	if m == nil {
		m = map[string]V{}
	}
	m[key] = value
	return m
}

// additions each add a key, or a few that go together. One that makes the case invalid or large is left out.
var additions = []func(draw){
	func(d draw) {
		d.mostComputers(func(c *models.Computer) { c.OS, c.Arch, c.Network = "linux", "arm", []string{"wired", "wifi"} })
		switch s := d.component(); d.IntN(3) {
		case 0:
			s.OS = "linux"
		case 1:
			s.Arch = "arm"
		default:
			s.Network = []string{"wifi"}
		}
	},
	func(d draw) {
		d.mostComputers(func(c *models.Computer) { c.RAM = int64(2+d.IntN(3)) << 30 })
		d.component().RAM, d.component().RAM = 1<<30, 2<<30
	},
	func(d draw) {
		d.mostComputers(func(c *models.Computer) { c.Resources = with(c.Resources, "gpu", int64(1+d.IntN(2))) })
		d.component().Resources = map[string]int64{"gpu": 1}
	},
	func(d draw) {
		s := d.component()
		s.RunsOn = nil
		d.mostComputers(func(c *models.Computer) { s.RunsOn = append(s.RunsOn, c.Name) })
	},
	func(d draw) {
		d.addDevice(models.Hardware{Name: "hub", Forwards: true})
		for i := range d.Computers {
			c := &d.Computers[i]
			c.Links, c.Fenced = append(c.Links, "hub"), d.IntN(4) > 0
		}
		for i := range d.Devices {
			d.Devices[i].Links = append(d.Devices[i].Links, "hub")
		}
		if c := d.computer(); d.coin() {
			c.Links, c.Forwards = append(c.Links, d.computer().Name), d.coin()
		}
	},
	func(d draw) {
		d.addDevice(models.Hardware{Name: "shelf"})
		if c := d.computer(); d.coin() {
			c.Needs = append(c.Needs, "shelf")
		} else {
			c.Power = append(c.Power, "shelf")
		}
	},
	func(d draw) {
		d.addDevice(models.Hardware{Name: "probe", Count: 2})
		s := d.component()
		s.Devices = append(s.Devices, "probe")
	},
	func(d draw) {
		if len(d.Critical) > 0 {
			d.Within = with(d.Within, d.Critical[d.IntN(len(d.Critical))], 2*d.duration())
			d.Failures.Detection, d.component().StartTime = d.duration(), d.duration()
		}
	},
	func(d draw) {
		if len(d.Critical) > 0 {
			d.UpTo = with(d.UpTo, d.Critical[d.IntN(len(d.Critical))], d.IntN(2))
		}
	},
	func(d draw) { d.component().StartRequires = []string{d.functionality()} },
	func(d draw) { d.component().Priority = 1 + d.IntN(2) },
	func(d draw) { d.component().Pinned = true },
	func(d draw) { d.component().Migratable = true },
	func(d draw) { s := d.component(); s.FastStarting, s.CatchesUp = d.coin(), true },
	func(d draw) { d.Apart = append(d.Apart, models.Apart{Software: d.someComponents()}) },
	func(d draw) {
		d.Spread = append(d.Spread, models.Spread{Software: d.someComponents(), MaxSkew: 1 + d.IntN(4)/3, LiveOnly: d.coin()})
	},
	func(d draw) {
		d.Budgets = append(d.Budgets, models.Budget{Software: d.someComponents(), MinAvailable: 1 + d.IntN(2)})
	},
	func(d draw) { d.mostComputers(func(c *models.Computer) { c.Rate = new(d.Float64() / 100) }) },
}
