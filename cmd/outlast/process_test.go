package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/outlast/outlast/analysis/simulate"
)

// A process is outlast with pipes, as a supervisor would hold it.
type process struct {
	*exec.Cmd
	in     io.WriteCloser
	out    *bufio.Reader
	stderr bytes.Buffer
}

func start(t *testing.T, args ...string) *process {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute) // a hang fails by the exit code
	t.Cleanup(cancel)
	p := &process{Cmd: exec.CommandContext(ctx, "outlast", args...)}
	p.Stderr = &p.stderr
	in, err := p.StdinPipe()
	must(t, err)
	out, err := p.StdoutPipe()
	must(t, err)
	p.in, p.out = in, bufio.NewReader(out)
	must(t, p.Start())
	return p
}

func (p *process) finish(t *testing.T, code int) (stdout string) {
	t.Helper()
	rest, err := io.ReadAll(p.out)
	must(t, err)
	if err := p.Wait(); p.ProcessState.ExitCode() != code {
		t.Fatalf("%v: %v, want exit code %d\n%s%s", p.Args, err, code, rest, &p.stderr)
	}
	return string(rest)
}

func (p *process) kill() {
	_ = p.Process.Kill() // it may have finished
	_ = p.Wait()
}

func (p *process) send(t *testing.T, line string) {
	t.Helper()
	_, err := fmt.Fprintln(p.in, line)
	must(t, err)
}

type answerLine struct {
	simulate.Step
	Error string
}

func (p *process) ask(t *testing.T, line string) (answer answerLine) {
	t.Helper()
	p.send(t, line)
	reply, err := p.out.ReadBytes('\n')
	must(t, err)
	must(t, json.Unmarshal(reply, &answer))
	return answer
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// solvedCar returns a model and its policy with recoveries, in a folder of its own.
func solvedCar(t *testing.T) (model, policy string) {
	t.Helper()
	model, policy = filepath.Join(repository(t), "models", "driving-laptop.yaml"), filepath.Join(t.TempDir(), "policy.json")
	start(t, "solve", model, "--recoveries", "--policy", policy).finish(t, exitOK)
	return model, policy
}

func TestTimeoutWhileBlockedOnInput(t *testing.T) {
	t.Parallel()
	if out := start(t, "solve", "-", "--timeout", "10ms", "--json").finish(t, exitUnknown); !strings.Contains(out, `"verdict": "unknown"`) {
		t.Errorf("got %s", out)
	}
	model, policy := solvedCar(t)
	start(t, "simulate", model, "--policy", policy, "--follow", "--timeout", "100ms").finish(t, exitUnknown)
}

func TestInterruptWhileBlockedOnInput(t *testing.T) {
	t.Parallel()
	model, policy := solvedCar(t)
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		p := start(t, "solve", "-")
		p.send(t, strings.Repeat("#", 1<<18)) // more than a pipe holds, so the program is reading
		must(t, p.Process.Signal(signal))
		if out := p.finish(t, exitUnknown); out != "Verdict: unknown\nReason: interrupted\n" {
			t.Errorf("got %q", out)
		}

		p = start(t, "simulate", model, "--policy", policy, "--follow")
		p.ask(t, "status")
		must(t, p.Process.Signal(signal))
		p.finish(t, exitUnknown)
	}
}

func TestClosedPipe(t *testing.T) {
	t.Parallel()
	reader, writer, err := os.Pipe()
	must(t, err)
	must(t, reader.Close())
	var stderr bytes.Buffer
	cmd := exec.Command("outlast", "examples")
	cmd.Stdout, cmd.Stderr = writer, &stderr
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != exitBadInput || stderr.String() != "outlast: cannot write the output: broken pipe\n" {
		t.Errorf("%v: %s", err, &stderr)
	}
	must(t, writer.Close())
}

func TestKillDuringPolicyWrite(t *testing.T) {
	t.Parallel()
	model, policy := solvedCar(t)
	for range 5 {
		p := start(t, "solve", model, "--policy", policy)
		finished := make(chan struct{})
		go func() {
			defer close(finished)
			_, _ = io.Copy(io.Discard, p.out)
		}()
		awaitChange(t, filepath.Dir(policy), finished)
		p.kill()
		start(t, "verify", model, "--policy", policy).finish(t, exitOK)
	}
}

// awaitChange returns at the first sign of a write in a folder, or when finished is closed.
func awaitChange(t *testing.T, dir string, finished <-chan struct{}) {
	t.Helper()
	listing := func() (files string) {
		entries, err := os.ReadDir(dir)
		must(t, err)
		for _, entry := range entries {
			if info, err := entry.Info(); err == nil {
				files += fmt.Sprintln(info.Name(), info.Size())
			}
		}
		return files
	}
	for before := listing(); listing() == before; {
		select {
		case <-finished:
			return
		default:
		}
	}
}

