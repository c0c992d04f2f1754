package frames

import "github.com/outlast/outlast/rules"

// An Extension adds constraints of its own to a formula.
type Extension interface {
	// Frame is called for each frame, once outlast's own constraints on it are stated.
	Frame(f *Frame)
}

func (f *Frame) extend() {
	if f.b.opts.Extension != nil && f.b.Err() == nil {
		f.b.opts.Extension.Frame(f)
	}
}

func (f *Frame) extendReconfiguration(source []component, e rules.Event) {}
