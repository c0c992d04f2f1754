package models

import (
	"strings"
	"testing"

	"github.com/outlast/outlast/internal/yamlfile"
)

const anchorsPastLimits = `x-n: &n 100001
x-big: &big
  count: *n
x-one: &one {count: 1}
x-more: &more {<<: *one, count: 100001}
x-less: &less {<<: *big, count: 1}
x-ram: &ram {ram: 1Pi, count: 1025}
x-huge: &huge 2Pi
x-disk: &disk {disk: *huge}
x-ends: &ends [b, b, b, b, b, b, b, b, b, b, b]
x-all: &all {a: *big}
x-again: [&twice 100001, &old {count: *twice}, &twice 1]
software: {s: {}}
` + failuresAndCritical + "computers: "

// Each value of computers has the refusal of the skim, or "" if the model is valid.
var behindAliases = map[string]string{
	"{a: {count: *n}}":              "16:17: the model has more than the limit of 100000",
	"{a: *big}":                     "16:16: the model has more than the limit of 100000",
	"*all":                          "limit of 100000",
	"\n  a:\n    <<: *big\n  b: {}": "18:9: the model has more than the limit of 100000",
	"{a: {<<: *more}}":              "limit of 100000",
	"{a: {<<: [*big, *one]}}":       "limit of 100000",
	"{a: *old}":                     "limit of 100000",
	"{a: *ram}":                     `the total of "ram"`,
	"{a: {ram: *huge}}":             `ram: "2Pi" is above the limit`,
	"{a: {resources: *disk}}":       `disk: "2Pi" is above the limit`,
	"{b: {}, a: {count: 99999, links: *ends}}":                   "limit of 1000000 links",
	"{a: {}}\natLeast: {s: 2e9}":                                 `s: "2e9" is above the limit`,
	"{a: {}}\nprotocols: [{name: raft, changeTime: &t 1001h}]":   `changeTime: "1001h" is above the limit`,
	"{a: {}}\nx-m: &m {software: s, maxSkew: 2e9}\nspread: [*m]": `maxSkew: "2e9" is above the limit`,

	"{a: {}}\nx-m: &m {software: s, maxSkew: 2e9}\nspread: [{<<: *m, maxSkew: 1}]": "",
	"{a: {count: *twice}}":                         "",
	"{a: *less}":                                   "",
	"{a: {<<: *less}}":                             "",
	"{a: {<<: *big, Count: 2}}":                    "",
	"{a: {count: 2, <<: *big}}":                    "",
	"{a: {<<: *big, count: null}}":                 "",
	`{a: {<<: *big, "\x63ount": 2}}`:               "",
	"{a: {<<: [*one, *big]}}":                      "",
	"{a: {<<: [{<<: *one}, *big]}}":                "",
	"{a: {<<: {<<: *one}, <<: *big}}":              "",
	"{a: {<<: {resources: *disk}, resources: {}}}": "",
	"{<<: *all, a: {}}":                            "",
}

func skimmed(text string) *yamlfile.Error {
	file := yamlfile.Span{Text: []byte(text), Line: 1}
	return (&yamlfile.Parser{MaxDepth: maxDepth, MaxValues: maxValues}).Skim(file, newSkim(file).check)
}

func TestSkimFollowsAliases(t *testing.T) {
	for computers, want := range behindAliases {
		_, err := Parse("m.yaml", []byte(anchorsPastLimits+computers))
		refusal := skimmed(anchorsPastLimits + computers)
		if want == "" && (refusal != nil || err != nil) || want != "" &&
			(refusal == nil || err == nil || !strings.Contains(refusal.Error(), want) || !strings.Contains(err.Error(), refusal.Message)) {
			t.Errorf("%s: the skim says %v and the parser %v, want %q", computers, refusal, err, want)
		}
	}
}

// The skim refuses no valid model.
func FuzzSkimmedLimits(f *testing.F) {
	for computers := range behindAliases {
		f.Add(anchorsPastLimits + computers)
	}
	f.Fuzz(func(t *testing.T, text string) {
		normal, _ := yamlfile.Normalize([]byte(text))
		if refusal := skimmed(string(normal)); refusal != nil {
			if _, err := Parse("m.yaml", []byte(text)); err == nil {
				t.Errorf("only the skim refuses it: %v", refusal)
			}
		}
	})
}
