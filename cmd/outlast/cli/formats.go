package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/internal/text"
)

// A format is a value of --format, with what writes it.
type format[Writer any] struct {
	name       string
	extensions []string
	write      Writer
}

// formatFlags declares --format and -o for an answer of this name. The path stays empty for standard output.
func formatFlags[Writer any](flags *pflag.FlagSet, formats []format[Writer], name, path *string, answer string) {
	var names []string
	for _, f := range formats {
		names = append(names, f.name)
	}
	choiceFlag(flags, name, "format", names, "write this `FORMAT`: "+text.Or(names)+" (default: by the name of -o, or text)")
	flags.FuncP("output", "o", "write the "+answer+" to `FILE`, and the text to standard output", func(word string) error {
		if *path = word; word == "" {
			return errors.New("the file name is empty")
		} else if word == "-" {
			*path = ""
		}
		return nil
	})
}

// chooseFormat settles the format of the file, or else of standard output. The formats include text and json.
func chooseFormat[Writer any](s *invocation, formats []format[Writer], name, path string) (chosen format[Writer], err error) {
	file := strings.ToLower(filepath.Base(path))
	var extensions []string
	for _, f := range formats {
		if name == "" && slices.ContainsFunc(f.extensions, func(extension string) bool { return strings.HasSuffix(file, extension) }) {
			name = f.name
		}
		extensions = append(extensions, f.extensions[0])
	}
	switch {
	case name != "":
	case s.json:
		name = "json"
	case path == "":
		name = "text"
	default:
		return chosen, fmt.Errorf("the name %s does not tell the format; give --format, or end it in %s", path, text.Or(extensions))
	}
	if path == "" && s.json && name != "json" {
		return chosen, errors.New("--json and --format " + name + " cannot both go to standard output; add -o FILE")
	} else if path == "" {
		s.json = name == "json"
	}
	return formats[slices.IndexFunc(formats, func(f format[Writer]) bool { return f.name == name })], nil
}

// writeJoined writes one object with the keys of an answer, and then those that its command adds.
func writeJoined[Keys any](w io.Writer, answer json.Marshaler, keys Keys) error {
	object, err := answer.MarshalJSON()
	if err != nil {
		return err
	}
	more, err := json.Marshal(keys)
	if err != nil {
		return err
	}
	if len(more) > len("{}") {
		object = append(append(object[:len(object)-1], ','), more[1:]...)
	}
	return indentSets(w, object)
}
