package models

import (
	"fmt"
	"math/big"
	"regexp"
	"strings"
	"time"
)

var (
	durationPart  = regexp.MustCompile(`^([0-9]+\.?[0-9]*|\.[0-9]+)\p{Zs}?(ns|us|µs|μs|ms|s|m|h)\p{Zs}?`)
	plainDecimal  = regexp.MustCompile(`^([0-9]+\.?[0-9]*|\.[0-9]+)$`)
	durationUnits = map[string]time.Duration{
		"ns": time.Nanosecond, "us": time.Microsecond, "µs": time.Microsecond, "μs": time.Microsecond,
		"ms": time.Millisecond, "s": time.Second, "m": time.Minute, "h": time.Hour,
	}
)

// parseDuration reads Go's notation. Unlike time.ParseDuration it never rounds, and says what is wrong.
func parseDuration(text string) (int64, error) {
	rest := strings.TrimPrefix(strings.TrimSpace(text), "+")
	switch {
	case len(text) > maxNumberLength:
		return 0, fmt.Errorf("%s is too long for a duration", quote(text))
	case strings.HasPrefix(rest, "-"):
		return 0, fmt.Errorf("%s is negative", quote(text))
	case plainDecimal.MatchString(rest) && strings.Trim(rest, "0.") == "":
		return 0, nil
	case plainDecimal.MatchString(rest):
		return 0, fmt.Errorf("%s has no unit; write %[2]sms or %[2]ss, say", quote(text), rest)
	}
	total := new(big.Rat)
	for more := true; more; more = rest != "" {
		part := durationPart.FindStringSubmatch(rest)
		if part == nil {
			return 0, fmt.Errorf("%s is not a duration such as 50ms or 1m30s; the units are ns, us, ms, s, m and h", quote(text))
		}
		number, _ := new(big.Rat).SetString(part[1]) // the pattern admits only decimals
		total.Add(total, number.Mul(number, big.NewRat(int64(durationUnits[part[2]]), 1)))
		rest = rest[len(part[0]):]
	}
	switch {
	case total.Cmp(big.NewRat(int64(maxDuration), 1)) > 0:
		return 0, fmt.Errorf("%s is %w of %s", quote(text), errTooLarge, formatDuration(maxDuration))
	case !total.IsInt():
		return 0, fmt.Errorf("%s is finer than a nanosecond", quote(text))
	}
	return total.Num().Int64(), nil
}

// formatDuration writes 5m for Go's 5m0s, in ASCII.
func formatDuration(d time.Duration) string {
	if d == 0 {
		return "0"
	}
	return strings.NewReplacer("µ", "u", "h0m0s", "h", "m0s", "m").Replace(d.String())
}
