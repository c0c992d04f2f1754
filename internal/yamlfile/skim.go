package yamlfile

import "bytes"

// A Token is a key, a scalar or an alias. It is valid until the next one.
// The end of the text is a token too, with no path.
type Token struct {
	// Path has the keys that lead here, with nil for an item of a list. A key's path ends in itself.
	Path   [][]byte
	Text   []byte // without quotes, but with escapes as written; empty for an alias
	Offset int    // in the text; within what an alias stands for, that of the alias
	Key    bool
	Alias  bool
	// Follow is set by a check on an alias, to be shown the tokens that it stands for.
	Follow bool
}

// A Check sees the tokens of a text, and may refuse it.
type Check func(*Token) *Error

// A frame is something that is open: a key, an item, a bracket or an anchor.
type frame struct {
	column  int
	item    bool
	bracket bool
	depth   int // of the path outside it
	anchor  *anchor
	before  size
}

type walker struct {
	Token
	text      []byte
	at        int
	stepStart int
	lineStart int
	brackets  int
	open      []frame
	anchors   *anchors
	again     bool // it walks the value of an anchor once more, for an alias
	alias     *anchor
	total     size // of the keys and scalars so far
	aliased   int
	// A scalar after a value continues it, and a key after an anchor on its line takes the anchor.
	afterValue, afterAnchor bool
}

// Skim walks YAML without building a tree, so that a large file that is past a limit can be refused
// before the parser spends 200 bytes a value on it. check may be nil. Skim stops without a word at
// syntax that it does not know, so what it finds is part of what the parser would find, and never more.
func (p *Parser) Skim(s Span, check Check) *Error {
	w := &walker{text: s.Text, anchors: &anchors{byName: map[string]*anchor{}, budget: maxFollowed}, aliased: p.aliased}
	for w.at < len(w.text) {
		w.Offset = w.at
		found, ok := w.step()
		if !ok {
			return nil
		} else if message := p.excess(w.total, len(w.Path), w.aliased); message != "" {
			return s.ErrorAt(w.Offset, message)
		} else if found && check != nil {
			if refusal, ok := w.show(check, p.MaxDepth); !ok {
				return refusal
			}
		}
	}
	if check == nil {
		return nil
	}
	return check(&Token{Offset: len(s.Text)})
}

// step reads one piece of syntax.
func (w *walker) step() (found, ok bool) {
	w.stepStart = w.at
	switch c, column := w.text[w.at], w.at-w.lineStart; {
	case c == ' ' || c == '\t':
		w.at++
	case c == '\n':
		w.at++
		w.lineStart, w.afterAnchor = w.at, false
	case c == '#' || c == '%' && column == 0:
		w.at = w.lineEnd(w.at)
	case column == 0 && bytes.HasPrefix(w.text[w.at:], []byte("---")) && w.blank(w.at+3):
		w.closeWhile(func(frame) bool { return true })
		w.at += 3
	case c == '-' && w.brackets == 0 && w.blank(w.at+1):
		w.closeWhile(func(f frame) bool { return f.column > column || f.column == column && f.item })
		w.push(frame{column: column, item: true})
		w.Path = append(w.Path, nil)
		w.at++
	case w.afterValue && (c == '&' || c == '*' || c == '[' || c == '{'), c == '?', c == '!':
		return false, false
	case c == '[' || c == '{':
		w.push(frame{bracket: true})
		if c == '[' {
			w.Path = append(w.Path, nil)
		}
		w.brackets++
		w.at++
	case w.brackets > 0 && (c == ',' || c == ']' || c == '}'):
		w.closeWhile(func(f frame) bool { return !f.bracket })
		if w.afterValue = c != ','; w.afterValue {
			w.close()
		}
		w.at++
	case c == '&':
		w.openAnchor()
	case c == '*':
		w.Text, w.Key, w.Alias, w.afterValue = nil, false, true, true
		if w.alias = w.anchors.before(w.name(), w.at); w.alias != nil {
			w.add(w.alias.size)
			w.aliased += w.alias.size.values
		}
		return true, true
	case (c == '|' || c == '>') && w.brackets == 0:
		w.skipBlockScalar()
	default:
		ok = w.scalar(column)
		return ok, ok
	}
	return false, len(w.open) <= maxOpen
}

// maxOpen bounds the memory that a walk takes; no caller accepts nesting near it.
const maxOpen = 10_000

func (w *walker) top() frame {
	if len(w.open) == 0 {
		return frame{column: -1}
	}
	return w.open[len(w.open)-1]
}

func (w *walker) push(f frame) {
	f.depth = len(w.Path)
	w.open, w.afterValue, w.afterAnchor = append(w.open, f), false, false
}

func (w *walker) close() {
	f := w.top()
	w.open, w.Path = w.open[:len(w.open)-1], w.Path[:f.depth]
	if f.bracket {
		w.brackets--
	}
	if f.anchor != nil {
		f.anchor.end, f.anchor.size = w.stepStart, size{values: w.total.values - f.before.values, bytes: w.total.bytes - f.before.bytes}
	}
}

func (w *walker) closeWhile(done func(frame) bool) {
	for len(w.open) > 0 && done(w.top()) {
		w.close()
	}
}

func (w *walker) add(s size) {
	w.total = size{values: w.total.values + s.values, bytes: w.total.bytes + s.bytes}
}
