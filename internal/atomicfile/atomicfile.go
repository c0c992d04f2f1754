// Package atomicfile writes files whole or not at all.
package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/google/renameio/v2"
)

// OpenPipe opens a pipe or a device for Write. Its reader may never come, so a program
// with a time limit replaces this, before its first Write, with one that gives up.
var OpenPipe = func(path string) (io.WriteCloser, error) { return os.OpenFile(path, os.O_WRONLY, 0) }

// Write gives a file the content that fill writes. If anything fails, or the
// process is killed, the old file stays as it was. A link to a file is followed,
// and a device or a pipe, which cannot be replaced, is written to directly.
func Write(path string, fill func(io.Writer) error) error {
	err := write(path, fill)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err // its path is a temporary one, which means nothing to the user
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}

// replaceable returns the name under which the file at path can be replaced, or made.
// A pipe or a device has none, and nor has a deleted file behind /dev/stdout.
func replaceable(path string) (name string, ok bool) {
	name = followLinks(path)
	info, err := os.Stat(path)
	if err != nil {
		return name, true
	}
	named, err := os.Stat(name)
	return name, err == nil && info.Mode().IsRegular() && os.SameFile(info, named)
}

// followLinks returns the file that a path leads to, even if that does not exist yet.
func followLinks(path string) string {
	for range 40 { // as the kernel does, to end a loop
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		if folder, _ := filepath.Split(path); !filepath.IsAbs(target) {
			target = folder + target // not cleaned: the folder may be a link too
		}
		path = target
	}
	folder, name := filepath.Split(path)
	if folder, err := filepath.EvalSymlinks(folder); err == nil {
		return filepath.Join(folder, name)
	}
	return path
}

func write(path string, fill func(io.Writer) error) error {
	name, ok := replaceable(path)
	if !ok {
		f, err := OpenPipe(path)
		if err != nil {
			return err
		}
		return errors.Join(fill(f), f.Close())
	}
	pending, err := renameio.NewPendingFile(name,
		renameio.WithTempDir(filepath.Dir(name)), renameio.WithPermissions(0o666), renameio.WithExistingPermissions())
	if err != nil {
		return err
	}
	defer func() { _ = pending.Cleanup() }()
	if err := fill(pending); err != nil {
		return err
	}
	return pending.CloseAtomicallyReplace()
}

// Same reports whether two paths name one file, which need not exist yet.
func Same(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	if errFirst == nil && errSecond == nil {
		return os.SameFile(first, second)
	}
	a, b = followLinks(a), followLinks(b)
	first, errFirst = os.Stat(filepath.Dir(a))
	second, errSecond = os.Stat(filepath.Dir(b))
	return errFirst == nil && errSecond == nil && os.SameFile(first, second) && filepath.Base(a) == filepath.Base(b)
}
