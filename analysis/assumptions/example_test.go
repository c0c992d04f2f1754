package assumptions_test

import (
	"fmt"
	"log"

	"github.com/outlast/outlast/analysis/assumptions"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

func ExampleCovers() {
	m, err := models.Load("../testdata/hosts.yaml") // two hosts of 2 cores; web takes 2, and mail 1
	if err != nil {
		log.Fatal(err)
	}
	sys, err := rules.Compile(m)
	if err != nil {
		log.Fatal(err)
	}
	for _, sentence := range assumptions.Covers(sys, rules.Definition{}, nil) {
		fmt.Println(sentence)
	}
	// Output:
	// Critical: web and mail.
	// Every sequence of crashes: up to 1 of the computers down.
}
