package simulate

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/outlast/outlast/internal/atomicfile"
	"github.com/outlast/outlast/internal/jsonfile"
	"github.com/outlast/outlast/policy"
)

const (
	stateFormat  = "outlast-state"
	stateVersion = 1
	maxStateSize = 256 << 20
)

// A StateFile keeps a position across runs. Every later release opens what it saves.
type StateFile struct {
	path   string
	policy *policy.Policy
	digest string // of the policy, which holds that of the model
	lock   io.Closer
}

type savedState struct {
	Format  string          `json:"format"`
	Version int             `json:"version"`
	Policy  string          `json:"policy"`
	Cursor  json.RawMessage `json:"cursor,omitempty"`
	// Last holds the state too. It is saved whole so that an answer lost in a kill can be given again.
	Last Step `json:"last"`
}

// Open returns the file at path and the position in it, or the start if there is no such file yet.
// It locks the file until Close or the end of the process, and fails at once if it is locked already.
func (s *Simulator) Open(path string) (*StateFile, Position, error) {
	hash := sha256.New()
	if err := s.Policy.Write(hash); err != nil {
		return nil, Position{}, err
	}
	lock, err := atomicfile.Lock(path)
	if err != nil {
		return nil, Position{}, fmt.Errorf("cannot keep the state in %s: %w", path, err)
	}
	file := &StateFile{path, s.Policy, fmt.Sprintf("sha256:%x", hash.Sum(nil)), lock}
	at, err := file.read()
	if errors.Is(err, fs.ErrNotExist) {
		return file, s.Start(), nil
	} else if err != nil {
		return nil, Position{}, errors.Join(fmt.Errorf("%s: %w; name another file to start afresh", path, err), file.Close())
	}
	return file, at, nil
}

// Close releases the lock. Save fails afterwards.
func (f *StateFile) Close() (err error) {
	if f.lock != nil {
		err, f.lock = f.lock.Close(), nil
	}
	return err
}

// Save replaces the file's position, whole or not at all.
func (f *StateFile) Save(at Position) error {
	if f.lock == nil {
		return fmt.Errorf("cannot write %s: %w", f.path, fs.ErrClosed)
	}
	saved := savedState{Format: stateFormat, Version: stateVersion, Policy: f.digest, Last: at.Last}
	if at.cursor != nil {
		var err error
		if saved.Cursor, err = at.cursor.MarshalJSON(); err != nil {
			return err
		}
	}
	return atomicfile.Write(f.path, func(w io.Writer) error { return json.NewEncoder(w).Encode(saved) })
}

func (f *StateFile) read() (Position, error) {
	data, err := jsonfile.ReadFile(f.path, "state", maxStateSize)
	if err != nil {
		return Position{}, err
	}
	var saved savedState
	err = json.Unmarshal(data, &saved)
	switch {
	case saved.Format == stateFormat && saved.Version > stateVersion:
		return Position{}, fmt.Errorf("the state has format version %d, from a newer outlast", saved.Version)
	case err != nil:
		return Position{}, fmt.Errorf("not a saved state, or a damaged one: %w", err)
	case saved.Format != stateFormat || saved.Last.Number < 1 || saved.Last.Placement == nil:
		return Position{}, errors.New("not a saved state")
	case saved.Policy != f.digest:
		return Position{}, errors.New("the state was saved under another model or policy")
	}
	at, err := f.resolve(&saved)
	if err != nil {
		return Position{}, fmt.Errorf("the state is damaged: %w", err)
	}
	return at, nil
}

func (f *StateFile) resolve(saved *savedState) (at Position, err error) {
	sys := f.policy.System()
	at.Last = saved.Last
	if at.State.Failed, err = sys.ResolveHardware(at.Last.Failed); err != nil {
		return at, err
	}
	if at.State.Placement, err = sys.ResolvePlacement(at.Last.Placement); err != nil {
		return at, err
	}
	if err := sys.Valid(at.State); err != nil || saved.Cursor == nil {
		return at, err
	}
	cursor, err := f.policy.Resume(saved.Cursor)
	if err != nil {
		return at, err
	}
	if state, err := cursor.State(); err != nil || !state.Equal(at.State) {
		return at, errors.New("its place in the policy is not that of its placement")
	}
	at.cursor = &cursor
	return at, nil
}
