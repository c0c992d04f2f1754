package models

import (
	"slices"
	"strings"

	"github.com/outlast/outlast/internal/yamlfile"
)

// A keySet is the keys of one kind of map in the file.
type keySet struct {
	what     string // for messages
	top      bool   // the keys of the file itself
	keys     []string
	required []string
	example  string // of a value for the first required key, where that is hard to guess
	// flags are the paper's Boolean attributes that together stand for network.
	flags []string
}

var networks = []string{"wired", "wifi", "cellular"}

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
	word := yamlfile.BareKey(spelling)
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

// likelyMeant maps the words of other tools to a key. They are suggested, not accepted.
var likelyMeant = map[string]string{
	"cpu": "cores", "cpus": "cores", "vcpus": "cores",
	"memory": "ram", "mem": "ram",
	"replicas":  "count",
	"dependson": "requires", "depends": "requires", "needs": "requires",
	"requires": "needs",
	"deadline": "within", "timeout": "within", "rto": "within",
	"startuptime": "startTime", "boottime": "startTime", "watchdog": "fenced", "stonith": "fenced",
	"topologykey": "by", "skew": "maxSkew", "topologyspreadconstraints": "spread",
	"nodes": "computers", "hosts": "computers", "machines": "computers", "servers": "computers",
	"services": "software", "components": "software", "apps": "software",
}

// saidOtherwise has hints for what is not mended by renaming a key.
var saidOtherwise = map[string]string{
	"within": "a deadline goes under critical, as in critical: {NAME: {within: 100ms}}",
	"mtbf":   rateForMTBF, "mttf": rateForMTBF,
}

const rateForMTBF = "give hardware a rate, which is 1 divided by that time in hours"
