package review

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/outlast/outlast/analysis/audit"
	"github.com/outlast/outlast/internal/text"
)

const (
	// maxComment is GitHub's limit on a comment, in characters. Bytes are counted, which are no fewer.
	maxComment = 65536
	// closingRoom is kept for the headings and counts of the sections that no longer fit.
	closingRoom = 2000
	// maxText is the most characters of one text of the user's.
	maxText = 800
)

// Markdown writes a comment for a pull request: in full what fails, and the rest folded, as far as it fits.
func Markdown(w io.Writer, s Subject) error {
	var failing, others, known, blocking, gone, undecided []string
	for _, f := range s.Findings {
		switch {
		case f.Known:
			known = append(known, listItem(f.Text, f.Reason))
		case f.Kind.Fails():
			failing = append(failing, s.details(f))
		case f.Fix != nil:
			others = append(others, listItem(strings.Join(append(s.sentences(f), fixSentence(f.Fix)), " "), ""))
		default:
			others = append(others, listItem(strings.Join(s.sentences(f), " "), ""))
		}
	}
	var ids []string
	for _, c := range s.Blocking {
		blocking, ids = append(blocking, "- "+code(c.ID)+": "+prose(c.Text)+"\n"), append(ids, c.ID)
	}
	if len(blocking) > 0 && len(failing) == 0 {
		blocking = append(blocking, "\nTo take that risk, add "+code("--accept "+strings.Join(slices.Compact(ids), ","))+".\n")
	}
	adjective := ""
	if s.Comparison != nil {
		adjective = "new "
		for _, e := range s.Comparison.Gone {
			gone = append(gone, "- "+code(e.ID)+"\n")
		}
		for _, e := range s.Open.Others {
			undecided = append(undecided, "- "+code(e.ID)+"\n")
		}
	}
	footer := fmt.Sprintf("%s %s\n", s.considered(), prose(s.About.String()))
	c := &comment{limit: maxComment - closingRoom - len(footer)}
	fmt.Fprintf(c, "## outlast audit: %s\n\n", s.headline(len(failing), adjective))
	if !s.Complete {
		fmt.Fprintf(c, "**%s**\n\n", s.incomplete())
	}
	if p := s.Probability; p != nil {
		fmt.Fprintf(c, "Probability of a loss within %g hours: %.3g, and at most %.3g. A mission's crashes are taken to come together, with no repair.\n\n",
			s.Options.Mission.Hours(), p.Value, p.AtMost)
	}
	c.section("", failing, "")
	c.section("### Caveats that block a pass\n\n", blocking, "")
	c.section("### Undecided, and not in the baseline\n\n", undecided, "")
	c.section("### Gone since the baseline\n\n", gone, "")
	c.folded(text.Count(len(others), adjective+"finding that does not fail", adjective+"findings that do not fail"), others)
	c.folded(text.Count(len(known), "finding", "findings")+" in the baseline", known)
	_, err := io.WriteString(w, c.String()+footer)
	return err
}

func (s Subject) headline(failing int, adjective string) string {
	switch {
	case failing > 0:
		return text.Count(failing, adjective+"finding fails", adjective+"findings fail")
	case !s.completeOrAccepted():
		return "unknown, as the search is not complete"
	case len(s.Blocking) > 0:
		return "unknown, as a caveat blocks a pass"
	}
	return "no " + adjective + "finding fails"
}

func (s Subject) details(f audit.Finding) string {
	var b strings.Builder
	fmt.Fprintf(&b, "### %s%s", strings.ToUpper(string(f.Kind[:1])), f.Kind[1:])
	if f.Subject != "" {
		b.WriteString(": " + code(f.Subject))
	}
	b.WriteString("\n\n")
	if at := f.Location(); at.File != "" && !strings.HasPrefix(at.File, "<") {
		fmt.Fprintf(&b, "In %s.\n\n", code(at.String()))
	}
	for _, sentence := range s.sentences(f) {
		b.WriteString("- " + prose(sentence) + "\n")
	}
	if f.Fix != nil {
		b.WriteString("- " + prose(fixSentence(f.Fix)) + "\n")
		for _, p := range f.Fix.Patches {
			body := strings.TrimRight(text.Printable(p.Body), "\n")
			fence := fenceFor(body, "```")
			fmt.Fprintf(&b, "\nFor %s:\n\n%syaml\n%s\n%[2]s\n", code(p.Object.Kind+" "+strings.TrimPrefix(p.Object.Namespace+"/"+p.Object.Name, "/")), fence, body)
		}
	}
	return b.String() + "\n"
}

