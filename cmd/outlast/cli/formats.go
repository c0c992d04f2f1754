package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/outlast/outlast/internal/atomicfile"
	"github.com/outlast/outlast/internal/text"
)

// The formats that every command with --format has.
const (
	textFormat = "text"
	jsonFormat = "json"
)

// A format is a value of --format, with what writes it.
type format[Writer any] struct {
	name       string
	extensions []string
	write      Writer
}

func formatNames[Writer any](formats []format[Writer]) (names []string) {
	for _, f := range formats {
		names = append(names, f.name)
	}
	return names
}

// formatFlags declares --format and -o for an answer of this name. The path stays empty for standard output.
func (r *placementRun) formatFlags(answer string, names []string) {
	choiceFlag(r.flags, &r.formatName, "format", names, "write this `FORMAT`: "+text.Or(names)+" (default: by the name of -o, or text)")
	r.flags.FuncP("output", "o", "write the "+answer+" to `FILE`, and the text to standard output", func(word string) error {
		if r.outputPath = word; word == "" {
			return errors.New("the file name is empty")
		} else if word == "-" {
			r.outputPath = ""
		}
		return nil
	})
}

// chooseFormat settles the format of the file, or else of standard output.
func chooseFormat[Writer any](r *placementRun, formats []format[Writer]) error {
	name, path := r.formatName, r.outputPath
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
	case r.json:
		name = jsonFormat
	case path == "":
		name = textFormat
	default:
		return fmt.Errorf("the name %s does not tell the format; give --format, or end it in %s", path, text.Or(extensions))
	}
	if path == "" && r.json && name != jsonFormat {
		return errors.New("--json and --format " + name + " cannot both go to standard output; add -o FILE")
	} else if path == "" {
		r.json = name == jsonFormat
	}
	r.formatName = name
	return nil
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

// writeAnswer writes the chosen format to standard output, or to the file of -o. Beside a file,
// standard output gets the text, or with --json the object.
func (r *placementRun) writeAnswer(write func(name string, w io.Writer) error) error {
	name := r.formatName
	if r.outputPath != "" {
		if err := atomicfile.Write(r.outputPath, func(w io.Writer) error { return write(name, w) }); err != nil {
			return err
		}
		r.wrote(r.outputPath)
		name = r.formatBesideFile()
	}
	r.printedJSON = r.json
	if err := write(name, r.stdout); err != nil {
		return err
	}
	r.sayWhatWasWritten(name == textFormat)
	return nil
}

func (r *placementRun) formatBesideFile() string {
	if r.json {
		return jsonFormat
	}
	return textFormat
}

func formatNamed[Writer any](formats []format[Writer], name string) format[Writer] {
	return formats[slices.IndexFunc(formats, func(f format[Writer]) bool { return f.name == name })]
}
