package jsonfile

import (
	"bytes"
	"fmt"
	"io"
)

// maxObjects bounds the memory that a strict file can ask for: "{}" is far smaller than what it becomes.
const maxObjects = 2_000_000

// maxLines bounds the line ends that are remembered. Past them, a message has no line.
const maxLines = 16 << 20

// A lineCounter remembers where lines end, to turn an offset into a line and column.
type lineCounter struct {
	r       io.Reader
	format  *Format
	size    int64
	objects int
	ends    []int32
	head    []byte // what is searched for keys
}

func (l *lineCounter) Read(buf []byte) (int, error) {
	n, err := l.r.Read(buf)
	if l.objects += bytes.Count(buf[:n], []byte("{")); l.format.Strict && l.objects > maxObjects {
		return 0, fmt.Errorf("the %s is %w of %d objects", l.format.Noun, ErrTooLarge, maxObjects)
	}
	l.head = append(l.head, buf[:min(n, l.format.searched()-len(l.head))]...)
	for at := 0; len(l.ends) < maxLines; at++ {
		i := bytes.IndexByte(buf[at:n], '\n')
		if i < 0 {
			break
		}
		at += i
		l.ends = append(l.ends, int32(l.size)+int32(at))
	}
	if l.size += int64(n); l.size > l.format.MaxSize {
		return n, l.format.tooLarge()
	}
	return n, err
}

func (l *lineCounter) place(offset int64) string {
	line, start := 0, int64(0)
	for ; line < len(l.ends) && int64(l.ends[line]) < offset-1; line++ {
		start = int64(l.ends[line]) + 1
	}
	if line == maxLines {
		return ""
	}
	return fmt.Sprintf(":%d:%d", line+1, max(1, offset-start))
}
