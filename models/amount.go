package models

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// ParseCores reads "4", "0.5" or "500m" as thousandths of a core. It never rounds.
func ParseCores(s string) (int64, error) {
	const forms = "4, 0.5 or 500m"
	n, unit, err := splitAmount(s, forms)
	if err != nil {
		return 0, err
	}
	if unit != "" && unit != "m" {
		return 0, fmt.Errorf("%s has the unknown unit %s; write cores like %s", quote(s), quote(unit), forms)
	}
	scale := int64(1000)
	if unit == "m" {
		scale = 1
	}
	milli, err := n.times(scale)
	switch {
	case errors.Is(err, errTooLarge):
		return 0, fmt.Errorf("%s is %w of 2^50 thousandths of a core", quote(s), errTooLarge)
	case err != nil:
		return 0, fmt.Errorf("%s is finer than a thousandth of a core; write %dm or %dm", quote(s), milli, milli+1)
	}
	return milli, nil
}

// ParseRAM reads "4096", "512Mi", "8GB" or "1.5 GiB" as bytes. It never rounds.
func ParseRAM(s string) (int64, error) {
	const forms = "512Mi, 8Gi or 8GB"
	n, unit, err := splitAmount(s, forms)
	if err != nil {
		return 0, err
	}
	if unit == "m" || unit == "g" || unit == "t" {
		u := strings.ToUpper(unit)
		return 0, fmt.Errorf("%s is ambiguous: tools differ on a lone %q; write %s%si (powers of 1024) or %s%sB (powers of 1000)",
			quote(s), unit, n.text, u, n.text, u)
	}
	scale, ok := byteUnit(unit)
	if !ok {
		return 0, fmt.Errorf("%s has the unknown unit %s; write an amount like %s", quote(s), quote(unit), forms)
	}
	bytes, err := n.times(scale)
	switch {
	case errors.Is(err, errTooLarge):
		return 0, fmt.Errorf("%s is %w of 1Pi (2^50)", quote(s), errTooLarge)
	case err != nil:
		return 0, fmt.Errorf("%s is not a whole number of bytes; write %d or %d", quote(s), bytes, bytes+1)
	}
	return bytes, nil
}

// parseWhole reads a whole number from 0 to limit, which is at most maxAmount.
func parseWhole(s string, limit int64) (int64, error) {
	n, unit, err := splitAmount(s, "2")
	if err != nil {
		return 0, err
	}
	whole, err := n.times(1)
	switch {
	case unit != "" || errors.Is(err, errFraction):
		return 0, fmt.Errorf("%s is not a whole number", quote(s))
	case err != nil || whole > limit:
		return 0, fmt.Errorf("%s is %w of %d", quote(s), errTooLarge, limit)
	}
	return whole, nil
}

// parseResource reads a whole number, which may have a unit as RAM does.
func parseResource(s string) (int64, error) {
	if _, unit, err := splitAmount(s, ""); err == nil && unit != "" && unit != "m" {
		return ParseRAM(s)
	}
	return parseWhole(s, maxAmount)
}

const unitPrefixes = "KMGTPE"

func byteUnit(unit string) (scale int64, ok bool) {
	unit = strings.ToUpper(unit)
	if unit == "" || unit == "B" || unit == "BYTES" {
		return 1, true
	}
	prefix, binary := strings.CutSuffix(strings.TrimSuffix(unit, "B"), "I")
	power := strings.Index(unitPrefixes, prefix) + 1
	if len(prefix) != 1 || power == 0 {
		return 0, false
	}
	return unitScale(power, binary), true
}

func unitScale(power int, binary bool) int64 {
	if binary {
		return 1 << (10 * power)
	}
	scale := int64(1)
	for range power {
		scale *= 1000
	}
	return scale
}

// A decimal is digits × 10^exponent.
type decimal struct {
	text     string // as written
	digits   string
	exponent int
}

var (
	errTooLarge = errors.New("above the limit")
	errFraction = errors.New("not whole")
)

// times returns d × scale. With errFraction, the result is rounded down.
func (d decimal) times(scale int64) (int64, error) {
	if n, err := strconv.ParseInt(d.digits, 10, 64); err == nil && d.exponent == 0 && n <= maxAmount/scale {
		return n * scale, nil
	}
	exact, _ := new(big.Rat).SetString(fmt.Sprintf("%se%d", d.digits, d.exponent))
	exact.Mul(exact, big.NewRat(scale, 1))
	switch n := new(big.Int).Quo(exact.Num(), exact.Denom()); {
	case !n.IsInt64() || n.Int64() > maxAmount:
		return 0, errTooLarge
	case !exact.IsInt():
		return n.Int64(), errFraction
	default:
		return n.Int64(), nil
	}
}

// amountSyntax is a sign, digits that underscores may group, a fraction, an exponent and a unit.
var amountSyntax = regexp.MustCompile(`(?s)^(([+-]?)(\d[\d_]*)?(?:\.(\d[\d_]*)?)?(?:[eE]([+-]?\d[\d_]*))?)(.*)$`)

// splitAmount parts a number from its unit. Errors offer forms as examples.
func splitAmount(s, forms string) (d decimal, unit string, err error) {
	if len(s) > maxNumberLength {
		return d, "", fmt.Errorf("%s is too long for a number", quote(s))
	}
	if unit = strings.TrimLeft(s, "0123456789"); unit != s && strings.Trim(unit, "KMGTBim") == "" { // nearly all amounts
		digits := s[:len(s)-len(unit)]
		return decimal{text: digits, digits: digits}, unit, nil
	}
	parts := amountSyntax.FindStringSubmatch(strings.TrimSpace(s))
	bare := func(part int) string { return strings.ReplaceAll(parts[part], "_", "") }
	exponent, _ := strconv.Atoi(bare(5)) // 0 if there is none, and clamped if it is huge
	d, unit = decimal{parts[1], bare(3) + bare(4), min(max(exponent, -200), 200) - len(bare(4))}, parts[6]
	switch {
	case d.digits != "" && strings.HasPrefix(unit, ","):
		return d, "", commaError(s)
	case d.digits == "" || strings.HasPrefix(unit, "."):
		return d, "", fmt.Errorf("%s is not a number; write it like %s", quote(s), forms)
	case parts[2] == "-":
		return d, "", fmt.Errorf("%s is negative", quote(s))
	}
	return d, strings.TrimSpace(unit), nil
}

func commaError(s string) error {
	return fmt.Errorf("the comma in %s is ambiguous; write a decimal point as in 1.5, and no thousands separator", quote(s))
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// FormatCores writes thousandths of a core exactly, as "4" or "1570m".
// Unlimited is "unlimited".
func FormatCores(milli int64) string {
	switch {
	case milli == Unlimited:
		return "unlimited"
	case milli%1000 == 0:
		return strconv.FormatInt(milli/1000, 10)
	}
	return strconv.FormatInt(milli, 10) + "m"
}

// FormatRAM writes bytes exactly, in the largest unit that divides them, as
// "1368Mi" or "8G". Unlimited is "unlimited".
func FormatRAM(bytes int64) string {
	if bytes == Unlimited {
		return "unlimited"
	}
	for power := len(unitPrefixes); power > 0 && bytes != 0; power-- {
		prefix := unitPrefixes[power-1 : power]
		if scale := unitScale(power, true); bytes%scale == 0 {
			return strconv.FormatInt(bytes/scale, 10) + prefix + "i"
		}
		if scale := unitScale(power, false); bytes%scale == 0 {
			return strconv.FormatInt(bytes/scale, 10) + prefix
		}
	}
	return strconv.FormatInt(bytes, 10)
}
