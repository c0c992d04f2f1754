// Package phrase puts the parts of a system into English.
package phrase

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// Hardware lists computers and devices.
func Hardware(sys *rules.System, set rules.Set) string { return text.Some(sys.HardwareNames(set)) }

// Software lists components.
func Software(sys *rules.System, set rules.Set) string {
	return text.Some(text.SoftwareNames(sys, set))
}

// Pick returns the form of a word that goes with n.
func Pick(n int, one, many string) string {
	if n == 1 {
		return one
	}
	return many
}

// Number returns an amount without the resource's name: "2.5", "512Mi" or "3".
func Number(r *rules.Resource, amount int64) string {
	if r.Kind == rules.CoresResource && amount%1000 != 0 {
		return strings.TrimRight(fmt.Sprintf("%d.%03d", amount/1000, amount%1000), "0")
	}
	number := r.Format(amount)
	if r.Kind == rules.RAMResource && amount > 0 && number == strconv.FormatInt(amount, 10) {
		number += Pick(int(min(amount, 2)), " byte", " bytes")
	}
	return number
}

// Amount returns "2.5 cores", "512Mi of RAM" or "3 gpu".
func Amount(r *rules.Resource, amount int64) string {
	switch {
	case amount == 0:
		return "no " + Resource(r)
	case r.Kind == rules.RAMResource:
		return Number(r, amount) + " of RAM"
	case r.Kind == rules.CoresResource && amount == 1000:
		return "1 core"
	}
	return Number(r, amount) + " " + r.Name
}

// Devices returns "a device of type imu" or "2 devices of type imu".
func Devices(n int, deviceType string) string {
	return Pick(n, "a device", fmt.Sprint(n, " devices")) + " of type " + deviceType
}

// Resource returns "cores", "RAM" or the resource's own name.
func Resource(r *rules.Resource) string {
	if r.Kind == rules.RAMResource {
		return "RAM"
	}
	return r.Name
}

// Event is [text.Event], but says that several "fail together".
func Event(sys *rules.System, e rules.Event) string {
	if e.Recover || len(e.Hardware) == 1 {
		return text.Event(sys, e)
	}
	return text.Event(sys, e) + " together"
}

// Deployment returns "on ecu1" or "raft replicas on node0, node1 and node2".
func Deployment(sys *rules.System, d *rules.Deployment) string {
	var parts []string
	if len(d.Instances) > 0 {
		parts = append(parts, "on "+Hardware(sys, d.Instances))
	}
	if d.Replicated() {
		names := sys.HardwareNames(d.Members)
		for i, c := range d.Members {
			if c == d.Primary {
				names[i] += " (primary)"
			}
		}
		parts = append(parts, fmt.Sprintf("as %s %s on %s",
			sys.Protocols[d.Protocol].Name, Pick(len(names), "replica", "replicas"), text.Some(names)))
	}
	return strings.Join(parts, ", and ")
}

// Stateful says why a component cannot be started from nothing after a crash.
func Stateful(sw *rules.Software) string {
	switch {
	case sw.PersistentState:
		return "has persistent state"
	case !sw.Resumable:
		return "is not resumable"
	}
	return "is slow to start"
}

// Spread returns "the spread rule of web" or "the spread rule of web by zone".
func Spread(rule models.Spread) string {
	words := "the spread rule of " + text.Some(rule.Software)
	if rule.By != "" {
		words += " by " + rule.By
	}
	return words
}
