package models

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/outlast/outlast/internal/yamlfile"
)

// A skim finds, before a large file is parsed, the first limit on counts, links, amounts or names that
// an entry of computers, devices or software passes, or a number elsewhere. It follows aliases, and merge keys within an entry.
// What it misses is found after parsing.
type skim struct {
	file                        yamlfile.Span
	hardware, components, links int64

	section string
	totals  map[string]int64 // of the section, by resource
	entry   skimmedEntry
}

func newSkim(file yamlfile.Span) *skim { return &skim{file: file} }

func (s *skim) check(token *yamlfile.Token) *yamlfile.Error {
	depth := len(token.Path)
	if depth == 0 || token.Key && depth <= 2 {
		if refusal := s.endEntry(); refusal != nil {
			return refusal
		}
	}
	switch {
	case token.Key && depth == 1:
		s.section, s.totals = modelForm.canonical(string(token.Text)), map[string]int64{}
	case depth == 0:
	case s.section == "failures", s.section == "critical", s.section == "atLeast", s.section == "protocols", s.section == "spread", s.section == "budgets":
		return s.checkNumber(token)
	case s.section != "computers" && s.section != "devices" && s.section != "software":
	case depth > 1 && (token.Path[1] == nil || isMergeKey(token.Path[1])):
	case token.Alias:
		token.Follow = true
	case token.Key && depth == 2:
		if len(token.Text) > maxNameLength && !bytes.ContainsAny(token.Text, `\'`) { // escapes would make it shorter
			return s.file.ErrorAt(token.Offset, fmt.Sprintf("the name %s %s", quote(string(token.Text)), nameFault(string(token.Text))))
		}
		s.entry.begin(token.Offset)
	case depth > 2:
		s.entry.read(token)
	}
	return nil
}

// checkNumber reads a token of a section that has no entries to add up. It leaves what is merged, which may be overridden.
func (s *skim) checkNumber(token *yamlfile.Token) *yamlfile.Error {
	if token.Key || slices.ContainsFunc(token.Path, isMergeKey) {
		return nil
	}
	token.Follow = token.Alias
	var err error
	key := token.Path[len(token.Path)-1]
	switch {
	case token.Alias || key == nil:
	case s.section == "atLeast" || slices.Contains(numberKeys, string(key)):
		_, err = parseWhole(string(token.Text), maxNumber)
	case slices.Contains(durationKeys, string(key)):
		_, err = parseDuration(string(token.Text))
	}
	if errors.Is(err, errTooLarge) {
		return s.file.ErrorAt(token.Offset, fmt.Sprintf("%s: %v", label(string(key)), err))
	}
	return nil
}

var (
	numberKeys   = []string{"max", "maxSimultaneous", "upTo", "minReplicas", "maxReplicas", "maxSkew", "minDomains", "minAvailable"}
	durationKeys = []string{"detection", "within", "changeTime"}
)

func isMergeKey(key []byte) bool { return string(key) == "<<" }

// endEntry adds up an entry. Only at its end is it known which merged keys it overrides.
func (s *skim) endEntry() *yamlfile.Error {
	e := &s.entry
	if !e.open {
		return nil
	}
	e.open = false
	refuse := func(offset int, format string, args ...any) *yamlfile.Error {
		return s.file.ErrorAt(offset, fmt.Sprintf(format, args...))
	}
	for i := range e.keys {
		if k := &e.keys[i]; k.pastLimit != nil {
			return refuse(k.offset, "%v", k.pastLimit)
		}
	}
	count, at := int64(1), e.offset
	if k := &e.keys[skimmedCount]; k.number > 0 {
		count, at = k.number, k.offset
	}
	if s.section == "software" {
		s.components += count
	} else {
		s.hardware, s.links = s.hardware+count, s.links+count*e.keys[skimmedLinks].number
	}
	switch {
	case s.components > maxComponents:
		return refuse(at, tooManyPieces, maxComponents, "components")
	case s.hardware > maxHardware:
		return refuse(at, tooManyPieces, maxHardware, "computers and devices")
	case s.links > maxLinks:
		return refuse(e.keys[skimmedLinks].offset, tooManyPieces, maxLinks, "links")
	}
	for i := range e.keys {
		for _, a := range e.keys[i].amounts {
			if a.amount > (maxTotal-s.totals[a.resource])/count {
				return refuse(e.keys[i].offset, totalTooLarge, quote(a.resource), s.section)
			}
			s.totals[a.resource] += a.amount * count
		}
	}
	return nil
}

