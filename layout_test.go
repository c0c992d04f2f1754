// Package outlast_test holds the module to the layout that docs/architecture.md describes.
package outlast_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/outlast/outlast/"

// layers lists folders from the bottom up. A package imports only from its own row, or those before it.
var layers = [][]string{
	{"models"}, {"rules"}, {"policy"}, {"engine"},
	{"proof"},
	{"z3x", "encode", "explicit", "compare", "internal/allkeys"}, // the last draws models for tests
	{"analysis"}, {"importer"}, {"cmd", "bench"},
	{"examples"},
}

// forbidden lists what a folder may not import, even by way of others.
var forbidden = map[string][]string{
	// Comparing the engines proves something only if they share no search.
	"encode":   {"explicit"},
	"explicit": {"encode", "z3x", "internal/symmetry", "internal/counting", "internal/greedy", "internal/certificate", "internal/adversary"},
	// These build without cgo.
	"proof": {"z3x"}, "compare": {"z3x"}, "internal": {"z3x"}, "importer": {"z3x"}, "analysis/simulate": {"z3x"},
}

func within(pkg, folder string) bool { return pkg == folder || strings.HasPrefix(pkg, folder+"/") }

// layerOf returns -1 for internal, whose packages stand as high as what they import.
func layerOf(pkg string) int {
	return slices.IndexFunc(layers, func(row []string) bool {
		return slices.ContainsFunc(row, func(folder string) bool { return within(pkg, folder) })
	})
}

// sources parses the module's files, but for tests, by their path.
func sources(t *testing.T) map[string]*ast.File {
	t.Helper()
	files := map[string]*ast.File{}
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if path == "bin" || path == "dist" { // CI builds in them meanwhile
			return filepath.SkipDir
		}
		if err == nil && strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go") {
			files[filepath.ToSlash(path)], err = parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func wrongImports(imports map[string][]string) (wrong []string) {
	for pkg, direct := range imports {
		if layerOf(pkg) < 0 && !within(pkg, "internal") {
			wrong = append(wrong, pkg+" is in no layer")
		}
		reached := slices.Clone(direct)
		for i := 0; i < len(reached); i++ {
			used := reached[i]
			bad := layerOf(pkg) >= 0 && layerOf(used) > layerOf(pkg) || layerOf(pkg) < 0 && layerOf(used) > layerOf("engine")
			for folder, others := range forbidden {
				bad = bad || within(pkg, folder) && slices.ContainsFunc(others, func(other string) bool { return within(used, other) })
			}
			if bad {
				wrong = append(wrong, pkg+" imports "+used)
			}
			for _, next := range imports[used] {
				// The policy's use of symmetry is a check, and no part of an engine's search.
				if !slices.Contains(reached, next) && !(used == "policy" && within(next, "internal")) {
					reached = append(reached, next)
				}
			}
		}
	}
	return wrong
}

func TestImportsPointOneWay(t *testing.T) {
	imports := map[string][]string{}
	for path, file := range sources(t) {
		pkg := filepath.ToSlash(filepath.Dir(path))
		imports[pkg] = slices.Clip(imports[pkg])
		for _, spec := range file.Imports {
			if used, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module); ours && !slices.Contains(imports[pkg], used) {
				imports[pkg] = append(imports[pkg], used)
			}
		}
	}
	for _, fault := range wrongImports(imports) {
		t.Error(fault)
	}
}

func TestAWrongImportIsNoticed(t *testing.T) {
	for want, imports := range map[string]map[string][]string{
		"rules imports policy":             {"rules": {"policy"}},
		"models imports rules":             {"models": {"internal/text"}, "internal/text": {"rules"}},
		"explicit imports internal/greedy": {"explicit": {"internal/greedy"}},
		"internal/text imports analysis":   {"internal/text": {"analysis"}},
		"tools is in no layer":             {"tools": nil},
	} {
		if got := wrongImports(imports); !slices.Equal(got, []string{want}) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// What searches or checks works from the compiled system, and asks it what a key allows.
func TestOnlyCompileReadsTheModel(t *testing.T) {
	keys := []string{"Model", "Pinned", "CatchesUp", "Migratable", "SmallState", "FastStarting", "Resumable", "PersistentState", "RunsOn"}
	for path, file := range sources(t) {
		if !within(path, "encode") && !within(path, "explicit") && !within(path, "internal") && !within(path, "policy") ||
			path == "internal/fingerprint/fingerprint.go" || path == "policy/read.go" || path == "internal/symmetry/find.go" ||
			// These refuse any key that they have not heard of, and some make models of their own.
			strings.HasPrefix(path, "internal/parts/check") || path == "internal/strategy/check.go" || path == "internal/strategy/scheduled.go" ||
			path == "internal/certificate/check_keys.go" || path == "internal/symmetry/check.go" ||
			within(path, "internal/caveats") || within(path, "internal/keys") || within(path, "internal/allkeys") { // which neither search nor check
			continue
		}
		ast.Inspect(file, func(n ast.Node) bool {
			if selector, ok := n.(*ast.SelectorExpr); ok && slices.Contains(keys, selector.Sel.Name) {
				if pkg, ok := selector.X.(*ast.Ident); !ok || pkg.Name != "z3x" {
					t.Errorf("%s reads %s", path, selector.Sel.Name)
				}
			}
			return true
		})
	}
}
