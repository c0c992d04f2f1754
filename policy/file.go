package policy

// The file is JSON; the package's documentation describes it. These types are its shape.

import (
	"fmt"

	"github.com/outlast/outlast/internal/certificate"
	"github.com/outlast/outlast/internal/jsonfile"
	"github.com/outlast/outlast/internal/parts"
	"github.com/outlast/outlast/internal/symmetry"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

const (
	formatName    = "outlast-policy"
	formatVersion = 2 // the latest
)

type preamble struct {
	jsonfile.Header
	Model      string           `json:"model"`
	Definition rules.Definition `json:"definition"`
}

type policyFile struct {
	preamble
	bodyFile
}

// A bodyFile is a table, a strategy or parts.
type bodyFile struct {
	tableHead
	States   []stateFile   `json:"states,omitempty"`
	Strategy *strategyFile `json:"strategy,omitempty"`
	Parts    []partFile    `json:"parts,omitempty"`
}

type tableHead struct {
	Alike alikeFile        `json:"alike"`
	Start models.Placement `json:"start"`
}

type strategyLists struct {
	Restart []string `json:"restart,omitempty"`
	Regrow  []string `json:"regrow,omitempty"`
	Shrink  []string `json:"shrink,omitempty"`
}

type strategyFile struct {
	strategyLists
	Certificate []certificate.ClaimFile `json:"certificate"`
}

type partFile struct {
	parts.Part
	Policy bodyFile `json:"policy"`
}

type stateHead struct {
	Failed  []string         `json:"failed,omitempty"`
	Differs models.Placement `json:"differs,omitempty"`
	Alike   [][]string       `json:"alike,omitempty"`
}

type stateFile struct {
	stateHead
	Rules []ruleFile `json:"rules"`
}

type ruleFile struct {
	Event   string              `json:"event"`
	Leader  string              `json:"leader,omitempty"`
	Actions []rules.NamedAction `json:"actions"`
	Next    *int                `json:"next,omitempty"`
	Rename  *renameFile         `json:"rename,omitempty"`
}

type renameFile struct {
	Computers map[string]string `json:"computers,omitempty"`
	Software  map[string]string `json:"software,omitempty"`
}

func (p *Policy) computerName(c int) string { return p.sys.Hardware[c].Name }
func (p *Policy) softwareName(s int) string { return p.sys.Software[s].Name }

func (p *Policy) nameRenaming(r symmetry.Renaming) *renameFile {
	if r.IsIdentity() {
		return nil
	}
	moved := func(perm symmetry.Permutation, name func(int) string) map[string]string {
		names := map[string]string{}
		for from, to := range perm {
			if from != to {
				names[name(from)] = name(to)
			}
		}
		return names
	}
	return &renameFile{moved(r.Computers, p.computerName), moved(r.Software, p.softwareName)}
}

func (p *Policy) resolveRenaming(named *renameFile) (r symmetry.Renaming, err error) {
	if named == nil {
		return r, nil
	}
	if r.Computers, err = resolvePermutation(named.Computers, p.sys.HardwareNamed); err == nil {
		r.Software, err = resolvePermutation(named.Software, p.sys.SoftwareNamed)
	}
	return r, err
}

func resolvePermutation(names map[string]string, index func(string) (int, bool)) (symmetry.Permutation, error) {
	var perm symmetry.Permutation
	taken := make(map[string]bool, len(names))
	for from, to := range names {
		i, known := index(from)
		j, alsoKnown := index(to)
		if _, renamed := names[to]; !known || !alsoKnown || !renamed || taken[to] {
			return nil, fmt.Errorf("a renaming must exchange names of the model among themselves, and one of its %d entries does not", len(names))
		}
		for len(perm) <= i {
			perm = append(perm, len(perm))
		}
		perm[i], taken[to] = j, true
	}
	return perm, nil
}
