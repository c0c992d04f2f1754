package policy

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/outlast/outlast/internal/atomicfile"
	"github.com/outlast/outlast/internal/certificate"
	"github.com/outlast/outlast/internal/fingerprint"
	"github.com/outlast/outlast/internal/jsonfile"
	"github.com/outlast/outlast/internal/parts"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// Save writes the policy to a file, whole or not at all.
func (p *Policy) Save(path string) error { return atomicfile.Write(path, p.Write) }

// Write writes the policy as JSON, with a line for each rule or claim, in the earliest version that can hold it.
func (p *Policy) Write(w io.Writer) error {
	out := bufio.NewWriterSize(w, 1<<16)
	err := openObject(out, preamble{Header: jsonfile.Header{Format: formatName, Version: p.version()}, Model: fingerprint.Of(p.sys), Definition: p.def})
	if err == nil {
		err = p.writeBody(out)
	}
	if err != nil {
		return err
	}
	_ = out.WriteByte('\n') // a bufio.Writer keeps its first error for Flush
	return out.Flush()
}

func (p *Policy) version() int {
	if p.IsTable() && !p.classes.Wide() {
		return 1
	}
	return 2
}

// writeBody ends an object that is open.
func (p *Policy) writeBody(out *bufio.Writer) error {
	switch {
	case p.strategy != nil:
		return p.writeStrategy(out)
	case p.parts != nil:
		return endWithList(out, "parts", len(p.parts), func(i int) error {
			if err := openObject(out, p.parts[i].named); err != nil {
				return err
			}
			_, _ = out.WriteString("\n\"policy\":{")
			return errors.Join(p.parts[i].policy.writeBody(out), out.WriteByte('}'))
		})
	}
	return p.writeTable(out)
}

func (p *Policy) writeStrategy(out *bufio.Writer) error {
	st := p.strategy
	scheduled, err := p.scheduled()
	if err != nil {
		return err
	} else if st.Certificate == nil {
		return errors.New("the strategy has no certificate")
	}
	start, err := json.Marshal(p.sys.NamePlacement(p.start))
	if err != nil {
		return err
	}
	_, _ = fmt.Fprintf(out, "\n\"start\":%s,\n\"strategy\":", start)
	lists := strategyLists{text.SoftwareNames(p.sys, st.Restart), text.SoftwareNames(p.sys, st.Regrow), text.SoftwareNames(p.sys, st.Shrink)}
	if err := openObject(out, lists); err != nil {
		return err
	}
	claims := st.Certificate.Named(scheduled.System, copyNames(p.sys, scheduled.System))
	err = endWithList(out, "certificate", len(claims), func(i int) error { return writeItem(out, &claims[i]) })
	return errors.Join(err, out.WriteByte('}'))
}

func (p *Policy) writeTable(out *bufio.Writer) error {
	if err := writeKeys(out, tableHead{p.nameClasses(), p.sys.NamePlacement(p.start)}); err != nil {
		return err
	}
	return endWithList(out, "states", len(p.nodes), func(i int) error {
		n := p.nodes[i]
		state := stateHead{Failed: p.sys.HardwareNames(n.failed), Alike: nameSets(n.groups, p.computerName)}
		for _, d := range n.diff {
			state.Differs = append(state.Differs, p.sys.NameDeployment(d.software, &d.deployment))
		}
		if err := openObject(out, state); err != nil {
			return err
		}
		return endWithList(out, "rules", len(n.rules), func(j int) error { return p.writeRule(out, &n.rules[j]) })
	})
}

func (p *Policy) writeRule(out *bufio.Writer, r *rule) error {
	named := ruleFile{Event: p.sys.FormatEvent(r.event), Actions: p.sys.NameActions(r.actions), Rename: p.nameRenaming(r.rename)}
	if len(r.actions) > 0 && r.actions[0].Do == rules.Lead {
		named.Leader = p.computerName(r.actions[0].Computer)
	}
	if r.next != rules.None {
		named.Next = &r.next
	}
	return writeItem(out, &named)
}

func writeItem[T ruleFile | certificate.ClaimFile](out *bufio.Writer, item *T) error {
	line, err := json.Marshal(item)
	if err == nil {
		_, err = out.Write(append([]byte("  "), line...))
	}
	return err
}

// A head is the keys of an object that come before its long list.
type head interface {
	preamble | tableHead | stateHead | strategyLists | parts.Part
}

// openObject begins an object that more keys will follow.
func openObject[T head](out *bufio.Writer, keys T) error {
	_ = out.WriteByte('{')
	return writeKeys(out, keys)
}

func writeKeys[T head](out *bufio.Writer, keys T) error {
	object, err := json.Marshal(keys)
	if err == nil && len(object) > len("{}") {
		_, err = out.Write(append(object[1:len(object)-1], ','))
	}
	return err
}

// endWithList ends an object with a list that is written an item a line, so that a large policy is never all in memory as text.
func endWithList(out *bufio.Writer, key string, n int, item func(int) error) error {
	_, _ = out.WriteString(`"` + key + `":[`)
	for i := range n {
		if i > 0 {
			_ = out.WriteByte(',')
		}
		_ = out.WriteByte('\n')
		if err := item(i); err != nil {
			return err
		}
	}
	_, err := out.WriteString("]}")
	return err
}

func nameSets(sets []rules.Set, name func(int) string) [][]string {
	named := make([][]string, len(sets))
	for i, set := range sets {
		for _, x := range set {
			named[i] = append(named[i], name(x))
		}
	}
	return named
}
