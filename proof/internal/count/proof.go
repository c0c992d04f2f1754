package count

import (
	"cmp"
	"fmt"
	"strings"
)

// A Proof shows that a system is not resilient. The adversary plays Events, and whatever
// the answers to them, no state will do after the last. The other fields are the steps
// that show it, in order: each rests only on those before it.
type Proof struct {
	Events []Event `json:"events,omitempty"`
	// FromPlacement says that the steps use the model's placement. There is then at most
	// one event, as nothing is known of the answer to it.
	FromPlacement bool `json:"fromPlacement,omitempty"`

	Losses []Loss   `json:"losses,omitempty"`
	Needs  []Need   `json:"needs,omitempty"`
	Copies []Copies `json:"copies,omitempty"`

	Contradiction Contradiction `json:"contradiction"`
}

// An Event is hardware that crashes, or recovers.
type Event struct {
	Recover  bool     `json:"recover,omitempty"`
	Hardware []string `json:"hardware"`
}

// A Loss says that a component cannot run on some computers or, if it lists none, that it cannot serve.
type Loss struct {
	Software  string   `json:"software"`
	Computers []string `json:"computers,omitempty"`
}

// A Need says that a functionality must be available because another must. The critical ones need no step.
type Need struct {
	Functionality string `json:"functionality"`
	For           string `json:"for"`
}

// Copies says that a component has at least Count copies on live computers.
type Copies struct {
	Software string `json:"software"`
	Count    int    `json:"count"`
}

// A Contradiction is the last step. Exactly one of its fields is set.
type Contradiction struct {
	// Placement says that the model's placement lacks a critical functionality as it stands.
	Placement bool `json:"placement,omitempty"`
	// Unavailable is a functionality that is needed, and usable on no computer.
	Unavailable string `json:"unavailable,omitempty"`
	// TooFewCopies is a component that cannot have the copies that it needs.
	TooFewCopies string `json:"tooFewCopies,omitempty"`
	// Attrition is a component that crashes and recoveries leave without a copy.
	Attrition string `json:"attrition,omitempty"`
	// Spread is a spread rule, counted from 1, that leaves too few places.
	Spread   int       `json:"spread,omitempty"`
	Shortage *Shortage `json:"shortage,omitempty"`
	Packing  *Packing  `json:"packing,omitempty"`
}

// An Item is Count copies, of any of some components, that must find room beside those
// that cannot make way. Each is given a Weight. No component is in two items.
type Item struct {
	Software []string `json:"software"`
	// Spread and Domain, if set, say that a spread rule, counted from 1, sends
	// the copies to the domain of that device or computer.
	Spread int    `json:"spread,omitempty"`
	Domain string `json:"domain,omitempty"`
	Count  int    `json:"count"`
	Weight int64  `json:"weight"`
}

// A Shortage says that the items weigh more than the limits on one resource could hold,
// even if each limit could be filled up with a fraction of a copy.
type Shortage struct {
	Resource string `json:"resource"`
	Items    []Item `json:"items"`
}

// A Packing says that the items weigh more than the computers hold in whole copies, by several resources at once.
type Packing struct {
	Resources []string `json:"resources"`
	Items     []Item   `json:"items"`
	Bins      []Bin    `json:"bins"`
}

// A Bin says that none of some computers Holds more weight than this.
type Bin struct {
	Computers []string `json:"computers"`
	Holds     int64    `json:"holds"`
}

// Describe says in one sentence what a proof argues. That is true if [Proof.Check] has accepted it.
func (p *Proof) Describe() string {
	var events []string
	for _, e := range p.Events {
		if e.Recover {
			events = append(events, "the recovery of "+listed(e.Hardware))
		} else {
			events = append(events, "the crash of "+listed(e.Hardware))
		}
	}
	const shown = 4
	if len(events) > shown {
		events = append(events[:shown-1], fmt.Sprintf("%d more events", len(events)-shown+1))
	}
	when := ""
	if len(events) > 0 {
		when = "after " + strings.Join(events, ", then ") + ", "
	}
	if p.FromPlacement && !p.Contradiction.Placement {
		when = "from the given placement, " + when
	}
	sentence := cmp.Or(when, "from the start, ") + p.describeContradiction() + "."
	return strings.ToUpper(sentence[:1]) + sentence[1:]
}

func (p *Proof) describeContradiction() string {
	copies := func(items []Item) string {
		var names []string
		n := 0
		for _, it := range items {
			names, n = append(names, it.Software...), n+it.Count
		}
		switch {
		case n == 1:
			return "a copy of " + listed(names)
		case len(names) == 1:
			return fmt.Sprintf("%d copies of %s", n, names[0])
		}
		return fmt.Sprintf("%d copies in all (of %s)", n, listed(names))
	}
	switch c := &p.Contradiction; {
	case c.Placement:
		return "the given placement lacks a critical functionality"
	case c.Unavailable != "":
		return c.Unavailable + " is needed and cannot be available"
	case c.TooFewCopies != "":
		for _, k := range p.Copies {
			if k.Software == c.TooFewCopies {
				return fmt.Sprintf("%s needs %d copies on live computers, and cannot have so many", k.Software, k.Count)
			}
		}
		return c.TooFewCopies + " has too few computers for its copies"
	case c.Attrition != "":
		return "each crash can cost " + c.Attrition + " a copy that no recovery gives back, until it has none"
	case c.Spread != 0:
		return fmt.Sprintf("spread rule %d leaves too few places for the copies that must run", c.Spread)
	case c.Shortage != nil:
		return fmt.Sprintf("there is no room for %s within the limits on %s", copies(c.Shortage.Items), c.Shortage.Resource)
	case c.Packing != nil:
		return fmt.Sprintf("no division among the computers has room for %s", copies(c.Packing.Items))
	}
	return "nothing is shown"
}

func listed(names []string) string {
	const shown = 4
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown-1], ", "), len(names)-shown+1)
	}
	return strings.Join(names, ", ")
}
