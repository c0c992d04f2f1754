package cluster

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/outlast/outlast/internal/yamlfile"
	"github.com/outlast/outlast/models"
)

// A State says where a workload keeps what it must not lose.
type State string

// The values of the state annotation.
const (
	NoState      State = "none"
	NetworkState State = "network"
	LocalState   State = "local"
)

// Overrides are what annotations or labels say about a workload. Zero values say nothing.
type Overrides struct {
	Ignore                   bool
	Critical, Quorum, Pinned *bool
	AtLeast                  int
	State                    State
	Demand                   Amounts
	// Requires replaces the dependencies that were found, unless it is nil.
	Requires []string
}

// Read takes in the keys that start with "outlast/" or, in Docker's style, "outlast.".
func (o *Overrides) Read(annotations map[string]string) error {
	for _, key := range slices.Sorted(maps.Keys(annotations)) {
		name, ours := strings.CutPrefix(key, "outlast/")
		if !ours {
			name, ours = strings.CutPrefix(key, "outlast.")
		}
		if !ours {
			continue
		}
		if err := o.set(name, strings.TrimSpace(annotations[key])); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
	}
	return nil
}

func (o *Overrides) set(name, value string) (err error) {
	switch yamlfile.BareKey(strings.ToLower(name)) {
	case "ignore":
		var ignore *bool
		ignore, err = truth(value)
		o.Ignore = *ignore
	case "critical":
		o.Critical, err = truth(value)
	case "quorum":
		o.Quorum, err = truth(value)
	case "pinned":
		o.Pinned, err = truth(value)
	case "atleast":
		if value == "all" {
			o.AtLeast = MaxReplicas
		} else if o.AtLeast, err = strconv.Atoi(value); err != nil || o.AtLeast < 1 {
			return errors.New("expected all, or a number from 1")
		}
	case "state":
		if o.State = State(strings.ToLower(value)); !slices.Contains([]State{NoState, NetworkState, LocalState}, o.State) {
			return errors.New("expected none, network or local")
		}
	case "cores":
		return o.setDemand(CPU, value, models.ParseCores, "500m or 2")
	case "ram":
		return o.setDemand(Memory, value, models.ParseRAM, "512Mi or 2Gi")
	case "requires":
		o.Requires = append([]string{}, strings.Fields(strings.ReplaceAll(value, ",", " "))...)
	default:
		return errors.New("unknown key; the keys are at-least, cores, critical, ignore, pinned, quorum, ram, requires and state")
	}
	return err
}

func (o *Overrides) setDemand(resource, value string, parse func(string) (int64, error), example string) error {
	n, err := parse(value)
	if err != nil {
		return fmt.Errorf("expected an amount such as %s", example)
	}
	if o.Demand == nil {
		o.Demand = Amounts{}
	}
	o.Demand[resource] = n
	return nil
}

func truth(value string) (*bool, error) {
	b, ok := yamlfile.Bool(value)
	if !ok {
		return &b, errors.New("expected true or false")
	}
	return &b, nil
}

var requiresAbsent = Caveat{ID: "requires-absent", Blocks: IfNeeded,
	Text: "the outlast/requires of these names a workload that is not in the files, or is misspelt"}

// applyOverrides lets annotations have the last word.
func (c *Cluster) applyOverrides(notes *Notes) {
	for _, w := range c.Workloads {
		o := w.Overrides
		if o.State != "" {
			w.Local = o.State == LocalState
			w.Comment("state: " + string(o.State) + ", by annotation")
		}
		if o.Quorum != nil && !*o.Quorum {
			w.Quorum = ""
		} else if o.Quorum != nil && w.Quorum == "" {
			w.Quorum = "marked as a quorum system"
		}
		for i := range w.Replicas {
			r := &w.Replicas[i]
			r.Demand = r.Demand.Max(nil) // a copy of its own
			maps.Copy(r.Demand, o.Demand)
		}
		if o.Requires != nil {
			w.Requires = nil
		}
		for _, name := range o.Requires {
			named := c.named(name, w.Namespace)
			if len(named) == 0 {
				notes.Caveat(requiresAbsent, w)
			}
			for _, other := range named {
				w.Require(other)
			}
		}
	}
}

// named returns the workloads called name in the namespace, or called namespace/name.
func (c *Cluster) named(name, namespace string) []*Workload {
	if ns, rest, ok := strings.Cut(name, "/"); ok {
		namespace, name = ns, rest
	}
	return slices.DeleteFunc(slices.Clone(c.Workloads), func(w *Workload) bool {
		return w.Name != name || w.Namespace != namespace
	})
}
