package models

import (
	"slices"
	"strconv"
	"time"
)

// A form lists the keys of one kind of entry. Reading, writing and the messages about
// unknown keys all follow it, so a new key is one row here and one in schema.json,
// from which TestModelPage writes docs/model.md.
type form[T any] struct {
	keySet
	newEntry func(name string) T // with the defaults
	fields   []field[T]          // in the order in which they are written
	usual    []string            // the text of each field's default
}

// A field reads one key into an entry, and returns the text to write for it.
type field[T any] struct {
	key   string
	read  func(value, *T)
	write func(*T) string
}

// A codec reads and writes one type of value.
type codec[V any] struct {
	read  func(value) V
	write func(V) string
}

var (
	aName     = codec[string]{value.name, yamlName}
	aText     = codec[string]{value.text, yamlName}
	anOrigin  = codec[Origin]{originForm.decode, originForm.write}
	aFlag     = codec[bool]{value.boolean, strconv.FormatBool}
	aNumber   = codec[int]{value.whole, strconv.Itoa}
	aLimit    = codec[int]{value.limit, strconv.Itoa}
	aCount    = codec[int]{decodeCount, strconv.Itoa}
	aTime     = codec[time.Duration]{value.duration, formatDuration}
	aDeadline = codec[time.Duration]{value.deadline, formatDuration}
	aRate     = codec[*float64]{value.rate, formatRate}
	aPrice    = codec[*Price]{value.price, formatPrice}
	aQuorum   = codec[Quorum]{func(v value) Quorum { return Quorum(v.word()) }, func(q Quorum) string { return yamlName(string(q)) }}

	someNames     = codec[[]string]{value.names, yamlList}
	someWords     = codec[[]string]{func(v value) []string { return list(v, value.word) }, yamlList}
	someResources = codec[map[string]int64]{decodeResources, yamlResources}
	// In onlyThese, an empty list allows none and nil allows all.
	onlyThese = codec[[]string]{func(v value) []string { return append([]string{}, v.names()...) }, yamlListOrNil}

	coresOffered = codec[int64]{func(v value) int64 { return v.capacity(ParseCores) }, FormatCores}
	ramOffered   = codec[int64]{func(v value) int64 { return noteBare(v, v.capacity(ParseRAM)) }, FormatRAM}
	coresTaken   = codec[int64]{func(v value) int64 { return v.amount(ParseCores) }, FormatCores}
	ramTaken     = codec[int64]{func(v value) int64 { return noteBare(v, v.amount(ParseRAM)) }, FormatRAM}
)

