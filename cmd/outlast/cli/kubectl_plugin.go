package cli

import (
	"os"
	"regexp"
	"strings"
)

// pluginFile is the name under which kubectl finds "kubectl outlast" on the PATH.
const pluginFile = "kubectl-outlast"

// asPlugin says that the program was called by that name.
var asPlugin bool

func programName() string {
	if asPlugin {
		return "kubectl outlast"
	}
	return program.name()
}

// withProgramName rewrites the command lines in a help text.
func withProgramName(help string) string {
	if !asPlugin {
		return program.inHelp(help)
	}
	// Examples that bring nodes of their own make no sense over a cluster.
	help = regexp.MustCompile(`(?m)^  outlast import .*(--nodes|bundle).*\n| cluster\.json`).ReplaceAllString(help, "")
	return strings.NewReplacer("  outlast ", "  kubectl outlast ", "| outlast ", "| kubectl outlast ", "'outlast ", "'kubectl outlast ",
		"Usage: outlast COMMAND", "With no COMMAND it audits the cluster of kubectl's current context.\n\nUsage: kubectl outlast [COMMAND]",
		"Only --context uses a cluster or the network.", "The current context's cluster is read first.").Replace(help)
}

// withPluginCommand makes audit the command of a line that names none. A first word that is no file is left to be a misspelt command.
func withPluginCommand(line []string) []string {
	if !asPlugin || line[0] != "--" {
		return line
	}
	if len(line) > 1 && !strings.HasPrefix(line[1], "-") && !strings.ContainsAny(line[1], "./") {
		if _, err := os.Stat(line[1]); err != nil {
			return line
		}
	}
	return append([]string{auditCommand.name}, line[1:]...)
}
