package source

import (
	"bytes"
	"iter"
	"slices"

	"github.com/outlast/outlast/internal/yamlfile"
)

// cheapToParse is the size up to which the tree of a document takes little memory.
const cheapToParse = 512 << 10

// readYAML reads one document. A list as kubectl prints it is read an item at a time, up to
// an item that does not parse alone, as when it uses another's anchor.
func (r *reader) readYAML(doc span) error {
	visited := 0
	if frame, items := splitItems(doc); len(items) > 0 {
		lists, _ := r.parseYAML(frame) // a fault comes up again below
		if len(lists) == 1 && isList(lists[0]) {
			checked, err := r.checkAhead(len(doc.Text), slices.Values(items), (*reader).parseYAML)
			if err != nil {
				return err
			}
			for item := range parseAhead(len(doc.Text), r.selected(checked), r.parseItem) {
				if item.err != nil && len(doc.Text) > maxDocumentSize && !bytes.Contains(item.Text, []byte(" *")) {
					return item.err // unless it is about an alias, this says more than that the whole is too large
				} else if len(item.values) != 1 {
					break
				}
				if err := r.emit(item.values[0], lists[0], true); err != nil {
					return err
				}
				visited++
			}
		}
		if visited == len(items) || r.wanted != nil {
			return nil
		}
	}
	values, err := r.parseYAML(doc)
	for _, v := range values {
		if visited > 0 && isList(v) {
			items := v.Get("items").node
			items.Content = items.Content[min(visited, len(items.Content)):]
		}
		if err := r.emit(v, Value{}, false); err != nil {
			return err
		}
	}
	return err
}

// splitDocuments cuts before each "---" line, which YAML allows nowhere inside a document.
// It makes comments of Markdown's fences.
func splitDocuments(file span) iter.Seq[span] {
	return func(yield func(span) bool) {
		yamlfile.Tidy(file.Text)
		rest, length := file, 0
		for l := range bytes.Lines(file.Text) {
			if bytes.HasPrefix(l, []byte("```")) {
				l[0] = '#'
			} else if marked(l, "---") && length > 0 {
				if !yield(span{Text: rest.Text[:length], Line: rest.Line}) {
					return
				}
				rest, length = rest.From(length), 0
			}
			length += len(l)
		}
		yield(rest)
	}
}

// marked reports whether a line starts with the mark, followed by white space or nothing.
func marked(line []byte, mark string) bool {
	rest, ok := bytes.CutPrefix(line, []byte(mark))
	return ok && (len(rest) == 0 || rest[0] == ' ' || rest[0] == '\t' || rest[0] == '\n')
}

// splitItems cuts the entries of a top-level "items:" out of a document.
func splitItems(doc span) (frame span, items []span) {
	var starts []int
	offset, end, indent, inside := 0, len(doc.Text), -1, false
	for l := range bytes.Lines(doc.Text) {
		content := bytes.TrimLeft(l, " ")
		depth := len(l) - len(content)
		if !inside {
			inside = string(bytes.TrimRight(l, " \n")) == "items:"
		} else if len(content) > 0 && content[0] != '\n' && content[0] != '#' && (indent < 0 || depth <= indent) {
			if !marked(content, "-") || depth < indent {
				end = offset
				break
			}
			if starts, indent = append(starts, offset), depth; len(starts) > maxValues {
				return doc, nil
			}
		}
		offset += len(l)
	}
	if len(starts) == 0 || len(doc.Text)-(end-starts[0]) > maxDocumentSize {
		return doc, nil
	}
	rest := doc.From(starts[0])
	for i, next := range append(starts[1:], end) {
		items = append(items, span{Text: rest.Text[:next-starts[i]], Line: rest.Line})
		rest = rest.From(next - starts[i])
	}
	return span{Text: slices.Concat(doc.Text[:starts[0]], doc.Text[end:]), Line: doc.Line}, items
}

// parseItem parses an item of a list, as a list of one.
func (r *reader) parseItem(s span) ([]Value, error) {
	if len(s.Text) <= cheapToParse {
		if node := yamlfile.Block(s); node != nil {
			return []Value{r.value(node)}, nil
		}
	}
	return r.parseYAML(s)
}

func (r *reader) parseYAML(s span) (values []Value, err error) {
	if err := r.checkSize(s); err != nil {
		return nil, err
	}
	if len(s.Text) > cheapToParse && bytes.Contains(s.Text, []byte("*")) {
		if fault := r.parser.Skim(s, nil); fault != nil {
			return nil, r.errorAt(fault.Line, fault.Message)
		}
	}
	documents, fault := r.parser.YAML(s)
	if fault != nil {
		if bytes.Contains(s.Text, []byte("{{")) {
			fault.Message += "; if this is a Helm template, import what `helm template` prints"
		}
		return nil, r.errorAt(fault.Line, fault.Message)
	}
	for _, document := range documents {
		values = append(values, r.value(document.Content[0]))
	}
	return values, nil
}
