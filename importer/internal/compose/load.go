package compose

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/compose-spec/compose-go/v2/consts"
	"github.com/compose-spec/compose-go/v2/interpolation"
	"github.com/compose-spec/compose-go/v2/loader"
	"github.com/compose-spec/compose-go/v2/template"
	"github.com/compose-spec/compose-go/v2/tree"
	"github.com/compose-spec/compose-go/v2/types"
	"github.com/sirupsen/logrus"
	"gopkg.in/yaml.v3"

	"github.com/outlast/outlast/importer/internal/cluster"
	"github.com/outlast/outlast/importer/internal/source"
)

var (
	unsetCaveat   = cluster.Caveat{ID: "unset-variables", Text: "these variables are not set, and are taken to be empty"}
	unknownCaveat = cluster.Caveat{ID: "unknown-fields", Blocks: cluster.Always,
		Text: "Compose knows no such key in that place, so the model lacks what it was meant to say"}
)

// A stack is a set of Compose files, loaded.
type stack struct {
	*types.Project
	// name is empty if neither the files nor their folder give one.
	name string
	// defined has each service where it first stands, in that order.
	defined []source.Value
	caveats map[string][]cluster.Caveat
	// missingFiles has the services of which an env_file or label_file is not there.
	missingFiles map[string]bool
}

// A loading is one run of the loader.
type loading struct {
	*Stacks
	first        source.Value
	packed       bool // the stack is in an archive, so it refers to no file on disk
	placeholders []placeholder
	// faults are those of values, which the loader would report in its own words.
	faults []fault

	defined        []source.Value
	services       map[string]source.Value // where each first stands, those that are only extended too
	isDefined      map[string]bool
	unset, unknown []string
	keys           map[reflect.Type]map[string]key
	sizes          map[string]int // of the services in the document at hand

	opened                     map[reference]opened
	includes                   map[string][]string
	depth                      map[string]int
	spent, references, written int
	temporary                  string
}

type placeholder struct {
	at   source.Value
	text func(template.Mapping) (string, error)
}

type fault struct {
	at  source.Value
	err error
}

func (s *Stacks) load(inputs []input, name string, options cluster.Options) (*stack, error) {
	logrus.SetOutput(io.Discard) // compose-go logs to it
	l := &loading{
		Stacks: s, first: inputs[0].doc, packed: inputs[0].packed, services: map[string]source.Value{}, isDefined: map[string]bool{},
		keys: map[reflect.Type]map[string]key{}, opened: map[reference]opened{}, includes: map[string][]string{}, depth: map[string]int{},
	}
	defer func() { _ = os.RemoveAll(l.temporary) }()
	folder := filepath.Dir(inputs[0].path)
	vars, err := s.vars.withFiles(folder, options.EnvFiles)
	if err != nil {
		return nil, err
	}
	details := types.ConfigDetails{Environment: types.Mapping(vars)}
	if details.WorkingDir, err = filepath.Abs(folder); err != nil {
		return nil, err
	}
	for _, in := range inputs {
		text, err := (&outline{loading: l, reference: reference{path: in.path, folder: folder}}).write([]source.Value{in.doc})
		if err != nil {
			return nil, err
		}
		details.ConfigFiles = append(details.ConfigFiles, types.ConfigFile{Filename: in.path, Content: text})
		if given, _, err := l.interpolate(in.doc.Get("name"), vars.lookUp); err == nil {
			name = cmp.Or(given, name)
		}
	}
	st := &stack{name: loader.NormalizeProjectName(cmp.Or(vars[consts.ComposeProjectName], name))}
	profiles := options.Profiles
	if profiles == nil {
		profiles = strings.Fields(strings.ReplaceAll(vars[consts.ComposeProfiles], ",", " "))
	}
	if err := l.run(st, details, profiles); err != nil {
		return nil, l.explain(err)
	}
	st.defined = l.defined
	l.noteAll(unsetCaveat, l.unset)
	l.noteAll(unknownCaveat, l.unknown)
	return st, l.readServiceFiles(st)
}

func (l *loading) noteAll(c cluster.Caveat, subjects []string) {
	if slices.Sort(subjects); len(subjects) > 0 { // the loader goes through a file in no fixed order
		l.notes.CaveatAbout(c, subjects...)
	}
}

func (l *loading) run(st *stack, details types.ConfigDetails, profiles []string) (err error) {
	defer func() {
		if recover() != nil { // it trusts its schema, which would refuse what is plain enough
			err = errors.New("unexpected shape")
		}
	}()
	configure := func(o *loader.Options) {
		o.SetProjectName(cmp.Or(st.name, loader.NormalizeProjectName(filepath.Base(details.WorkingDir)), "stack"), true)
		o.Profiles, o.MaxNodeVisits, o.Interpolate.Substitute = profiles, 4*maxValues, l.substitute
		// The outline has checked what is read, and readServiceFiles reads the files that are there.
		o.SkipValidation, o.SkipConsistencyCheck, o.SkipResolveEnvironment, o.SkipResolveLabels = true, true, true, true
		// It tries every cast on every value, so it keeps those of the fields that it gets.
		casts := maps.Clone(o.Interpolate.TypeCastMapping)
		maps.DeleteFunc(casts, func(p tree.Path, _ interpolation.Cast) bool {
			return fields[strings.NewReplacer(".*", "", ".[]", "").Replace(string(p))].class != modelled
		})
		o.Interpolate.TypeCastMapping = casts
	}
	merged, err := loader.LoadModelWithContext(context.Background(), details, configure)
	if err != nil {
		return err
	}
	st.caveats = markedCaveats(merged)
	st.Project, err = loader.ModelToProject(merged, loader.ToOptions(&details, []func(*loader.Options){configure}), details)
	return err
}

