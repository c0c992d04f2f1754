package encode_test

import (
	"context"
	"fmt"
	"log"

	"github.com/outlast/outlast/encode"
	"github.com/outlast/outlast/engine"
	"github.com/outlast/outlast/models"
	"github.com/outlast/outlast/rules"
)

func Example() {
	model, err := models.Parse("store.yaml", []byte(`
computers: {node: {count: 5}}
software: {store: {persistentState: true, smallState: true, deterministic: true}}
protocols: [raft]
failures: {bounds: [{type: computer, max: 1}]}
critical: [store]`))
	if err != nil {
		log.Fatal(err)
	}
	sys, err := rules.Compile(model)
	if err != nil {
		log.Fatal(err)
	}
	result, err := encode.Engine{}.Solve(context.Background(), engine.NewProblem(sys))
	if err != nil {
		log.Fatal(err)
	}
	store := sys.NamePlacement(result.Start.Placement)[0]
	fmt.Println(result.Verdict, "with", store.Protocol, "on", store.Replicas)
	// Output: resilient with raft on [node0 node1 node2]
}

// firstLevel puts only the first events into the formula, and leaves the rest to refinement.
type firstLevel struct{}

func (firstLevel) Name() string { return "first-level" }
func (firstLevel) Exact() bool  { return true }

func (firstLevel) Unroll(root encode.Frame, levelDone func() bool) {
	for e := range root.Crashes() {
		root.Branch(e)
	}
	levelDone()
}

func ExampleEncoding() {
	model, err := models.Load("../testdata/cases/raft-five-one-then-two.yaml")
	if err != nil {
		log.Fatal(err)
	}
	sys, err := rules.Compile(model)
	if err != nil {
		log.Fatal(err)
	}
	result, err := encode.Engine{Encoding: firstLevel{}, NoShortcuts: true}.Solve(context.Background(), engine.NewProblem(sys))
	fmt.Println(result.Verdict, err)
	// Output: not-resilient <nil>
}

// A constraint that is not exact proves no refusal, even one that leaves no placement.
func ExampleExtend() {
	model, err := models.Load("../testdata/cases/raft-five-one-then-two.yaml")
	if err != nil {
		log.Fatal(err)
	}
	sys, err := rules.Compile(model)
	if err != nil {
		log.Fatal(err)
	}
	avoidFirst := encode.Extend(encode.Lazy(), "avoid-first", false, encode.Extension{
		Frame: func(f encode.Frame) {
			for s := range f.System().Software {
				f.Formula().Assert(f.Placement().Member(s, 0).Not())
			}
		},
	})
	result, err := encode.Engine{Encoding: avoidFirst, NoShortcuts: true}.Solve(context.Background(), engine.NewProblem(sys))
	fmt.Println(result.Verdict, err)
	// Output: unknown <nil>
}
