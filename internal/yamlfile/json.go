package yamlfile

import (
	"bytes"
	"encoding/json"
	"iter"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"
)

// JSONSpace is the white space of JSON, and JSONGaps all that stands between the parts of an array or object.
const (
	JSONSpace = " \t\n"
	JSONGaps  = JSONSpace + ",:"
)

// JSONValues cuts a span into the JSON values that gaps separate. It only matches
// brackets and quotes. If the last value does not end, it has no text.
func JSONValues(s Span, gaps string) iter.Seq[Span] {
	return func(yield func(Span) bool) {
		for rest := s; ; {
			if rest = rest.From(len(rest.Text) - len(bytes.TrimLeft(rest.Text, gaps))); len(rest.Text) == 0 {
				return
			}
			n := valueLength(rest.Text)
			if n < 0 {
				yield(Span{Line: rest.Line})
				return
			} else if !yield(Span{rest.Text[:n], rest.Line}) {
				return
			}
			rest = rest.From(n)
		}
	}
}

// valueLength returns the length of the value that text starts with, or -1 if it does not end.
func valueLength(text []byte) int {
	if c := text[0]; c != '"' && c != '{' && c != '[' {
		if n := bytes.IndexAny(text[1:], JSONGaps+"]}"); n >= 0 {
			return 1 + n
		}
		return len(text)
	}
	for i, depth := 0, 0; i < len(text); i++ {
		switch text[i] {
		case '"':
			for i++; i < len(text) && text[i] != '"'; i++ {
				if text[i] == '\\' {
					i++
				}
			}
		case '{', '[':
			depth++
		case '}', ']':
			depth--
		}
		if depth == 0 && i < len(text) {
			return i + 1
		}
	}
	return -1
}

// JSON returns the tree of a span that json.Valid accepts. yaml.v3 would
// be slower, and refuses tabs and some of JSON's escapes.
func (p *Parser) JSON(s Span) (*yaml.Node, *Error) {
	r := jsonReader{rest: s.Text, line: s.Line, column: 1, skipKey: p.SkipKey}
	root := r.value()
	_, err := (&measurer{Parser: *p}).measure(root, 1)
	return root, err
}

type jsonReader struct {
	arena
	rest         []byte
	line, column int
	skipKey      string
}

func (r *jsonReader) take(n int) []byte {
	taken := r.rest[:n]
	for _, c := range taken {
		if c == '\n' {
			r.line, r.column = r.line+1, 1
		} else if utf8.RuneStart(c) {
			r.column++
		}
	}
	r.rest = r.rest[n:]
	return taken
}

// next moves to the next value or closing bracket, and returns its first byte.
func (r *jsonReader) next() byte {
	for i := 0; ; i++ {
		switch c := r.rest[i]; c {
		case '\n':
			r.line, r.column = r.line+1, 1
		case ' ', '\t', ',', ':':
			r.column++
		default:
			r.rest = r.rest[i:]
			return c
		}
	}
}

func (r *jsonReader) value() *yaml.Node {
	first := r.next()
	n := r.node(yaml.ScalarNode, "!!str", r.line, r.column)
	switch first {
	case '{':
		n.Kind, n.Tag = yaml.MappingNode, "!!map"
	case '[':
		n.Kind, n.Tag = yaml.SequenceNode, "!!seq"
	case '"':
		n.Value = unquote(r.take(valueLength(r.rest)))
		return n
	default:
		if n.Value = string(r.take(valueLength(r.rest))); first == 'n' {
			n.Tag = "!!null"
		}
		return n
	}
	r.take(1)
	start := len(r.open)
	for c := r.next(); c != '}' && c != ']'; c = r.next() {
		child := r.value()
		if isKey := first == '{' && (len(r.open)-start)%2 == 0; isKey && r.skipKey != "" && child.Value == r.skipKey {
			r.next()
			r.take(valueLength(r.rest))
		} else {
			r.open = append(r.open, child)
		}
	}
	r.take(1)
	return r.end(n, start)
}

func unquote(quoted []byte) string {
	if bytes.IndexByte(quoted, '\\') < 0 {
		return string(quoted[1 : len(quoted)-1])
	}
	var s string
	_ = json.Unmarshal(quoted, &s) // it is valid
	if strings.Contains(s, "\ufffd") && !bytes.Contains(quoted, []byte("\ufffd")) && !bytes.Contains(bytes.ToLower(quoted), []byte(`\ufffd`)) {
		return strings.ReplaceAll(s, "\ufffd", notACharacter)
	}
	return s
}
