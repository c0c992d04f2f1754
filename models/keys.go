package models

import (
	"slices"
	"strings"
)

// A keySet is the keys of one kind of map in the file.
type keySet struct {
	what     string // for messages
	keys     []string
	required []string
	// flags are the paper's Boolean attributes that together stand for network.
	flags []string
}

var (
	modelKeys = keySet{
		what:     "the model",
		keys:     []string{"version", "synchronous", "computers", "devices", "software", "protocols", "failures", "critical", "atLeast", "apart", "placement"},
		required: []string{"computers", "software", "failures", "critical"},
	}
	deviceKeys   = keySet{what: "a device", keys: []string{"count", "type", "power", "needs"}}
	computerKeys = keySet{
		what:  "a computer",
		keys:  []string{"count", "type", "power", "needs", "os", "arch", "cores", "ram", "resources", "network", "devices"},
		flags: networks,
	}
	softwareKeys = keySet{
		what: "a component",
		keys: []string{
			"count", "provides", "requires", "devices", "os", "arch", "network", "runsOn", "cores", "ram", "resources",
			"fastStarting", "resumable", "remoteUse", "preferred", "deterministic", "migratable",
			"persistentState", "smallState", "singleInstance", "pinned", "catchesUp", "protocols",
		},
		flags: networks,
	}
	protocolKeys = keySet{
		what:     "a protocol",
		keys:     []string{"name", "synchronous", "active", "progressQuorum", "reconfigQuorum", "handles", "fixedMembers", "minReplicas", "maxReplicas"},
		required: []string{"name", "progressQuorum", "reconfigQuorum"},
	}
	failuresKeys   = keySet{what: "failures", keys: []string{"bounds", "max", "maxSimultaneous"}, required: []string{"bounds"}}
	boundKeys      = keySet{what: "a failure bound", keys: []string{"type", "max", "maxSimultaneous", "kind"}, required: []string{"type", "max"}}
	apartKeys      = keySet{what: "an apart rule", keys: []string{"software", "by"}, required: []string{"software"}}
	deploymentKeys = keySet{what: "a placement's entry", keys: []string{"instances", "replicas", "protocol", "primary"}}

	networks = []string{"wired", "wifi", "cellular"}
)

// paperNames pairs the paper's attribute names with the file's keys.
var paperNames = [...]struct{ paper, key string }{
	{"sw", "software"}, {"sync", "synchronous"},
	{"CPUarch", "arch"}, {"wiredNIC", "wired"}, {"wifiNIC", "wifi"},
	{"fn", "provides"}, {"fnReq", "requires"}, {"persisState", "persistentState"}, {"smallPersisState", "smallState"},
	{"progressQ", "progressQuorum"}, {"reconfigQ", "reconfigQuorum"}, {"failTypes", "handles"},
	{"fBounds", "bounds"}, {"hwType", "type"}, {"fType", "kind"}, {"n", "max"}, {"maxSimult", "maxSimultaneous"},
}

// canonical returns the key that a spelling stands for, or "". Case,
// underscores, hyphens and spaces do not matter.
func (s *keySet) canonical(spelling string) string {
	if slices.Contains(s.keys, spelling) {
		return spelling
	}
	if len(spelling) > maxNameLength {
		return ""
	}
	word := bareKey(spelling)
	for _, name := range paperNames {
		if strings.EqualFold(word, name.paper) {
			word = name.key
		}
	}
	for _, keys := range [][]string{s.keys, s.flags} {
		if i := slices.IndexFunc(keys, func(key string) bool { return strings.EqualFold(word, key) }); i >= 0 {
			return keys[i]
		}
	}
	return ""
}

func bareKey(spelling string) string {
	return strings.Map(func(r rune) rune {
		if r == '_' || r == '-' || r == ' ' {
			return -1
		}
		return r
	}, spelling)
}

// likelyMeant maps the words of other tools to a key. They are suggested, not accepted.
func likelyMeant(spelling string) string {
	switch strings.ToLower(bareKey(spelling)) {
	case "cpu", "cpus", "vcpus":
		return "cores"
	case "memory", "mem":
		return "ram"
	case "replicas":
		return "count"
	case "dependson", "depends", "needs":
		return "requires"
	case "requires":
		return "needs"
	case "nodes", "hosts", "machines", "servers":
		return "computers"
	case "services", "components", "apps":
		return "software"
	}
	return ""
}
