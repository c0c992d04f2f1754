package yamlfile

import (
	"bytes"
	"encoding/json"
	"fmt"
	"unicode/utf8"

	"gopkg.in/yaml.v3"
)

// SkimAbove is the number of separators from which parsing would make a refusal costly.
// A smaller file is parsed first, and so can get all its errors at once.
const SkimAbove = 100_000

// Documents returns the document nodes of a whole file in YAML or JSON, without those that are blank.
// A large file is skimmed first, with check unless that is nil. It may overwrite the text.
func (p *Parser) Documents(file Span, check Check) ([]*yaml.Node, *Error) {
	if !utf8.Valid(file.Text) { // json.Valid lets that pass
		return nil, file.ErrorAt(validPrefix(file.Text), "this is not valid UTF-8; save the file as UTF-8")
	}
	separators := 0 // the marks that bring in a value
	for _, mark := range []string{",", ":", "[", "{", "?", "- ", "-\n"} {
		separators += bytes.Count(file.Text, []byte(mark))
	}
	if p.MaxValues > 0 && separators > p.MaxValues {
		return nil, file.ErrorAt(0, fmt.Sprintf("the file has more than the limit of %d values", p.MaxValues))
	} else if separators > SkimAbove {
		if refusal := p.Skim(file, check); refusal != nil {
			return nil, refusal
		}
	}
	if bytes.HasPrefix(bytes.TrimSpace(file.Text), []byte("{")) && json.Valid(file.Text) {
		root, err := p.JSON(file)
		if err != nil {
			return nil, err
		}
		return []*yaml.Node{{Kind: yaml.DocumentNode, Line: root.Line, Column: root.Column, Content: []*yaml.Node{root}}}, nil
	}
	Tidy(file.Text)
	all, err := p.YAML(file)
	var documents []*yaml.Node
	for _, d := range all {
		if root := d.Content[0]; root.Tag != "!!null" || root.Value != "" {
			documents = append(documents, d)
		}
	}
	return documents, err
}

// validPrefix returns the length of the text before its first byte that is not UTF-8.
func validPrefix(text []byte) (length int) {
	for {
		c, size := utf8.DecodeRune(text[length:])
		if c == utf8.RuneError && size <= 1 {
			return length
		}
		length += size
	}
}
