// Command outlast finds where to run software so that its critical functions
// survive every allowed sequence of failures, or proves that it cannot be done.
package main

import "github.com/outlast/outlast/cmd/outlast/cli"

// version is set by the linker, with -X main.version=...
var version string

func main() { cli.Main(cli.Program{Version: version}) }
