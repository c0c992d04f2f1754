package models

import (
	"math/big"
	"strings"
	"testing"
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
