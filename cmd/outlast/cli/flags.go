package cli

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/agnivade/levenshtein"
	"github.com/spf13/pflag"

	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
)

// choiceFlag declares a flag that takes one of a few words, which help and completion list.
// *value is its default.
func choiceFlag(flags *pflag.FlagSet, value *string, name string, choices []string, usage string) {
	flags.Var(&choiceValue{value, choices}, name, usage)
}

type choiceValue struct {
	value   *string
	choices []string
}

func (c *choiceValue) String() string { return *c.value }
func (c *choiceValue) Type() string   { return strings.Join(c.choices, "|") }

func (c *choiceValue) Set(word string) error {
	if !slices.Contains(c.choices, word) {
		return errors.New("use " + text.Or(c.choices))
	}
	*c.value = word
	return nil
}

// fileFlag declares a flag that names a file. An empty name, as from an unset
// variable in a script, is refused rather than taken for no flag.
func fileFlag(flags *pflag.FlagSet, path *string, name, usage string) {
	flags.Func(name, usage, func(word string) error {
		if *path = word; word == "" {
			return errors.New("the file name is empty")
		}
		return nil
	})
}

// A durationValue is not negative. A bare number is seconds, as for sleep and timeout.
type durationValue time.Duration

func (d *durationValue) Type() string { return "duration" }

func (d *durationValue) String() string {
	if *d == 0 {
		return ""
	}
	return time.Duration(*d).String()
}

func (d *durationValue) Set(word string) error {
	if _, err := strconv.ParseFloat(word, 64); err == nil {
		word += "s"
	}
	parsed, err := time.ParseDuration(word)
	if err != nil || parsed < 0 {
		return errors.New("write a length of time, such as 500ms, 30s or 5m")
	}
	*d = durationValue(parsed)
	return nil
}

// A bytesValue is written as ram is in a model.
type bytesValue int64

func (b *bytesValue) Type() string { return "size" }

func (b *bytesValue) String() string {
	if *b == 0 {
		return ""
	}
	return models.FormatRAM(int64(*b))
}

func (b *bytesValue) Set(word string) error {
	bytes, err := models.ParseRAM(word)
	*b = bytesValue(bytes)
	return err
}

// A countValue is a whole number that is not negative.
type countValue int

func (n *countValue) Type() string   { return "count" }
func (n *countValue) String() string { return strconv.Itoa(int(*n)) }

func (n *countValue) Set(word string) error {
	parsed, err := strconv.Atoi(word)
	if err != nil || parsed < 0 {
		return errors.New("write a whole number that is not negative")
	}
	*n = countValue(parsed)
	return nil
}

// flagError adds the nearest flag to the complaint about an unknown one.
func flagError(flags *pflag.FlagSet, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	name := unknown.GetSpecifiedName()
	if group := unknown.GetSpecifiedShortnames(); group != "" {
		name = group // -json for --json
	}
	name = strings.ToLower(name[:min(len(name), 40)]) // longer than any flag; spares the work on a huge word
	hint, least := "", max(2, (len(name)+2)/3)+1
	flags.VisitAll(func(f *pflag.Flag) {
		distance := levenshtein.ComputeDistance(name, f.Name)
		if len(name) > 1 && strings.HasPrefix(f.Name, name) {
			distance = 1
		}
		if distance < least {
			hint, least = "; did you mean --"+f.Name+"?", distance
		}
	})
	return fmt.Errorf("%w%s", err, hint)
}
