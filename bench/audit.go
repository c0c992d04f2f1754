package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

type auditAnswer struct {
	measurement
	Functionalities map[string]struct {
		Lost        [][]string `json:"lost"`
		Probability float64    `json:"probability"`
	} `json:"functionalities"`
	Complete bool `json:"complete"`
	Findings []struct {
		Fails bool `json:"fails"`
		Fix   struct {
			Checked bool `json:"checked"`
		} `json:"fix"`
	} `json:"findings"`
}

func (b *bench) audit(path string, flags ...string) (a auditAnswer) {
	a.measurement = b.measure(b.outlast, append([]string{"audit", path, "--json", "--timeout", "120s"}, flags...)...)
	b.err = cmp.Or(b.err, json.Unmarshal([]byte(a.output), &a))
	return a
}

func (b *bench) audits() {
	b.faultTrees()
	fmt.Println()
	b.auditedClusters()
}

// faultTrees times outlast against SCRAM, each listing every minimal cut set, and checks outlast's answers.
func (b *bench) faultTrees() {
	answers, err := os.ReadFile(filepath.Join(b.trees, "answers.tsv"))
	if errors.Is(err, fs.ErrNotExist) {
		fmt.Printf("The fault trees are skipped: %s has no answers.tsv. -trees names another folder.\n", b.trees)
		return
	}
	b.err = cmp.Or(b.err, err)
	header("`audit --order all --mission 1h` on", "cut sets", "probability", "time", "memory", "SCRAM", "its memory", "share of SCRAM's time")
	var ours, theirs measurement
	compared := func(name, cutSets, probability string, m, peer measurement) {
		b.row(name, cutSets, probability, seconds(m.wall), mebibytes(m.peak), seconds(peer.wall), mebibytes(peer.peak), share(m.wall, peer.wall))
	}
	for _, line := range strings.Split(strings.TrimSpace(string(answers)), "\n")[1:] {
		var file string
		var cutSets int
		var probability float64
		if _, err := fmt.Sscan(line, &file, &cutSets, &probability); err != nil {
			b.err = cmp.Or(b.err, fmt.Errorf("answers.tsv: %q: %w", line, err))
		}
		tree := filepath.Join(b.trees, file)
		a := b.audit(b.printed("tree.json", "bench/convert", tree), "--order", "all", "--mission", "1h")
		peer, top := b.measure("scram", "--bdd", "--probability", "true", tree), a.Functionalities["top"]
		// The published figures have six digits.
		if b.err == nil && (!a.Complete || len(top.Lost) != cutSets || math.Abs(top.Probability/probability-1) > 1e-5) {
			b.err = fmt.Errorf("%s has %d cut sets and %g, and outlast says %d and %g (complete: %t)", file, cutSets, probability, len(top.Lost), top.Probability, a.Complete)
		}
		compared(strings.TrimSuffix(file, ".xml"), strconv.Itoa(len(top.Lost)), fmt.Sprintf("%.5e", top.Probability), a.measurement, peer)
		ours.wall, ours.peak = ours.wall+a.wall, max(ours.peak, a.peak)
		theirs.wall, theirs.peak = theirs.wall+peer.wall, max(theirs.peak, peer.peak)
		if b.small {
			break
		}
	}
	compared("together", "-", "-", ours, theirs)
}

// auditedClusters times the whole way from a dump to checked fixes.
func (b *bench) auditedClusters() {
	type job struct {
		nodes, flags string
		allowed      float64 // of the peer's time
	}
	jobs, peerModel := []job{{"60", "", 0.25}, {"1000", "--zone-failures 1", 2}}, "fleet 8"
	if b.small {
		jobs, peerModel = []job{{"20", "", 0.25}}, "fleet 4"
	}
	peer := b.measure(python(), "bench/peer", "clingo", b.model(peerModel))
	header("`audit` on", "flags", "complete", "findings", "that fail", "checked fixes", "time", "memory", "clingo on "+peerModel, "share of that", "target")
	for _, j := range jobs {
		a := b.audit(b.printed("cluster.json", "bench/cluster", j.nodes, "--seed", b.seed), strings.Fields(j.flags)...)
		var failing, checked int
		for _, f := range a.Findings {
			if f.Fails {
				failing++
			}
			if f.Fix.Checked {
				checked++
			}
		}
		b.row("cluster "+j.nodes, j.flags, map[bool]string{true: "yes", false: "no"}[a.Complete],
			strconv.Itoa(len(a.Findings)), strconv.Itoa(failing), strconv.Itoa(checked),
			seconds(a.wall), mebibytes(a.peak), seconds(peer.wall), share(a.wall, peer.wall), fmt.Sprintf("%.2f", j.allowed))
	}
}
