package z3x

// A Command runs another SAT solver, one that reads DIMACS and answers as in the SAT competition.
type Command struct {
	Path string
	Args []string
}
