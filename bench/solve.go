package main

import (
	"fmt"
	"strings"
	"time"
)

func (b *bench) peers() {
	header("outlast on", "verdict", "solve", "memory", "verify", "lookup", "against", "peer", "times as fast")
	measured := map[string]measurement{}
	for _, c := range []struct{ model, peer, peerModel string }{
		{"fleet 8", "clingo", "fleet 8"},
		{"fleet 64", "clingo", "fleet 8"},
		{"voters 64", "clingo", "fleet 8"},
		{"zonal-car", "clingo", "fleet 8"},
		{"driving-imaging 32", "clingo", "fleet 8"},
		{"burst 48", "clingo", "burst 8"},
		{"tight 40", "clingo", "tight 6"},
		{"guests 100", "hcheck", "guests 100"},
		{"guests 1000", "hcheck", "guests 100"},
	} {
		against := c.peer + " on " + c.peerModel
		if _, ok := measured[against]; !ok {
			measured[against] = b.measure(python(), "bench/peer", c.peer, b.model(c.peerModel))
		}
		s, peer := b.solve(c.model, "--any"), measured[against]
		if b.err == nil && strings.TrimSpace(peer.output) != s.Verdict {
			b.err = fmt.Errorf("%s is %s, and %s says %s", c.model, s.Verdict, against, peer.output)
		}
		verify, lookup := "-", "-"
		if s.Verdict == "resilient" {
			verify = seconds(b.measure(b.outlast, "verify", s.model, "--policy", s.policy).wall)
			lookup = fmt.Sprintf("%.1f µs", float64(b.slowestLookup(s))/float64(time.Microsecond))
		}
		ratio := "-" // times on two different models make no ratio
		if c.model == c.peerModel {
			ratio = fmt.Sprintf("%.0f", peer.wall.Seconds()/s.wall.Seconds())
		}
		b.row(c.model, s.Verdict, seconds(s.wall), mebibytes(s.peak), verify, lookup, against, seconds(peer.wall), ratio)
	}
}

// alone measures Z3 without shortcuts, beside clingo.
func (b *bench) alone() {
	header("Z3 alone on", "verdict", "time", "memory", "clingo on", "time", "memory", "times as fast")
	measured := map[string]measurement{}
	for _, c := range []struct{ model, peerModel string }{
		{"fleet 8", "fleet 8"}, {"fleet 16", "fleet 8"}, {"driving-imaging 16", "fleet 8"}, {"tight 40", "tight 7"},
	} {
		if _, ok := measured[c.peerModel]; !ok {
			measured[c.peerModel] = b.measure(python(), "bench/peer", "clingo", b.model(c.peerModel))
		}
		s, peer := b.solve(c.model, strings.Fields("--any --no-shortcuts --timeout 60s --memory-limit 2Gi")...), measured[c.peerModel]
		if b.err == nil && s.Verdict != "unknown" && strings.TrimSpace(peer.output) != s.Verdict {
			b.err = fmt.Errorf("%s is %s, and clingo on %s says %s", c.model, s.Verdict, c.peerModel, peer.output)
		}
		ratio := "-" // times on two different models make no ratio
		if c.model == c.peerModel && s.Verdict != "unknown" {
			ratio = fmt.Sprintf("%.1f", peer.wall.Seconds()/s.wall.Seconds())
		}
		b.row(c.model, s.Verdict, seconds(s.wall), mebibytes(s.peak), c.peerModel, seconds(peer.wall), mebibytes(peer.peak), ratio)
	}
}

func (b *bench) solves() {
	header("model", "flags", "verdict", "proved best", "time", "memory")
	type job struct{ model, flags string }
	var jobs []job
	for _, size := range []job{{"4", ""}, {"4", "--recoveries"}, {"16", ""}, {"8", "--recoveries"}} {
		for _, name := range []string{"driving-laptop", "driving-phone", "driving-imaging"} {
			jobs = append(jobs, job{name + " " + size.model, size.flags})
		}
	}
	jobs = append(jobs, job{"driving-imaging 32", ""}, job{"fleet 64", ""}, job{"burst 48", ""}, job{"guests 1000", ""},
		job{"voters 64", ""}, job{"zonal-car", ""},
		job{"zones 60", "--any"}, job{"zones 60", ""}, job{"zones 240", "--any"}, job{"zones 24", "--any --recoveries"},
		job{"outage 60", "--any"}, job{"outage 240", "--any"},
		job{"fleet 128", "--any"}, job{"fleet 256", "--any"}, job{"driving-imaging 128", "--any"}, job{"guests 10000", "--any"})
	for _, j := range jobs {
		s := b.solve(j.model, strings.Fields(j.flags+" --timeout 60s --memory-limit 2Gi")...)
		best := map[bool]string{true: "yes", false: "no"}[s.Optimal]
		if strings.Contains(j.flags, "--any") {
			best = "-"
		}
		b.row(j.model, j.flags, s.Verdict, best, seconds(s.wall), mebibytes(s.peak))
	}
}

func (b *bench) commands() {
	header("command", "model", "time", "memory")
	for _, c := range []struct{ command, model string }{
		{"census", "driving-laptop 5"}, {"census", "driving-phone 5"}, {"census", "driving-imaging 4"}, {"census", "driving-imaging 5"},
		{"solve --engine explicit", "driving-imaging 5"}, {"explain", "tight 40"},
		{"report --any -o " + b.dir + "/report.html", "fleet 64"}, {"report --any -o " + b.dir + "/report.html", "driving-imaging 32"},
	} {
		m := b.measure(b.outlast, append(strings.Fields(c.command), b.model(c.model))...)
		name, _, _ := strings.Cut(c.command, " -o ")
		b.row("`"+name+"`", c.model, seconds(m.wall), mebibytes(m.peak))
	}
	for _, model := range []string{"guests 100", "guests 1000", "guests 10000"} {
		s := b.solve(model, "--any")
		m := b.measure(b.outlast, "verify", s.model, "--policy", s.policy)
		b.row("`verify`", model, seconds(m.wall), mebibytes(m.peak))
	}
}
