package models

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"gopkg.in/yaml.v3"

	"github.com/outlast/outlast/internal/yamlfile"
)

// parseDocument returns the file's one document, which is within the limits even with its aliases written out.
func parseDocument(data []byte) (*yaml.Node, *yamlfile.Error) {
	file := yamlfile.Span{Line: 1}
	if len(data) > maxFileSize {
		return nil, file.ErrorAt(0, fmt.Sprintf("the file is larger than the limit of %d MiB", maxFileSize>>20))
	}
	var wide bool
	file.Text, wide = yamlfile.Normalize(bytes.Clone(data))
	if err := checkCharacters(file, wide); err != nil {
		return nil, err
	}
	parser := &yamlfile.Parser{MaxDepth: maxDepth, MaxValues: maxValues, MaxBytes: maxExpandedSize}
	documents, err := parser.Documents(file, newSkim(file).check)
	switch {
	case err != nil:
		return nil, err
	case len(documents) == 0:
		return nil, file.ErrorAt(0, "the file is empty; a model needs computers, software, failures and critical; 'outlast examples' lists some to start from")
	case len(documents) > 1:
		return nil, &yamlfile.Error{Line: documents[1].Line, Column: documents[1].Column, Message: "a second YAML document starts here; a file holds one model"}
	}
	return documents[0].Content[0], nil
}

// checkCharacters is stricter than an import, since any character of a model may be part of a name.
func checkCharacters(file yamlfile.Span, wide bool) *yamlfile.Error {
	for i := 0; i < len(file.Text); {
		c, size := utf8.DecodeRune(file.Text[i:])
		switch {
		case ' ' <= c && c <= '~':
		case c == utf8.RuneError && size == 1 && wide:
			return file.ErrorAt(i, "the file is not valid UTF-16 or UTF-32; save it as UTF-8")
		case c == utf8.RuneError && size == 1:
			return file.ErrorAt(i, fmt.Sprintf("the byte 0x%02x is not valid UTF-8; save the file as UTF-8", file.Text[i]))
		case c < 0xa0 && c != '\n' && c != '\t', c == 0xfffe, c == 0xffff, c == 0xfeff, c == 0x2028, c == 0x2029:
			return file.ErrorAt(i, fmt.Sprintf("the control character %U is not allowed in a model", c))
		}
		i += size
	}
	return nil
}
