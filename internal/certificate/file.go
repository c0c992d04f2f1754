package certificate

// A certificate as it stands in a policy file; package policy describes it. Nothing in it depends on
// the order of a model's entries. Nothing here need be right for a verdict to be: Check has the last word.

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/outlast/outlast/rules"
)

// The most that is read. [Find] stays far below.
const (
	maxClaims        = 1 << 18
	maxCases         = 1 << 20 // in all proofs
	maxCasesPerClaim = 4096
	maxDepth         = 256
)

// A Name stands for a component, or with On for its copy that begins on that computer.
type Name struct{ Software, On string }

// A ClaimFile is a claim by names.
type ClaimFile struct {
	Reason   string              `json:"reason"`
	Missing  int                 `json:"missing,omitempty"`
	UpTo     *int                `json:"upTo,omitempty"`
	Proof    *ProofFile          `json:"proof"`
	Software []string            `json:"software,omitempty"`
	Copies   map[string][]string `json:"copies,omitempty"`
}

// A ProofFile has a split with its two cases, or weights, or weights by domain, or nothing.
type ProofFile struct {
	Split    string                  `json:"split,omitempty"`
	Crashed  *ProofFile              `json:"crashed,omitempty"`
	Spared   *ProofFile              `json:"spared,omitempty"`
	Weights  *WeightsFile            `json:"weights,omitempty"`
	Spread   int                     `json:"spread,omitempty"` // counts from 0 among the claim's spread rules
	ByDomain map[string]*WeightsFile `json:"byDomain,omitempty"`
}

// A WeightsFile gives weights by resource, and for the claim's apart and then spread rules.
type WeightsFile struct {
	Full    map[string]int64 `json:"full,omitempty"`
	PerCopy int64            `json:"perCopy,omitempty"`
	PerRule []int64          `json:"perRule,omitempty"`
}

var reasonNames = []string{survives: "survives", fits: "fits", preempts: "preempts"}

// A naming translates between a system's indices and names.
type naming struct {
	sys      *rules.System
	names    []Name      // by component
	listedBy []rules.Set // by resource: the components of an apart rule
	cases    int
}

func newNaming(sys *rules.System, names []Name) *naming {
	n := &naming{sys: sys, names: names, listedBy: make([]rules.Set, len(sys.Resources))}
	for s := range sys.Software {
		for _, d := range sys.Software[s].Demands {
			if sys.Resources[d.Resource].Kind == rules.ApartResource {
				n.listedBy[d.Resource] = append(n.listedBy[d.Resource], s)
			}
		}
	}
	return n
}

// terms are what a claim's weights are for. The rules are in the file's order.
type terms struct{ resources, aparts, spreads []int }

func (n *naming) terms(components rules.Set) (t terms) {
	var used, spreads []int
	for _, s := range components {
		for _, d := range n.sys.Software[s].Demands {
			used = append(used, d.Resource)
		}
		spreads = append(spreads, n.sys.Software[s].Spreads...)
	}
	for _, r := range rules.SetOf(used...) {
		if n.sys.Resources[r].Kind == rules.ApartResource {
			t.aparts = append(t.aparts, r)
		} else {
			t.resources = append(t.resources, r)
		}
	}
	t.spreads = rules.SetOf(spreads...)
	n.sortRules(t.aparts, func(r int) rules.Set { return n.listedBy[r] }, n.apartKey)
	n.sortRules(t.spreads, func(r int) rules.Set { return n.sys.Spreads[r].Software }, n.spreadKey)
	return t
}

// sortRules orders rules by the names of their components, and then by what else tells them apart.
func (n *naming) sortRules(list []int, components func(int) rules.Set, rest func(int) []string) {
	if len(list) < 2 {
		return
	}
	listed := make(map[int][]string, len(list))
	for _, r := range list {
		for _, s := range components(r) {
			listed[r] = append(listed[r], n.names[s].Software+"\x00"+n.names[s].On)
		}
		slices.Sort(listed[r])
	}
	slices.SortStableFunc(list, func(a, b int) int {
		if order := slices.Compare(listed[a], listed[b]); order != 0 {
			return order
		}
		return slices.Compare(rest(a), rest(b))
	})
}

func (n *naming) apartKey(r int) (owners []string) {
	for _, limit := range slices.Concat(n.sys.Resources[r].LimitsOn...) {
		owners = append(owners, n.sys.Hardware[n.sys.Limits[limit].Owner].Name)
	}
	slices.Sort(owners)
	return slices.Compact(owners)
}