// A supervisor sends an event, the program is killed at some moment, and status tells
// whether to send it again. The steps must be those of a run that was never killed.
func TestFollowResumesAfterKill(t *testing.T) {
	t.Parallel()
	model, policy := solvedCar(t)
	events := strings.Fields("fail:ecu0 recover:ecu0 fail:ecu1 fail:laptop recover:laptop recover:ecu1 fail:ecu0 recover:ecu0 fail:ecu1 recover:ecu1")
	steady := start(t, "simulate", model, "--policy", policy, "--follow")
	args := []string{"simulate", model, "--policy", policy, "--follow", "--state", filepath.Join(t.TempDir(), "state.json")}
	random := rand.New(rand.NewPCG(1, 2))
	p := start(t, args...)
	p.ask(t, "status")
	for i, event := range events {
		answered := i%3 == 0
		if answered {
			p.ask(t, event)
		} else {
			p.send(t, event)
			time.Sleep(time.Duration(random.IntN(2000)) * time.Microsecond)
		}
		p.kill()
		p = start(t, args...)
		got := p.ask(t, "status")
		if got.Number == i && !answered {
			got = p.ask(t, event)
		}
		if want := steady.ask(t, event); fmt.Sprint(got) != fmt.Sprint(want) || got.Number != i+1 {
			t.Fatalf("after %s:\n got %+v\nwant %+v", event, got, want)
		}
	}
	p.kill()
	must(t, steady.in.Close())
	steady.finish(t, exitOK)
}

func TestFollowTakesLinesAsTheyCome(t *testing.T) {
	t.Parallel()
	model, policy := solvedCar(t)
	p := start(t, "simulate", model, "--policy", policy, "--follow")
	if got := p.ask(t, "\ufeff FAIL: ecu0 \r"); got.Event != "fail:ecu0" {
		t.Errorf("got %+v", got)
	}
	for _, bad := range []string{"recover:ecu0" + strings.Repeat(" ", 3*maxLine), "fail:\xff\x00", "fail:ecu1 recover:ecu0"} {
		if got := p.ask(t, bad); got.Error == "" || got.Number != 1 {
			t.Errorf("got %+v", got)
		}
	}
	_, err := io.WriteString(p.in, "recover:ecu0") // the last line needs no end
	must(t, err)
	must(t, p.in.Close())
	if out := p.finish(t, exitOK); !strings.HasPrefix(out, `{"step":2,"event":"recover:ecu0"`) {
		t.Errorf("got %s", out)
	}
}

func TestOneProcessToAStateFile(t *testing.T) {
	t.Parallel()
	model, policy := solvedCar(t)
	args := []string{"simulate", model, "--policy", policy, "--follow", "--state", filepath.Join(t.TempDir(), "state.json")}
	first := start(t, args...)
	for _, line := range []string{"status", "fail:ecu0"} { // before the file exists, and after it is replaced
		first.ask(t, line)
		second := start(t, args...)
		if second.finish(t, exitBadInput); !strings.Contains(second.stderr.String(), "another process is using it") {
			t.Errorf("after %s: %s", line, &second.stderr)
		}
	}
	first.kill()
	next := start(t, args...)
	defer next.kill()
	if got := next.ask(t, "recover:ecu0"); got.Number != 2 {
		t.Errorf("got %+v", got)
	}
}

func TestTimeoutWhileNobodyReadsTheOutput(t *testing.T) {
	t.Parallel()
	model, policy := solvedCar(t)
	p := start(t, "simulate", model, "--policy", policy, "--follow", "--timeout", "1s")
	p.send(t, strings.Repeat("status\n", 2000)) // the answers are more than a pipe holds
	if err := p.Wait(); p.ProcessState.ExitCode() != exitUnknown || !strings.Contains(p.stderr.String(), "the time limit of 1s") {
		t.Errorf("%v: %s", err, &p.stderr)
	}
}

// Go's fatal errors, and an abort in Z3, end as these signals do.
func TestCrashIsAFault(t *testing.T) {
	t.Parallel()
	model, policy := solvedCar(t)
	for _, signal := range []os.Signal{syscall.SIGABRT, syscall.SIGSEGV} {
		p := start(t, "simulate", model, "--policy", policy, "--follow")
		p.ask(t, "status")
		must(t, p.Process.Signal(signal))
		if p.finish(t, exitFault); !strings.Contains(p.stderr.String(), "there is no verdict") {
			t.Errorf("%v: %s", signal, &p.stderr)
		}
	}
}

// What the manual promises.
const (
	exitOK       = 0
	exitBadInput = 2
	exitUnknown  = 3
	exitFault    = 4
	maxLine      = 1 << 20
)
