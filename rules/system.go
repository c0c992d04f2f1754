package rules

import (
	"slices"
	"time"

	"github.com/outlast/outlast/models"
)

// None stands for an index that is absent.
const None = -1

// A System is a model compiled to indices. It is read-only, and safe for concurrent use.
//
// The rename tags are for the check of symmetries. They say what an index refers to,
// what a list is indexed by, or that neither is ever renamed ("none"). A field with
// "-" is left out: it follows from the others, or has no bearing on any rule.
type System struct {
	Model *models.Model `rename:"-"` // as written, for positions, entries, origins and caveats

	// Hardware holds the computers first, so a computer has one index in both lists.
	Hardware        []Hardware        `rename:"by hardware"`
	Computers       []models.Computer `rename:"by hardware"`
	Software        []Software        `rename:"by software"`
	Functionalities []Functionality   `rename:"by functionality"`
	DeviceTypes     []DeviceType
	Protocols       []models.Protocol
	Resources       []Resource
	Limits          []Limit `rename:"unordered"`
	Bounds          []Bound
	Spreads         []Spread
	Domains         []Domain `rename:"unordered"`

	// Networked says that the model has links.
	Networked bool
	// Detection is the time from a crash to the first action.
	Detection time.Duration

	// Start is the model's own placement, or nil.
	Start Placement `rename:"-"`

	// ProvidersFirst lists the software so that providers come before their
	// users, except within a cycle of requirements. Cyclic says there is one.
	ProvidersFirst []int `rename:"-"`
	Cyclic         bool

	derived `rename:"-"`
}

// derived is what follows from a system's other fields.
type derived struct {
	guarantees Guarantee
	conditions []condition
	critical   func(failed Set) Set
	// reaches, if not nil, lets a test keep a computer from using a provider on another.
	reaches func(c, host int) bool

	components    Set    // all of them
	timed         Set    // the functionalities with a deadline
	levels        Set    // the priorities above 0
	enablers      []int  // the components that bear on some startRequires, providers first
	enablesStarts []bool // the same, by component; nil if there are none

	suppliersFirst []int // hardware, each after its power sources and needs
	hardwareIndex  map[string]int
	softwareIndex  map[string]int
}

// Hardware is a computer or a stand-alone device.
type Hardware struct {
	Name, Entry, Type string `rename:"-"`
	Power, Needs      Set    `rename:"hardware"`
	Links             Set    `rename:"hardware"` // whichever end names them
	Forwards          bool
	// Down says that it is never live: see [System.WithDown]. Removed says that it has left the model besides.
	Down, Removed bool
	// Bounds lists the bounds that count its crash. It is empty if it never crashes.
	Bounds []int `rename:"none"`
}

// Software is one component.
type Software struct {
	models.Software
	Functionality   int `rename:"functionality"`
	Required        Set `rename:"functionality"`
	RequiredToStart Set `rename:"functionality"`
	DeviceTypes     Set `rename:"none"`
	// DevicesNeeded says how many it needs of each of DeviceTypes.
	DevicesNeeded []int `rename:"none"`
	// Allowed says, by computer, whether os, arch, network and runsOn all fit.
	Allowed []bool `rename:"by hardware"`
	Demands []Demand
	Spreads Set `rename:"none"` // the spread rules that list it
	// MayUse lists the protocols it may be replicated with.
	MayUse Set `rename:"none"`
}

// A Functionality is what components provide and require.
type Functionality struct {
	Name      string `rename:"-"`
	Providers Set    `rename:"software"`
	AtLeast   int    `rename:"none"`
	// Critical says that it is so while nothing has crashed; see [System.Critical].
	Critical bool
	UpTo     int           `rename:"none"` // crashes, beyond which it is not critical; or math.MaxInt
	Within   time.Duration // or NoDeadline
}

// Stateful reports whether the component has state to lose, and so may be replicated.
func (s *Software) Stateful() bool { return s.PersistentState || !s.Resumable }

// Sleeps reports whether its instances outlast the loss of their computers.
func (s *Software) Sleeps() bool { return s.Resumable && s.FastStarting && s.PersistentState }

// Startable reports whether a new instance may be started, after a crash or a recovery.
func (s *Software) Startable(recovery bool) bool {
	return !s.Stateful() && (s.FastStarting || recovery && s.CatchesUp)
}

// Stoppable reports whether a copy on a live computer may be taken away.
func (s *Software) Stoppable() bool { return !s.Pinned }

// Restartable reports whether its instances may be both stopped and started, in
// answer to a crash or a recovery. See [Memoryless].
func (s *Software) Restartable(recovery bool) bool { return s.Startable(recovery) && s.Stoppable() }

// Movable reports whether an instance may be moved between live computers.
func (s *Software) Movable() bool { return s.Migratable && s.Stoppable() && s.travelsLight() }

// Grows reports whether its replicated instance may gain members.
func (s *Software) Grows(recovery bool) bool {
	return s.FastStarting && s.travelsLight() || recovery && s.CatchesUp
}

func (s *Software) travelsLight() bool { return !s.PersistentState || s.SmallState }

// HardwareNamed returns the index of a computer or device.
func (sys *System) HardwareNamed(name string) (int, bool) {
	h, ok := sys.hardwareIndex[name]
	return h, ok
}

// SoftwareNamed returns the index of a component.
func (sys *System) SoftwareNamed(name string) (int, bool) {
	s, ok := sys.softwareIndex[name]
	return s, ok
}

// HangsOn returns the hardware whose loss alone takes h with it: what it needs
// and a sole power source, directly or not.
func (sys *System) HangsOn(h int) Set {
	var found Set
	for todo := []int{h}; len(todo) > 0; todo = todo[1:] {
		hw := &sys.Hardware[todo[0]]
		suppliers := hw.Needs
		if len(hw.Power) == 1 {
			suppliers = suppliers.With(hw.Power[0])
		}
		for _, p := range suppliers {
			if i, seen := slices.BinarySearch(found, p); !seen {
				found = slices.Insert(found, i, p)
				todo = append(todo, p)
			}
		}
	}
	return found
}
