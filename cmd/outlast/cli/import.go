package cli

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/outlast/outlast/importer"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
)

var importCommand = command{
	name: "import", args: "[FILE...]", summary: "make a model of Kubernetes or Compose files",
	help: `Prints a model of Kubernetes manifests, a dump of a cluster, a support bundle, or Compose files.
A FILE may be a folder, an archive (.tar.gz, .tar, .gz, .zip), or - for standard input. Caveats,
and what was skipped or guessed, go to standard error and into the model.

  outlast import --context prod | outlast solve -
  outlast import support-bundle.tar.gz > model.yaml
  outlast import manifests/ --nodes 3 --cores 4 --ram 16Gi > model.yaml
  outlast import compose.yaml --nodes 5 --managers 3 --node-label 3-4:disk=ssd

Only --context uses a cluster or the network. It runs this, which reads no Secrets, and adds the
kinds of CloudNativePG, Strimzi, Prometheus and Argo Rollouts where the cluster has them. To make a
dump, run it yourself and keep its output in a file:

  ` + wrappedAtCommas(importer.KubectlGet()),
	define: func(s *invocation, flags *pflag.FlagSet) action {
		load := s.importFlags(flags)
		s.jsonFlag(flags)
		s.timeoutFlag(flags)
		return func(ctx context.Context, args []string) error {
			result, err := load(ctx, args)
			if err != nil {
				return err
			}
			return s.printImport(result)
		}
	},
}

// wrappedAtCommas breaks a long command into lines that a shell joins again.
func wrappedAtCommas(command string) string {
	lines := []string{""}
	for _, part := range strings.SplitAfter(command, ",") {
		if len(lines[len(lines)-1]+part) > text.Width-4 {
			lines = append(lines, "")
		}
		lines[len(lines)-1] += part
	}
	return strings.Join(lines, "\\\n")
}

type importCaveatJSON struct {
	ID       string   `json:"id"`
	Text     string   `json:"text"`
	Software []string `json:"software,omitempty"`
	Blocks   bool     `json:"blocks"`
	With     []string `json:"with,omitempty"`
}

func (s *invocation) printImport(result *importer.Result) error {
	fmt.Fprintln(s.stderr, "outlast: imported", result.Summary)
	caveats := []importCaveatJSON{}
	for _, blocking := range []bool{true, false} {
		for _, c := range result.Model.Caveats {
			if c.Blocks == blocking {
				caveats = append(caveats, importCaveatJSON{c.ID, c.Text, c.Software, c.Blocks, c.With})
				fmt.Fprintln(s.stderr, "outlast:", text.Printable(importCaveatLine(c)))
			}
		}
	}
	s.printImportNotes(result.Notes)
	if s.json {
		return s.printJSON(struct {
			YAML    string             `json:"yaml"`
			Summary string             `json:"summary"`
			Caveats []importCaveatJSON `json:"caveats"`
			Notes   []string           `json:"notes"`
		}{string(result.YAML()), result.Summary, caveats, result.Notes})
	}
	_, err := s.stdout.Write(result.YAML())
	return err
}

func (s *invocation) printImportNotes(notes []string) {
	for _, note := range notes {
		fmt.Fprintln(s.stderr, "outlast:", text.Printable(note))
	}
}

func importCaveatLine(c models.Caveat) string {
	label := "caveat " + c.ID
	if c.Blocks {
		label = "blocking " + label
	}
	if c.Blocks && len(c.With) > 0 {
		label += " (with --" + strings.Join(c.With, " --") + ")"
	}
	return label + ": " + strings.ReplaceAll(c.Text, "\n", `\n`)
}
