package text

import (
	"regexp"
	"strings"
)

const (
	cellBlank   = `[\s\p{Z}\p{Cf}"]*`
	formulaSign = `[-=+@－＝＋＠]`
	monthName   = `(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)`
	numberSigns = `[-+.,:/%()\s\p{Sc}]*`
)

var (
	// A leading apostrophe is doubled, so that a program can always take one off.
	startsFormula = regexp.MustCompile(`^(['\t\r]|` + cellBlank + formulaSign + `)`)
	// As 007, 1e3, 10.0.0.1, 2024-01-01, 3 pm, MARCH1 and TRUE do.
	readsAsValue = regexp.MustCompile(`(?i)^\s*(true|false|#[a-z0/]+[!?]?|` + numberSigns + `(` + monthName + numberSigns + `)?` +
		`\d(\d|[et]\d|e[-+]|[-+.,:/%()\s\p{Sc}]|` + monthName + `)*([ap]m?|z)?)\s*$`)
	// Where the decimal sign is a comma, a spreadsheet splits rows at semicolons, and heeds no quote in mid-cell.
	splitsIntoFormula = regexp.MustCompile(`([;\t\r\n])(` + cellBlank + formulaSign + `)`)
)

// SpreadsheetCell returns a cell that a spreadsheet takes for text.
func SpreadsheetCell(cell string) string {
	if strings.ContainsAny(cell, ";\t\r\n") {
		cell = splitsIntoFormula.ReplaceAllString(cell, "$1'$2")
	}
	if startsFormula.MatchString(cell) || readsAsValue.MatchString(cell) {
		return "'" + cell
	}
	return cell
}
