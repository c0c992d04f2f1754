// Package document is a proof as it stands in a file.
package document

import (
	"github.com/outlast/outlast/proof/internal/clausal"
	"github.com/outlast/outlast/proof/internal/count"
	"github.com/outlast/outlast/rules"
)

// Version is that of the files that this release writes.
const Version = 1

// A File says that a model is not resilient, and holds one argument for that.
type File struct {
	Version    int              `json:"version"`
	Definition rules.Definition `json:"definition"`

	Counting *count.Proof   `json:"counting,omitempty"`
	Clausal  *clausal.Proof `json:"clausal,omitempty"`
}
