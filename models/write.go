package models

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// YAML returns the model as a file, one line an entry, without the defaults.
// A valid model parses back to an equal one, but for positions and Entry.
func (m *Model) YAML() []byte { return m.AnnotatedYAML("", nil) }

// AnnotatedYAML is [Model.YAML] with comments: header at the top, and above
// each section, entry, protocol, failure bound and apart rule what comment
// returns for its path (see [Model.Pos]). A comment is plain text of any
// number of lines, without "#"; an empty one is left out. comment may be nil.
func (m *Model) AnnotatedYAML(header string, comment func(path ...string) string) []byte {
	w := &writer{comment: comment}
	w.remark("", header)
	w.line("", "version: 1", "version")
	if m.Synchronous {
		w.line("", "synchronous: true", "synchronous")
	}
	writeSection(w, "computers", m.Computers, func(c Computer) (string, flow) { return c.Name, computerFlow(c) })
	if len(m.Devices) > 0 {
		writeSection(w, "devices", m.Devices, func(d Hardware) (string, flow) { return d.Name, hardwareFlow(d) })
	}
	writeSection(w, "software", m.Software, func(s Software) (string, flow) { return s.Name, softwareFlow(s) })
	w.protocols(m.Protocols)
	w.failures(m.Failures)
	w.critical(m.Critical)
	if len(m.AtLeast) > 0 {
		w.line("", "atLeast:", "atLeast")
		for _, f := range sortedKeys(m.AtLeast) {
			w.line("  ", yamlName(f)+": "+strconv.Itoa(m.AtLeast[f]), "atLeast", f)
		}
	}
	if len(m.Apart) > 0 {
		w.line("", "apart:", "apart")
		for i, a := range m.Apart {
			f := flow{"software: " + yamlList(a.Software)}
			f.name("by", a.By)
			w.line("  ", "- "+f.String(), "apart", strconv.Itoa(i))
		}
	}
	if m.Placement != nil {
		writeSection(w, "placement", m.Placement, func(d Deployment) (string, flow) { return d.Software, deploymentFlow(d) })
	}
	return w.Bytes()
}

type writer struct {
	bytes.Buffer
	comment func(path ...string) string
}

func (w *writer) commentOn(p ...string) string {
	if w.comment == nil {
		return ""
	}
	return w.comment(p...)
}

func (w *writer) line(indent, text string, p ...string) {
	w.remark(indent, w.commentOn(p...))
	w.WriteString(indent + text + "\n")
}

func (w *writer) remark(indent, text string) {
	for line := range strings.Lines(text) {
		w.WriteString(strings.TrimRight(indent+"# "+printable(strings.TrimRight(line, "\r\n")), " ") + "\n")
	}
}

func writeSection[T any](w *writer, key string, entries []T, describe func(T) (string, flow)) {
	if len(entries) == 0 {
		w.line("", key+": {}", key)
		return
	}
	w.line("", key+":", key)
	for _, e := range entries {
		name, f := describe(e)
		w.line("  ", yamlName(name)+": "+f.String(), key, name)
	}
}

func (w *writer) protocols(protocols []Protocol) {
	if len(protocols) == 0 {
		return
	}
	var items, comments []string
	oneLine := true
	for _, p := range protocols {
		item, comment := p.Name, w.commentOn("protocols", p.Name)
		if builtin, ok := BuiltinProtocol(p.Name); !ok || p != builtin {
			item, oneLine = protocolFlow(p).String(), false
		}
		items, comments, oneLine = append(items, item), append(comments, comment), oneLine && comment == ""
	}
	if oneLine {
		w.line("", "protocols: ["+strings.Join(items, ", ")+"]", "protocols")
		return
	}
	w.line("", "protocols:", "protocols")
	for i, item := range items {
		w.remark("  ", comments[i])
		w.WriteString("  - " + item + "\n")
	}
}

func (w *writer) failures(failures Failures) {
	w.line("", "failures:", "failures")
	var overall flow
	overall.number("max", failures.Max, Unlimited)
	overall.number("maxSimultaneous", failures.MaxSimultaneous, Unlimited)
	for _, field := range overall {
		w.WriteString("  " + field + "\n")
	}
	w.line("  ", "bounds:", "failures", "bounds")
	for i, b := range failures.Bounds {
		f := flow{"type: " + yamlName(b.Type), "max: " + strconv.Itoa(b.Max)}
		f.number("maxSimultaneous", b.MaxSimultaneous, Unlimited)
		w.line("    ", "- "+f.String(), "failures", "bounds", strconv.Itoa(i))
	}
}

