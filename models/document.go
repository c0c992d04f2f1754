package models

import (
	"bytes"
	"errors"
	"io"

	"gopkg.in/yaml.v3"
)

// parseDocument returns the file's one YAML document, or reports why not and
// returns nil. The tree is within the limits even with its aliases written out.
func parseDocument(r *report, data []byte) *yaml.Node {
	start := Pos{r.source.file, 1, 1}
	if len(data) > maxFileSize {
		r.add(start, "the file is larger than the limit of %d MiB", maxFileSize>>20)
		return nil
	}
	text, ok := plainText(r, data)
	if !ok {
		return nil
	}
	// A value costs the parser some 200 bytes, so count before parsing.
	separators := countSeparators(text)
	if separators > maxValues {
		r.add(start, "the file has more than the limit of %d values", maxValues)
		return nil
	}
	if offset := tooDeep(text); offset >= 0 {
		r.add(offsetPos(r, text, offset), "values are nested deeper than the limit of %d levels", maxDepth)
		return nil
	}
	if separators > skimAbove && !skimLimits(r, text) {
		return nil
	}
	var root *yaml.Node
	unread := bytes.NewReader(text)
	for decoder := yaml.NewDecoder(unread); ; {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			reportSyntax(r, text, len(text)-unread.Len(), err)
			return nil
		}
		if len(document.Content) == 0 || isBlank(document.Content[0]) {
			continue
		}
		if root != nil {
			r.add(r.nodePos(&document), "a second YAML document starts here; a file holds one model")
			return nil
		}
		root = document.Content[0]
	}
	if root == nil {
		r.add(start, "the file is empty; a model needs computers, software, failures and critical")
		return nil
	}
	m := measurer{report: r, anchors: map[*yaml.Node]extent{}}
	if _, ok := m.measure(root, 1); !ok {
		return nil
	}
	return root
}

func (r *report) nodePos(n *yaml.Node) Pos { return Pos{r.source.file, n.Line, n.Column} }

// An extent is the size of a YAML value with its aliases written out.
type extent struct{ values, bytes, depth int }

// A measurer holds a document to the limits, visiting each node once.
type measurer struct {
	*report
	anchors map[*yaml.Node]extent // of those measured to their end
}

func (m measurer) measure(n *yaml.Node, depth int) (e extent, ok bool) {
	e = extent{values: 1, bytes: len(n.Value), depth: 1}
	if n.Kind == yaml.AliasNode {
		if e, ok = m.anchors[n.Alias]; !ok {
			m.add(m.nodePos(n), "the alias %s is inside the value that it stands for", quote("*"+n.Value))
			return e, false
		}
	}
	if depth+e.depth-1 > maxDepth {
		m.add(m.nodePos(n), "values are nested deeper than the limit of %d levels", maxDepth)
		return e, false
	}
	for _, child := range n.Content {
		c, ok := m.measure(child, depth+1)
		if !ok {
			return e, false
		}
		e = extent{e.values + c.values, e.bytes + c.bytes, max(e.depth, c.depth+1)}
		if e.values > maxValues {
			m.add(m.nodePos(child), tooManyValues, maxValues)
			return e, false
		}
		if e.bytes > maxExpandedSize {
			m.add(m.nodePos(child), tooMuchText, maxExpandedSize>>20)
			return e, false
		}
	}
	if n.Anchor != "" {
		m.anchors[n] = e
	}
	return e, true
}