func (n *naming) spreadKey(r int) (key []string) {
	spread := &n.sys.Spreads[r]
	for _, d := range spread.Domains {
		key = append(key, n.domainName(d))
	}
	slices.Sort(key)
	key = append(key, slices.Sorted(slices.Values(n.sys.HardwareNames(spread.Over)))...)
	return append(key, fmt.Sprint(spread.MaxSkew, spread.MinDomains, spread.LiveOnly))
}

func (n *naming) domainName(d int) string { return n.sys.Hardware[n.sys.Domains[d].Owner].Name }

// places gives, for each rule in the file's order, its place in an [inequality] that leaves out one spread rule, or rules.None.
func (t *terms) places(without int) (places []int) {
	aparts, spreads := rules.SetOf(t.aparts...), rules.SetOf(t.spreads...).Without(without)
	for _, r := range t.aparts {
		i, _ := slices.BinarySearch(aparts, r)
		places = append(places, i)
	}
	for _, r := range t.spreads {
		if i, ok := slices.BinarySearch(spreads, r); ok {
			places = append(places, len(aparts)+i)
		}
	}
	return places
}

// Named returns a certificate that was found or read for a system, whose components have these names.
func (c *Certificate) Named(sys *rules.System, names []Name) []ClaimFile {
	n, file := newNaming(sys, names), make([]ClaimFile, len(c.claims))
	for i, cl := range c.claims {
		t := n.terms(cl.components)
		named := ClaimFile{Reason: reasonNames[cl.reason], Missing: cl.missing, Proof: n.nameProof(cl.proof, &t), Copies: map[string][]string{}}
		if cl.upTo != math.MaxInt {
			named.UpTo = &cl.upTo
		}
		for _, s := range cl.components {
			if name := names[s]; name.On == "" {
				named.Software = append(named.Software, name.Software)
			} else {
				named.Copies[name.Software] = append(named.Copies[name.Software], name.On)
			}
		}
		file[i] = named
	}
	return file
}

func (n *naming) nameProof(p *proof, t *terms) *ProofFile {
	switch {
	case p.crashed != nil:
		return &ProofFile{Split: n.sys.Hardware[p.hardware].Name, Crashed: n.nameProof(p.crashed, t), Spared: n.nameProof(p.spared, t)}
	case p.weights != nil:
		return &ProofFile{Weights: n.nameWeights(p.weights, t, rules.None)}
	case p.byDomain != nil:
		named := &ProofFile{Spread: slices.Index(t.spreads, p.spread), ByDomain: map[string]*WeightsFile{}}
		for i, d := range p.domains {
			named.ByDomain[n.domainName(d)] = n.nameWeights(p.byDomain[i], t, p.spread)
		}
		return named
	}
	return &ProofFile{}
}

func (n *naming) nameWeights(w *weights, t *terms, without int) *WeightsFile {
	named := &WeightsFile{Full: map[string]int64{}, PerCopy: w.perCopy}
	for i, r := range t.resources {
		named.Full[n.sys.Resources[r].Name] = w.full[i]
	}
	for _, i := range t.places(without) {
		named.PerRule = append(named.PerRule, w.perPeer[i])
	}
	return named
}

// Resolve is the inverse of [Certificate.Named]. It checks the form alone.
func Resolve(sys *rules.System, names []Name, file []ClaimFile) (*Certificate, error) {
	if len(file) > maxClaims {
		return nil, fmt.Errorf("there are more than %d claims", maxClaims)
	}
	n, index := newNaming(sys, names), make(map[Name]int, len(names))
	for s, name := range names {
		index[name] = s
	}
	c := &Certificate{claims: make([]claim, len(file))}
	for i := range file {
		var err error
		if c.claims[i], err = n.resolveClaim(&file[i], index); err != nil {
			return nil, fmt.Errorf("claim %d: %w", i+1, err)
		}
	}
	return c, nil
}

