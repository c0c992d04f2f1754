package models

import (
	"embed"
	"strings"
)

var builtinProtocols = []string{"primary-backup", "chain", "paxos", "raft", "viewstamped"}

// BuiltinProtocol returns the definition of primary-backup, chain, paxos, raft or viewstamped.
func BuiltinProtocol(name string) (Protocol, bool) {
	p := Protocol{Name: name, MinReplicas: 1, MaxReplicas: Unlimited}
	switch name {
	case "primary-backup", "chain":
		p.Synchronous, p.ProgressQuorum, p.ReconfigQuorum = true, All, One
	case "paxos", "raft", "viewstamped":
		p.Active, p.ProgressQuorum, p.ReconfigQuorum = true, Majority, Majority
	default:
		return Protocol{}, false
	}
	return p, true
}

//go:embed *.yaml
var examples embed.FS

// Examples returns the names of the built-in models, sorted.
func Examples() []string {
	files, _ := examples.ReadDir(".") // the root of an embedded tree is always there
	names := make([]string, len(files))
	for i, f := range files {
		names[i] = strings.TrimSuffix(f.Name(), ".yaml")
	}
	return names
}

// Example returns the text of a built-in model.
func Example(name string) ([]byte, bool) {
	data, err := examples.ReadFile(name + ".yaml")
	return data, err == nil
}

//go:embed schema.json
var schema string

// Schema returns a JSON Schema of the model file, for editors.
func Schema() []byte { return []byte(schema) }
