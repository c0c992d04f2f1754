package cactus

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// Lines differ in marker and dashes as well as colour. The numbers of markers and
// of dashes share no factor, so that 35 lines differ even in black and white.
var (
	markers = []string{
		"M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", "M-3.5-3.5h7v7h-7z", "M0-5L4.5 3.5h-9z", "M0-5L5 0L0 5L-5 0z",
		"M0 5L4.5-3.5h-9z", "M-4-4L4 4M-4 4L4-4", "M-5 0H5M0-5V5",
	}
	dashes = []string{"none", "7 4", "2 3", "9 3 2 3", "13 4"}
)

const colours = 8 // in page.html

// A plot's positions are percentages from its top left, so that it takes any width while its text keeps its size.
type plot struct {
	Times, Counts []tick
	Limit         *tick
	Lines         []line
}

type tick struct {
	At    float64
	Label string
}

type line struct {
	Engine, Marker, Dashes, Path string
	Colour                       int
	Points                       []point
}

type point struct {
	X, Y  float64
	Title string
}

// A timeAxis runs between two powers of ten of nanoseconds.
type timeAxis struct{ low, high float64 }

func exponent(d time.Duration) float64 { return math.Log10(float64(max(d, time.Microsecond))) }

func (a timeAxis) at(d time.Duration) float64 { return percent(exponent(d)-a.low, a.high-a.low) }

func percent(part, whole float64) float64 { return math.Round(1e4*part/whole) / 100 }

func (p *Page) timeAxis() timeAxis {
	var times []time.Duration
	for _, s := range p.Series {
		for _, run := range s.Solved {
			times = append(times, run.Time)
		}
	}
	if p.Limit > 0 || len(times) == 0 {
		times = append(times, cmp.Or(p.Limit, time.Second))
	}
	const margin = 0.1 // keeps the last point and the limit off the edge
	high := exponent(slices.Max(times)) + margin
	return timeAxis{math.Floor(min(exponent(slices.Min(times)), high-1)), high}
}

func (a timeAxis) ticks() (ticks []tick) {
	const most = 6 // labels that fit on a phone
	for e, step := a.low, math.Ceil((a.high-a.low)/most); e <= a.high; e += step {
		ticks = append(ticks, tick{percent(e-a.low, a.high-a.low), label(math.Pow(10, e))})
	}
	return ticks
}

// label gives nanoseconds to three digits.
func label(nanoseconds float64) string {
	n := nanoseconds / 1e3
	for _, unit := range []string{"µs", "ms", "s"} {
		if n < 999.5 {
			return fmt.Sprintf("%.3g %s", n, unit)
		}
		n /= 1e3
	}
	return fmt.Sprintf("%.0f s", nanoseconds/1e9)
}

// countStep returns the least of 1, 2, 5, 10, 20 and so on that reaches n in ten steps.
func countStep(n int) int {
	for power := 1; ; power *= 10 {
		for _, step := range []int{power, 2 * power, 5 * power} {
			if 10*step >= n {
				return step
			}
		}
	}
}

func (p *Page) plot() plot {
	axis, top := p.timeAxis(), max(p.Models, 1)
	height := func(solved int) float64 { return percent(float64(top-solved), float64(top)) }
	drawn, end := plot{Times: axis.ticks()}, 100.0
	for n := 0; n <= top; n += countStep(top) {
		drawn.Counts = append(drawn.Counts, tick{height(n), fmt.Sprint(n)})
	}
	if p.Limit > 0 {
		end = axis.at(p.Limit)
		drawn.Limit = &tick{end, "limit: " + label(float64(p.Limit))}
	}
	for i, s := range p.Series {
		l := line{Engine: s.Engine, Marker: markers[i%len(markers)], Dashes: dashes[i%len(dashes)], Colour: i % colours}
		var path strings.Builder
		for n, run := range slices.SortedStableFunc(slices.Values(s.Solved), func(a, b Run) int { return cmp.Compare(a.Time, b.Time) }) {
			at := point{axis.at(run.Time), height(n + 1), fmt.Sprintf("%s: %s in %s", s.Engine, run.Model, label(float64(run.Time)))}
			if l.Points = append(l.Points, at); n == 0 {
				fmt.Fprintf(&path, "M%g 100", at.X)
			}
			fmt.Fprintf(&path, "H%gV%g", at.X, at.Y)
		}
		if len(l.Points) > 0 {
			l.Path = fmt.Sprintf("%sH%g", &path, end)
		}
		drawn.Lines = append(drawn.Lines, l)
	}
	return drawn
}
