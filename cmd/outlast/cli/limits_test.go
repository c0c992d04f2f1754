package cli

import (
	"bytes"
	"context"
	"strings"
	"testing"

	"github.com/outlast/outlast/engine"
)

type engineFunc func() (engine.Result, error)

func (f engineFunc) Solve(context.Context, engine.Problem) (engine.Result, error) { return f() }

func TestPanicIsAFault(t *testing.T) {
	var stderr bytes.Buffer
	s := &invocation{stderr: &stderr}
	_, err := s.solve(t.Context(), engineFunc(func() (engine.Result, error) { panic("planted") }), engine.Problem{})
	s.printError(err)
	if exitCode(err) != exitFault || !strings.Contains(stderr.String(), "planted") || !strings.Contains(stderr.String(), "TestPanicIsAFault") {
		t.Errorf("exit code %d, with:\n%s", exitCode(err), &stderr)
	}
}

func TestEngineThatIgnoresAnInterruptIsLeftBehind(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	stuck := engineFunc(func() (engine.Result, error) {
		cancel(errInterrupted)
		<-t.Context().Done()
		return engine.Result{Verdict: engine.Resilient}, nil
	})
	result, err := (&invocation{}).solve(ctx, stuck, engine.Problem{})
	if err != nil || result.Verdict != engine.Unknown || result.Reason != "interrupted" {
		t.Errorf("got %+v, %v", result, err)
	}
}

func TestBestAnswerSoFarSurvivesAnInterrupt(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	improving := engineFunc(func() (engine.Result, error) {
		cancel(errInterrupted)
		return engine.Result{Verdict: engine.Resilient, Reason: ctx.Err().Error()}, nil
	})
	result, err := (&invocation{}).solve(ctx, improving, engine.Problem{})
	if err != nil || result.Verdict != engine.Resilient || result.Reason != "interrupted" {
		t.Errorf("got %+v, %v", result, err)
	}
}
