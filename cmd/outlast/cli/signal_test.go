package cli

import (
	"context"
	"errors"
	"os"
	"testing"
	"time"
)

func TestASecondSignalQuitsOnlyAfterTheGrace(t *testing.T) {
	for grace, want := range map[time.Duration]bool{time.Hour: false, 0: true} {
		signals, quits := make(chan os.Signal), make(chan bool, 2)
		ctx := untilSignalled(signals, grace, func() { quits <- true })
		for range 3 { // the third is taken only when the second has been dealt with
			signals <- os.Interrupt
		}
		close(signals)
		if quit := len(quits) > 0; quit != want || !errors.Is(context.Cause(ctx), errInterrupted) {
			t.Errorf("with a grace of %v: quit is %t, and the cause %v", grace, quit, context.Cause(ctx))
		}
	}
}
