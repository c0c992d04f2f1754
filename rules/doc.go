// Package rules is the meaning of a model on concrete states: which hardware
// is live, which placements are valid, what is available, which failures may
// come next, and which actions lead from one placement to another.
//
// It implements docs/semantics.md, which follows "Resilience through Automated Adaptive
// Configuration for Distribution and Replication" (arXiv 2506.10248) and lists the departures.
// A placement is the paper's configuration, and a replicated instance is that page's group.
// Every answer of every engine is checked here before it is believed.
//
// Hardware, software and functionalities are known by their index in a [System].
//
// # Choices, and why
//
// Only [Compile] interprets the model. It turns cores, RAM, named resources and apart rules into
// limits, and os, arch, network and runsOn into one set of allowed computers, so engines see just those two.
//
// The order of actions is searched for here, and not encoded for a solver. It seldom matters, and where
// it does the sequence has no known bound on its length.
//
// The paper's sample metric is qos,-cost. Under it a policy sheds every spare replica as soon as the
// bounds allow no further crash, so the default puts changes before cost.
//
// These models in testdata/cases show why outlast departs from the paper:
//
//   - sensor-then-computer: an answer can use up the margin. If a stand-alone GPS fails first, a group must
//     retreat to the two computers that have one built in, and the next crash breaks its quorum.
//   - lost-for-good: a store with a large state drops a dead member, which it can never add again. When that
//     computer recovers, the bound allows another crash.
//   - slow-starter-needs-a-spare: the paper discards placements with two instances of a remoteUse
//     component, but a service that is too slow to restart survives in no other way.
//   - swap-without-room: two stateful services must trade computers, and neither can move first. It works
//     with a third computer to wait on (swap-through-a-spare), even if something there has to be stopped
//     and started again (swap-past-a-bystander).
//   - cluster/stale-member: a member that was added while it was down could later serve stale data.
//
// # Corner cases
//
//   - If no computer is live, there is no leader.
//   - Copies that fencing takes count as changes. A computer that is cut off and not reset still counts for spread rules.
//   - A computer that is reset may come back with a sleeping copy. The state is rated, and must be resilient,
//     with that computer live, but the leader must have had all that is critical without it.
//   - If the last state of a reconfiguration lacks a critical functionality, no action follows, so only within: 0 is
//     broken. The state is not resilient either way.
//   - Preemption clears limits and spread rules, and only on the computer that gets the copy. Its stops and
//     its start are one step, so within: 0 looks only at the state after it.
//
// # A new rule and the tracker
//
// A [Tracker] runs the code of [System.Replay], so a condition holds there too. But:
//
//   - Under [FullyConnected] it judges availability again only where something changed. A key keeps that guarantee only if
//     a component's hosts still follow from its own deployment, from what is live, and from its providers' hosts.
//   - An event reaches only the components on computers that are down. A rule that lets it take others must also go into Tracker.begin.
//   - What a condition remembers between actions must be dropped in reconfiguration.set and Tracker.follow.
//
// In a system from [System.WithDown] or [System.WithRemoved], some computers are never live although nothing has failed.
// So ask [System.Live] what is live, and compile a model made from a system's with [System.CompileVariant].
//
// # Tests
//
// The oracle in this package's tests is a second, naive reading of docs/semantics.md. It searches over single actions,
// under every leader and with a clock, and plays out whole games on tiny random models. The tests fail if those
// stop exercising a rule. "go test ./rules -run Oracle -oracle 20" runs twenty times the usual number.
//
// planted_test.go plants a rule that breaks each [Guarantee]. With the guarantee withdrawn, both engines must
// match the oracle. With it claimed falsely, one must go wrong, which shows that the guard matters.
package rules
