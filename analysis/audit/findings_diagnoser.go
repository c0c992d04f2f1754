package audit

import (
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/audit/internal/sets"
	"github.com/outlast/outlast/rules"
)

// A diagnoser says why the sets of an audit do what they do. It decides nothing about whether they do,
// and looks only at the functionality in question and what that needs.
type diagnoser struct {
	result *Result
	sys    *rules.System
	start  rules.Placement
	terms
	considered *sets.Considered
	critical   map[int]*Functionality
	aftermaths map[string]*aftermath
	providers  map[int][]provider
	loads      map[bool]rules.Load // by whether only what cannot be stopped counts
	apart      map[int]rules.Set   // the components of each apart resource
	caveatsOf  map[string][]int    // by component or functionality
	supplies   []bool              // by hardware, whether other hardware needs it or has power from it
	scopes     map[sameSort]string
	entries    map[string]int // the model's software, by name
}

func newDiagnoser(r *Result) *diagnoser {
	sys := r.Problem.System
	d := &diagnoser{
		result: r, sys: sys, start: r.Start, terms: termsOf(sys), considered: considered(sys, r.Options),
		critical: map[int]*Functionality{}, aftermaths: map[string]*aftermath{},
		providers: map[int][]provider{}, loads: map[bool]rules.Load{}, caveatsOf: map[string][]int{}, entries: map[string]int{},
		supplies: make([]bool, len(sys.Hardware)), scopes: map[sameSort]string{},
	}
	for i := range sys.Hardware {
		for _, h := range slices.Concat(sys.Hardware[i].Power, sys.Hardware[i].Needs) {
			d.supplies[h] = true
		}
	}
	for i := range r.Functionalities {
		d.critical[r.Functionalities[i].Index] = &r.Functionalities[i]
	}
	for i, c := range sys.Model.Caveats {
		for _, name := range c.Software {
			d.caveatsOf[name] = append(d.caveatsOf[name], i)
		}
	}
	for i := range sys.Model.Software {
		d.entries[sys.Model.Software[i].Name] = i
	}
	return d
}

func (d *diagnoser) isDevice(h int) bool { return h >= len(d.sys.Computers) }

// A provider is a component as its user knows it: for one that only counts a pod towards a functionality, that pod.
type provider struct {
	software int
	requires rules.Set
}

func (d *diagnoser) providersOf(f int) []provider {
	list, ok := d.providers[f]
	if ok {
		return list
	}
	for _, s := range d.sys.Functionalities[f].Providers {
		p := provider{s, d.sys.Software[s].Required}
		if pod := d.podBehind(s); pod != rules.None {
			sw := &d.sys.Software[pod]
			if p = (provider{pod, p.requires.Without(sw.Functionality).Union(sw.Required)}); slices.ContainsFunc(list, func(q provider) bool { return q.software == pod }) {
				continue
			}
		}
		list = append(list, p)
	}
	d.providers[f] = list
	return list
}

// podBehind returns the pod that a component such as db-0@db stands for, or None.
func (d *diagnoser) podBehind(s int) int {
	sw := &d.sys.Software[s]
	if !d.isRelay(s) {
		return rules.None
	}
	for _, f := range sw.Required {
		if pods := d.sys.Functionalities[f].Providers; len(pods) == 1 && !d.isRelay(pods[0]) && (len(sw.Required) == 1 || !d.sys.Software[pods[0]].RemoteUse) {
			return pods[0]
		}
	}
	return rules.None
}

func (d *diagnoser) isRelay(s int) bool {
	return d.imported && len(d.sys.Software[s].Demands) == 0 && strings.Contains(d.sys.Software[s].Name, "@")
}

// An aftermath is the state that a set of crashes leaves.
type aftermath struct {
	*diagnoser
	set     rules.Set
	key     string
	live    []bool
	network *rules.Network // nil until it is needed
	// reasons has pending for what is being worked out, and for what rests on that: those are listed in open.
	reasons map[reasonKey]*reason
	open    []reasonKey
	depth   int
	circles int // how often a pending reason was asked for
}

var pending = &reason{}

type reasonKey struct {
	functionality int
	kind          Kind
}

func (d *diagnoser) after(set rules.Set) *aftermath {
	key := set.AppendKey(make([]byte, 0, 32))
	a := d.aftermaths[string(key)]
	if a == nil {
		a = &aftermath{diagnoser: d, set: set, key: string(key), live: d.sys.Live(set)}
		d.aftermaths[a.key] = a
	}
	return a
}

// takesAny reports whether a set takes down all of one in the list.
func (d *diagnoser) takesAny(set rules.Set, list []rules.Set) bool {
	_, found := slices.BinarySearchFunc(list, set, sets.Compare)
	if !found && len(list) > 0 {
		eachDown(list, d.after(set).live, func(rules.Set) bool { found = true; return false })
	}
	return found
}

// implied reports whether one in the list takes down only a part of what a set does, as a node of its zone.
func (d *diagnoser) implied(set rules.Set, list []rules.Set) (found bool) {
	if set.Count(d.supplies) > 0 {
		eachDown(list, d.after(set).live, func(other rules.Set) bool {
			found = set.Count(d.after(other).live) > 0
			return !found
		})
	}
	return found
}
