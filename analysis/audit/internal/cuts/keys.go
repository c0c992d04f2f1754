package cuts

import (
	"github.com/outlast/outlast/internal/keys"
	"github.com/outlast/outlast/models"
)

// understood reports whether the outages here were written for every key that a model sets. If not, only package rules is asked.
func understood(m *models.Model) bool { return keys.Check(m, keys.Cuts) == nil }
