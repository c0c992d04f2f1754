package frames

import (
	"github.com/outlast/outlast/rules"
	"github.com/outlast/outlast/z3x"
)

// An Extension adds constraints of its own to a formula. An error stops the building.
type Extension interface {
	// Frame is called for each frame, once outlast's own constraints on it are stated.
	Frame(f *Frame) error
	// Reconfiguration is called likewise for each way from what an event left to a frame.
	Reconfiguration(from Copies, e rules.Event, to *Frame) error
}

func (f *Frame) extend() {
	if f.b.opts.Extension != nil && f.b.Err() == nil {
		f.Fail(f.b.opts.Extension.Frame(f))
	}
}

func (f *Frame) extendReconfiguration(source []component, e rules.Event) {
	if f.b.opts.Extension != nil && f.b.Err() == nil {
		f.Fail(f.b.opts.Extension.Reconfiguration(Copies{source}, e, f))
	}
}

// Fail stops the building, if err is not nil.
func (f *Frame) Fail(err error) {
	if f.b.err == nil {
		f.b.err = err
	}
}

// System returns the system that the frame's indices refer to.
func (f *Frame) System() *rules.System { return f.b.sys }

// Formula returns the formula that the frame is in.
func (f *Frame) Formula() *z3x.Formula { return f.b.Formula }

// Options returns what that formula is to express.
func (f *Frame) Options() Options { return f.b.opts }

// Live reports whether a piece of hardware is live.
func (f *Frame) Live(hardware int) bool { return f.live[hardware] }

// Serves implies that a component serves. It is False once building has stopped.
func (f *Frame) Serves(s int) z3x.Term {
	if f.b.err != nil {
		return z3x.False
	}
	return f.service.serves[s]
}

// Copies is a placement whose copies are terms.
type Copies struct{ components []component }

// Copies returns the frame's placement.
func (f *Frame) Copies() Copies { return Copies{f.components} }

// Instance says that component s has a plain instance on computer c.
func (p Copies) Instance(s, c int) z3x.Term { return p.components[s].instances.get(c) }

// Member says that component s has a replica on computer c.
func (p Copies) Member(s, c int) z3x.Term { return p.components[s].members.get(c) }

// Primary says that component s has its primary on computer c.
func (p Copies) Primary(s, c int) z3x.Term { return p.components[s].primary.get(c) }

// Protocol says that component s is replicated with a protocol.
func (p Copies) Protocol(s, protocol int) z3x.Term { return p.components[s].protocols.get(protocol) }
