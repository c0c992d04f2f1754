// Package jsonfile reads the versioned JSON files that outlast writes, and says where one is at fault.
package jsonfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// ErrTooLarge marks a file that passes a limit of its format.
var ErrTooLarge = errors.New("over the limit")

// A Format is a kind of file.
type Format struct {
	Noun    string // in messages, and the flag of solve that writes one
	Name    string // the value of "format"
	Version int    // the latest
	MaxSize int64  // whole MiB, and under 2 GiB
	// Strict refuses a key that is given twice or in another case. It keeps the whole text to do so.
	Strict bool
}

// A Header begins a file.
type Header struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

func (h *Header) header() *Header { return h }

// A Document is a pointer to a struct that embeds a Header.
type Document interface{ header() *Header }

func (f *Format) tooLarge() error {
	if f.MaxSize%(1<<30) == 0 {
		return fmt.Errorf("the %s is %w of %d GiB", f.Noun, ErrTooLarge, f.MaxSize>>30)
	}
	return fmt.Errorf("the %s is %w of %d MiB", f.Noun, ErrTooLarge, f.MaxSize>>20)
}

// searched is how much of a file is kept, to say where a key is. Package json does not.
func (f *Format) searched() int {
	if f.Strict {
		return int(f.MaxSize)
	}
	return 8 << 20
}

// checkSize refuses a file that is known to be too large, before any of it is read.
func (f *Format) checkSize(r io.Reader) error {
	if file, ok := r.(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.Size() > f.MaxSize {
			return f.tooLarge()
		}
	}
	return nil
}

// text returns what r holds as UTF-8, and fails where r passes the limit.
func (f *Format) text(r io.Reader) io.Reader {
	return transform.NewReader(&limitedReader{r, f, f.MaxSize}, unicode.BOMOverride(transform.Nop))
}

type limitedReader struct {
	r      io.Reader
	format *Format
	left   int64
}

func (l *limitedReader) Read(buf []byte) (int, error) {
	n, err := l.r.Read(buf)
	if l.left -= int64(n); l.left < 0 {
		return 0, l.format.tooLarge()
	}
	return n, err
}

// Open opens a file, unless it is known to be too large.
func (f *Format) Open(path string) (*os.File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	if err := f.checkSize(file); err != nil {
		_ = file.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return file, nil
}

// ReadFile returns the text of a file of up to maxSize bytes, as UTF-8. Its errors do not name the file.
func ReadFile(path, noun string, maxSize int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	defer func() { _ = file.Close() }() // only read
	f := &Format{Noun: noun, MaxSize: maxSize}
	if err := f.checkSize(file); err != nil {
		return nil, err
	}
	return io.ReadAll(f.text(file))
}

// Decode reads a whole file into doc. at gives the file's name and, for
// a strict format, the line and column of a key at the top, to begin a message.
func (f *Format) Decode(name string, r io.Reader, doc Document) (at func(key string) string, err error) {
	if err := f.checkSize(r); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	text := &lineCounter{format: f, r: f.text(r)}
	dec := json.NewDecoder(text)
	dec.DisallowUnknownFields()
	err = dec.Decode(doc)
	mismatch, mismatched := errors.AsType[*json.UnmarshalTypeError](err)
	syntax, malformed := errors.AsType[*json.SyntaxError](err)
	h, unknown := doc.header(), err != nil && strings.HasPrefix(err.Error(), "json: unknown field")
	var keys keyScan
	if unknown || f.Strict && (err == nil || mismatched) {
		keys = scanKeys(text.head, reflect.TypeOf(doc), f.Strict)
	}
	at = func(key string) string {
		if !f.Strict {
			return name
		}
		return name + text.place(keys.top[key])
	}
	switch {
	case errors.Is(err, io.EOF):
		return nil, fmt.Errorf("%s: the file is empty; outlast solve --%s writes a %[2]s", name, f.Noun)
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, fmt.Errorf("%s%s: the %s is cut short", name, text.place(text.size), f.Noun)
	case malformed:
		return nil, fmt.Errorf("%s%s: not a %s, which is JSON: %w", name, text.place(syntax.Offset), f.Noun, err)
	case h.Format == f.Name && h.Version > f.Version:
		return nil, fmt.Errorf("%s: the %s has format version %d, from a newer outlast; this one reads up to version %d", at("version"), f.Noun, h.Version, f.Version)
	case mismatched && h.Format == f.Name:
		key := mismatch.Field[strings.LastIndexByte(mismatch.Field, '.')+1:]
		return nil, fmt.Errorf("%s%s: %q cannot be a JSON %s", name, text.place(mismatch.Offset), key, mismatch.Value)
	case keys.fault != "" && h.Format == f.Name:
		return nil, fmt.Errorf("%s%s: %s", name, text.place(keys.offset), keys.fault)
	case err != nil && !mismatched && !strings.HasPrefix(err.Error(), "json: "):
		return nil, fmt.Errorf("%s: %w", name, err)
	case err != nil && h.Format == f.Name:
		return nil, fmt.Errorf("%s: %s", name, strings.TrimPrefix(err.Error(), "json: "))
	case h.Format != f.Name && strings.HasPrefix(h.Format, "outlast-"):
		return nil, fmt.Errorf(`%s: not a %s: its "format" is %.40q`, at("format"), f.Noun, h.Format)
	case h.Format != f.Name || h.Version < 1:
		return nil, fmt.Errorf(`%s: not a %s: it lacks "format": %q and a "version"`, at("format"), f.Noun, f.Name)
	}
	end := dec.InputOffset()
	if _, err := dec.Token(); errors.Is(err, ErrTooLarge) {
		return nil, fmt.Errorf("%s: %w", name, err)
	} else if !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("%s%s: more text follows the %s", name, text.place(end), f.Noun)
	}
	return at, nil
}
