package parallel

import (
	"fmt"
	"strings"
	"testing"
)

func TestTheLowestFailureIsReported(t *testing.T) {
	for jobs := range 9 {
		ran := make([]bool, 200)
		err := Do(t.Context(), jobs, len(ran), func(i int) error {
			if ran[i] = true; i >= 100 {
				return fmt.Errorf("task %d", i)
			}
			return nil
		})
		if err == nil || err.Error() != "task 100" || strings.Contains(fmt.Sprint(ran[:101]), "false") {
			t.Errorf("%d jobs: %v, having run %v", jobs, err, ran)
		}
	}
}

func TestAPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if cause := fmt.Sprint(recover()); !strings.HasPrefix(cause, "planted") {
			t.Errorf("recovered %s", cause)
		}
	}()
	_ = Do(t.Context(), 4, 8, func(int) error { panic("planted") })
}
