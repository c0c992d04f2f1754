package explain

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/outlast/outlast/analysis/internal/phrase"
	"github.com/outlast/outlast/analysis/internal/whatif"
	"github.com/outlast/outlast/internal/failures"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// A fact is something that makes resilience harder, and the edit that undoes it.
// Lifting facts keeps a given placement valid, and every entry at its index.
type fact struct {
	Fact
	// lift has Words if it is a change that a user could make, and is then tried as a mend.
	lift whatif.Edit
	// nonMonotone marks a fact whose lifting may also take an option away.
	nonMonotone bool
	// object is the resource, functionality or device type that the key names, or the number of an apart or spread rule.
	object string
}

// A factList collects the facts of a model.
type factList struct {
	solver *whatif.Solver
	model  *models.Model
	facts  []fact
}

// listFacts is the one list of keys: a new one adds its fact, and with it its mend, below.
// It returns a model's facts, those that a user would be least glad to be
// pointed to first: defaults before what is written, and details before essentials.
func listFacts(solver *whatif.Solver, m *models.Model) []fact {
	v := &factList{solver: solver, model: m}
	if m.Placement != nil {
		v.add([]string{"placement"}, "", "the start is the given placement", func(m *models.Model) { m.Placement = nil })
	}
	v.eachSoftware(v.softwareDefaults)
	v.times()
	v.protocols()
	v.computers()
	v.eachSoftware(v.softwareWants)
	v.eachSoftware(v.softwareFlags)
	v.startRequirements()
	v.eachSoftware(v.priorities)
	v.goals()
	v.spreads()
	v.criticalTerms()
	v.suppliers()
	v.eachSoftware(v.softwareState)
	// A link, or fencing either way, can also do harm. They come late, lest a conflict rest on what the model lacks.
	v.links()
	v.fencing()
	v.bounds()
	return v.facts
}

// add records a fact at a path of the file: a section, or a section, an entry and a key.
func (v *factList) add(path []string, subject, words string, lift func(*models.Model)) *fact {
	key := path[0]
	if len(path) > 2 && key != "failures" {
		key = path[2]
	}
	v.facts = append(v.facts, fact{Fact: Fact{path[0], key, subject, words, v.model.Pos(path...)}, lift: whatif.Edit{Path: path, Subject: subject, Apply: lift}})
	return &v.facts[len(v.facts)-1]
}

// each returns the subject of a sentence about an entry.
func each(name string, count int) string {
	if count > 1 {
		return "each " + name
	}
	return name
}

func (v *factList) computers() {
	for _, r := range amounts(v.solver.Base.System) {
		enough := totalDemand(v.model, r)
		lifted := int64(models.Unlimited)
		if r.Kind == rules.NamedResource {
			lifted = enough
		}
		for i := range v.model.Computers {
			c := &v.model.Computers[i]
			if has := whatif.Capacity(c).Of(r); has != models.Unlimited && has < enough {
				v.add(append([]string{"computers", c.Name}, keyPath(r)...), c.Name, each(c.Name, c.Count)+" has "+phrase.Amount(r, has),
					func(m *models.Model) { whatif.Capacity(&m.Computers[i]).Set(r, lifted) }).object = r.Name
			}
		}
	}
}

// amounts returns the resources that computers have and software takes.
func amounts(sys *rules.System) (list []*rules.Resource) {
	for i := range sys.Resources {
		if sys.Resources[i].Kind != rules.ApartResource {
			list = append(list, &sys.Resources[i])
		}
	}
	return list
}

func keyPath(r *rules.Resource) []string {
	if r.Kind == rules.NamedResource {
		return []string{"resources", r.Name}
	}
	return []string{r.Name}
}

// largestAmount is the most that a model may state.
const largestAmount = 1 << 50

// totalDemand returns a capacity that no placement can exceed: an instance and a replica of everything.
func totalDemand(m *models.Model, r *rules.Resource) (total int64) {
	for s := range m.Software {
		copies := 2 * int64(max(1, m.Software[s].Count))
		total = min(total+min(whatif.Demand(&m.Software[s]).Of(r), largestAmount/copies+1)*copies, largestAmount)
	}
	return total
}

func (v *factList) suppliers() {
	for i, h := range whatif.Hardware(v.model) {
		// What stays live keeps its pinned copies, which can then be in the way.
		if len(h.Power) > 0 && !slices.ContainsFunc(h.Power, v.makesDomain) {
			v.add(hardwarePath(v.model, i, "power"), h.Name, each(h.Name, h.Count)+" draws its power from "+text.Or(h.Power),
				func(m *models.Model) { whatif.Hardware(m)[i].Power = nil }).nonMonotone = true
		}
		for _, name := range slices.DeleteFunc(slices.Clone(h.Needs), v.makesDomain) {
			f := v.add(hardwarePath(v.model, i, "needs"), h.Name, each(h.Name, h.Count)+" goes down with "+name,
				func(m *models.Model) { remove(&whatif.Hardware(m)[i].Needs, name) })
			f.nonMonotone, f.lift.Words = true, fmt.Sprintf("make %s independent of %s (needs)", h.Name, name)
		}
	}
}

// hardwarePath returns the path to a key of entry i of [whatif.Hardware].
func hardwarePath(m *models.Model, i int, key string) []string {
	if i < len(m.Computers) {
		return []string{"computers", m.Computers[i].Name, key}
	}
	return []string{"devices", m.Devices[i-len(m.Computers)].Name, key}
}