func listItem(sentence, reason string) string {
	if reason != "" {
		return "- " + prose(sentence) + " Reason: " + prose(reason) + "\n"
	}
	return "- " + prose(sentence) + "\n"
}

// A comment takes items until it is full.
type comment struct {
	strings.Builder
	limit int
}

func (c *comment) section(opening string, items []string, closing string) {
	if len(items) == 0 {
		return
	}
	c.WriteString(opening)
	leftOut := 0
	for _, item := range items {
		if c.Len()+len(item) > c.limit {
			leftOut++
		} else {
			c.WriteString(item)
		}
	}
	if leftOut > 0 {
		fmt.Fprintf(c, "\n%d more did not fit; `outlast audit --all` lists them.\n", leftOut)
	}
	if !strings.HasSuffix(c.String(), "\n\n") {
		c.WriteString("\n")
	}
	c.WriteString(closing)
}

func (c *comment) folded(summary string, items []string) {
	c.section("<details><summary>"+summary+"</summary>\n\n", items, "</details>\n\n")
}

var (
	// plainWord has an opening, the word itself and the punctuation after it.
	plainWord = regexp.MustCompile(`^\(?(\pN+(\.\pN+)*[\pL%]*|[\pL\pN][\pL\pN/'-]*)\)?[.,;:]?$`)
	// GitHub makes links of these though they look plain: an issue, and a commit.
	reference = regexp.MustCompile(`(?i)\bgh-\d|\b[0-9a-f]{7,40}\b`)
	// At the head of a list item, this would open another list.
	listMarker = regexp.MustCompile(`^\d+[.)]$`)
)

// prose puts in a code span each word that might be more than text. Backslashes would not do:
// GitHub finds mentions, addresses and emoji after it has read them.
func prose(plain string) string {
	words := strings.Fields(shortened(plain))
	for i, word := range words {
		if plainWord.MatchString(word) && !reference.MatchString(word) && (i > 0 || !listMarker.MatchString(word)) {
			continue
		}
		words[i] = codeInSentence(word)
	}
	return strings.Join(words, " ")
}

// codeInSentence leaves out of the span what belongs to the sentence: punctuation, and a bracket that has no partner in the word.
func codeInSentence(word string) string {
	before, after := "", ""
	if last := len(word) - 1; last > 0 && strings.ContainsRune(".,;:", rune(word[last])) {
		word, after = word[:last], word[last:]
	}
	switch opens, closes := strings.Contains(word, "("), strings.Contains(word, ")"); {
	case len(word) < 2:
	case word[0] == '(' && !closes:
		before, word = "(", word[1:]
	case word[len(word)-1] == ')' && !opens:
		word, after = word[:len(word)-1], ")"+after
	}
	return before + code(word) + after
}

func code(plain string) string {
	plain = shortened(plain)
	fence := fenceFor(plain, "`")
	if fence != "`" || plain == "" {
		plain = " " + plain + " "
	}
	return fence + plain + fence
}

// fenceFor returns more backticks than the content has in a row.
func fenceFor(content, least string) string {
	run, longest := 0, 0
	for i := range len(content) {
		if run++; content[i] != '`' {
			run = 0
		}
		longest = max(longest, run)
	}
	return strings.Repeat("`", max(len(least), longest+1))
}

func shortened(plain string) string {
	runes := []rune(oneLine(plain))
	if len(runes) > maxText {
		return string(runes[:maxText]) + "…"
	}
	return string(runes)
}
