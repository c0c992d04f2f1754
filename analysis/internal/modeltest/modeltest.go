// Package modeltest makes models for tests. Any error ends the test.
package modeltest

import (
	"testing"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// Parse reads a model from its text, as the file model.yaml.
func Parse(t testing.TB, source string) *models.Model {
	t.Helper()
	m, err := models.Parse("model.yaml", []byte(source))
	if err != nil {
		t.Fatalf("%v\n%s", err, source)
	}
	return m
}

// Compile compiles a model.
func Compile(t testing.TB, m *models.Model) *rules.System {
	t.Helper()
	sys, err := rules.Compile(m)
	if err != nil {
		t.Fatalf("%v\n%s", err, m.YAML())
	}
	return sys
}

// System compiles the text of a model.
func System(t testing.TB, source string) *rules.System {
	t.Helper()
	return Compile(t, Parse(t, source))
}
