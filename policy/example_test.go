package policy_test

import (
	"context"
	"fmt"
	"log"

	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/policy"
	"github.com/outlast/outlast/rules"
)

// A controller loads and verifies its policy once, and then looks up each event.
func Example() {
	model, err := models.Load("testdata/v1/car.yaml")
	if err != nil {
		log.Fatal(err)
	}
	sys, err := rules.Compile(model)
	if err != nil {
		log.Fatal(err)
	}
	p, err := policy.Load("testdata/v1/car.json", sys)
	if err != nil {
		log.Fatal(err)
	}
	if err := p.Verify(context.Background(), 0); err != nil {
		log.Fatal(err)
	}

	at := p.Start()
	for _, text := range []string{"fail:ecu2", "recover:ecu2"} {
		event, err := sys.ParseEvent(text)
		if err != nil {
			log.Fatal(err)
		}
		next, actions, covered := at.Next(event)
		if !covered {
			log.Fatal("outside the failure model: ", text)
		}
		for _, action := range sys.NameActions(actions) {
			fmt.Println(text, "→", action)
		}
		at = next
	}
	// Output:
	// fail:ecu2 → change the replicas of perception to ecu0, ecu1, with ecu0 as primary
	// fail:ecu2 → start control on ecu1
	// recover:ecu2 → change the replicas of perception to ecu0, ecu1, ecu2, with ecu0 as primary
}
