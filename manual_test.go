package outlast_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// manual returns the text of each page, by its path. cmd/outlast's TestDocs runs their console blocks.
func manual(t *testing.T) map[string]string {
	t.Helper()
	paths, err := filepath.Glob("docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	pages := map[string]string{}
	for _, path := range append(paths, "README.md") {
		pages[path] = read(t, path)
	}
	return pages
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestTheManualIsShort(t *testing.T) {
	const most = 20_000
	words := 0
	for _, page := range manual(t) {
		words += len(strings.Fields(page))
	}
	if words > most {
		t.Errorf("it has %d words, over %d: move details into package docs or --help", words, most)
	}
}

func TestLinksLeadSomewhere(t *testing.T) {
	pages, link := manual(t), regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]*))?\)`)
	for from, page := range pages {
		for _, match := range link.FindAllStringSubmatch(page, -1) {
			to, anchor := filepath.Join(filepath.Dir(from), match[1]), match[2]
			if match[1] == "" {
				to = from
			}
			if _, err := os.Stat(to); err != nil || anchor != "" && !slices.Contains(anchors(pages[to]), anchor) {
				t.Errorf("%s: %s leads nowhere", from, match[0])
			}
		}
		if from != "README.md" && !strings.Contains(pages["README.md"], from) {
			t.Errorf("the README does not list %s", from)
		}
	}
	for path := range sources(t) {
		for _, page := range regexp.MustCompile(`\bdocs/[a-z-]+\.md`).FindAllString(read(t, path), -1) {
			if pages[page] == "" {
				t.Errorf("%s refers to %s", path, page)
			}
		}
	}
}

// anchors returns those that GitHub gives to a page's headings.
func anchors(page string) (all []string) {
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)$`).FindAllStringSubmatch(page, -1) {
		all = append(all, strings.ReplaceAll(regexp.MustCompile(`[^\w -]`).ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-"))
	}
	return all
}
