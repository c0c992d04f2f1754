package cli

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/outlast/outlast/cmd/outlast/internal/terminal"
	"github.com/outlast/outlast/engine"
)

// A pipe is a file whose reader may stall. It is not waited for after a limit or an interrupt.
type pipe struct {
	io.WriteCloser
	invocation *invocation
}

func (p pipe) Write(data []byte) (int, error) {
	return await(p.invocation.ctx, writeGrace, func() (int, error) { return p.WriteCloser.Write(data) })
}

// openPipe opens a named pipe or a device for writing, which waits for a reader.
func (s *invocation) openPipe(path string) (io.WriteCloser, error) {
	defer terminal.Doing(s.stderr, "waiting for a reader of "+path)()
	f, err := await(s.ctx, writeGrace, func() (*os.File, error) { return os.OpenFile(path, os.O_WRONLY, 0) })
	return pipe{f, s}, err
}

// checkOutput finds, before any long work and without touching the file, the usual
// reasons why it could not be written, and refuses to replace one of the inputs.
// An empty path is a file that was not asked for.
func checkOutput(path string, inputs ...string) error {
	if err := whyUnwritable(path, inputs); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, withoutPath(err))
	}
	return nil
}

func whyUnwritable(path string, inputs []string) error {
	switch path {
	case "":
		return nil
	case "-":
		return errors.New("standard output carries the answer; name a file")
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case info.IsDir():
		return syscall.EISDIR
	case !info.Mode().IsRegular():
		return nil // written in place, whatever its folder allows
	default:
		for _, input := range inputs {
			if other, err := os.Stat(input); err == nil && os.SameFile(info, other) {
				return errors.New("it is an input of this command")
			}
		}
		if path, _ = filepath.EvalSymlinks(path); path == "" {
			return nil // a deleted file behind /dev/stdout, also written in place
		}
	}
	const writeAndSearch = 0o3
	folder := filepath.Dir(path)
	if err := syscall.Access(folder, writeAndSearch); err != nil {
		return fmt.Errorf("the folder %s: %w", folder, err)
	}
	return nil
}

// savePolicy writes the policy of a resilient answer, if a file was asked for.
func (s *invocation) savePolicy(path string, result engine.Result) error {
	if path != "" && result.Verdict == engine.Resilient {
		return result.Policy.Save(path)
	}
	if exists(path) {
		s.warn("no policy was written; %s is from an earlier run", path)
	}
	return nil
}

func exists(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// withoutPath leaves the cause of a file error, for a message that names the file itself.
func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
