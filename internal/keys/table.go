// Package keys has one row for each key of a model, which says what still holds of a model that sets it.
//
// Nothing holds of a key without a row. A model that sets such a key has no guarantee, and every
// checker refuses it, so a new key is slow and never wrong. docs/adding-a-rule.md has the steps.
package keys

// Claims are the columns of the table.
type Claims uint

// The guarantees, as package rules defines them.
const (
	DownwardClosed Claims = 1 << iota
	Memoryless
	FullyConnected
	Untimed
	AlwaysCritical

	Guarantees = DownwardClosed | Memoryless | FullyConnected | Untimed | AlwaysCritical
)

// The checkers. Each claim says that the checker's argument is true of the key, or that its own code refuses the key.
const (
	// Symmetry: all that the key says is in fields of rules.System which internal/symmetry compares, with
	// names compiled to indices. That check sees neither the model nor the system's derived part.
	Symmetry Claims = (Guarantees + 1) << iota
	// Certificate: counting allows for all that the key keeps from starting or serving. That is
	// in internal/certificate, and in the audit's own count, analysis/audit/internal/strand.
	Certificate
	// Strategy: the model that internal/strategy derives carries the key over, even where it splits a component.
	Strategy
	// Parts: the models that internal/parts builds carry the key over, and it ties no two parts together.
	Parts
	// Cuts: the outages in analysis/audit/internal/cuts follow the key, or it only restricts reconfigurations.
	Cuts
	// Proof: both checkers in package proof read the key, or it only forbids. It must not give
	// a way that they do not know to gain a copy, to serve, or to find room.
	Proof

	checkers = Symmetry | Certificate | Strategy | Parts | Cuts | Proof
	all      = Guarantees | checkers
)

// Notes on a row.
const (
	// noRule marks a key that changes no answer to a failure. What it is made of needs no rows.
	noRule = Proof << (1 + iota)
	// emptyIsAbsent marks a list that says nothing if it is empty. Any other may mean "none" by that.
	emptyIsAbsent
)

// A row gives the claims of some fields of one type of package models.
type row struct {
	claims     Claims
	of, fields string
}

// table has the rows. A field counts as set unless it is zero, so zero must mean that the key is absent.
var table = []row{
	{all, "Model", "Synchronous Computers Devices Software Protocols Failures Critical AtLeast Apart Placement"},
	{all, "Hardware", "Name Count Entry Type Power Needs"},
	{all, "Computer", "Hardware OS Arch Cores RAM Resources Network Devices DeviceCounts"},
	{all, "Software", "Name Count Entry Provides Requires Devices DeviceCounts OS Arch Network RunsOn Cores RAM Resources Priority Protocols"},
	{all, "Software", "FastStarting Resumable RemoteUse Preferred Deterministic Migratable PersistentState SmallState SingleInstance Pinned CatchesUp"},
	{all, "Protocol", "Name Synchronous Active ProgressQuorum ReconfigQuorum FixedMembers MinReplicas MaxReplicas"},
	{all, "Failures", "Bounds Max MaxSimultaneous"},
	{all, "Bound", "Type Max MaxSimultaneous"},
	{all, "Apart", "Software By"},
	{all, "Deployment", "Software Instances Replicas Protocol Primary"},

	{all &^ AlwaysCritical, "Model", "UpTo"},
	{checkers | FullyConnected | Untimed | AlwaysCritical | emptyIsAbsent, "Model", "StartRequires Spread"},
	{checkers | FullyConnected | Untimed | AlwaysCritical | emptyIsAbsent, "Software", "StartRequires"},
	{checkers | FullyConnected | AlwaysCritical, "Model", "Within"},
	{checkers | Untimed | AlwaysCritical | emptyIsAbsent, "Hardware", "Links"},

	// These matter only beside Spread, Within or Links.
	{all, "Spread", "Software By MaxSkew Over LiveOnly MinDomains"},
	{all, "Software", "StartTime"},
	{all, "Protocol", "ChangeTime"},
	{all, "Failures", "Detection"},
	{all, "Hardware", "Forwards"},
	{all, "Computer", "Fenced"},

	{all | noRule, "Model", "Budgets Caveats"},
	{all | noRule, "Hardware", "Origin Rate"},
	{all | noRule, "Computer", "Price"},
	{all | noRule, "Software", "Origin"},
}
