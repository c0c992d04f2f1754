package models

import (
	"errors"
	"math"
	"math/big"
	"strconv"
	"strings"
	"testing"
	"time"
)

func TestAmounts(t *testing.T) {
	for _, c := range []struct {
		text  string
		value int64
		tidy  string
	}{
		{"0", 0, "0"}, {"4", 4000, "4"}, {"0.5", 500, "500m"}, {"1.57", 1570, "1570m"}, {"2000m", 2000, "2"},
		{"0.001", 1, "1m"}, {"+1e-3", 1, "1m"}, {"250 m", 250, "250m"}, {"010", 10000, "10"}, {"4.35", 4350, "4350m"},
	} {
		if got, err := ParseCores(c.text); got != c.value || err != nil || FormatCores(got) != c.tidy {
			t.Errorf("ParseCores(%q) = %d (%s), %v", c.text, got, FormatCores(got), err)
		}
	}
	for _, c := range []struct {
		text  string
		value int64
		tidy  string
	}{
		{"0Gi", 0, "0"}, {"1025", 1025, "1025"}, {"1368Mi", 1368 << 20, "1368Mi"}, {"1.5 GiB", 3 << 29, "1536Mi"},
		{"8G", 8e9, "8G"}, {"8gb", 8e9, "8G"}, {"8gi", 8 << 30, "8Gi"}, {"512M", 512e6, "512M"}, {"64k", 64000, "64K"},
		{"1Pi", 1 << 50, "1Pi"}, {"1125899906842623 B", 1<<50 - 1, "1125899906842623"}, {"0.001E", 1e15, "1P"}, {"1E3", 1000, "1K"},
		{"549755813887", 512<<30 - 1, "549755813887"},
	} {
		if got, err := ParseRAM(c.text); got != c.value || err != nil || FormatRAM(got) != c.tidy {
			t.Errorf("ParseRAM(%q) = %d (%s), %v", c.text, got, FormatRAM(got), err)
		}
	}
	for _, text := range []string{
		"", ".", "m", "-1", "1,5", "1.2.3", "0.5m", ".inf", "NaN", "0x10", "1 000", "1i", "1KMi", "1e", "1e999999999999999999999",
		"1e-999", "1125899906842625", "18446744073709551616", "16384Pi", strings.Repeat("9", 1000),
	} {
		cores, coresErr := ParseCores(text)
		ram, ramErr := ParseRAM(text)
		if coresErr == nil || ramErr == nil {
			t.Errorf("%q is read as %d thousandths (%v) and %d bytes (%v)", text, cores, coresErr, ram, ramErr)
		}
	}
}

func FuzzAmounts(f *testing.F) {
	for _, seed := range []string{"4", "0.5", "500m", "1.5 GiB", "8gb", "1e9", "1_000", "1,5"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		check := func(parse func(string) (int64, error), format func(int64) string, scale int64) {
			n, err := parse(text)
			if err != nil {
				checkPrintable(t, err.Error())
				return
			}
			if again, err := parse(format(n)); n < 0 || n > maxAmount || again != n || err != nil {
				t.Errorf("%q is %d, written as %s, read again as %d, %v", text, n, format(n), again, err)
			}
			// Without a unit, math/big is an independent reader.
			if exact, ok := new(big.Rat).SetString(text); n > 0 && ok && exact.Cmp(big.NewRat(n, scale)) != 0 {
				t.Errorf("%q is read as %d/%d", text, n, scale)
			}
		}
		check(ParseCores, FormatCores, 1000)
		check(ParseRAM, FormatRAM, 1)
	})
}

func TestNoBreakSpaceBeforeAUnit(t *testing.T) {
	ram, ramErr := ParseRAM("2\u00a0Ki")
	rate, rateErr := parseRate("500\u00a0FIT")
	d, durationErr := parseDuration("1\u202fs\u00a05\u00a0ms")
	if err := errors.Join(ramErr, rateErr, durationErr); err != nil || ram != 2048 || rate != 5e-7 || d != 1_005_000_000 {
		t.Error(ram, rate, d, err)
	}
}

// Each is read back as it is written, and agrees with the standard library where that reads it too.
func FuzzDurationsRatesAndPrices(f *testing.F) {
	for _, seed := range []string{"0", "50ms", "1m30.5s", "1 h 2µs", "1e-5", "500 FIT", "+.192", "1e999", "-1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if d, err := parseDuration(text); err == nil {
			again, err := parseDuration(formatDuration(time.Duration(d)))
			other, otherErr := time.ParseDuration(text) // which rounds each part down
			if err != nil || again != d || otherErr == nil && (other-time.Duration(d)).Abs() > time.Duration(len(text)) {
				t.Errorf("the duration is %d, then %d (%v); package time has %d", d, again, err, other)
			}
		}
		plain, plainErr := strconv.ParseFloat(text, 64)
		if rate, err := parseRate(text); err == nil {
			if again, err := parseRate(formatRate(&rate)); err != nil || again != rate || plainErr == nil && plain != rate {
				t.Errorf("the rate is %v, then %v (%v)", rate, again, err)
			}
		}
		if price, err := ParsePrice(text); err == nil {
			if again, err := ParsePrice(price.String()); err != nil || again != price || plainErr == nil && math.Abs(plain-price.Float64()) > plain*1e-12 {
				t.Errorf("the price is %v, then %v (%v)", price, again, err)
			}
		}
	})
}

func TestRateAnHour(t *testing.T) {
	for _, text := range []string{"1e-6/h", "1e-6 / hour", "1000 FIT"} {
		if rate, err := parseRate(text); rate != 1e-6 || err != nil {
			t.Errorf("%s is %v, %v", text, rate, err)
		}
	}
	if rate, err := parseRate("1000 FIT/h"); err == nil {
		t.Errorf("FIT an hour is %v", rate)
	}
}
