// Command bench measures outlast beside its peers, and prints the tables of
// docs/performance.md. Run it from the checkout, on an idle machine: make bench.
// Arguments name the tables to print; the default is all.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
)

func main() {
	log.SetFlags(0)
	seed := flag.String("seed", "1", "of the generated models")
	trees := flag.String("trees", "../shared/inputs/fault-trees", "the folder of the Open-PSA fault trees, with their answers.tsv")
	packings := flag.String("packings", "../shared/inputs/packing", "the folder of the vector packings, with their optimum.tsv")
	small := flag.Bool("small", false, "run the tables audit, encodings and plan on their smallest cases only, to try them out")
	flag.Parse()
	if err := run(&bench{seed: *seed, trees: *trees, vectorPackings: *packings, small: *small}, flag.Args()); err != nil {
		log.Fatal("bench: ", err)
	}
}

func run(b *bench, chosen []string) error {
	dir, err := os.MkdirTemp("", "outlast-bench")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	b.dir, b.outlast = dir, filepath.Join(dir, "outlast")
	if out, err := exec.Command("go", "build", "-o", b.outlast, "./cmd/outlast").CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	for _, table := range []struct {
		name  string
		print func()
	}{
		{"peers", b.peers}, {"solve", b.solves}, {"alone", b.alone}, {"encodings", b.encodings}, {"commands", b.commands},
		{"scheduler", b.scheduler}, {"band", b.band}, {"import", b.imports}, {"audit", b.audits},
		{"scale", b.scale}, {"packing", b.packings}, {"plan", b.plans},
	} {
		if b.err == nil && (len(chosen) == 0 || slices.Contains(chosen, table.name)) {
			fmt.Printf("\n## %s\n\n", table.name)
			table.print()
		}
	}
	return b.err
}