// markedCaveats finds the markers that are left after merging.
func markedCaveats(merged map[string]any) map[string][]cluster.Caveat {
	caveats := map[string][]cluster.Caveat{}
	services, _ := merged["services"].(map[string]any)
	for _, path := range slices.Sorted(maps.Keys(fields)) {
		if fields[path].class != caveat {
			continue
		}
		keys := strings.Split(path, ".")[1:]
		keys[len(keys)-1] = marker(keys[len(keys)-1])
		for name, value := range services {
			for _, key := range keys {
				inner, _ := value.(map[string]any)
				value = inner[key]
			}
			if value != nil {
				caveats[name] = append(caveats[name], fields[path].caveat)
			}
		}
	}
	return caveats
}

func (l *loading) noteService(v source.Value, extended bool) {
	if name := v.Key(); !l.isDefined[name] {
		l.services[name] = v
		if !extended {
			l.defined, l.isDefined[name] = append(l.defined, v), true
		}
	}
}

func (l *loading) placeholder(at source.Value, text func(template.Mapping) (string, error)) *yaml.Node {
	l.placeholders = append(l.placeholders, placeholder{at, text})
	return scalar(strconv.Itoa(len(l.placeholders) - 1))
}

func (l *loading) constant(at source.Value, text string) *yaml.Node {
	return l.placeholder(at, func(template.Mapping) (string, error) { return text, nil })
}

// substitute is how the loader interpolates.
func (l *loading) substitute(index string, lookUp template.Mapping) (string, error) {
	i, err := strconv.Atoi(index)
	if err != nil || l.spent > maxValues || l.references > maxReferences {
		return "", err // past a limit there is a fault already, and nothing more is opened
	}
	p := l.placeholders[i]
	text, err := p.text(lookUp)
	if err != nil {
		l.faults = append(l.faults, fault{p.at, err})
	}
	return text, err
}

// read returns the value of a field.
func (o *outline) read(v source.Value, path string, lookUp template.Mapping) (string, error) {
	switch path {
	case "services.extends.file":
		file, err := o.locate(v, lookUp)
		if err != nil {
			return "", err
		}
		return o.open(v, reference{path: file, folder: filepath.Dir(file), extended: true})
	case "services.env_file", "services.env_file.path", "services.label_file":
		file, err := o.locate(v, lookUp)
		if err != nil {
			return "", err
		}
		return filepath.Abs(file)
	}
	text, unset, err := o.interpolate(v, lookUp)
	if err != nil {
		return "", err
	}
	if form := fields[path].form; form != nil {
		if text, err = form(text); err != nil && len(unset) > 0 {
			return "", v.Errorf("%w; the variable %s is not set", err, unset[0])
		} else if err != nil {
			return "", v.Errorf("%w", err)
		}
	}
	copies := len(text) / bytesPerValue
	if path == "services.ports" {
		ports, _ := types.ParsePortConfig(text) // its form has checked it
		copies = 4 * len(ports)
	}
	return text, o.spend(v, copies)
}

// bytesPerValue is how much text counts as one more value, since a variable or an alias may repeat a long one.
const bytesPerValue = 256

var (
	circularExtends = regexp.MustCompile(`^Circular reference:\n  (.+?) in `)
	missingBase     = regexp.MustCompile(`^cannot extend service "(.+?)"`)
	aboutService    = regexp.MustCompile(`services[.\[]([^.\]\s:]+)`)
)

// explain says where the loader stopped, in words that quote nothing.
func (l *loading) explain(err error) error {
	if len(l.faults) > 0 {
		return slices.MinFunc(l.faults, func(a, b fault) int {
			return cmp.Or(cmp.Compare(a.at.File(), b.at.File()), cmp.Compare(a.at.Line(), b.at.Line()), cmp.Compare(a.err.Error(), b.err.Error()))
		}).err
	}
	blame := func(pattern *regexp.Regexp) source.Value {
		if match := pattern.FindStringSubmatch(err.Error()); match != nil {
			return l.services[match[1]]
		}
		return source.Value{}
	}
	extends := func(service source.Value) source.Value { return cmp.Or(service.Get("extends"), service) }
	if at := blame(circularExtends); at.IsMap() {
		return extends(at).Errorf(leadsBack)
	} else if at := blame(missingBase); at.IsMap() {
		return extends(at).Errorf("there is no such service to extend")
	}
	return cmp.Or(blame(aboutService), l.first).Errorf("this cannot be merged or read; `docker compose config` says why")
}
