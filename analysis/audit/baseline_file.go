package audit

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gopkg.in/yaml.v3"

	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/internal/yamlfile"
	"github.com/outlast/outlast/models"
)

const (
	baselineVersion = 1
	maxBaselineSize = 16 << 20
	baselineHeader  = "# Known findings, which do not fail outlast audit --baseline. Give each a reason.\n" +
		"# outlast audit --write-baseline rewrites this file. It keeps reasons, but not comments.\n"
)

type baselineFile struct {
	Version  int             `json:"version"`
	Findings []BaselineEntry `json:"findings"`
}

func (b *Baseline) file() baselineFile {
	entries := append([]BaselineEntry{}, b.Entries...)
	slices.SortFunc(entries, compareEntries)
	return baselineFile{baselineVersion, entries}
}

// Write writes the baseline as YAML, sorted by id.
func (b *Baseline) Write(w io.Writer) error {
	if _, err := io.WriteString(w, baselineHeader); err != nil {
		return err
	}
	enc := yaml.NewEncoder(w)
	enc.SetIndent(2)
	type entry struct {
		ID, Kind, Subject exactText
		Also              []exactText `yaml:",omitempty"`
		Reason            exactText
	}
	file := struct {
		Version  int
		Findings []entry
	}{Version: baselineVersion}
	for _, e := range b.file().Findings {
		var also []exactText
		for _, name := range e.Also {
			also = append(also, exactText(name))
		}
		file.Findings = append(file.Findings, entry{exactText(e.ID), exactText(e.Kind), exactText(e.Subject), also, exactText(e.Reason)})
	}
	return cmp.Or(enc.Encode(file), enc.Close())
}

// exactText is quoted if it begins with white space, which yaml.v3 loses in a block of lines.
type exactText string

func (t exactText) MarshalYAML() (any, error) {
	if text := string(t); strings.TrimLeftFunc(text, unicode.IsSpace) != text {
		return &yaml.Node{Kind: yaml.ScalarNode, Style: yaml.DoubleQuotedStyle, Value: text}, nil
	}
	return string(t), nil
}

// MarshalJSON returns the same file as JSON.
func (b *Baseline) MarshalJSON() ([]byte, error) { return json.Marshal(b.file()) }

// ReadBaseline reads a baseline in YAML or JSON; file is its name in messages. The error is a [models.Problems].
func ReadBaseline(file string, r io.Reader) (*Baseline, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxBaselineSize+1))
	if err != nil {
		return nil, models.Problems{{Pos: models.Pos{File: file}, Message: "cannot read the baseline: " + err.Error()}}
	}
	root, fault := parseBaseline(data)
	var b *Baseline
	if fault == nil {
		d := &baselineDecoder{}
		b, fault = d.baseline(root), d.fault
	}
	if fault != nil {
		return nil, models.Problems{{Pos: models.Pos{File: file, Line: fault.Line, Column: fault.Column}, Message: text.Printable(fault.Message)}}
	}
	return b, nil
}

func parseBaseline(data []byte) (*yaml.Node, *yamlfile.Error) {
	span := yamlfile.Span{Line: 1}
	if len(data) > maxBaselineSize {
		return nil, span.ErrorAt(0, fmt.Sprintf("the baseline is larger than the limit of %d MiB", maxBaselineSize>>20))
	}
	span.Text, _ = yamlfile.Normalize(data)
	parser := &yamlfile.Parser{MaxDepth: 32, MaxValues: 2_000_000, MaxBytes: 4 * maxBaselineSize}
	documents, fault := parser.Documents(span, nil)
	documents = slices.DeleteFunc(documents, func(d *yaml.Node) bool { return isNull(d.Content[0]) })
	switch {
	case fault != nil:
		return nil, fault
	case len(documents) == 0:
		return nil, span.ErrorAt(0, "the file is empty, and so no baseline; --write-baseline makes one where there is no file")
	case len(documents) > 1:
		return nil, &yamlfile.Error{Line: documents[1].Line, Message: "a second YAML document starts here; a file holds one baseline"}
	}
	return documents[0].Content[0], nil
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.ShortTag() == "!!null" }

