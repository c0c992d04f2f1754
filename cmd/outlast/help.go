package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/outlast/outlast/internal/text"
)

func (s *invocation) help(args []string) error {
	if len(args) == 0 || args[0] == "help" || strings.HasPrefix(args[0], "-") {
		fmt.Fprintln(s.stdout, overview())
		return nil
	}
	c, err := commandNamed(args[0])
	if err == nil {
		c.printHelp(s.stdout)
	}
	return err
}

func overview() string {
	var list strings.Builder
	for _, c := range commands() {
		fmt.Fprintf(&list, "  %-11s %s\n", c.name, c.summary)
	}
	return `outlast finds where to run software so that its critical functions survive every
allowed sequence of failures, or proves that it cannot be done.

Usage: outlast COMMAND [ARGUMENTS] [flags]

Commands:
` + list.String() + `
Exit codes:
  0  resilient, or the command did its job
  1  not resilient, or another answer of no
  2  bad usage, bad input, or a file that cannot be written
  3  unknown: a limit or an interrupt came before a verdict
  4  a fault in outlast

A MODEL of - is standard input. 'outlast COMMAND --help' says more. To begin:
  outlast examples driving-laptop | outlast solve -`
}

func (c command) usage() string {
	return strings.Join(strings.Fields("Usage: outlast "+c.name+" "+c.args+" [flags]"), " ")
}

func (c command) printHelp(w io.Writer) {
	flags, _ := c.flagSet(&invocation{})
	fmt.Fprintf(w, "%s\n\n%s\n\nFlags:\n%s", c.usage(), strings.TrimSpace(c.help), flags.FlagUsagesWrapped(text.Width))
}

func (c command) usageError(err error) error {
	return fmt.Errorf("%w\n%s\nRun 'outlast %s --help' for more", err, c.usage(), c.name)
}

// didYouMean returns a clause that names the nearest of the known words, if one is near.
func didYouMean(word string, known []string) string {
	const longest = 40 // of any word known; spares the work on a huge one
	best, least := "", max(2, len(word)/3)+1
	for _, candidate := range known {
		if len(word) > longest {
			break
		}
		distance := levenshtein.ComputeDistance(strings.ToLower(word), candidate)
		if len(word) > 3 && strings.HasPrefix(candidate, word) {
			distance = 1
		}
		if distance < least {
			best, least = candidate, distance
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %s?", best)
}
