package models

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

// plainText turns a file as editors save it into UTF-8 with LF line ends
// that yaml.v3 accepts, keeping its lines. It leaves data as it is.
func plainText(r *report, data []byte) (text []byte, ok bool) {
	text, ok = toUTF8(data)
	text = bytes.TrimLeft(text, "\ufeff")
	if !ok {
		r.add(offsetPos(r, text, len(text)), "the file is not valid UTF-16 or UTF-32; save it as UTF-8")
		return nil, false
	}
	text = bytes.TrimSuffix(text, []byte("\x1a")) // the end-of-file mark of DOS
	if bytes.IndexByte(text, '\r') >= 0 {
		text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	}
	for i := 0; i < len(text); {
		if ' ' <= text[i] && text[i] <= '~' { // nearly all of a file
			i++
			continue
		}
		c, size := utf8.DecodeRune(text[i:])
		switch {
		case c == utf8.RuneError && size == 1:
			r.add(offsetPos(r, text, i), "the byte 0x%02x is not valid UTF-8; save the file as UTF-8", text[i])
			return nil, false
		case c < ' ' && c != '\n' && c != '\t', 0x7f <= c && c < 0xa0, c == 0xfffe, c == 0xffff, c == 0xfeff, c == 0x2028, c == 0x2029:
			r.add(offsetPos(r, text, i), "the control character %U is not allowed in a model", c)
			return nil, false
		}
		i += size
	}
	if start := bytes.TrimSpace(text); bytes.HasPrefix(start, []byte("{")) && json.Valid(text) {
		return jsonAsYAML(text), true
	}
	return withoutVersionDirective(withoutIdleTabs(text)), true
}

// toUTF8 tells UTF-16 and UTF-32 by their byte-order mark, or by the zero
// bytes of a first character in ASCII. If it fails, it returns the text up to the fault.
func toUTF8(data []byte) (text []byte, ok bool) {
	if len(data) < 4 {
		return data, true
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if c := order.Uint32(data); c == 0xfeff || 0 < c && c < utf8.RuneSelf {
			return fromWide(data, 4, func(b []byte) rune { return rune(order.Uint32(b)) })
		}
	}
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if c := order.Uint16(data); c == 0xfeff || 0 < c && c < utf8.RuneSelf {
			return fromWide(data, 2, func(b []byte) rune { return rune(order.Uint16(b)) })
		}
	}
	return data, true
}

// fromWide is strict, where x/text would put U+FFFD into a name.
func fromWide(data []byte, width int, unit func([]byte) rune) (text []byte, ok bool) {
	text = make([]byte, 0, len(data)/width)
	for ; len(data) >= width; data = data[width:] {
		c := unit(data)
		if width == 2 && len(data) >= 4 {
			if pair := utf16.DecodeRune(c, unit(data[2:])); pair != utf8.RuneError {
				c, data = pair, data[2:]
			}
		}
		if !utf8.ValidRune(c) {
			return text, false
		}
		text = utf8.AppendRune(text, c)
	}
	return text, len(data) == 0
}

// jsonAsYAML respells what valid JSON has and yaml.v3 refuses: tabs, and the
// escapes for a slash and for surrogate pairs.
func jsonAsYAML(text []byte) []byte {
	out := make([]byte, 0, len(text))
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\t':
			out = append(out, ' ')
		case c != '\\':
			out = append(out, c)
		case text[i+1] == '/':
		default:
			if pair := surrogatePair(text[i:]); pair != utf8.RuneError {
				out = fmt.Appendf(out, `\U%08x`, pair)
				i += len(`\ud83d\ude00`) - 1
			} else {
				out = append(out, c, text[i+1])
				i++
			}
		}
	}
	return out
}

func surrogatePair(s []byte) rune {
	if len(s) < 12 || s[1] != 'u' || s[6] != '\\' || s[7] != 'u' {
		return utf8.RuneError
	}
	// Valid JSON has four hexadecimal digits after \u.
	high, _ := strconv.ParseInt(string(s[2:6]), 16, 32)
	low, _ := strconv.ParseInt(string(s[8:12]), 16, 32)
	return utf16.DecodeRune(rune(high), rune(low))
}

// withoutIdleTabs drops the indentation of blank lines and of comments, where a tab misleads nobody.
func withoutIdleTabs(text []byte) []byte {
	if bytes.IndexByte(text, '\t') < 0 {
		return text
	}
	out := make([]byte, 0, len(text))
	for line := range bytes.Lines(text) {
		if rest := bytes.TrimLeft(line, " \t"); len(rest) == 0 || rest[0] == '\n' || rest[0] == '#' {
			line = rest
		}
		out = append(out, line...)
	}
	return out
}

// withoutVersionDirective hides "%YAML 1.2", as yaml.v3 knows only 1.1.
func withoutVersionDirective(text []byte) []byte {
	offset := 0
	for line := range bytes.Lines(text) {
		if bytes.HasPrefix(line, []byte("%YAML 1.2")) {
			text = bytes.Clone(text)
			text[offset] = '#'
			break
		}
		if rest := bytes.TrimSpace(line); len(rest) > 0 && rest[0] != '#' {
			break
		}
		offset += len(line)
	}
	return text
}

func offsetPos(r *report, text []byte, offset int) Pos {
	before := text[:offset]
	line := before[bytes.LastIndexByte(before, '\n')+1:]
	return Pos{r.source.file, bytes.Count(before, []byte("\n")) + 1, utf8.RuneCount(line) + 1}
}
