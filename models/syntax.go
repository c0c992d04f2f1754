package models

import (
	"bytes"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// reportSyntax words an error of yaml.v3, which gives no column, a line that
// may be that of the enclosing block, and seldom the cause.
func reportSyntax(r *report, text []byte, err error) {
	line, message := splitYAMLError(err)
	if name, ok := strings.CutPrefix(message, "unknown anchor '"); ok {
		name = strings.TrimSuffix(name, "' referenced")
		r.add(offsetPos(r, text, max(0, bytes.Index(text, []byte("*"+name)))), "no anchor %s comes before this alias", quote("&"+name))
		return
	}
	start, content := lineAt(text, line)
	indent := len(content) - len(bytes.TrimLeftFunc(content, unicode.IsSpace))
	pos := offsetPos(r, text, start+indent)
	switch tab := bytes.IndexByte(content[:indent], '\t'); {
	case strings.HasPrefix(message, "exceeded max depth"):
		r.add(pos, "values are nested deeper than the limit of %d levels", maxDepth)
	case tab >= 0:
		r.add(offsetPos(r, text, start+tab), "a tab is used for indentation; YAML allows only spaces")
	case utf8.RuneCount(content[:indent]) < indent:
		r.add(pos, "a no-break or wide space is used for indentation; YAML allows only plain spaces")
	default:
		r.add(pos, "not valid YAML: %s", message)
	}
}

func splitYAMLError(err error) (line int, message string) {
	message = strings.TrimPrefix(err.Error(), "yaml: ")
	if rest, ok := strings.CutPrefix(message, "line "); ok {
		number, rest, _ := strings.Cut(rest, ": ")
		if line, err := strconv.Atoi(number); err == nil {
			return line, rest
		}
	}
	return 1, message
}

// lineAt returns a line, or the last one, and its offset.
func lineAt(text []byte, number int) (offset int, line []byte) {
	for next := range bytes.Lines(text) {
		offset, line = offset+len(line), next
		if number--; number == 0 {
			break
		}
	}
	return offset, bytes.TrimSuffix(line, []byte("\n"))
}
