// Package document is a proof as it stands in a file.
package document

import (
	"encoding/json"

	"github.com/outlast/outlast/internal/fingerprint"
	"github.com/outlast/outlast/internal/jsonfile"
	"github.com/outlast/outlast/proof/internal/clausal"
	"github.com/outlast/outlast/proof/internal/count"
	"github.com/outlast/outlast/rules"
)

// Format is that of the files that this release writes.
var Format = jsonfile.Format{Noun: "proof", Name: "outlast-proof", Version: 1, MaxSize: 64 << 20, Strict: true}

// A File says that a model is not resilient, and holds one argument for that.
type File struct {
	jsonfile.Header
	Model      string           `json:"model"` // its fingerprint
	Definition rules.Definition `json:"definition"`
	Failed     []string         `json:"failed,omitempty"`

	Run      *Run           `json:"run,omitempty"`
	Counting *count.Proof   `json:"counting,omitempty"`
	Clausal  *clausal.Proof `json:"clausal,omitempty"`
}

// New returns a claim that has no argument yet.
func New(sys *rules.System, def rules.Definition, failed rules.Set) *File {
	return &File{
		Header: jsonfile.Header{Format: Format.Name, Version: Format.Version},
		Model:  fingerprint.Of(sys), Definition: def, Failed: sys.HardwareNames(failed),
	}
}

// Text returns the file as JSON, with a line for each key at the top and for each object in a list.
func (f *File) Text() ([]byte, error) {
	compact, err := json.Marshal(f)
	if err != nil {
		return nil, err
	}
	text := make([]byte, 0, len(compact)+len(compact)/16)
	depth, quoted, escaped := 0, false, false
	for i, c := range compact {
		text = append(text, c)
		switch {
		case escaped:
			escaped = false
		case quoted:
			quoted, escaped = c != '"', c == '\\'
		case c == '"':
			quoted = true
		case c == '{' || c == '[':
			depth++
		case c == '}' || c == ']':
			depth--
		}
		if !quoted && (c == ',' && depth == 1 || (c == ',' || c == '[') && compact[i+1] == '{') {
			text = append(text, '\n')
		}
	}
	return append(text, '\n'), nil
}
