package cli

import (
	"testing"

	"github.com/outlast/outlast/encode"
)

func TestAProgramsEncodingsHaveNamesOfTheirOwn(t *testing.T) {
	for name, accepted := range map[string]bool{"mine": true, "at-most-1": true, "": false, "lazy": false, "explicit": false, "a/b": false, "a,b": false, "-x": false, "Mine": false} {
		if err := (Program{Encodings: []encode.Encoding{encode.Extend(nil, name, true, encode.Extension{})}}).validate(); (err == nil) != accepted {
			t.Errorf("%q: %v", name, err)
		}
	}
	if (Program{Encodings: []encode.Encoding{nil}}).validate() == nil {
		t.Error("nil is accepted")
	}
}
