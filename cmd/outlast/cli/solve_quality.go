package cli

import (
	"fmt"
	"math"
	"slices"

	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

// qualityJSON has qos and cost, priority if the model has any, and whatever else the answer was ranked by.
type qualityJSON struct {
	Priority   []int     `json:"priority,omitzero"`
	QoS        int64     `json:"qos"`
	Cost       int64     `json:"cost"`
	Computers  *int64    `json:"computers,omitempty"`
	Millicores *int64    `json:"millicores,omitempty"`
	RAM        *int64    `json:"ram,omitempty"`
	Score      []float64 `json:"score,omitempty"` // of an expression
}

func (r *solveRun) quality(state rules.State, q rules.Quality) *qualityJSON {
	shown := &qualityJSON{QoS: q.QoS, Cost: q.Cost}
	if r.problem.System.Prioritised() {
		shown.Priority = q.Priority.List()
	}
	for _, term := range r.problem.Metric {
		switch term.Measure {
		case rules.Computers:
			shown.Computers = &q.Computers
		case rules.Cores:
			shown.Millicores = &q.Cores
		case rules.RAM:
			shown.RAM = &q.RAM
		}
	}
	if e, ok := r.engine.(explicit.Engine); ok && e.Rank != nil {
		// Under --any the expression was never run, and may fail. JSON has no infinity.
		score, err := e.Rank(state, q)
		if err == nil && !slices.ContainsFunc(score, func(x float64) bool { return math.IsInf(x, 0) || math.IsNaN(x) }) {
			shown.Score = score
		}
	}
	return shown
}

func (q *qualityJSON) String() string {
	words := fmt.Sprintf("qos %d, cost %d", q.QoS, q.Cost)
	if q.Priority != nil {
		words = "priority " + text.Runs(q.Priority) + ", " + words
	}
	if q.Computers != nil {
		words += fmt.Sprintf(", computers %d", *q.Computers)
	}
	if q.Millicores != nil {
		words += ", cores " + models.FormatCores(*q.Millicores)
	}
	if q.RAM != nil {
		words += ", ram " + models.FormatRAM(*q.RAM)
	}
	if q.Score != nil {
		words += fmt.Sprintf(", score %v", q.Score)
	}
	return words
}