// A baselineDecoder keeps the first fault.
type baselineDecoder struct{ fault *yamlfile.Error }

func (d *baselineDecoder) refuse(at *yaml.Node, message string) {
	d.fault = cmp.Or(d.fault, &yamlfile.Error{Line: at.Line, Column: at.Column, Message: message})
}

func (d *baselineDecoder) pairs(n *yaml.Node, otherwise string) []yamlfile.Pair {
	if n = yamlfile.Resolve(n); n.Kind != yaml.MappingNode {
		d.refuse(n, otherwise)
		return nil
	}
	return yamlfile.Pairs(n, func(key string) string { return strings.ToLower(strings.TrimSpace(key)) }, d.refuse)
}

func (d *baselineDecoder) text(n *yaml.Node, key string) string {
	if n = yamlfile.Resolve(n); n.Kind != yaml.ScalarNode {
		d.refuse(n, key+" must be text; put it in quotes")
	} else if isNull(n) {
		return ""
	}
	return n.Value
}

func (d *baselineDecoder) baseline(root *yaml.Node) *Baseline {
	const noBaseline = "this is not a baseline, which has the keys version and findings"
	pairs := d.pairs(root, noBaseline)
	value := func(key string) *yaml.Node {
		if i := slices.IndexFunc(pairs, func(p yamlfile.Pair) bool { return p.Name == key }); i >= 0 {
			return yamlfile.Resolve(pairs[i].Value)
		}
		d.refuse(root, noBaseline)
		return &yaml.Node{}
	}
	d.checkVersion(value("version")) // first, as a later version may have other keys
	findings := value("findings")
	for _, p := range pairs {
		if p.Name != "version" && p.Name != "findings" {
			d.refuse(p.Key, fmt.Sprintf("a baseline has no key %s, only version and findings", yamlfile.Quote(p.Key.Value)))
		}
	}
	b, lines := &Baseline{}, map[string]int{}
	if isNull(findings) { // the last entry was deleted
		return b
	}
	for _, n := range yamlfile.Items(findings) {
		entry := d.entry(n)
		if line, twice := lines[entry.ID]; twice {
			d.refuse(n, fmt.Sprintf("the id %s is on line %d too", yamlfile.Quote(entry.ID), line))
		}
		lines[entry.ID], b.Entries = n.Line, append(b.Entries, entry)
	}
	return b
}

func (d *baselineDecoder) checkVersion(n *yaml.Node) {
	switch version, err := strconv.ParseFloat(strings.TrimSpace(d.text(n, "version")), 64); {
	case err == nil && version > baselineVersion:
		d.refuse(n, fmt.Sprintf("the baseline has version %v, and this outlast reads only version %d; use a later outlast", version, baselineVersion))
	case err != nil || version != baselineVersion:
		d.refuse(n, fmt.Sprintf("the version of a baseline must be %d", baselineVersion))
	}
}

func (d *baselineDecoder) entry(n *yaml.Node) (e BaselineEntry) {
	for _, p := range d.pairs(n, "an entry of findings must be a map with an id") {
		switch p.Name {
		case "id":
			e.ID = d.text(p.Value, p.Name)
		case "kind":
			e.Kind = Kind(strings.ToLower(d.text(p.Value, p.Name)))
		case "subject":
			e.Subject = d.text(p.Value, p.Name)
		case "reason":
			e.Reason = d.text(p.Value, p.Name)
		case "also":
			for _, item := range yamlfile.Items(yamlfile.Resolve(p.Value)) {
				if name := d.text(item, "a name in also"); name != "" {
					e.Also = append(e.Also, name)
				}
			}
		default: // such as a misspelt reason, which rewriting would lose
			d.refuse(p.Key, fmt.Sprintf("an entry has no key %s, only id, kind, subject, also and reason", yamlfile.Quote(p.Key.Value)))
		}
	}
	if e.ID == "" {
		d.refuse(n, "the entry has no id")
	}
	return e
}
