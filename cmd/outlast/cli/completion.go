package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// bashFallback replaces a function of cobra's script that needs the bash-completion package.
const bashFallback = `
__outlast_init_completion() {
    local line=${COMP_LINE:0:COMP_POINT}
    read -ra words <<<"$line"
    [[ $line == *' ' ]] && words+=('')
    COMPREPLY=() cword=$((${#words[@]} - 1))
    cur=${words[cword]} prev=${words[cword-1]}
}
`

var completionCommand = command{
	name: "completion", args: "SHELL", summary: "print a completion script for bash, zsh or fish",
	help: `Prints a script that completes commands, flags and their values.

  source <(outlast completion bash)
  outlast completion zsh > "${fpath[1]}/_outlast"
  outlast completion fish > ~/.config/fish/completions/outlast.fish`,
	words: []string{"bash", "zsh", "fish"},
	define: func(s *invocation, _ *pflag.FlagSet) action {
		return func(_ context.Context, args []string) error {
			switch args[0] {
			case "bash":
				defer fmt.Fprint(s.stdout, bashFallback)
				return s.root.GenBashCompletionV2(s.stdout, true)
			case "zsh":
				return s.root.GenZshCompletion(s.stdout)
			case "fish":
				return s.root.GenFishCompletion(s.stdout, true)
			}
			return fmt.Errorf("there is no completion for %q: use bash, zsh or fish", args[0])
		}
	},
}

// addCompletions tells cobra where to offer something other than file names.
func addCompletions(cmd *cobra.Command, c command) {
	cmd.ValidArgs = c.words
	if c.args == "" {
		cmd.ValidArgsFunction = cobra.NoFileCompletions
	}
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		var words []string
		if choice, ok := f.Value.(*choiceValue); ok {
			words = choice.choices
		}
		if placeholder, _ := pflag.UnquoteUsage(f); !strings.EqualFold(placeholder, "FILE") && placeholder != "DIR" {
			_ = cmd.RegisterFlagCompletionFunc(f.Name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)) // the flag exists, and is new
		}
	})
}
