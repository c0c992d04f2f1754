package z3x

import "fmt"

// A Form is a way to express weighted sums. All forms are exact.
type Form int

const (
	// PseudoBoolean uses Z3's own weighted constraints.
	PseudoBoolean Form = iota
	// Circuit uses only And, Or and Not: decision diagrams, or adders where those would be large.
	Circuit
)

// String returns the name that [ParseForm] reads.
func (f Form) String() string {
	switch f {
	case PseudoBoolean:
		return "pb"
	case Circuit:
		return "circuit"
	}
	return fmt.Sprintf("Form(%d)", int(f))
}

// ParseForm returns the form called "pb" or "circuit".
func ParseForm(name string) (Form, error) {
	for _, f := range []Form{PseudoBoolean, Circuit} {
		if name == f.String() {
			return f, nil
		}
	}
	return 0, fmt.Errorf("unknown form %q: use %v or %v", name, PseudoBoolean, Circuit)
}

func (f Form) validate() error {
	_, err := ParseForm(f.String())
	return err
}
