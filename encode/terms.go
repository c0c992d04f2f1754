package encode

import (
	"fmt"

	"github.com/outlast/outlast/encode/internal/frames"
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// Unbounded is the [Frame.EventsLeft] of a frame that must survive every allowed history.
const Unbounded = frames.Unbounded

// System returns the system that all indices refer to, which must not be changed. It may be
// only a part of the problem's, with other indices, so read it anew from each frame.
func (f Frame) System() *rules.System { return f.frame.System() }

// Formula returns the formula that holds the frame. A search has many, and a term means nothing in another.
func (f Frame) Formula() *z3x.Formula { return f.frame.Formula() }

// Definition returns the definition of resilience, which says what events are allowed.
func (f Frame) Definition() rules.Definition { return f.frame.Options().Definition }

// EventsLeft returns how many more allowed events the frame must survive: 0 or more, or [Unbounded].
func (f Frame) EventsLeft() int { return f.frame.Depth }

// RequiresCritical reports whether the critical functionalities, System().Critical(Failed()),
// must be available. They need not be when the goal is to salvage what can be.
func (f Frame) RequiresCritical() bool { return !f.frame.Options().Salvage }

// Live reports whether a computer, or other hardware, is live.
func (f Frame) Live(hardware int) bool {
	return f.frame.Live(checked("hardware", hardware, len(f.System().Hardware)))
}

// Serves returns a term that can hold only if the component serves, and may hold whenever it does.
func (f Frame) Serves(component int) z3x.Term {
	return f.frame.Serves(checked("component", component, len(f.System().Software)))
}

// Placement returns the frame's variables.
func (f Frame) Placement() Placement { return Placement{f.System(), f.frame.Copies()} }

// A Placement has a term for each copy: [z3x.True] where it is fixed, [z3x.False] where it is impossible.
// Indices are into the system's Software, Computers and Protocols. One that is out of range
// ends the search with an error. A copy may be on a computer that is not live.
type Placement struct {
	sys    *rules.System
	copies frames.Copies
}

// Instance says that the component has an instance that is not replicated on the computer.
func (p Placement) Instance(component, computer int) z3x.Term {
	return p.copies.Instance(p.component(component), p.computer(computer))
}

// Member says that the component's replicated instance has a member on the computer.
func (p Placement) Member(component, computer int) z3x.Term {
	return p.copies.Member(p.component(component), p.computer(computer))
}

// Primary says that this member is the primary. An active protocol has none.
func (p Placement) Primary(component, computer int) z3x.Term {
	return p.copies.Primary(p.component(component), p.computer(computer))
}

// Protocol says that the component is replicated with the protocol.
func (p Placement) Protocol(component, protocol int) z3x.Term {
	return p.copies.Protocol(p.component(component), checked("protocol", protocol, len(p.sys.Protocols)))
}

func (p Placement) component(i int) int { return checked("component", i, len(p.sys.Software)) }
func (p Placement) computer(i int) int  { return checked("computer", i, len(p.sys.Computers)) }

// checked panics in an encoding's code, which the engine turns into an error.
func checked(kind string, i, n int) int {
	if i < 0 || i >= n {
		panic(fmt.Sprintf("there is no %s with index %d: the system has %d", kind, i, n))
	}
	return i
}

// A Reconfiguration is the way from what an event left alive to a frame of the same formula.
type Reconfiguration struct {
	// From is the placement after the event and before any action. It is constant where that placement is known.
	From Placement
	// Event may name no hardware if the problem itself starts from what an event left.
	Event rules.Event
	To    Frame
}