// The keys of an entry that are skimmed, in the order of skimmedKeys.
const (
	skimmedCount = iota
	skimmedLinks
	skimmedResources
	skimmedCores
	skimmedRAM
	skimmedStartTime
	skimmedPriority
)

var skimmedKeys = [...]string{"count", "links", "resources", "cores", "ram", "startTime", "priority"}

// maxSkimmedAmounts bounds the resources that are remembered of one entry.
const maxSkimmedAmounts = 8

type skimmedEntry struct {
	open     bool
	offset   int
	keys     [len(skimmedKeys)]skimmedKey
	current  int  // the key whose value is being read, or -1
	merges   int  // the merge keys so far
	branched bool // they do not form one chain
}

type skimmedKey struct {
	given     bool
	merges    int // through which it is given
	offset    int
	number    int64 // a count, or the names in links, each of which stands for one piece or more
	amounts   []namedAmount
	pastLimit error
}

type namedAmount struct {
	resource string
	amount   int64
}

func (e *skimmedEntry) begin(offset int) { *e = skimmedEntry{open: true, offset: offset, current: -1} }

func (e *skimmedEntry) read(token *yamlfile.Token) {
	path, merges := token.Path[2:], 0
	for len(path) > 1 && isMergeKey(path[0]) {
		if path, merges = path[1:], merges+1; path[0] == nil && len(path) > 1 {
			path, e.branched = path[1:], true
		}
	}
	switch {
	case token.Key && len(path) == 1:
		e.beginKey(token, merges)
	case token.Key || e.current < 0:
	case e.current == skimmedLinks:
		if len(path) == 2 && path[1] == nil && len(token.Text) > 0 {
			e.keys[skimmedLinks].number++
		}
	case e.current == skimmedResources:
		if len(path) == 2 && path[1] != nil {
			e.readNumber(path[1], token.Text)
		}
	case len(path) == 1:
		e.readNumber(nil, token.Text)
	}
}

// beginKey lets a key override the one before it where YAML does: where that came through one of the same map's merges.
func (e *skimmedEntry) beginKey(token *yamlfile.Token, merges int) {
	e.current = -1
	if isMergeKey(token.Text) {
		e.merges, e.branched = e.merges+1, e.branched || merges != e.merges
		return
	} else if bytes.IndexByte(token.Text, '\\') >= 0 { // it may spell any key
		for i := range e.keys {
			e.keys[i] = skimmedKey{given: true}
		}
		return
	}
	spelling := yamlfile.BareKey(string(token.Text))
	i := slices.IndexFunc(skimmedKeys[:], func(key string) bool { return strings.EqualFold(key, spelling) })
	if i < 0 || e.keys[i].given && e.keys[i].merges <= merges {
		return
	}
	if !e.keys[i].given || merges == 0 || !e.branched { // else either may hold, and neither counts
		e.current = i
	}
	e.keys[i] = skimmedKey{given: true, merges: merges, offset: token.Offset}
}

// readNumber reads the value of the current key, or of one of its resources. One that is no number counts as nothing.
func (e *skimmedEntry) readNumber(resource, text []byte) {
	k, name := &e.keys[e.current], skimmedKeys[e.current]
	var amount int64
	var err error
	switch e.current {
	case skimmedCount, skimmedPriority:
		k.number, err = parseWhole(string(text), maxNumber)
	case skimmedStartTime:
		_, err = parseDuration(string(text))
	case skimmedCores:
		amount, err = ParseCores(string(text))
	case skimmedRAM:
		amount, err = ParseRAM(string(text))
	case skimmedResources:
		name = string(resource)
		amount, err = parseResource(string(text))
	}
	if errors.Is(err, errTooLarge) {
		k.pastLimit = fmt.Errorf("%s: %w", label(name), err)
	} else if amount > maxTotal/maxComponents && len(k.amounts) < maxSkimmedAmounts { // smaller ones cannot reach the limit on a total
		k.amounts = append(k.amounts, namedAmount{name, amount})
	}
}