func (n *naming) resolveClaim(named *ClaimFile, index map[Name]int) (cl claim, err error) {
	var components []int
	for _, software := range named.Software {
		s, ok := index[Name{Software: software}]
		if !ok {
			return cl, fmt.Errorf("there is no software %q", software)
		}
		components = append(components, s)
	}
	for _, software := range slices.Sorted(maps.Keys(named.Copies)) {
		for _, on := range named.Copies[software] {
			s, ok := index[Name{software, on}]
			if !ok || on == "" {
				return cl, fmt.Errorf("no copy of %q that counts on its own begins on %q", software, on)
			}
			components = append(components, s)
		}
	}
	cl = claim{components: rules.SetOf(components...), missing: named.Missing, upTo: math.MaxInt, reason: reason(slices.Index(reasonNames, named.Reason))}
	if named.UpTo != nil {
		cl.upTo = *named.UpTo
	}
	switch {
	case cl.reason < 0:
		return cl, fmt.Errorf("there is no reason %q; the reasons are survives, fits and preempts", named.Reason)
	case len(components) == 0 || len(cl.components) < len(components):
		return cl, errors.New("it must list at least one component, and each once")
	case cl.missing < 0 || cl.missing >= len(components):
		return cl, fmt.Errorf("missing is %d, and must be from 0 to %d", cl.missing, len(components)-1)
	case cl.upTo < 0:
		return cl, errors.New("upTo is negative")
	}
	t := n.terms(cl.components)
	cl.proof, err = n.resolveProof(named.Proof, &t, 0, min(maxCases, n.cases+maxCasesPerClaim))
	return cl, err
}

// resolveProof stops once n.cases is over the limit.
func (n *naming) resolveProof(named *ProofFile, t *terms, depth, limit int) (p *proof, err error) {
	if n.cases++; n.cases > limit || depth > maxDepth {
		return nil, fmt.Errorf("a proof may nest %d deep and have %d cases, and all proofs %d", maxDepth, maxCasesPerClaim, maxCases)
	} else if named == nil {
		return nil, errors.New("a proof, or one of the two cases of a split, is missing")
	}
	splits, byDomain := named.Split != "" || named.Crashed != nil || named.Spared != nil, named.ByDomain != nil || named.Spread != 0
	p = &proof{}
	switch {
	case splits && byDomain || named.Weights != nil && (splits || byDomain):
		err = errors.New("a proof has more than one of split, weights and byDomain")
	case splits:
		var ok bool
		if p.hardware, ok = n.sys.HardwareNamed(named.Split); !ok {
			return nil, fmt.Errorf("split: there is no hardware %q", named.Split)
		}
		if p.crashed, err = n.resolveProof(named.Crashed, t, depth+1, limit); err == nil {
			p.spared, err = n.resolveProof(named.Spared, t, depth+1, limit)
		}
	case byDomain:
		err = n.resolveByDomain(p, named, t)
	case named.Weights != nil:
		p.weights, err = n.resolveWeights(named.Weights, t, rules.None)
	}
	return p, err
}

func (n *naming) resolveByDomain(p *proof, named *ProofFile, t *terms) error {
	if named.Spread < 0 || named.Spread >= len(t.spreads) {
		return fmt.Errorf("its components have no spread rule %d", named.Spread)
	}
	p.spread = t.spreads[named.Spread]
	for _, d := range n.sys.Spreads[p.spread].Domains {
		if file := named.ByDomain[n.domainName(d)]; file != nil {
			w, err := n.resolveWeights(file, t, p.spread)
			if err != nil {
				return err
			}
			p.domains, p.byDomain = append(p.domains, d), append(p.byDomain, w)
		}
	}
	if len(p.domains) < max(1, len(named.ByDomain)) {
		return errors.New("byDomain must give weights for domains of the spread rule")
	}
	return nil
}

func (n *naming) resolveWeights(named *WeightsFile, t *terms, without int) (*weights, error) {
	places := t.places(without)
	w := &weights{perCopy: named.PerCopy, perPeer: make([]int64, len(places))}
	for _, r := range t.resources {
		full, ok := named.Full[n.sys.Resources[r].Name]
		if !ok {
			return nil, fmt.Errorf("the weights lack the resource %q", n.sys.Resources[r].Name)
		}
		w.full = append(w.full, full)
	}
	var err error
	switch {
	case len(named.Full) > len(w.full):
		err = errors.New("the weights have a resource that the claim's components do not use")
	case len(named.PerRule) != len(places):
		err = fmt.Errorf("perRule has %d weights, and the claim has %d rules", len(named.PerRule), len(places))
	case slices.Min(slices.Concat(w.full, named.PerRule, []int64{w.perCopy})) < 0:
		err = errors.New("a weight is negative")
	}
	for i := 0; i < len(places) && err == nil; i++ {
		w.perPeer[places[i]] = named.PerRule[i]
	}
	return w, err
}
