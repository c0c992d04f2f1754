package main

import (
	"errors"

	"github.com/outlast/outlast/engine"
)

// engineOptions choose an engine and tune it.
type engineOptions struct {
	engineName string
}

// engineFlags declares --engine and the flags of each engine.
func (o *solveOptions) engineFlags() *solveOptions {
	o.engineName = "smt"
	choiceFlag(o.flags, &o.engineName, "engine", []string{"smt", "explicit"}, "search with Z3, or by enumeration")
	return o
}

// engine returns the engine that the flags ask for.
func (o *solveOptions) engine() (engine.Engine, error) {
	return nil, errors.New("this build has no engine")
}
