// Package pricelist reads prices from a table, as a spreadsheet saves it: with commas, semicolons, tabs or
// bars, titles above the header, decimal commas and currency signs, in Unicode or Windows-1252.
package pricelist

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/outlast/outlast/internal/yamlfile"
	"github.com/outlast/outlast/models"
)

// A Price is what one computer of some kind costs.
type Price struct {
	Name   string
	Amount models.Price
	// Where is the file and line, or the flag, that says so.
	Where string
}

// A row has its cells trimmed, and none that is empty at its end.
type row struct {
	line  int
	cells []string
}

func (r row) cell(i int) string {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

// Parse reads a table of names and prices. The names that are known tell a header from a first row that has a fault.
func Parse(file string, data []byte, known func(name string) bool) ([]Price, error) {
	rows, err := readRows(file, data)
	if err != nil {
		return nil, err
	}
	at := func(r row) string { return fmt.Sprintf("%s:%d", file, r.line) }
	layout := columns{name: 0, price: 1, width: 2}
	rows = withoutTitles(rows, known)
	if len(rows) > 0 && isHeader(rows[0], known) {
		if layout, err = columnsOf(rows[0].cells); err != nil {
			return nil, fmt.Errorf("%s: %w", at(rows[0]), err)
		}
		if rows = rows[1:]; len(rows) > 0 && rows[0].cell(layout.name) == "" && isHeader(rows[0], known) {
			rows = rows[1:] // the columns' units
		}
	} else if len(rows) > 0 && !known(rows[0].cell(0)) && known(rows[0].cell(1)) {
		layout.name, layout.price = 1, 0
	}
	if len(rows) == 0 {
		return nil, fmt.Errorf("%s: there is no price in it; write a type and its price on each line, such as m5.large,0.096", file)
	}
	var style notation
	for _, r := range rows {
		style.learn(r.cell(layout.price))
	}
	prices, first := make([]Price, len(rows)), map[string]int{}
	for i, r := range rows {
		p := Price{Name: r.cell(layout.name), Where: at(r)}
		switch {
		case len(r.cells) > layout.width:
			return nil, fmt.Errorf("%s: there are %d cells, not %d; quote a price that has a comma, and name the columns type and price if there are more",
				p.Where, len(r.cells), layout.width)
		case p.Name == "":
			return nil, fmt.Errorf("%s: the type is missing", p.Where)
		}
		if p.Amount, err = style.amount(r.cell(layout.price)); err != nil {
			return nil, fmt.Errorf("%s: the price of %q %w", p.Where, p.Name, err)
		}
		if j, seen := first[p.Name]; !seen {
			first[p.Name] = i
		} else if prices[j].Amount != p.Amount {
			return nil, fmt.Errorf("%s: %q has another price on line %d", p.Where, p.Name, rows[j].line)
		}
		prices[i] = p
	}
	return prices, nil
}

// ParseFlag reads TYPE=N.
func ParseFlag(word string) (Price, error) {
	i := strings.LastIndex(word, "=")
	if i < 0 || strings.TrimSpace(word[:i]) == "" {
		return Price{}, errors.New("write TYPE=N, such as m5.large=0.096")
	}
	amount, err := new(notation).amount(strings.TrimSpace(word[i+1:]))
	if err != nil {
		return Price{}, fmt.Errorf("the price %w", err)
	}
	return Price{strings.TrimSpace(word[:i]), amount, "--price"}, nil
}

var (
	separatorLine = regexp.MustCompile(`^"?(?i:sep)=(.)"?[^\w\n]*\n`)
	quoted        = regexp.MustCompile(`"[^"]*"`)
	// invisible comes with text from a web page, with files that are joined, and from DOS.
	invisible = strings.NewReplacer("\ufeff", "", "\u200b", "", "\x1a", "", "\r\n", "\n", "\r", "\n")
)

// readRows leaves out blank rows, comments, and columns on the left that are blank throughout.
func readRows(file string, data []byte) (rows []row, err error) {
	data, _ = yamlfile.Normalize(data)
	if !utf8.Valid(data) {
		if data, err = charmap.Windows1252.NewDecoder().Bytes(data); err != nil {
			return nil, fmt.Errorf("%s: %w", file, err)
		}
	}
	content := invisible.Replace(string(data))
	if strings.Contains(content, "\x00") {
		return nil, fmt.Errorf("%s: this is not text; save the sheet as CSV", file)
	}
	separator := guessSeparator(content)
	if stated := separatorLine.FindStringSubmatch(content); stated != nil {
		separator, _ = utf8.DecodeRuneInString(stated[1])
		content = content[len(stated[0])-1:]
	}
	in := csv.NewReader(strings.NewReader(content))
	in.Comma, in.Comment, in.FieldsPerRecord, in.TrimLeadingSpace = separator, '#', -1, separator != '\t'
	for {
		cells, err := in.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if fault, ok := errors.AsType[*csv.ParseError](err); ok {
			return nil, fmt.Errorf("%s:%d: %w", file, fault.StartLine, fault.Err)
		} else if err != nil {
			return nil, fmt.Errorf("%s:1: %q cannot separate cells", file, separator)
		}
		line, _ := in.FieldPos(0)
		width := 0
		for i := range cells {
			if cells[i] = strings.TrimSpace(cells[i]); cells[i] != "" {
				width = i + 1
			}
		}
		if width > 0 {
			rows = append(rows, row{line, cells[:width]})
		}
	}
	for len(rows) > 0 && !slices.ContainsFunc(rows, func(r row) bool { return r.cells[0] != "" }) {
		for i := range rows {
			rows[i].cells = rows[i].cells[1:]
		}
	}
	return rows, nil
}

// guessSeparator takes the one that most lines have. The comma comes last, as prices have it too.
func guessSeparator(content string) rune {
	content = quoted.ReplaceAllString(content, "x")
	best, most := ',', 0
	for _, separator := range "\t;|," {
		lines := 0
		for line := range strings.Lines(content) {
			if strings.ContainsRune(strings.TrimSpace(line), separator) {
				lines++
			}
		}
		if lines > most {
			best, most = separator, lines
		}
	}
	return best
}

// withoutTitles drops the rows above the header. A row of several cells is dropped only if
// a later one names both columns, as it may otherwise be the header, above a price that has a fault.
func withoutTitles(rows []row, known func(string) bool) []row {
	start := 0
	for i := 1; i < len(rows) && isHeader(rows[i-1], known) && isHeader(rows[i], known); i++ {
		if start == i-1 && len(rows[start].cells) == 1 || namesColumns(rows[i]) && !namesColumns(rows[start]) {
			start = i
		}
	}
	return rows[start:]
}

func namesColumns(r row) bool {
	names, prices := headings(r.cells)
	return len(names) == 1 && len(prices) == 1
}

func isHeader(r row, known func(string) bool) bool {
	return !slices.ContainsFunc(r.cells, func(cell string) bool { return known(cell) || amountPattern.MatchString(cell) })
}

// columns says where a row has its name and its price, and how many cells it may have.
type columns struct{ name, price, width int }

var (
	nameHeading  = regexp.MustCompile(`(?i)type|instance|pool|name|machine|sku`)
	priceHeading = regexp.MustCompile(`(?i)price|cost|hour|month|usd|\beur\b|\p{Sc}`)
)

// headings returns the columns that are headed as names, and as prices.
func headings(header []string) (names, prices []int) {
	for i, heading := range header {
		if priceHeading.MatchString(heading) {
			prices = append(prices, i)
		} else if nameHeading.MatchString(heading) {
			names = append(names, i)
		}
	}
	return names, prices
}

func columnsOf(header []string) (columns, error) {
	switch names, prices := headings(header); {
	case len(names) == 1 && len(prices) == 1:
		return columns{names[0], prices[0], len(header)}, nil
	case len(header) == 2 && slices.Equal(prices, []int{0}):
		return columns{1, 0, 2}, nil
	case len(header) == 2:
		return columns{0, 1, 2}, nil
	}
	return columns{}, errors.New("expected a type and a price, or a header that names one column type and one price")
}
