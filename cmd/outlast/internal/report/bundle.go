package report

import (
	"bufio"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"path"
	"strings"
	"sync"

	"github.com/outlast/outlast/internal/text"
)

//go:embed page
var assets embed.FS

// A bundle is what a page carries in itself, and the Content Security Policy that lets nothing else load or run.
type bundle struct {
	Data           template.JS
	Script         template.JS
	Style          template.CSS
	SecurityPolicy string
}

// newBundle joins the named style sheets and scripts, each in the order given.
func newBundle[T any](data T, files ...string) bundle {
	joined := map[string]string{}
	for _, name := range files {
		joined[path.Ext(name)] += asset(name)
	}
	script, style := joined[".js"], joined[".css"]
	return bundle{
		Data: template.JS(marshal(data)), Script: template.JS(script), Style: template.CSS(style),
		SecurityPolicy: fmt.Sprintf("default-src 'none'; script-src %s; style-src %s; img-src data:", digest(script), digest(style)),
	}
}

func asset(name string) string {
	data, _ := assets.ReadFile("page/" + name) // embedded, and so there
	// A browser takes the digest after it has made line ends plain.
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

// digest lets one inline script or style through the page's Content Security Policy, which stops all else.
func digest(source string) string {
	sum := sha256.Sum256([]byte(source))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

var templates = sync.OnceValue(func() *template.Template {
	funcs := template.FuncMap{"join": strings.Join, "some": text.Some, "count": text.Count[int], "unnamedSoftware": unnamedSoftware, "share": share, "duration": text.Duration}
	return template.Must(template.New("").Funcs(funcs).ParseFS(assets, "page/*.html"))
})

func write[T *content | *auditContent | *planContent | *priceContent](w io.Writer, name string, filling T) error {
	out := bufio.NewWriterSize(w, 1<<16)
	if err := templates().ExecuteTemplate(out, name, filling); err != nil {
		return err
	}
	return out.Flush()
}

// share writes a length in a drawing, which then fits any width with no script and no style attribute.
func share(percent float64) string { return fmt.Sprintf("%.4g%%", percent) }
