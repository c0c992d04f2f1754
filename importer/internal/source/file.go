// Package source finds the files to import, in folders and archives or from kubectl,
// and reads them as YAML or JSON values that know their file and line.
//
// The files hold passwords, so no error from this package quotes a value.
package source

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"unicode/utf8"

	"github.com/outlast/outlast/internal/yamlfile"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// A File is one input.
type File struct {
	Path string
	// InFolder is set if the user named a folder above the file, which may then be unrelated.
	InFolder bool
	// Packed is set if the file came out of an archive or from kubectl, so that Path is only a name.
	Packed bool
	// InBundle is set if the file is in an archive, or in a folder that is laid out as a support bundle.
	InBundle bool
	// inner is the path below what the user named, with slashes.
	inner string
}

// Name is what messages call the file.
func (f File) Name() string {
	if f.Path == Stdin {
		return "<stdin>"
	}
	return f.Path
}

// Text returns the file's content as UTF-8 with Unix line ends.
func (f File) Text(stdin io.Reader) ([]byte, error) {
	in, size := stdin, int64(0)
	if f.Path != Stdin {
		file, err := os.Open(f.Path)
		if err != nil {
			return nil, pathError(f.Path, err)
		}
		defer file.Close() //nolint:errcheck // only read
		if info, err := file.Stat(); err == nil {
			size = info.Size()
		}
		in = file
	}
	data, err := readLimited(in, size, maxFileSize)
	if err == nil {
		data, err = normalize(data)
	}
	if err != nil {
		return nil, pathError(f.Name(), err)
	}
	return data, nil
}

// A limitError says that the input is too large. It is never a reason to skip a file.
type limitError string

func (e limitError) Error() string { return string(e) }

// readLimited never copies much: a long stream gets ample room at once, which costs memory
// only as it fills. With an error it returns what it has read.
func readLimited(in io.Reader, expected, limit int64) ([]byte, error) {
	var data []byte
	for _, room := range []int64{expected + 1, 1 << 20, maxFileSize + 1, limit + 1} {
		if expected > limit || room <= int64(len(data)) {
			continue
		}
		data = append(make([]byte, 0, room), data...)
		for len(data) < cap(data) { // io.ReadFull would not tell the end from a stream that is cut short
			n, err := in.Read(data[len(data):cap(data)])
			if data = data[:len(data)+n]; err == io.EOF && int64(len(data)) <= limit {
				return data, nil
			} else if err != nil && err != io.EOF {
				return data, err
			}
		}
	}
	return nil, limitError(fmt.Sprintf("the file is larger than the limit of %d MiB; split it, by namespace for instance", limit>>20))
}

func normalize(data []byte) ([]byte, error) {
	data, _ = yamlfile.Normalize(data)
	data = withoutLogs(data)
	if bytes.IndexByte(data, 0) >= 0 {
		return data, errors.New("not a text file in UTF-8 or UTF-16, nor a gzip, tar or zip file; if it is compressed, unpack it first")
	}
	// Files joined with cat have a byte-order mark each; DOS ended a file with Ctrl-Z;
	// text from a web page has no-break spaces.
	for _, r := range [][2]string{{"\n\ufeff", "\n"}, {"\x1a", ""}, {"\u00a0", " "}} {
		data = yamlfile.Replace(data, r[0], r[1])
	}
	// Names are ASCII in both formats, so stray Latin-1 can only be in text that does not matter.
	if !utf8.Valid(data) {
		data = bytes.ToValidUTF8(data, []byte("\ufffd"))
	}
	return data, nil
}

func pathError(name string, err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return fmt.Errorf("%s: %w", name, err)
}
