package main

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
)

func shells() []string { return []string{"bash", "zsh", "fish"} }

func completionCommand() command {
	return command{
		name: "completion", args: "SHELL", summary: "print a completion script for bash, zsh or fish",
		help: `Prints a script that completes commands, flags and their values.

  source <(outlast completion bash)
  outlast completion zsh > "${fpath[1]}/_outlast"
  outlast completion fish > ~/.config/fish/completions/outlast.fish`,
		define: func(s *invocation, _ *pflag.FlagSet) action {
			return func(_ context.Context, args []string) error {
				switch args[0] {
				case "bash":
					writeBash(s.stdout, completions())
				case "zsh":
					writeZsh(s.stdout, completions())
				case "fish":
					writeFish(s.stdout, completions())
				default:
					return fmt.Errorf("there is no completion for %q: use %s", args[0], text.Or(shells()))
				}
				return nil
			}
		},
	}
}

// A completion is what may follow a command.
type completion struct {
	name, summary string
	args          candidates
	flags         []flagCompletion
}

type flagCompletion struct {
	name, shorthand, usage string
	value                  *candidates // nil if the flag takes none
}

// candidates are file names, some words, or nothing that can be listed.
type candidates struct {
	files bool
	words []string
}

// completions reads the command table and the flag sets, so the scripts cannot fall behind them.
func completions() []completion {
	var all []completion
	var names []string
	for _, c := range commands() {
		entry := completion{name: c.name, summary: c.summary, args: argumentCandidates(c)}
		flags, _ := c.flagSet(&invocation{})
		flags.VisitAll(func(f *pflag.Flag) { entry.flags = append(entry.flags, completeFlag(f)) })
		all, names = append(all, entry), append(names, c.name)
	}
	return append(all, completion{name: "help", summary: "print the help of a command", args: candidates{words: names}})
}

func argumentCandidates(c command) candidates {
	switch c.name {
	case "examples":
		return candidates{words: models.Examples()}
	case "completion":
		return candidates{words: shells()}
	}
	return candidates{files: c.args != ""}
}

func completeFlag(f *pflag.Flag) flagCompletion {
	placeholder, usage := pflag.UnquoteUsage(f)
	entry := flagCompletion{name: f.Name, shorthand: f.Shorthand, usage: usage}
	if choice, ok := f.Value.(*choiceValue); ok {
		entry.value = &candidates{words: choice.choices}
	} else if f.NoOptDefVal == "" {
		entry.value = &candidates{files: placeholder == "FILE" || placeholder == "DIR"}
	}
	return entry
}

func (f flagCompletion) spellings() []string {
	if f.shorthand == "" {
		return []string{"--" + f.name}
	}
	return []string{"--" + f.name, "-" + f.shorthand}
}

func writeBash(w io.Writer, all []completion) {
	offer := func(c candidates) string {
		if c.files {
			return "compopt -o default 2>/dev/null"
		}
		return "words=" + text.Shell(strings.Join(c.words, " "))
	}
	var names []string
	fmt.Fprint(w, `# bash completion for outlast
_outlast() {
	local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD-1]} command= words=
	# bash splits --flag=value into three words
	if [[ $current == = ]]; then current=; elif [[ $previous == = ]]; then previous=${COMP_WORDS[COMP_CWORD-2]}; fi
	((COMP_CWORD > 1)) && command=${COMP_WORDS[1]}
	case $command in
`)
	for _, c := range all {
		names = append(names, c.name)
		var flags []string
		fmt.Fprintf(w, "\t%s)\n\t\tcase $previous in\n", c.name)
		for _, f := range c.flags {
			flags = append(flags, "--"+f.name)
			if f.value != nil {
				fmt.Fprintf(w, "\t\t%s) %s ;;\n", strings.Join(f.spellings(), "|"), offer(*f.value))
			}
		}
		fmt.Fprintf(w, "\t\t*) if [[ $current == -* ]]; then %s; else %s; fi ;;\n\t\tesac ;;\n", offer(candidates{words: flags}), offer(c.args))
	}
	fmt.Fprintf(w, `	'') %s ;;
	*) compopt -o default 2>/dev/null ;;
	esac
	COMPREPLY=($(compgen -W "$words" -- "$current"))
}
complete -F _outlast outlast
`, offer(candidates{words: names}))
}

func writeZsh(w io.Writer, all []completion) {
	offer := func(c candidates) string {
		switch {
		case c.files:
			return "file:_files"
		case len(c.words) > 0:
			return "value:(" + strings.Join(c.words, " ") + ")"
		}
		return "value: "
	}
	escape := strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`, ":", `\:`).Replace
	fmt.Fprint(w, "#compdef outlast\n\n_outlast() {\n\tif ((CURRENT == 2)); then\n\t\tlocal -a verbs=(\n")
	for _, c := range all {
		fmt.Fprintf(w, "\t\t\t%s\n", text.Shell(c.name+":"+c.summary))
	}
	fmt.Fprint(w, "\t\t)\n\t\t_describe command verbs\n\t\treturn\n\tfi\n\tshift words\n\t((CURRENT--))\n\tcase $words[1] in\n")
	for _, c := range all {
		fmt.Fprintf(w, "\t%s) _arguments -S \\\n", c.name)
		for _, f := range c.flags {
			for _, spelling := range f.spellings() {
				spec := spelling + "[" + escape(f.usage) + "]"
				if f.value != nil {
					spec = spelling + "=[" + escape(f.usage) + "]:" + offer(*f.value)
				}
				fmt.Fprintf(w, "\t\t%s \\\n", text.Shell(spec))
			}
		}
		fmt.Fprintf(w, "\t\t%s ;;\n", text.Shell("*:"+offer(c.args)))
	}
	fmt.Fprint(w, `	esac
}

# Loaded from fpath, this file is the function's body; sourced, it must register it.
if [[ $funcstack[1] == _outlast ]]; then _outlast "$@"; else compdef _outlast outlast; fi
`)
}

func writeFish(w io.Writer, all []completion) {
	quote := func(s string) string { return "'" + strings.NewReplacer(`\`, `\\`, "'", `\'`).Replace(s) + "'" }
	offer := func(c candidates) string {
		if c.files {
			return "-F"
		}
		return "-f -a " + quote(strings.Join(c.words, " "))
	}
	fmt.Fprintln(w, "# fish completion for outlast\ncomplete -c outlast -f")
	for _, c := range all {
		fmt.Fprintf(w, "complete -c outlast -n __fish_use_subcommand -a %s -d %s\n", c.name, quote(c.summary))
		within := fmt.Sprintf("complete -c outlast -n '__fish_seen_subcommand_from %s'", c.name)
		fmt.Fprintln(w, within, offer(c.args))
		for _, f := range c.flags {
			line := within + " -l " + f.name
			if f.shorthand != "" {
				line += " -s " + f.shorthand
			}
			if f.value != nil {
				line += " -r " + offer(*f.value)
			}
			fmt.Fprintln(w, line, "-d", quote(f.usage))
		}
	}
}
