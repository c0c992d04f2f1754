package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/outlast/outlast/internal/text"
)

const helpTemplate = `{{if .HasParent}}Usage: {{.UseLine}}

{{.Long}}

Flags:
{{.Flags.FlagUsagesWrapped width}}{{else}}{{.UsageString}}
{{end}}`

const overviewTemplate = `outlast finds where to run software so that its critical functions survive every
allowed sequence of failures, or proves that it cannot be done.

Usage: outlast COMMAND [ARGUMENTS] [flags]

Commands:
{{range .Commands}}{{if .IsAvailableCommand}}  {{rpad .Name 11}} {{.Short}}
{{end}}{{end}}
Exit codes:
  0  resilient, or the command did its job
  1  not resilient, or another answer of no
  2  bad usage, bad input, or a file that cannot be written
  3  unknown: a limit, an interrupt or a caveat stood in the way of a verdict
  4  a fault in outlast

A MODEL of - is standard input. 'outlast COMMAND --help' says more. To begin:
  outlast audit --context NAME
  outlast examples driving-laptop | outlast solve -`

// dispatch has cobra carry out a command line.
func (s *invocation) dispatch(args []string) error {
	cobra.EnableCommandSorting = false
	cobra.AddTemplateFunc("width", func() int { return text.Width })
	args = withPluginCommand(commandFirst(args))
	s.root = &cobra.Command{
		Use: "outlast", Args: cobra.ArbitraryArgs, RunE: noSuchCommand,
		SilenceErrors: true, SilenceUsage: true, SuggestionsMinimumDistance: 2,
		Annotations: map[string]string{cobra.CommandDisplayNameAnnotation: programName()},
	}
	helpCommand := &cobra.Command{Use: "help", Short: "print the help of a command", DisableFlagParsing: true, RunE: help}
	for _, c := range commands {
		s.root.AddCommand(s.cobraCommand(c, args))
		helpCommand.ValidArgs = append(helpCommand.ValidArgs, c.name)
	}
	s.root.SetHelpCommand(helpCommand)
	s.root.SetHelpTemplate(helpTemplate)
	s.root.SetUsageTemplate(withProgramName(overviewTemplate))
	s.root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		s.json = slices.Contains(args, "--json") // the parsing may have ended before it
		return usageError(cmd, flagError(cmd.Flags(), err))
	})
	s.root.SetOut(s.stdout)
	s.root.SetArgs(args)
	return s.root.Execute()
}

func (s *invocation) cobraCommand(c command, line []string) *cobra.Command {
	if line[0] != c.name {
		s = &invocation{} // the defaults of one command must not reach another
	}
	cmd := &cobra.Command{Use: strings.TrimSpace(c.name + " " + c.args), Short: c.summary, Long: withProgramName(strings.TrimSpace(c.help))}
	act := c.declare(s, cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := c.checkArgs(args); err != nil {
			return usageError(cmd, err)
		}
		s.applyLimits(cmd.Flags())
		return act(s.ctx, args)
	}
	addCompletions(cmd, c)
	return cmd
}

func (c command) declare(s *invocation, flags *pflag.FlagSet) action {
	flags.SortFlags = false
	defer flags.BoolP("help", "h", false, "print this help")
	return c.define(s, flags)
}

// commandFirst moves the command's name before any flags. Cobra cannot find it behind
// them, as it does not know which take a value: it would read "--json solve" as one flag.
func commandFirst(args []string) []string {
	for i, arg := range args {
		for _, c := range commands {
			if c.name != arg {
				continue
			}
			flags := pflag.NewFlagSet(c.name, pflag.ContinueOnError)
			if c.declare(&invocation{}, flags); flags.Parse(args[:i]) == nil && flags.NArg() == 0 {
				return slices.Concat(args[i:i+1], args[:i], args[i+1:])
			}
		}
	}
	if len(args) > 0 {
		switch args[0] {
		case "help", "-h", "--help":
			return append([]string{"help"}, args[1:]...)
		case "--version":
			return append([]string{"version"}, args[1:]...)
		case cobra.ShellCompRequestCmd, cobra.ShellCompNoDescRequestCmd:
			return args
		}
	}
	return append([]string{"--"}, args...) // for noSuchCommand
}

// help replaces cobra's, which takes an unknown command for a success.
func help(cmd *cobra.Command, args []string) error {
	if len(args) == 0 || args[0] == "help" || strings.HasPrefix(args[0], "-") {
		return cmd.Root().Help()
	}
	if topic, _, err := cmd.Root().Find(args[:1]); err == nil && topic.HasParent() {
		return topic.Help()
	}
	return noSuchCommand(cmd.Root(), args)
}

func noSuchCommand(root *cobra.Command, args []string) error {
	if len(args) == 0 || args[0] == "" {
		return fmt.Errorf("name a command\n\n%s", root.UsageString())
	}
	var hint string
	if near := root.SuggestionsFor(args[0]); len(near) > 0 {
		hint = "; did you mean " + text.Or(near) + "?"
	}
	return fmt.Errorf("there is no command %q%s\nRun '%s --help' for the commands.", args[0], hint, programName()) //nolint:staticcheck // ends in a sentence
}

func usageError(cmd *cobra.Command, err error) error {
	return fmt.Errorf("%w\nUsage: %s\nRun '%s --help' for more", err, cmd.UseLine(), cmd.CommandPath())
}
