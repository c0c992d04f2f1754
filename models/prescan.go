package models

import "bytes"

// countSeparators estimates the number of values from the marks that bring one in.
func countSeparators(text []byte) int {
	n := 0
	for _, mark := range []string{",", ":", "[", "{", "?", "- ", "-\n"} {
		n += bytes.Count(text, []byte(mark))
	}
	return n
}

// tooDeep returns the offset at which brackets, or dashes on one line, pass the
// limit on nesting; or -1. It spares parsing such a file, and may miss what measure finds.
func tooDeep(text []byte) int {
	brackets, dashes := 0, 0
	tokenStart := true // a value could start here
	for i := 0; i < len(text); i++ {
		spaceNext := i+1 == len(text) || text[i+1] <= ' '
		switch c := text[i]; {
		case c == ' ' || c == '\t':
		case c == '\n':
			dashes, tokenStart = 0, true
		case c == '#' && (i == 0 || text[i-1] <= ' '):
			for i+1 < len(text) && text[i+1] != '\n' {
				i++
			}
		case (c == '"' || c == '\'') && tokenStart:
			for i++; i < len(text) && text[i] != c; i++ {
				if c == '"' && text[i] == '\\' {
					i++
				}
			}
		case (c == '&' || c == '!') && tokenStart: // an anchor or a tag; its value is still to come
			for i+1 < len(text) && text[i+1] > ' ' && !bytes.ContainsRune([]byte(",]}"), rune(text[i+1])) {
				i++
			}
		case (c == '[' || c == '{') && (tokenStart || brackets > 0):
			brackets, tokenStart = brackets+1, true
		case (c == ']' || c == '}') && brackets > 0:
			brackets--
		case (c == '-' || c == '?') && tokenStart && spaceNext:
			dashes++
		default:
			tokenStart = c == ':' && (spaceNext || tokenStart) || c == ',' && brackets > 0
		}
		if brackets+dashes > maxDepth {
			return i
		}
	}
	return -1
}
