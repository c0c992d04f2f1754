package audit

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/outlast/outlast/internal/text"
	"github.com/outlast/outlast/rules"
)

// WriteCSV writes the minimal sets as RFC 4180 has it: a header, and a row for each functionality, kind and set.
// The columns are functionality, kind, order, hardware and probability, which is that of the set alone and needs
// a mission. Further columns say on every row what the audit is about, and whether it is complete.
// A conflicting set has no functionality, an undecided one has the kind "undecided", and
// an audit without any set has one row of the kind "none".
//
// Text that a spreadsheet would run as a formula, or turn into a number or a date, gets an apostrophe before it.
func (r *Result) WriteCSV(w io.Writer, about Provenance) error {
	header := []string{"functionality", "kind", "order", "hardware", "probability"}
	row, ofSet := slices.Repeat([]string{""}, len(header)), len(header)
	for _, fact := range r.exportFacts(about) {
		if fact.name != "complete" { // which is meant as a truth value
			fact.value = text.SpreadsheetCell(fact.value)
		}
		header, row = append(header, fact.name), append(row, fact.value)
	}
	out := csv.NewWriter(w)
	out.UseCRLF = true
	_ = out.Write(header) // out.Error has the first error

	sys, rates, empty := r.Problem.System, ratesOf(r.Problem.System), true
	write := func(functionality string, kind Kind, list []rules.Set) {
		for _, set := range list {
			// No name of hardware has a comma.
			hardware := text.SpreadsheetCell(strings.Join(sys.HardwareNames(set), ", "))
			copy(row[:ofSet], []string{functionality, string(kind), strconv.Itoa(len(set)), hardware, r.probabilityCell(set, rates)})
			_, empty = out.Write(row), false
		}
	}
	for _, f := range r.Functionalities {
		name := text.SpreadsheetCell(f.Name)
		write(name, Lost, f.Lost)
		write(name, Stranded, f.Stranded)
		write(name, Interrupted, f.Interrupted)
		write(name, "undecided", f.Undecided)
	}
	write("", Conflicting, r.Conflicting)
	if empty {
		row[1] = "none"
		_ = out.Write(row)
	}
	out.Flush()
	return out.Error()
}

func (r *Result) probabilityCell(set rules.Set, rates []*float64) string {
	if r.Options.Mission == 0 {
		return ""
	}
	p := 1.0
	for _, h := range set {
		p *= r.crashedByEnd(rates[h])
	}
	return strconv.FormatFloat(p, 'g', 15, 64) // the digits that a spreadsheet keeps
}
