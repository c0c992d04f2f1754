package rules

import "github.com/outlast/outlast/internal/keys"

// A Guarantee is a property of a system, or a union of them. A fast path names
// those that it needs, and is taken only where [System.Guarantees] says that they hold.
type Guarantee uint

// The guarantees.
const (
	// DownwardClosed: taking a copy away never makes a placement invalid or an action
	// illegal, and an action on one component depends on the others only through [System.Limits].
	DownwardClosed Guarantee = Guarantee(keys.DownwardClosed)
	// Memoryless: a [Software.Restartable] component has no past. Where its instances
	// run has no bearing on whether a later event can be answered.
	Memoryless Guarantee = Guarantee(keys.Memoryless)
	// FullyConnected: a remoteUse provider that serves, and a live stand-alone device,
	// are usable on every live computer, and all live members take part in a quorum.
	FullyConnected Guarantee = Guarantee(keys.FullyConnected)
	// Untimed: a fall in availability during a reconfiguration does not matter.
	Untimed Guarantee = Guarantee(keys.Untimed)
	// AlwaysCritical: what is critical is so under every failed set.
	AlwaysCritical Guarantee = Guarantee(keys.AlwaysCritical)

	// AllGuarantees is the union of all. Later releases may add to it.
	AllGuarantees = DownwardClosed | Memoryless | FullyConnected | Untimed | AlwaysCritical
)

// Guarantees reports whether all of g hold of the system.
func (sys *System) Guarantees(g Guarantee) bool { return sys.guarantees&g == g }

// Without returns the same system with guarantees withdrawn. It has the same
// answers, found the slow way, which is how the fast paths are checked.
func (sys *System) Without(g Guarantee) *System {
	weaker := *sys
	weaker.guarantees &^= g
	return &weaker
}