func remove(names *[]string, name string) {
	*names = slices.DeleteFunc(*names, func(n string) bool { return n == name })
}

func (v *factList) protocols() {
	m := v.model
	if !slices.ContainsFunc(v.solver.Base.System.Software, func(sw rules.Software) bool { return sw.Stateful() }) {
		return
	}
	if !m.Synchronous {
		v.add([]string{"synchronous"}, "", "the network is not synchronous, which rules out primary-backup and its like",
			func(m *models.Model) { m.Synchronous = true })
	}
	if missing := missingProtocols(m); len(missing) > 0 {
		words := "no replication protocol is on offer"
		var names []string
		for _, p := range m.Protocols {
			names = append(names, p.Name)
		}
		if len(names) > 0 {
			words = fmt.Sprintf("only %s %s on offer for replication", text.Some(names), phrase.Pick(len(names), "is", "are"))
		}
		v.add([]string{"protocols"}, "", words, func(m *models.Model) { m.Protocols = append(m.Protocols, missing...) })
	}
	for i, p := range m.Protocols {
		add := func(key, words, mend string, lift func(*models.Protocol)) {
			v.add([]string{"protocols", p.Name, key}, p.Name, p.Name+" "+words, func(m *models.Model) { lift(&m.Protocols[i]) }).lift.Words = fmt.Sprintf("let %s %s", p.Name, mend)
		}
		if p.FixedMembers {
			add("fixedMembers", "never changes its members", "change its members (fixedMembers: false)", func(p *models.Protocol) { p.FixedMembers = false })
		}
		if p.MinReplicas > 1 {
			add("minReplicas", fmt.Sprintf("keeps at least %d replicas", p.MinReplicas), "have fewer replicas (remove minReplicas)", func(p *models.Protocol) { p.MinReplicas = 1 })
		}
		if p.MaxReplicas != models.Unlimited {
			add("maxReplicas", "has at most "+text.Count(p.MaxReplicas, "replica", "replicas"), "have more replicas (remove maxReplicas)",
				func(p *models.Protocol) { p.MaxReplicas = models.Unlimited })
		}
	}
}

// missingProtocols returns one of each family of built-in protocols that the model has nothing like.
func missingProtocols(m *models.Model) []models.Protocol {
	var missing []models.Protocol
	for _, name := range []string{"primary-backup", "raft"} {
		builtin, _ := models.BuiltinProtocol(name)
		if !slices.ContainsFunc(m.Protocols, func(p models.Protocol) bool {
			named := p.Name == name
			p.Name = name
			return named || p == builtin
		}) {
			missing = append(missing, builtin)
		}
	}
	return missing
}

func (v *factList) goals() {
	for _, fn := range v.solver.Base.System.Functionalities {
		if fn.AtLeast > 1 {
			v.add([]string{"atLeast", fn.Name}, fn.Name, fmt.Sprintf("%d providers of %s must serve", fn.AtLeast, fn.Name),
				func(m *models.Model) { m.AtLeast[fn.Name] = 1 })
		}
	}
	for i, rule := range v.model.Apart {
		who, scope := text.Some(rule.Software), "computer"
		if rule.By != "" {
			scope = rule.By
		}
		f := v.add([]string{"apart", strconv.Itoa(i)}, who, fmt.Sprintf("no two copies of %s may share a %s", who, scope),
			func(m *models.Model) { m.Apart[i].Software = nil })
		f.object, f.lift.Words = strconv.Itoa(i), fmt.Sprintf("let copies of %s share a %s (remove the apart rule)", who, scope)
	}
}

func (v *factList) bounds() {
	for i, b := range v.model.Failures.Bounds {
		if crashed := v.solver.Crashed(i); b.Max != crashed {
			v.add([]string{"failures", "bounds", strconv.Itoa(i)}, b.Type, mayFail(v.solver.Base.System, v.solver.Base.Definition, i),
				func(m *models.Model) { m.Failures.Bounds[i].Max = crashed }).nonMonotone = !v.solver.MonotoneInFailures()
		}
	}
}

// mayFail says what bound i lets fail, as far as the other bounds allow.
func mayFail(sys *rules.System, def rules.Definition, i int) string {
	covered, hardwareType := failures.Covered(sys, i), sys.Bounds[i].Type
	down, atOnce := failures.Reach(sys, def, i)
	which, class := "any", hardwareType
	for b, left := range sys.Allowance(nil, def.OneStep) {
		if shared := min(down, len(failures.Covered(sys, b).Where(covered.Has))); shared > left || shared > 0 && sys.Bounds[b].MaxSimultaneous == 0 {
			which = "up to"
		}
	}
	if class != "computer" && class != "device" {
		class = failures.Class(sys, covered[len(covered)-1])
	}
	words := which + " " + text.Count(down, class, class+"s")
	if class != hardwareType {
		words += " of type " + hardwareType
	}
	switch words += " may fail"; {
	case down < 2:
	case atOnce == 1:
		words += ", one at a time"
	case atOnce < down:
		words += fmt.Sprintf(", up to %d at a time", atOnce)
	case !def.OneStep && !def.WorstCaseOnly:
		words += ", together or in turn"
	}
	if all := sys.Model.Failures.Max; all != models.Unlimited && len(sys.Model.Failures.Bounds) > 1 {
		words += fmt.Sprintf(" (%d in all)", all)
	}
	return words
}
