package cluster

import (
	"cmp"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// A Program is what one container of a workload runs, as far as the files show.
type Program struct {
	Image string
	// Args has the command and its arguments.
	Args []string
	// Env has a value with a $ in it for a variable that is only known in the container.
	Env map[string]string
	// Files has the text of the configuration that is mounted in the container.
	Files []string
	Ports []int
	// Stateful is set if it has a volume that outlives the container, or a stable identity.
	Stateful bool
	// Diskless is set if it is Stateful by its identity alone.
	Diskless bool
}

// Recognize looks the program up among the replicated systems, and records what the workload is
// in its system. Call it for each container. Need and Through are set once all workloads are known.
func (w *Workload) Recognize(p Program, notes *Notes) {
	r := p.role()
	switch {
	case r == nil:
		return
	case w.role == nil || w.role.system != r.system && w.role.singleWriter:
		r.notes, w.role = notes, r
	case w.role.system == r.system:
		w.role.addSidecar(r)
	}
	if r = w.role; (r.stateful || r.configured) && (r.promotes || !r.singleWriter) && *cmp.Or(w.Overrides.Quorum, new(true)) {
		w.Quorum = r.system.name
	}
}

// role returns what the first row that knows the program makes of it, or nil.
func (p Program) role() *role {
	words := imageWords(p.Image)
	if slices.ContainsFunc(words, func(word string) bool { return slices.Contains(toolWords, word) }) {
		return nil
	}
	s := &settings{Program: p, image: "." + strings.Join(words, ".") + "."}
	s.readCommand()
	marked := s.pairs // a mounted file may be shared with the system's clients, so it marks nothing
	for i := range systems {
		sys := &systems[i]
		if !slices.ContainsFunc(sys.images, s.imageHas) && len(valuesOf(marked, sys.marks)) == 0 {
			continue
		}
		s.readFiles()
		if r := sys.read(s); r != nil {
			r.system, r.stateful, r.diskless = sys, p.Stateful, !p.Stateful || p.Diskless
			r.peers = Hosts(strings.ReplaceAll(strings.Join(s.all(sys.peers...), " "), "/", " "))
			r.configured = r.configured || r.cluster != "" || s.has(sys.peers...)
			return r
		}
	}
	return nil
}

// toolWords are in the names of images that work with a system and are no member of it.
var toolWords = strings.Fields(`exporter operator controller manager backup restore defrag ui client cli template proxy
	dataplane plane signer init registrator express agent dashboard console connect rest admin commander insight browser
	webhook injector provider reloader curator scraper box mc tools shell router`)

// imageWords splits the last part of an image's name, without its tag.
func imageWords(image string) []string {
	image, _, _ = strings.Cut(image, "@")
	image, _, _ = strings.Cut(path.Base(image), ":")
	return strings.Split(settingKey(image), ".")
}

// settings are a program's variables, flags and lines of configuration, under keys of one spelling:
// KAFKA_CFG_PROCESS_ROLES, --process-roles and process.roles are all found as "process.roles".
type settings struct {
	Program
	image string
	pairs []setting
	// text is all of it in lower case and without comments, once the files are read.
	text string
}

type setting struct{ key, value string }

// settingKey joins the words of a name with dots, and drops the number of server.1 and the like.
func settingKey(name string) string {
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	if last := len(words) - 1; last > 0 && strings.Trim(words[last], "0123456789") == "" {
		words = words[:last]
	}
	return strings.Join(words, ".")
}

func (s *settings) add(name, value string) {
	s.pairs = append(s.pairs, setting{"." + settingKey(name), strings.Trim(value, " \t\r\"',;\\")})
}

// readCommand reads the variables and the command line. A program that is run is a key with no value.
func (s *settings) readCommand() {
	for _, name := range slices.Sorted(maps.Keys(s.Env)) {
		s.add(name, s.Env[name])
	}
	words := strings.Fields(withoutComments(strings.Join(s.Args, "\n")))
	for i, word := range words {
		name, value, assigned := strings.Cut(word, "=")
		switch {
		case assigned:
			s.add(strings.TrimPrefix(name, "-E"), value) // Elasticsearch has -Ekey=value
		case !strings.HasPrefix(word, "-"):
			s.add("run "+path.Base(word), "")
		case i+1 < len(words) && !strings.HasPrefix(words[i+1], "-"):
			s.add(name, words[i+1])
		default:
			s.add(name, "")
		}
	}
}

// readFiles reads lines of the forms "key=value", "key: value" and "key value".
func (s *settings) readFiles() {
	if s.text != "" {
		return
	}
	files := withoutComments(strings.Join(s.Files, "\n"))
	for line := range strings.Lines(files) {
		line = strings.TrimPrefix(strings.TrimSpace(line), "export ")
		end := strings.IndexAny(line+" ", "=: \t")
		s.add(line[:end], strings.TrimLeft(line[end:], "=: \t"))
	}
	all := []string{files, withoutComments(strings.Join(s.Args, "\n"))}
	for _, name := range slices.Sorted(maps.Keys(s.Env)) {
		all = append(all, name+"="+s.Env[name])
	}
	s.text = strings.ToLower(strings.Join(all, "\n"))
}

func withoutComments(text string) string {
	var kept strings.Builder
	for line := range strings.Lines(text) {
		if !strings.HasPrefix(strings.TrimSpace(line), "#") {
			kept.WriteString(line)
		}
	}
	return kept.String()
}

func valuesOf(pairs []setting, keys []string) (values []string) {
	for _, key := range keys {
		for _, pair := range pairs {
			if rest, ok := strings.CutSuffix(pair.key, key); ok && strings.HasSuffix(rest, ".") {
				values = append(values, pair.value)
			}
		}
	}
	return values
}

// all returns the values of the settings whose keys end in one of the keys.
func (s *settings) all(keys ...string) []string { return valuesOf(s.pairs, keys) }

func (s *settings) has(keys ...string) bool { return len(s.all(keys...)) > 0 }

// get returns the first value that is not empty.
func (s *settings) get(keys ...string) string {
	for _, value := range s.all(keys...) {
		if value != "" {
			return value
		}
	}
	return ""
}

// on reports whether a switch is given and not turned off.
func (s *settings) on(keys ...string) bool { return s.has(keys...) && !s.off(keys...) }

func (s *settings) off(keys ...string) bool {
	return slices.Contains([]string{"false", "no", "off", "0"}, strings.ToLower(s.get(keys...)))
}

// least returns the smallest positive number under the keys, or zero.
func (s *settings) least(keys ...string) (least int) {
	for _, value := range s.all(keys...) {
		if n, err := strconv.Atoi(value); err == nil && 0 < n && n <= MaxReplicas && (least == 0 || n < least) {
			least = n
		}
	}
	return least
}

// mentions reports whether one of the phrases, which are in lower case, stands anywhere in the configuration.
func (s *settings) mentions(phrases ...string) bool {
	return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(s.text, phrase) })
}

func (s *settings) imageHas(words string) bool { return strings.Contains(s.image, "."+words+".") }
