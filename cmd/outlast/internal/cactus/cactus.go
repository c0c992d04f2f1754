// Package cactus writes an experiment as one self-contained page, with a plot of
// how many models each engine solves within a time.
package cactus

import (
	_ "embed"
	"html/template"
	"io"
	"time"
)

// A Page is an experiment's results.
type Page struct {
	Series []Series
	// Models is how many were put to each engine, and Limit the time for one run, or 0.
	Models int
	Limit  time.Duration
	// Table is the summary, under its row of headings. Method says how to read it.
	Table  [][]string
	Method string
	// Warnings stand above the plot.
	Warnings          []string
	Command, Versions string
}

// A Series is the models that one engine solved, in any order.
type Series struct {
	Engine string
	Solved []Run
}

// A Run is a solved model.
type Run struct {
	Model string
	Time  time.Duration
}

//go:embed page.html
var source string

// Write writes the page as HTML.
func (p *Page) Write(w io.Writer) error {
	page, err := template.New("page").Parse(source)
	if err != nil {
		return err
	}
	return page.Execute(w, struct {
		*Page
		Plot plot
	}{p, p.plot()})
}
