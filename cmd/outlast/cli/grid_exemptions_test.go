package cli

import (
	"slices"
	"strings"
)

// exemptions say where a key has no bearing on a command's question, and why. The first that fits a cell counts.
// Lists are separated by commas. An empty one stands for all, and a key also stands for those under it.
var exemptions = []struct {
	keys, definitions string
	only, except      string // columns
	reason            string
}{
	{keys: "$schema, version, protocols.handles, failures.bounds.kind", reason: "it has one meaning, whether given or not"},
	{keys: "computers.origin, devices.origin, software.origin, budgets.origin", reason: "it says where an entry came from"},
	{keys: "computers.price", except: "size --cheapest", reason: "the question is not about money"},
	{keys: "computers.rate, devices.rate", except: "audit", reason: "the question is about what may happen, and not how often"},
	{keys: "budgets", except: "plan", reason: "a budget binds planned work, and a failure respects none"},
	{keys: "caveats", only: "verify --proof", reason: "a caveat can only put a yes in doubt"},
	{keys: "placement", only: "size --cheapest, census", reason: "the command goes through placements of its own, and says so"},

	{keys: "software.preferred", definitions: "--scheduler", reason: "a scheduler's answer has no quality"},
	{
		keys: "software.preferred, software.priority", definitions: "default, --recoveries", except: "solve, simulate, explain, report, compare",
		reason: "it ranks resilient placements, and the question is not which is best",
	},
	{keys: "software.catchesUp", definitions: "default, --scheduler", except: "plan", reason: "it counts after a recovery and in planned work"},
	{keys: "software.catchesUp", only: "encode", reason: "the formula leaves out recoveries, and says so"},

	{keys: "computers.fenced, computers.forwards, devices.forwards", definitions: "--scheduler", reason: "it acts through links, which are refused by name"},
	{
		keys: "software.startTime, protocols.changeTime, failures.detection", definitions: "--scheduler",
		reason: "it counts towards a deadline above 0, which is refused by name",
	},
	{keys: "software.pinned", definitions: "--scheduler", only: "plan", reason: "neither planned work nor preemption is bound by it"},
	{
		keys:        "software.migratable, software.smallState, software.pinned, software.singleInstance, protocols.fixedMembers, protocols.reconfigQuorum",
		definitions: "--scheduler", except: "audit, plan", // which also ask what a person could do
		reason: "a scheduler moves nothing, changes no group, starts no second instance, and preempts what is pinned too",
	},
}

// exemption returns the reason why a key has no bearing, or "".
func exemption(key, definition, column string) string {
	has := func(list, item string) bool { return slices.Contains(strings.Split(list, ", "), item) }
	for _, e := range exemptions {
		if slices.ContainsFunc(strings.Split(e.keys, ", "), func(section string) bool { return under(key, section) }) &&
			(e.definitions == "" || has(e.definitions, definition)) && (e.only == "" || has(e.only, column)) && !has(e.except, column) {
			return e.reason
		}
	}
	return ""
}
