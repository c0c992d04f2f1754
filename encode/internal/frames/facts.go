package frames

import "github.com/outlast/outlast/z3x"

// A FactKind is a kind of statement in a model that a refusal can rest on.
type FactKind int

// The kinds of fact, with what Subject and Object are.
const (
	Critical    FactKind = iota // a functionality
	Limit                       // a limit
	Requirement                 // a component, and a functionality that it requires
	DeviceNeed                  // a component, and a device type that it uses
)

// A Fact is one statement of the model.
type Fact struct {
	Kind            FactKind
	Subject, Object int
}

// holds returns the term under which a fact is enforced.
func (b *Builder) holds(fact Fact) z3x.Term {
	if !b.opts.Guarded {
		return z3x.True
	}
	guard, ok := b.guards[fact]
	if !ok {
		guard = b.Formula.Var("")
		b.guards[fact], b.facts = guard, append(b.facts, fact)
	}
	return guard
}

// Guards returns the facts that a guarded formula uses, and the assumption that enforces each.
func (b *Builder) Guards() ([]Fact, []z3x.Term) {
	guards := make([]z3x.Term, len(b.facts))
	for i, fact := range b.facts {
		guards[i] = b.guards[fact]
	}
	return b.facts, guards
}
