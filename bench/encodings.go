package main

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/z3x"
)

// encodings prints what outlast compare --csv measures: a row for each engine, and a column for each model.
func (b *bench) encodings() {
	const limit = 2 * time.Second
	names := []string{
		"driving-imaging 4", "driving-imaging 8", "driving-imaging 16", "fleet 4", "fleet 8", "fleet 16",
		"tight 6", "tight 40", "rails 6", "deep 6",
	}
	if b.small {
		names = []string{"driving-imaging 4", "tight 6"}
	}
	var files, engines []string
	for _, name := range names {
		files = append(files, b.model(name))
	}
	for _, e := range encode.Encodings() {
		engines = append(engines, e.Name()+"/no-shortcuts")
	}
	for _, form := range z3x.Forms() {
		if form != z3x.PseudoBoolean { // which the encodings' own rows use
			engines = append(engines, "lazy/"+form.String())
		}
	}
	engines = append(engines, "lazy/no-lemmas", "lazy/no-symmetry-breaking", "lazy/solver")
	runs, err := b.compare(append([]string{"--any", "--time-limit", limit.String(), "--solver", "cadical", "--engines", strings.Join(engines, ",")}, files...))
	if b.err = cmp.Or(b.err, err); b.err != nil {
		return
	}
	header(slices.Concat([]string{"engine"}, names, []string{"solved", "PAR-2"})...)
	for _, engine := range engines {
		cells := []string{strings.Replace("`"+engine+"`", "/solver`", "/solver` (cadical)", 1)}
		solved, penalised := 0, time.Duration(0)
		for _, file := range files {
			run := runs[runKey{file, engine}]
			took, err := time.ParseDuration(run["seconds"] + "s")
			b.err = cmp.Or(b.err, err)
			cell := seconds(took)
			switch {
			case run["verdict"] != "unknown":
				solved++
			case run["reason"] == "timeout":
				cell, took = "timeout", 2*limit
			default:
				cell, took = "unknown", 2*limit
			}
			cells, penalised = append(cells, cell), penalised+took
		}
		b.row(append(cells, fmt.Sprint(solved), seconds(penalised/time.Duration(len(files))))...)
	}
}

type runKey struct{ model, engine string }

// compare runs outlast compare, and returns the cells of each run by the name of their column.
func (b *bench) compare(args []string) (map[runKey]map[string]string, error) {
	if b.err != nil {
		return nil, b.err
	}
	path := filepath.Join(b.dir, "runs.csv")
	out, err := exec.Command(b.outlast, append([]string{"compare", "--csv", path}, args...)...).CombinedOutput()
	// With 3, some model was too hard for all the engines but one. With 1 they disagree.
	if exit, ok := errors.AsType[*exec.ExitError](err); err != nil && (!ok || exit.ExitCode() != 3 || strings.Contains(string(out), "Stopped early")) {
		return nil, fmt.Errorf("outlast compare: %w\n%s", err, out)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return nil, err
	}
	runs := map[runKey]map[string]string{}
	for _, row := range rows[1:] {
		run := map[string]string{}
		for i, column := range rows[0] {
			run[column] = row[i]
		}
		runs[runKey{run["model"], run["engine"]}] = run
	}
	return runs, nil
}
