// Package proof reads, writes and checks proofs that a model is not resilient. Package proof/prove finds them.
//
// A check searches nothing, and needs neither an engine nor cgo. It trusts packages models and
// rules, and its own reading of the rules as bounds and as a formula.
package proof

import (
	"fmt"
	"io"
	"slices"

	"github.com/outlast/outlast/internal/atomicfile"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/proof/internal/document"
	"github.com/outlast/outlast/rules"
)

// A Proof claims that a model is not resilient under a definition and from a failed set: that its
// placement is not or, if it gives none, that no placement is. Only [Proof.Check] says whether that is so.
type Proof struct{ file document.File }

// Load reads a proof file of at most 64 MiB. It checks only the file's form.
func Load(path string) (*Proof, error) {
	f, err := document.Format.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return Read(path, f)
}

// Read is Load for a stream. name is used in messages.
func Read(name string, r io.Reader) (*Proof, error) {
	p := &Proof{}
	at, err := document.Format.Decode(name, r, &p.file)
	if err != nil {
		return nil, err
	}
	switch arguments := p.arguments(); {
	case p.file.Model == "":
		return nil, fmt.Errorf(`%s: the proof lacks "model", the fingerprint of its model`, at("model"))
	case p.file.Definition.Validate() != nil:
		return nil, fmt.Errorf("%s: %w", at("definition"), p.file.Definition.Validate())
	case len(arguments) == 0:
		return nil, fmt.Errorf(`%s: the proof has no argument: "run", "counting" or "clausal"`, at("format"))
	case len(arguments) > 1:
		return nil, fmt.Errorf("%s: a proof has one argument, and this has both %q and %q", at(arguments[1]), arguments[0], arguments[1])
	}
	return p, nil
}

// arguments returns the keys of those that the file has.
func (p *Proof) arguments() (keys []string) {
	if p.file.Run != nil {
		keys = append(keys, "run")
	}
	if p.file.Counting != nil {
		keys = append(keys, "counting")
	}
	if p.file.Clausal != nil {
		keys = append(keys, "clausal")
	}
	return keys
}

// Save writes the proof to a file, whole or not at all.
func (p *Proof) Save(path string) error { return atomicfile.Write(path, p.Write) }

// Write writes the proof as JSON.
func (p *Proof) Write(w io.Writer) error {
	data, err := p.file.Text()
	if err == nil {
		_, err = w.Write(data)
	}
	return err
}

// Definition returns the meaning of "resilient" that the proof is about.
func (p *Proof) Definition() rules.Definition { return p.file.Definition }

// Failed returns the names of the hardware that has crashed before the start.
func (p *Proof) Failed() []string { return slices.Clone(p.file.Failed) }

// Describe says what kind of argument the proof holds, in words such as "a counting argument".
func (p *Proof) Describe() string {
	switch f := &p.file; {
	case f.Run != nil:
		return "a scheduler's losing run of " + text.Count(max(0, len(f.Run.Rounds)-1), "event", "events")
	case f.Counting != nil:
		return "a counting argument"
	case f.Clausal != nil:
		return "a clausal proof of " + text.Count(len(f.Clausal.Steps), "step", "steps")
	}
	return "no argument"
}

// Reason says in a sentence what the argument shows. It is true once [Proof.Check] has accepted the proof.
func (p *Proof) Reason() string {
	switch f := &p.file; {
	case f.Run != nil:
		return "The scheduler may take each step of the run, which ends without a critical functionality."
	case f.Counting != nil:
		return f.Counting.Describe()
	case f.Clausal == nil:
		return ""
	case f.Definition.Scheduler:
		return "The rules allow no first placement."
	case len(f.Clausal.Moves) == 0:
		return "The critical functionalities cannot all be available at the start."
	default:
		return "The critical functionalities cannot be kept available through " + f.Clausal.DescribeMoves() + "."
	}
}
