// Package fingerprint ties a policy or a proof to its model.
package fingerprint

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/outlast/outlast/rules"
)

// Of returns a hash of what a model means. Comments, layout, order and
// spelling of amounts do not count, nor does the placement, which each reader judges itself.
//
// Stored files depend on these exact lines. A new key may add to them only
// where a model uses it.
func Of(sys *rules.System) string {
	m := sys.Model.Expand()
	sorted := func(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }
	amounts := func(resources map[string]int64) (list []string) {
		for _, name := range slices.Sorted(maps.Keys(resources)) {
			list = append(list, fmt.Sprintf("%s=%d", name, resources[name]))
		}
		return list
	}
	// In a cluster, thousands of components have the same long list of computers.
	type list struct {
		names  []string
		quoted string
	}
	lists := map[string]list{}
	quoted := func(names []string) string {
		key := strings.Join(names, ",")
		l, known := lists[key]
		if !known || !slices.Equal(l.names, names) {
			l = list{names, fmt.Sprintf("%+q", sorted(names))}
			lists[key] = l
		}
		return l.quoted
	}
	// %+q, since %q follows the Unicode tables of the Go release.
	lines := []string{fmt.Sprintf("system %t %d %d %+q", m.Synchronous, m.Failures.Max, m.Failures.MaxSimultaneous, sorted(m.Critical))}
	add := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }
	for _, c := range m.Computers {
		add("computer %+q %+q %+q %+q %+q %+q %d %d %+q %+q %+q", c.Name, c.Type, sorted(c.Power), sorted(c.Needs),
			c.OS, c.Arch, c.Cores, c.RAM, amounts(c.Resources), sorted(c.Network), sorted(c.Devices))
	}
	for _, d := range m.Devices {
		add("device %+q %+q %+q %+q", d.Name, d.Type, sorted(d.Power), sorted(d.Needs))
	}
	for _, s := range m.Software {
		add("software %+q %+q %+q %+q %+q %+q %+q %s %d %d %+q %t %+q %t", s.Name, s.Provides, sorted(s.Requires), sorted(s.Devices),
			s.OS, s.Arch, sorted(s.Network), quoted(s.RunsOn), s.Cores, s.RAM, amounts(s.Resources), s.Protocols == nil, sorted(s.Protocols),
			[]bool{s.FastStarting, s.Resumable, s.RemoteUse, s.Preferred, s.Deterministic, s.Migratable,
				s.PersistentState, s.SmallState, s.SingleInstance, s.Pinned, s.CatchesUp})
	}
	for _, p := range m.Protocols {
		add("protocol %+q %t %t %s %s %t %d %d", p.Name, p.Synchronous, p.Active, p.ProgressQuorum, p.ReconfigQuorum,
			p.FixedMembers, p.MinReplicas, p.MaxReplicas)
	}
	for _, b := range m.Failures.Bounds {
		add("bound %+q %d %d", b.Type, b.Max, b.MaxSimultaneous)
	}
	for _, f := range sys.Functionalities {
		if f.AtLeast > 1 {
			add("atLeast %+q %d", f.Name, f.AtLeast)
		}
	}
	for _, a := range m.Apart {
		add("apart %+q %+q", sorted(a.Software), a.By)
	}
	// These keys came after version 1.
	used := func(key, of string, value int64, usual int64) {
		if value != usual {
			add("%s %+q %d", key, of, value)
		}
	}
	counts := func(key, of string, devices map[string]int) {
		for name, n := range devices {
			used(fmt.Sprintf("%s %+q", key, name), of, int64(n), 1)
		}
	}
	used("detection", "", int64(m.Failures.Detection), 0)
	for _, h := range sys.Hardware {
		if h.Down {
			add("down %+q %t", h.Name, h.Removed)
		}
		if h.Links != nil || h.Forwards {
			add("links %+q %+q %t", h.Name, sorted(sys.HardwareNames(h.Links)), h.Forwards)
		}
	}
	for _, c := range m.Computers {
		if counts("has", c.Name, c.DeviceCounts); c.Fenced {
			add("fenced %+q", c.Name)
		}
	}
	for _, s := range m.Software {
		used("priority", s.Name, int64(s.Priority), 0)
		used("startTime", s.Name, int64(s.StartTime), 0)
		if counts("uses", s.Name, s.DeviceCounts); len(s.StartRequires) > 0 {
			add("startRequires %+q %+q", s.Name, sorted(s.StartRequires))
		}
	}
	for _, p := range m.Protocols {
		used("changeTime", p.Name, int64(p.ChangeTime), 0)
	}
	for _, s := range m.Spread {
		add("spread %+q %+q %d %t %s %t %d", sorted(s.Software), s.By, s.MaxSkew, s.Over == nil, quoted(s.Over), s.LiveOnly, s.MinDomains)
	}
	for f, d := range m.Within {
		add("within %+q %d", f, d)
	}
	for f, n := range m.UpTo {
		add("upTo %+q %d", f, n)
	}
	slices.Sort(lines)
	return fmt.Sprintf("sha256:%x", sha256.Sum256([]byte(strings.Join(lines, "\n"))))
}
