package size_test

import (
	"context"
	"fmt"
	"log"

	"github.com/outlast/outlast/analysis/size"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/explicit"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

func ExampleComputers() {
	m, err := models.Load("../testdata/hosts.yaml") // two hosts of 2 cores; web takes 2, and mail 1
	if err != nil {
		log.Fatal(err)
	}
	sys, err := rules.Compile(m)
	if err != nil {
		log.Fatal(err)
	}
	answer, err := size.Computers(context.Background(), explicit.Engine{}, engine.NewProblem(sys), "host", 64)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(answer.Summary)
	// Output: 3 is the least count of host that is resilient; the model has 2.
}