var (
	modelForm = newForm(keySet{what: "the model", top: true, required: []string{"computers", "software", "failures", "critical"}},
		func(string) Model { return Model{Failures: noFailures("")} },
		readOnly("version", func(v value, _ *Model) { v.whole() }),
		readOnly("synchronous", func(v value, m *Model) { m.Synchronous = v.boolean() }),
		readOnly("computers", func(v value, m *Model) { m.Computers = section(v, decodeComputer) }),
		readOnly("devices", func(v value, m *Model) { m.Devices = section(v, deviceForm.decode) }),
		readOnly("software", func(v value, m *Model) { m.Software = section(v, decodeSoftware) }),
		readOnly("protocols", func(v value, m *Model) { m.Protocols = list(v, decodeProtocol) }),
		readOnly("failures", func(v value, m *Model) { m.Failures = decodeFailures(v) }),
		readOnly("critical", decodeCritical),
		readOnly("startRequires", func(v value, m *Model) { m.StartRequires = v.names() }),
		readOnly("atLeast", func(v value, m *Model) { m.AtLeast = numbers(v, value.whole) }),
		readOnly("apart", func(v value, m *Model) { m.Apart = list(v, apartForm.decode) }),
		readOnly("spread", func(v value, m *Model) { m.Spread = list(v, spreadForm.decode) }),
		readOnly("budgets", func(v value, m *Model) { m.Budgets = list(v, budgetForm.decode) }),
		readOnly("caveats", func(v value, m *Model) { m.Caveats = list(v, caveatForm.decode) }),
		readOnly("placement", func(v value, m *Model) { m.Placement = append(Placement{}, section(v, deploymentForm.decode)...) }),
	)

	failuresForm = newForm(keySet{what: "failures", required: []string{"bounds"}, example: "[{type: computer, max: 1}]"}, noFailures,
		readOnly("bounds", func(v value, f *Failures) { f.Bounds = list(v, boundForm.decode) }),
		readOnly("max", func(v value, f *Failures) { f.Max = v.limit() }),
		readOnly("maxSimultaneous", func(v value, f *Failures) { f.MaxSimultaneous = v.limit() }),
		readOnly("detection", func(v value, f *Failures) { f.Detection = v.duration() }),
	)

	criticalForm = newForm(keySet{what: "a critical functionality"}, func(string) terms { return terms{Unlimited, Unlimited} },
		bind("within", aDeadline, func(t *terms) *time.Duration { return &t.within }),
		bind("upTo", aLimit, func(t *terms) *int { return &t.upTo }),
	)

	deviceForm = newForm(keySet{what: "a device"}, func(name string) Hardware { return Hardware{Name: name} },
		append(hardwareFields(func(h *Hardware) *Hardware { return h }), bind("origin", anOrigin, func(h *Hardware) *Origin { return &h.Origin }))...)

	computerForm = newForm(keySet{what: "a computer", flags: networks}, NewComputer, append(
		hardwareFields(func(c *Computer) *Hardware { return &c.Hardware }),
		bind("os", aName, func(c *Computer) *string { return &c.OS }),
		bind("arch", aName, func(c *Computer) *string { return &c.Arch }),
		bind("cores", coresOffered, func(c *Computer) *int64 { return &c.Cores }),
		bind("ram", ramOffered, func(c *Computer) *int64 { return &c.RAM }),
		bind("resources", someResources, func(c *Computer) *map[string]int64 { return &c.Resources }),
		bind("network", someWords, func(c *Computer) *[]string { return &c.Network }),
		devicesField(func(c *Computer) (*[]string, *map[string]int) { return &c.Devices, &c.DeviceCounts }),
		bind("fenced", aFlag, func(c *Computer) *bool { return &c.Fenced }),
		bind("price", aPrice, func(c *Computer) **Price { return &c.Price }),
		bind("origin", anOrigin, func(c *Computer) *Origin { return &c.Origin }),
	)...)

	softwareForm = newForm(keySet{what: "a component", flags: networks}, NewSoftware,
		bind("count", aCount, func(s *Software) *int { return &s.Count }),
		bind("provides", aName, func(s *Software) *string { return &s.Provides }),
		bind("os", aName, func(s *Software) *string { return &s.OS }),
		bind("arch", aName, func(s *Software) *string { return &s.Arch }),
		bind("cores", coresTaken, func(s *Software) *int64 { return &s.Cores }),
		bind("ram", ramTaken, func(s *Software) *int64 { return &s.RAM }),
		bind("resources", someResources, func(s *Software) *map[string]int64 { return &s.Resources }),
		bind("requires", someNames, func(s *Software) *[]string { return &s.Requires }),
		bind("startRequires", onlyThese, func(s *Software) *[]string { return &s.StartRequires }),
		bind("startTime", aTime, func(s *Software) *time.Duration { return &s.StartTime }),
		bind("priority", aNumber, func(s *Software) *int { return &s.Priority }),
		devicesField(func(s *Software) (*[]string, *map[string]int) { return &s.Devices, &s.DeviceCounts }),
		bind("network", someWords, func(s *Software) *[]string { return &s.Network }),
		bind("runsOn", onlyThese, func(s *Software) *[]string { return &s.RunsOn }),
		bind("fastStarting", aFlag, func(s *Software) *bool { return &s.FastStarting }),
		bind("resumable", aFlag, func(s *Software) *bool { return &s.Resumable }),
		bind("remoteUse", aFlag, func(s *Software) *bool { return &s.RemoteUse }),
		bind("preferred", aFlag, func(s *Software) *bool { return &s.Preferred }),
		bind("persistentState", aFlag, func(s *Software) *bool { return &s.PersistentState }),
		bind("smallState", aFlag, func(s *Software) *bool { return &s.SmallState }),
		bind("deterministic", aFlag, func(s *Software) *bool { return &s.Deterministic }),
		bind("migratable", aFlag, func(s *Software) *bool { return &s.Migratable }),
		bind("singleInstance", aFlag, func(s *Software) *bool { return &s.SingleInstance }),
		bind("pinned", aFlag, func(s *Software) *bool { return &s.Pinned }),
		bind("catchesUp", aFlag, func(s *Software) *bool { return &s.CatchesUp }),
		bind("protocols", onlyThese, func(s *Software) *[]string { return &s.Protocols }),
		bind("origin", anOrigin, func(s *Software) *Origin { return &s.Origin }),
	)

	protocolForm = newForm(keySet{what: "a protocol", required: []string{"name", "progressQuorum", "reconfigQuorum"}},
		func(string) Protocol { return Protocol{MinReplicas: 1, MaxReplicas: Unlimited} },
		bind("name", aName, func(p *Protocol) *string { return &p.Name }),
		bind("synchronous", aFlag, func(p *Protocol) *bool { return &p.Synchronous }),
		bind("active", aFlag, func(p *Protocol) *bool { return &p.Active }),
		bind("progressQuorum", aQuorum, func(p *Protocol) *Quorum { return &p.ProgressQuorum }),
		bind("reconfigQuorum", aQuorum, func(p *Protocol) *Quorum { return &p.ReconfigQuorum }),
		readOnly("handles", func(v value, _ *Protocol) { decodeHandles(v) }),
		bind("fixedMembers", aFlag, func(p *Protocol) *bool { return &p.FixedMembers }),
		bind("minReplicas", aNumber, func(p *Protocol) *int { return &p.MinReplicas }),
		bind("maxReplicas", aLimit, func(p *Protocol) *int { return &p.MaxReplicas }),
		bind("changeTime", aTime, func(p *Protocol) *time.Duration { return &p.ChangeTime }),
	)

	boundForm = newForm(keySet{what: "a failure bound", required: []string{"type", "max"}},
		func(string) Bound { return Bound{MaxSimultaneous: Unlimited} },
		bind("type", aName, func(b *Bound) *string { return &b.Type }),
		bind("max", aNumber, func(b *Bound) *int { return &b.Max }),
		bind("maxSimultaneous", aLimit, func(b *Bound) *int { return &b.MaxSimultaneous }),
		readOnly("kind", func(v value, _ *Bound) { decodeKind(v) }),
	)

	apartForm = newForm(keySet{what: "an apart rule", required: []string{"software"}}, func(string) Apart { return Apart{} },
		bind("software", someNames, func(a *Apart) *[]string { return &a.Software }),
		bind("by", aName, func(a *Apart) *string { return &a.By }),
	)

	spreadForm = newForm(keySet{what: "a spread rule", required: []string{"software"}}, func(string) Spread { return Spread{MaxSkew: 1} },
		bind("software", someNames, func(s *Spread) *[]string { return &s.Software }),
		bind("by", aName, func(s *Spread) *string { return &s.By }),
		bind("maxSkew", aNumber, func(s *Spread) *int { return &s.MaxSkew }),
		bind("over", onlyThese, func(s *Spread) *[]string { return &s.Over }),
		bind("liveOnly", aFlag, func(s *Spread) *bool { return &s.LiveOnly }),
		bind("minDomains", aNumber, func(s *Spread) *int { return &s.MinDomains }),
	)

	budgetForm = newForm(keySet{what: "a budget", required: []string{"software", "minAvailable"}}, func(string) Budget { return Budget{} },
		bind("software", someNames, func(b *Budget) *[]string { return &b.Software }),
		bind("minAvailable", aNumber, func(b *Budget) *int { return &b.MinAvailable }),
		bind("origin", anOrigin, func(b *Budget) *Origin { return &b.Origin }),
	)

	caveatForm = newForm(keySet{what: "a caveat", required: []string{"id", "text"}}, func(string) Caveat { return Caveat{} },
		bind("id", aName, func(c *Caveat) *string { return &c.ID }),
		bind("blocks", aFlag, func(c *Caveat) *bool { return &c.Blocks }),
		bind("with", someWords, func(c *Caveat) *[]string { return &c.With }),
		bind("text", aText, func(c *Caveat) *string { return &c.Text }),
		bind("software", someNames, func(c *Caveat) *[]string { return &c.Software }),
	)

	originForm = newForm(keySet{what: "an origin"}, func(string) Origin { return Origin{} },
		bind("kind", aText, func(o *Origin) *string { return &o.Kind }),
		bind("namespace", aText, func(o *Origin) *string { return &o.Namespace }),
		bind("name", aText, func(o *Origin) *string { return &o.Name }),
		bind("file", aText, func(o *Origin) *string { return &o.File }),
		bind("line", aNumber, func(o *Origin) *int { return &o.Line }),
	)

	deploymentForm = newForm(keySet{what: "a placement's entry"}, func(name string) Deployment { return Deployment{Software: name} },
		bind("instances", someNames, func(d *Deployment) *[]string { return &d.Instances }),
		bind("replicas", someNames, func(d *Deployment) *[]string { return &d.Replicas }),
		bind("protocol", aName, func(d *Deployment) *string { return &d.Protocol }),
		bind("primary", aName, func(d *Deployment) *string { return &d.Primary }),
	)
)

