// Package provenance says what an answer is about: which model, which version of outlast, and which failures.
package provenance

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
)

// About identifies the question behind an answer. Bounds holds the user's names unescaped.
type About struct {
	// Model is a hash of the whole model: every entry and key in the file's order, with rates, budgets, caveats
	// and the placement, which a policy's fingerprint leaves out. It does not cover comments, layout, anchors,
	// the order of an entry's keys, the spelling of amounts, stated defaults, or the file and line of an origin.
	// Hashes compare only between answers of one version.
	Model string `json:"model"`
	// Version is that of outlast.
	Version string `json:"version"`
	// Bounds is the model's failure bounds in words.
	Bounds string `json:"bounds"`
}

// Of describes a valid model.
func Of(m *models.Model, version string) About {
	return About{Model: hash(m), Version: version, Bounds: bounds(m.Failures)}
}

// String returns one line that is safe on a terminal.
func (a About) String() string {
	return text.Printable(fmt.Sprintf("Model %s, outlast %s, bounds: %s.", a.Model, a.Version, a.Bounds))
}

// hashBytes keeps a hash short enough to share a line, and long enough that no two models meet by chance.
const hashBytes = 16

// hash reads the model as package models writes it, so that no key can be forgotten here.
func hash(m *models.Model) string {
	bare := *m
	bare.Computers = withoutPlaces(m.Computers, func(c *models.Computer) *models.Origin { return &c.Origin })
	bare.Devices = withoutPlaces(m.Devices, func(d *models.Hardware) *models.Origin { return &d.Origin })
	bare.Software = withoutPlaces(m.Software, func(s *models.Software) *models.Origin { return &s.Origin })
	bare.Budgets = withoutPlaces(m.Budgets, func(b *models.Budget) *models.Origin { return &b.Origin })
	// Thousands of pods in a row may each name the same thousand nodes.
	var last, short []string
	for i := range bare.Software {
		if s := &bare.Software[i]; len(s.RunsOn) > 1 {
			if !slices.Equal(s.RunsOn, last) {
				last, short = s.RunsOn, []string{digest([]byte(strings.Join(s.RunsOn, "\n")))} // no name has a line break
			}
			s.RunsOn = short
		}
	}
	return digest(bare.YAML())
}

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return fmt.Sprintf("%x", sum[:hashBytes])
}

func withoutPlaces[T any](entries []T, origin func(*T) *models.Origin) []T {
	entries = slices.Clone(entries)
	for i := range entries {
		o := origin(&entries[i])
		o.File, o.Line = "", 0
	}
	return entries
}

func bounds(f models.Failures) string {
	var parts []string
	for _, b := range f.Bounds {
		parts = append(parts, fmt.Sprintf("at most %s of type %s%s", crashes(b.Max), b.Type, atOnce(b.Max, b.MaxSimultaneous)))
	}
	switch {
	case f.Max != models.Unlimited:
		parts = append(parts, fmt.Sprintf("at most %s in all%s", crashes(f.Max), atOnce(f.Max, f.MaxSimultaneous)))
	case f.MaxSimultaneous != models.Unlimited:
		parts = append(parts, fmt.Sprintf("at most %s at once", crashes(f.MaxSimultaneous)))
	}
	return strings.Join(parts, "; ")
}

func crashes(n int) string {
	if n == 1 {
		return "1 crash"
	}
	return fmt.Sprintf("%d crashes", n)
}

func atOnce(most, simultaneous int) string {
	if simultaneous == models.Unlimited || simultaneous >= most {
		return ""
	}
	return fmt.Sprintf(", %d at once", simultaneous)
}
