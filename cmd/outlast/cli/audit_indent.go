package cli

import (
	"bufio"
	"io"
)

// indentSets is [json.Indent] for valid, compact JSON, except that a list within a list, which is a set,
// stays on one line. With tens of thousands of sets, that is a third of the bytes.
func indentSets(w io.Writer, compact []byte) error {
	out := bufio.NewWriterSize(w, 64<<10) // keeps its first error for Flush
	var open []byte                       // the brackets
	written := 0
	put := func(end int, gap string) {
		_, _ = out.Write(compact[written:end])
		_, _ = out.WriteString(gap)
		written = end
	}
	newLine := func(end int) {
		put(end, "\n")
		for range open {
			_, _ = out.WriteString("  ")
		}
	}
	inSet := func() bool { return len(open) > 1 && string(open[len(open)-2:]) == "[[" }
	for i := 0; i < len(compact); i++ {
		switch c := compact[i]; c {
		case '"':
			for i++; compact[i] != '"'; i++ {
				if compact[i] == '\\' {
					i++
				}
			}
		case '{', '[':
			if next := compact[i+1]; next == '}' || next == ']' {
				i++
			} else if open = append(open, c); !inSet() {
				newLine(i + 1)
			}
		case '}', ']':
			wasSet := inSet()
			if open = open[:len(open)-1]; !wasSet {
				newLine(i)
			}
		case ':':
			put(i+1, " ")
		case ',':
			if inSet() {
				put(i+1, " ")
			} else {
				newLine(i + 1)
			}
		}
	}
	put(len(compact), "\n")
	return out.Flush()
}
