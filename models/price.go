package models

import (
	"fmt"
	"math/big"
	"regexp"
	"strings"
)

// A Price counts billionths of the user's unit, so that sums and ties are exact.
type Price int64

const (
	// PriceUnit is the price 1.
	PriceUnit Price = 1e9
	// MaxPrice is the most that one computer may cost.
	MaxPrice = 1e9 * PriceUnit
)

// The exponent is short, so that the exact value stays small.
var pricePattern = regexp.MustCompile(`^\+?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?$`)

// ParsePrice reads a decimal number from 0, such as 0.192. It never rounds.
func ParsePrice(text string) (Price, error) {
	trimmed := strings.TrimSpace(text)
	switch {
	case len(text) > maxNumberLength:
		return 0, fmt.Errorf("%s is too long for a price", quote(text))
	case pricePattern.MatchString(trimmed):
	case pricePattern.MatchString(strings.TrimPrefix(trimmed, "-")):
		return 0, fmt.Errorf("%s is negative; a price is a number from 0", quote(text))
	default:
		return 0, fmt.Errorf("%s is not a price; write a number with no unit, such as 0.192", quote(text))
	}
	exact, _ := new(big.Rat).SetString(trimmed) // the pattern admits only decimals
	switch exact.Mul(exact, big.NewRat(int64(PriceUnit), 1)); {
	case exact.Cmp(big.NewRat(int64(MaxPrice), 1)) > 0:
		return 0, fmt.Errorf("%s is above the highest price, %s; use a larger unit", quote(text), MaxPrice)
	case !exact.IsInt():
		return 0, fmt.Errorf("%s has more than 9 decimals; round it, or use a smaller unit", quote(text))
	}
	return Price(exact.Num().Int64()), nil
}

// String writes the price exactly, with no zeros after the last decimal.
func (p Price) String() string {
	digits := big.NewRat(int64(p), int64(PriceUnit)).FloatString(9)
	return strings.TrimSuffix(strings.TrimRight(digits, "0"), ".")
}

// Float64 returns the price in the user's unit, for drawing and for ratios.
func (p Price) Float64() float64 { return float64(p) / float64(PriceUnit) }

// MarshalJSON writes the price as a number in the user's unit.
func (p Price) MarshalJSON() ([]byte, error) { return []byte(p.String()), nil }

func (v value) price() *Price {
	if price, ok := parsed(v, "a price such as 0.192", ParsePrice); ok {
		return &price
	}
	return nil
}

func formatPrice(price *Price) string {
	if price == nil {
		return "null"
	}
	return price.String()
}

func (v *validator) checkPrice(p path, price *Price) {
	if price != nil && (*price < 0 || *price > MaxPrice) {
		v.at(p.to("price"), "price: %s is not a number from 0 to %s", *price, MaxPrice)
	}
}