func (w *writer) critical(names []string) {
	const width = 120
	if line := "critical: " + yamlList(names); len(line) <= width {
		w.line("", line, "critical")
		return
	}
	w.line("", "critical:", "critical")
	for _, name := range names {
		w.WriteString("  - " + yamlName(name) + "\n")
	}
}

// A flow is the fields of a map that stands on one line. Its methods leave defaults out.
type flow []string

func (f flow) String() string { return "{" + strings.Join(f, ", ") + "}" }

func (f *flow) set(key, text string, differs bool) {
	if differs {
		*f = append(*f, key+": "+text)
	}
}

func (f *flow) name(key, name string)            { f.set(key, yamlName(name), name != "") }
func (f *flow) names(key string, names []string) { f.set(key, yamlList(names), len(names) > 0) }
func (f *flow) number(key string, n, usual int)  { f.set(key, strconv.Itoa(n), n != usual) }
func (f *flow) flag(key string, b, usual bool)   { f.set(key, strconv.FormatBool(b), b != usual) }

func (f *flow) amounts(cores, ram int64, resources map[string]int64, usual int64) {
	f.set("cores", FormatCores(cores), cores != usual)
	f.set("ram", FormatRAM(ram), ram != usual)
	var named flow
	for _, name := range sortedKeys(resources) {
		named.set(yamlName(name), strconv.FormatInt(resources[name], 10), true)
	}
	f.set("resources", named.String(), len(named) > 0)
}

// origin returns what to write for a type or a functionality. The file has
// no key for Entry, on which their default rests.
func origin(stated, entry, name string) string {
	if stated == "" && entry != name {
		return entry
	}
	return stated
}

func hardwareFlow(h Hardware) (f flow) {
	f.number("count", h.Count, 0)
	f.name("type", origin(h.Type, h.Entry, h.Name))
	f.names("power", h.Power)
	f.names("needs", h.Needs)
	return f
}

func computerFlow(c Computer) flow {
	f := hardwareFlow(c.Hardware)
	f.name("os", c.OS)
	f.name("arch", c.Arch)
	f.amounts(c.Cores, c.RAM, c.Resources, Unlimited)
	f.set("network", yamlList(c.Network), !slices.Equal(c.Network, []string{"wired"}))
	f.names("devices", c.Devices)
	return f
}

func softwareFlow(s Software) (f flow) {
	f.number("count", s.Count, 0)
	f.name("provides", origin(s.Provides, s.Entry, s.Name))
	f.name("os", s.OS)
	f.name("arch", s.Arch)
	f.amounts(s.Cores, s.RAM, s.Resources, 0)
	f.names("requires", s.Requires)
	f.names("devices", s.Devices)
	f.names("network", s.Network)
	f.set("runsOn", yamlList(s.RunsOn), s.RunsOn != nil)
	defaults := NewSoftware("")
	usual := defaults.traits()
	for i, t := range s.traits() {
		f.flag(t.key, *t.value, *usual[i].value)
	}
	f.set("protocols", yamlList(s.Protocols), s.Protocols != nil)
	return f
}

func protocolFlow(p Protocol) (f flow) {
	f.name("name", p.Name)
	f.flag("synchronous", p.Synchronous, false)
	f.flag("active", p.Active, false)
	f.name("progressQuorum", string(p.ProgressQuorum))
	f.name("reconfigQuorum", string(p.ReconfigQuorum))
	f.flag("fixedMembers", p.FixedMembers, false)
	f.number("minReplicas", p.MinReplicas, 1)
	f.number("maxReplicas", p.MaxReplicas, Unlimited)
	return f
}

func deploymentFlow(d Deployment) (f flow) {
	f.names("instances", d.Instances)
	f.names("replicas", d.Replicas)
	f.name("protocol", d.Protocol)
	f.name("primary", d.Primary)
	return f
}

func yamlList(names []string) string {
	return "[" + strings.Join(cloneEach(names, yamlName), ", ") + "]"
}

// yamlName quotes a name unless every YAML reader takes it for a string.
func yamlName(name string) string {
	plain := name != ""
	for i, r := range name {
		plain = plain && (unicode.IsLetter(r) || i > 0 && (unicode.IsDigit(r) || unicode.IsMark(r) || strings.ContainsRune("-_./", r)))
	}
	switch strings.ToLower(name) {
	case "true", "false", "yes", "no", "on", "off", "y", "n", "null":
		plain = false
	}
	if plain {
		return name
	}
	return `"` + printable(strings.ReplaceAll(strings.ReplaceAll(name, `\`, `\\`), `"`, `\"`)) + `"`
}