func hardwareFields[T any](hardware func(*T) *Hardware) []field[T] {
	return []field[T]{
		bind("count", aCount, func(e *T) *int { return &hardware(e).Count }),
		bind("type", aName, func(e *T) *string { return &hardware(e).Type }),
		bind("power", someNames, func(e *T) *[]string { return &hardware(e).Power }),
		bind("needs", someNames, func(e *T) *[]string { return &hardware(e).Needs }),
		bind("links", someNames, func(e *T) *[]string { return &hardware(e).Links }),
		bind("forwards", aFlag, func(e *T) *bool { return &hardware(e).Forwards }),
		bind("rate", aRate, func(e *T) **float64 { return &hardware(e).Rate }),
	}
}

// terms are what the file says of one critical functionality. Each may be Unlimited.
type terms struct {
	within time.Duration
	upTo   int
}

func devicesField[T any](at func(*T) (*[]string, *map[string]int)) field[T] {
	return field[T]{"devices", func(v value, e *T) {
		types, counts := at(e)
		*types, *counts = decodeDevices(v)
	}, func(e *T) string {
		types, counts := at(e)
		return yamlDevices(*types, *counts)
	}}
}

func bind[T, V any](key string, c codec[V], at func(*T) *V) field[T] {
	return field[T]{key, func(v value, e *T) { *at(e) = c.read(v) }, func(e *T) string { return c.write(*at(e)) }}
}

