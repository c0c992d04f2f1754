package source

import (
	"bytes"
	"fmt"
	"iter"
	"slices"
	"strings"
)

// Limits on the input, well above real use.
const (
	maxFileSize     = 128 << 20
	maxDocumentSize = 32 << 20  // of one object; a list is read an item at a time
	maxValues       = 2_000_000 // of one object, whose tree takes 160 bytes for each
	maxDepth        = 200
	maxAliased      = 5_000_000 // values that aliases add to one file
)

// longText is the size from which it pays to look for a passed limit before anything is parsed.
const longText = 4 << 20

// checkAhead refuses the first of a long text's parts that is too large or too deep, so that a limit which is
// passed late in a list does not cost the parsing of all before it. It returns the same parts.
func (r *reader) checkAhead(size int, parts iter.Seq[span], parse func(*reader, span) ([]Value, error)) (iter.Seq[span], error) {
	if size < longText {
		return parts, nil
	}
	var seen []span
	for part := range parts {
		if len(seen) == maxValues { // too many to keep
			return parts, nil
		}
		seen = append(seen, part)
		if err := r.checkPart(part, parse); err != nil {
			return nil, err
		}
	}
	return slices.Values(seen), nil
}

func (r *reader) checkPart(part span, parse func(*reader, span) ([]Value, error)) error {
	if len(part.Text) <= maxValues && !mayBeTooDeep(part.Text) {
		return nil
	}
	trial := *r // so that its aliases are not counted twice
	if _, err := parse(&trial, part); err != nil && strings.Contains(err.Error(), "the limit of") {
		return err
	}
	return nil // any other fault is reported in its turn
}

func (r *reader) checkSize(s span) error {
	if len(s.Text) <= maxValues {
		return nil
	} else if len(s.Text) <= maxDocumentSize {
		values := 0 // about as many as the marks between them
		for _, mark := range []string{",", "\n", "[", "{", "- "} {
			values += bytes.Count(s.Text, []byte(mark))
		}
		if values <= maxValues {
			return nil
		}
		return r.errorAt(s.Line, fmt.Sprintf("this document has more than the limit of %d values and lines for one object", maxValues))
	}
	return r.errorAt(s.Line, fmt.Sprintf("this document is larger than the limit of %d MiB for one object, or a list with aliases across its items", maxDocumentSize>>20))
}

var deepIndent = bytes.Repeat([]byte(" "), maxDepth-2)

// mayBeTooDeep goes by brackets and indentation alone, also those within strings.
func mayBeTooDeep(text []byte) bool {
	if len(text) > maxDepth*maxDepth/2 && bytes.Contains(text, deepIndent) {
		return true
	}
	if bytes.Count(text, []byte("{"))+bytes.Count(text, []byte("[")) < maxDepth {
		return false
	}
	depth := 0
	for _, c := range text {
		switch c {
		case '{', '[':
			if depth++; depth >= maxDepth {
				return true
			}
		case '}', ']':
			depth--
		}
	}
	return false
}

// Preview is like [Documents] for a long text, but parses only the documents and items whose text is wanted.
// It passes over those that do not parse, and returns only the errors of visit.
func Preview(name string, text []byte, wanted func(text []byte) bool, visit func(Document) error) (err error) {
	r := newReader(name, func(doc Document) error { err = visit(doc); return err })
	r.wanted = wanted
	_ = r.read(text) // Documents reports the faults of the text
	return err
}

// IsLong reports whether a text is long enough for a [Preview] to save time.
func IsLong(text []byte) bool { return len(text) >= longText }

// selected leaves out the parts that a preview does not want.
func (r *reader) selected(parts iter.Seq[span]) iter.Seq[span] {
	if r.wanted == nil {
		return parts
	}
	return func(yield func(span) bool) {
		for part := range parts {
			if r.wanted(part.Text) && !yield(part) {
				return
			}
		}
	}
}
