package models

import (
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// The exponent is short, so that the exact value stays small.
var ratePattern = regexp.MustCompile(`^\+?((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?)\p{Zs}?(?:((?i:FIT))|/\p{Zs}?(?:h|hr|hour))?$`)

// hoursPerFIT is the time in which hardware of one FIT (failure in time) crashes once.
const hoursPerFIT = 1e9

// parseRate returns crashes an hour. It rounds once, so 500 FIT is the same number as 5e-7.
func parseRate(text string) (float64, error) {
	trimmed := strings.TrimSpace(text)
	parts := ratePattern.FindStringSubmatch(trimmed)
	switch {
	case len(text) > maxNumberLength:
		return 0, fmt.Errorf("%s is too long for a rate", quote(text))
	case parts == nil && ratePattern.MatchString(strings.TrimPrefix(trimmed, "-")):
		return 0, fmt.Errorf("%s is negative", quote(text))
	case parts == nil:
		return 0, fmt.Errorf("%s is not a rate; write crashes an hour, such as 1e-5, or 500 FIT", quote(text))
	}
	exact, _ := new(big.Rat).SetString(parts[1]) // the pattern admits only decimals
	if parts[2] != "" {
		exact.Quo(exact, big.NewRat(hoursPerFIT, 1))
	}
	rate, _ := exact.Float64()
	switch {
	case math.IsInf(rate, 0):
		return 0, fmt.Errorf("%s is too large for a rate", quote(text))
	case rate == 0 && exact.Sign() != 0:
		return 0, fmt.Errorf("%s is too small for a rate; 0 says that it never crashes", quote(text))
	}
	return rate, nil
}

func (v value) rate() *float64 {
	if rate, ok := parsed(v, "a rate such as 1e-5 or 500 FIT", parseRate); ok {
		return &rate
	}
	return nil
}

// formatRate writes the fewest digits that read back as the same number.
func formatRate(rate *float64) string {
	switch {
	case rate == nil:
		return "null"
	case *rate == 0:
		return "0" // never -0
	}
	return strconv.FormatFloat(*rate, 'g', -1, 64)
}

func (v *validator) checkRate(p path, rate *float64) {
	if rate != nil && (*rate < 0 || math.IsNaN(*rate) || math.IsInf(*rate, 0)) {
		v.at(p.to("rate"), "rate: %v is not a finite number of at least 0", *rate)
	}
}
