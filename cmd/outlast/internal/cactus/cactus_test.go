package cactus

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/outlast/outlast/internal/atomicfile"
)

const markup = `</title></svg><script>document.title="run"</script>&amp;`

func example() *Page {
	return &Page{
		Models: 4, Limit: 2 * time.Second,
		Series: []Series{
			{"lazy", []Run{{"hard", time.Second}, {markup, 10 * time.Millisecond}, {"middle", 100 * time.Millisecond}}},
			{markup, nil},
		},
		Table:    [][]string{{"engine", "solved"}, {"lazy", "3 of 4"}, {markup, "0 of 4"}},
		Warnings: []string{markup}, Command: strings.Repeat(markup, 3),
	}
}

func TestAPageWithNothingSolvedHasFiniteAxes(t *testing.T) {
	for _, limit := range []time.Duration{0, 1, time.Hour} {
		var out strings.Builder
		page := Page{Limit: limit, Series: []Series{{Engine: "lazy"}}, Table: [][]string{{"engine"}}}
		if err := page.Write(&out); err != nil || strings.Contains(out.String(), "NaN") || strings.Contains(out.String(), "Inf") || len(page.plot().Times) < 2 {
			t.Errorf("with the limit %v: %v\n%s", limit, err, &out)
		}
	}
}

// shown is what a reader sees: each point with the gridlines that it lies on, and so on.
const shown = `(() => {
	const all = s => [...document.querySelectorAll(s)], box = e => e.getBoundingClientRect();
	const middle = (e, axis) => box(e)[axis] + box(e)[axis == "x" ? "width" : "height"] / 2;
	const on = (e, axis) => all(".grid[" + axis + "1]").find(g => Math.abs(middle(g, axis) - middle(e, axis)) < 1)?.nextSibling.textContent;
	return [
		...all("#plot .marker").map(m => m.textContent + " at " + on(m, "x") + ", " + on(m, "y")),
		...all(".legend li").map(e => e.textContent),
		all(".limit")[0].nextSibling.textContent,
		"scripts: " + document.scripts.length,
		"fits: " + (document.documentElement.scrollWidth <= innerWidth && all("#plot text").every(e => box(e).left >= 0 && box(e).right <= innerWidth)),
		getComputedStyle(document.body).backgroundColor,
	].join("\n");
})()`

func TestThePageOnAPhoneInTheDark(t *testing.T) {
	browser, err := exec.LookPath("chromium")
	if err != nil {
		t.Skip("chromium is not on PATH")
	}
	path := filepath.Join(t.TempDir(), "page.html")
	if err := atomicfile.Write(path, example().Write); err != nil {
		t.Fatal(err)
	}
	allocator, release := chromedp.NewExecAllocator(context.Background(), append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(browser), chromedp.DisableGPU, chromedp.WSURLReadTimeout(2*time.Minute),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))...) // as root it will not start otherwise
	defer release()
	tab, cancel := chromedp.NewContext(allocator)
	defer cancel()
	var got string
	err = chromedp.Do(tab, chromedp.EmulateViewport(360, 700), chromedp.Navigate("file://"+path),
		chromedp.Func(func(ctx context.Context, target *chromedp.Target) error {
			dark := emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: "dark"}}}
			_, err := chromedp.Call(ctx, emulation.SetEmulatedMedia, dark)
			if err == nil {
				got, err = chromedp.Evaluate[string](shown)(ctx, target)
			}
			return err
		}))
	want := strings.Join([]string{
		"lazy: " + markup + " in 10 ms at 10 ms, 1", "lazy: middle in 100 ms at 100 ms, 2", "lazy: hard in 1 s at 1 s, 3",
		"lazy", markup, "limit: 2 s", "scripts: 0", "fits: true", "rgb(20, 23, 27)",
	}, "\n")
	if err != nil || got != want {
		t.Errorf("got (%v)\n%s\nwant\n%s", err, got, want)
	}
}