// readOnly is for a key that its form does not write: one that takes lines of its
// own, or has one valid value, which the model need not keep.
func readOnly[T any](key string, read func(value, *T)) field[T] {
	return field[T]{key, read, func(*T) string { return "" }}
}

func newForm[T any](set keySet, newEntry func(string) T, fields ...field[T]) *form[T] {
	f, defaults := &form[T]{keySet: set, newEntry: newEntry, fields: fields}, newEntry("")
	for _, field := range fields {
		f.keys, f.usual = append(f.keys, field.key), append(f.usual, field.write(&defaults))
	}
	return f
}

func (f *form[T]) decode(v value) T { return f.read(v.key, v.fields(&f.keySet)) }

func (f *form[T]) read(name string, given []value) T { return f.change(f.newEntry(name), given) }

func (f *form[T]) change(entry T, given []value) T {
	for _, g := range given {
		if i := slices.Index(f.keys, g.key); i >= 0 { // else a flag for the network
			f.fields[i].read(g, &entry)
		}
	}
	return entry
}

// write returns an entry as a map on one line, without the defaults.
func (f *form[T]) write(entry T) string {
	var parts []string
	for i, field := range f.fields {
		if text := field.write(&entry); text != f.usual[i] || slices.Contains(f.required, field.key) {
			parts = append(parts, field.key+": "+text)
		}
	}
	return yamlMap(parts)
}
