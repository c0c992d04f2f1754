package models

import (
	"encoding/binary"
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"gopkg.in/yaml.v3"
)

// tidy has its names in alphabetical order, as encoding/json writes them.
const tidy = `version: 1
synchronous: true
computers:
  ecu: {count: 2, os: linux, arch: arm, cores: 4, ram: 8Gi, network: [wired, wifi]}
  ноутбук: {ram: 8G, network: [wifi, cellular]}
devices:
  gps/𝔞: {}
software:
  api: {cores: 500m, requires: [store], fastStarting: false, network: [wired]}
  db: {cores: 500m, provides: store, persistentState: true, smallState: true}
protocols:
  - {name: pair, synchronous: true, progressQuorum: all, reconfigQuorum: one}
failures:
  maxSimultaneous: 1
  bounds:
    - {type: ecu, max: 1}
critical: [api]
`

func encodeUTF16(s string, order binary.AppendByteOrder) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		out = order.AppendUint16(out, unit)
	}
	return string(out)
}

func encodeUTF32(s string, order binary.AppendByteOrder) string {
	var out []byte
	for _, c := range s {
		out = order.AppendUint32(out, uint32(c))
	}
	return string(out)
}

// asJSON reads YAML as any other program would.
func asJSON(t testing.TB, text []byte, indent string) string {
	t.Helper()
	var document any
	if err := yaml.Unmarshal(text, &document); err != nil {
		t.Fatal(err)
	}
	out, err := json.MarshalIndent(document, "", indent)
	if err != nil {
		t.Fatal(err)
	}
	return string(out)
}

func TestSpellingsReadAlike(t *testing.T) {
	with := func(pairs ...string) string {
		for pair := range slices.Chunk(pairs, 2) {
			if !strings.Contains(tidy, pair[0]) {
				t.Fatalf("no %q to replace", pair[0])
			}
		}
		return strings.NewReplacer(pairs...).Replace(tidy)
	}
	tabbed := asJSON(t, []byte(tidy), "\t")
	want := mustParse(t, tidy)
	for name, text := range map[string]string{
		"byte-order mark":   "\ufeff" + tidy,
		"UTF-16LE":          encodeUTF16("\ufeff"+with("\n", "\r\n"), binary.LittleEndian),
		"UTF-16BE":          encodeUTF16("\ufeff"+tidy, binary.BigEndian),
		"UTF-16 unmarked":   encodeUTF16(tidy, binary.LittleEndian),
		"UTF-32LE":          encodeUTF32("\ufeff"+tidy, binary.LittleEndian),
		"UTF-32BE":          encodeUTF32(tidy, binary.BigEndian),
		"CRLF":              with("\n", "\r\n"),
		"CR":                with("\n", "\r"),
		"no final newline":  strings.TrimSpace(tidy),
		"document marks":    "# ours\n---\n" + tidy + "---\n# no more\n...\n",
		"directive":         "%YAML 1.2\n---\n" + tidy,
		"idle tabs":         with("\n", "\t\n\t\n\t# note\n"),
		"JSON with tabs":    "\t" + tabbed,
		"JSON on one line":  strings.NewReplacer("\n", "", "\t", "", ": ", ":").Replace(tabbed),
		"JSON escapes":      strings.Replace(tabbed, "/𝔞", `\/\ud835\udd1e`, 1),
		"JSON with $schema": strings.Replace(tabbed, "{", `{"$schema": "outlast.json",`, 1),
		"yes and no":        with("true", "yes", "false", "No"),
		"on and off":        with("true", "ON", "false", `"off"`),
		"quoted numbers":    with("count: 2", `count: "2"`, "cores: 4", `cores: '4'`, "version: 1", `version: "1"`, "max: 1", `max: "1"`),
		"other numbers":     with("count: 2", "count: 2.0", "500m", ".5", "8G,", "8e9,", "8Gi", "8_589_934_592"),
		"units":             with("8Gi", "8 GiB", "8G,", "8gb,"),
		"single values":     with("[store]", "store", "[api]", "api", "[wired]", "wired", "    - {type", "      {type", "  - {name", "    {name"),
		"empty entries":     with(": {}", ":", "critical: [api]", "critical:\n  -\n  - api\napart:\natLeast: ~\nplacement: null"),
		"other cases":       with("computers", "Computers", "ram", "RAM", "fastStarting", "fast_starting", "smallState", "small-state", "maxSimultaneous", "MAX_SIMULTANEOUS", "wifi", "WiFi", ": all", ": All"),
		"stated defaults":   with("max: 1", "max: 1, kind: crash, maxSimultaneous: unlimited", "name: pair", "name: pair, handles: crash, minReplicas: 1", "{ram: 8G,", "{cores: unlimited, ram: 8G,"),
		"anchors":           with("api: {cores: 500m", "api: {cores: &half 500m", "db: {cores: 500m", "db: {cores: *half"),
		"merge keys": "x-common:\n  - &small {cores: 0.5, fast_starting: true}\n  - &large {<<: *small, cores: 9, provides: store}\n" +
			with("api: {cores: 500m", "api: {<<: *small", "db: {cores: 500m, provides: store", "db: {<<: [*small, *large]"),
		"the paper's names": with(
			"synchronous", "sync", "os:", "OS:", "arch:", "CPUarch:", "network: [wired, wifi]", "wiredNIC: true, wifiNIC: true, cellular: false",
			"network: [wifi, cellular]", "wifiNIC: true, cellular: true", "network: [wired]", "wired: true", "software", "sw",
			"requires", "fnReq", "provides", "fn", "persistentState", "persisState", "smallState", "smallPersisState",
			"progressQuorum", "failTypes: [crash], progressQ", "reconfigQuorum", "reconfigQ", "maxSimultaneous", "maxSimult",
			"bounds", "fBounds", "type: ecu, max: 1", "hwType: ecu, fType: crash, n: 1, maxSimult: None"),
	} {
		t.Run(name, func(t *testing.T) {
			if got := mustParse(t, text); !equal(got, want) {
				t.Errorf("read as\n%s", got.YAML())
			}
		})
	}
}

func TestNamesStayAsWritten(t *testing.T) {
	for _, name := range []string{"n", "no", "true", "null", "007", "1.10", "0x1F", "1e3", "2024-01-01", "12:30", "制御", "می\u200cشود", "cores"} {
		m := mustParse(t, strings.ReplaceAll("computers: {X: {}}\nsoftware:\n  X: {requires: [X], runsOn: [X]}\n"+
			"failures: {bounds: {type: computer, max: 1}}\ncritical: [X]\nplacement: {X: {instances: [X]}}", "X", name))
		if m.Computers[0].Name != name || m.Software[0].Requires[0] != name || m.Placement[0].Software != name {
			t.Errorf("%s is read as\n%s", name, m.YAML())
		}
	}
}

func TestBadEncodings(t *testing.T) {
	for text, want := range map[string]string{
		"version: 1\n# caf\xe9\n": "m.yaml:2:6: the byte 0xe9 is not valid UTF-8",
		"version: 1\né\x00":       "m.yaml:2:2: the control character U+0000",
		encodeUTF16("\ufeffa:\nb", binary.LittleEndian) + "\x00": "m.yaml:2:2: the file is not valid UTF-16",
		encodeUTF16("\ufeffa", binary.BigEndian) + "\xd8\x00":    "m.yaml:1:2: the file is not valid UTF-16",
	} {
		if _, err := Parse("m.yaml", []byte(text)); !strings.HasPrefix(problemsOf(t, err).Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}
