package main

import (
	"encoding/json"
	"errors"
	"flag"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

var update = flag.Bool("update", false, "rewrite the files that scripts compare output with")

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"outlast": main, "kubectl-outlast": main})
}

// TestScripts runs testdata/script/*.txtar. Scripts find the repository at $REPO, its
// testdata/cases at $CASES and its models at $MODELS, and have the commands exits and json.
func TestScripts(t *testing.T) {
	repo := repository(t)
	testscript.Run(t, testscript.Params{
		Dir:                 filepath.Join("testdata", "script"),
		RequireExplicitExec: true,
		UpdateScripts:       *update,
		Setup: func(env *testscript.Env) error {
			env.Setenv("REPO", repo)
			env.Setenv("CASES", filepath.Join(repo, "testdata", "cases"))
			env.Setenv("MODELS", filepath.Join(repo, "models"))
			return nil
		},
		Condition: func(name string) (bool, error) {
			if name != "race" {
				return false, errors.New("no such condition")
			}
			build, ok := debug.ReadBuildInfo()
			return ok && slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}), nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": scriptExits, "json": scriptJSON},
	})
}

func repository(t testing.TB) string {
	t.Helper()
	repo, err := filepath.Abs(filepath.Join("..", ".."))
	if err != nil {
		t.Fatal(err)
	}
	return repo
}

// scriptExits is "exits CODE PROGRAM ARG...": exec, with the exact exit code.
func scriptExits(ts *testscript.TestScript, negated bool, args []string) {
	if negated || len(args) < 2 {
		ts.Fatalf("usage: exits CODE PROGRAM ARG...")
	}
	code, err := 0, ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code, err = exit.ExitCode(), nil
	}
	ts.Check(err)
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

// scriptJSON is "json PATH [VALUE]": standard output is one JSON object, which has
// a path such as steps.0.event, with that value in compact JSON with sorted keys.
// A string needs no quotes, and the path's last part may be a quoted # for a length.
func scriptJSON(ts *testscript.TestScript, negated bool, args []string) {
	if len(args) != 1 && len(args) != 2 {
		ts.Fatalf("usage: json PATH [VALUE]")
	}
	var object map[string]any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &object))
	value, found := lookUp(object, args[0])
	got, err := json.Marshal(value)
	ts.Check(err)
	if matches := found && (len(args) == 1 || string(got) == args[1] || value == args[1]); matches == negated {
		ts.Fatalf("%s is %s", args[0], got)
	}
}

func lookUp(value any, path string) (_ any, found bool) {
	for key := range strings.SplitSeq(path, ".") {
		switch v := value.(type) {
		case map[string]any:
			if key == "#" {
				return len(v), true
			}
			value, found = v[key]
		case []any:
			if key == "#" {
				return len(v), true
			}
			i, err := strconv.Atoi(key)
			if found = err == nil && i < len(v); found {
				value = v[i]
			}
		default:
			found = false
		}
		if !found {
			return nil, false
		}
	}
	return value, true
}
