package pricelist

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func known(name string) bool { return name == "m5.large" || name == "big" }

func TestParseReadsWhatSpreadsheetsSave(t *testing.T) {
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("type\tprice\r\nm5.large\t0.096\r\nbig\t1234.5\r\n")
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range []string{
		utf16,
		"m5.large,0.09599999999999999\nbig,1234.5",
		"\ufeffInstance type,Price\r\n\r\n\"m5.large\", \"$0.096\"\r\n,\r\nbig,\"$1,234.50\"\r\n",
		"sep=;\nTyp;Preis\nm5.large;0,096 €\nbig;1.234,50 €\n",
		"m5.large;0,096\xa0\x80\rbig;1\xa0234,5\xa0\x80\r",
		"Prices\n,,\nUSD per hour,vCPU,name\n9.6E-02,2,m5.large\n1'234.5,64,big\n",
		"Details,Values\ntype,price\nm5.large,0.096\nbig,1234.5\n",
		"Prices\nMarch\nTyp;Preis\n;€\nm5.large;0,096\nbig;1234,5\n",
		",m5.large,.096,\n,big,1234.5,\n",
		"0.096\tm5.large\n1234.5\tbig\n",
	} {
		got, err := Parse("p.csv", []byte(file), known)
		if err != nil || len(got) != 2 || got[0].Name != "m5.large" || got[0].Amount.String() != "0.096" || got[1].Name != "big" || got[1].Amount.String() != "1234.5" {
			t.Errorf("%q: %v, %v", file, got, err)
		}
	}
}

func TestParseReadsADoubtfulMarkAsTheOthers(t *testing.T) {
	for file, want := range map[string]float64{"big;1,536\nm5.large;0,096": 1.536, "big;1,536\nm5.large;70.08": 1536, "big,1.536": 1.536} {
		if got, err := Parse("p.csv", []byte(file), known); err != nil || got[0].Amount.Float64() != want {
			t.Errorf("%q: %v, %v", file, got, err)
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for file, want := range map[string]string{
		"type,price\n\nbig,-1":    `p.csv:3: the price of "big" is negative`,
		"sep=,\nbig,($1.00)":      `p.csv:2: the price of "big" is negative`,
		"big,\nm5.large,1":        `p.csv:1: the price of "big" is missing`,
		"Prices, March\n":         "there is no price in it",
		"big,NaN":                 `p.csv:1: the price of "big" is not a number`,
		"big,1e999":               "is above the highest price",
		"big,1.2.3":               "is not a number",
		"big;1,536":               "could be 1536 or 1.536",
		"big;1.536\nm5.large;0,5": "others have a decimal comma",
		"big,0,5":                 "p.csv:1: there are 3 cells, not 2",
		"big,$1\nm5.large,€1":     "p.csv:2: the price of \"m5.large\" is in €",
		"big,1\nbig,2":            "another price on line 1",
		"type,price\nmachine-x,ask for cost\nbig,1": `p.csv:2: the price of "machine-x" is not a number`,
		"big,1\n,2":                      "p.csv:2: the type is missing",
		"big,1\n\"m5.large,2\n":          "p.csv:2:",
		"type,price,spot price\nbig,1,2": "p.csv:1: expected a type and a price",
		"PK\x03\x04\x00\x00\x08":         "save the sheet as CSV",
	} {
		if got, err := Parse("p.csv", []byte(file), known); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, %v; want %s", file, got, err, want)
		}
	}
}

// A list that is accepted has one price for each name, and reads the same when written plainly.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		"type,price\nbig,1234.5\n", "sep=;\nTyp;Preis\nm5.large;0,096 €\nbig;1.234,50 €\n", "Prices\n,,\nUSD,vCPU,name\n,,\n9.6E-02,2,big\n",
		"\xff\xfeb\x00\t\x001\x00", "big,\"($1,000)\"", "0.096\tbig\n1'234\tm5.large",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file string) {
		prices, err := Parse("p.csv", []byte(file), known)
		if err != nil && (!strings.HasPrefix(err.Error(), "p.csv") || strings.ContainsAny(err.Error(), "\n\x1b")) {
			t.Errorf("the error is not one plain line about the file: %q", err)
		}
		amounts := map[string]string{}
		for _, p := range prices {
			if earlier, twice := amounts[p.Name]; p.Name == "" || twice && earlier != p.Amount.String() {
				t.Errorf("%q costs %s and %s", p.Name, earlier, p.Amount)
			}
			amounts[p.Name] = p.Amount.String()
			if again, err := ParseFlag("big=" + p.Amount.String()); err != nil || again.Amount != p.Amount {
				t.Errorf("%s reads back as %s, %v", p.Amount, again.Amount, err)
			}
		}
	})
}
