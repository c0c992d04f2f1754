// Package audit finds everything that is weak in a placement: for each critical functionality, the
// minimal sets of hardware whose crash interrupts or loses it, and how likely that is. It groups
// them into findings by cause. docs/answers.md says what those mean, and what is proved.
//
// # Interrupted sets
//
// The rules of availability become decision diagrams, so sets are not tried one by one. Up to order 3
// the cut sets are multiplied out, and cut off at that size. Above it they are the minimal solutions of
// a binary decision diagram (Rauzy, "New algorithms for fault trees analysis", 1993). Package rules then
// confirms some of them.
//
// A second diagram takes everything that could be started, moved or regrouped to run on every
// computer that suits it. A set that still takes the functionality is lost, with no search.
//
// # Lost and conflicting sets
//
// To restore a functionality, anything that is not pinned may be stopped, and only its own deadline
// binds. That is about what a planner could do. With a scheduler, a set is left out if that is proved to
// answer it, as it may by preempting what is pinned.
//
//   - A functionality keeps its deadline under sets that are larger than its upTo. Those sets are listed,
//     and count towards probabilities, but are no finding.
//   - With links, a set can be lost and not interrupted: every leader may fence a computer that is needed.
//   - A further crash can undo a loss, as when it frees a place under an apart rule. So a superset of a
//     lost set need not be lost.
//
// A reconfiguration that answers one set also answers each larger one that spares the hardware it relies
// on, so only that hardware is tried next. At each set the search first counts providers, room, spread and
// time, which may prove a loss. Then it starts what is missing wherever it fits, and checks that. What is
// still open goes to the engine, with only the software that bears on it.
//
// # Stranded sets
//
// The crash need not touch what it strands: a displaced pod may preempt it, or something that it requires.
// If pods are pending, the scheduler may place them in any way before the crash. A functionality with
// within: 0 is stranded by any moment without it.
//
// A set is listed when too few providers can run at all, or when a run of the scheduler was found that
// ends without them. It is cleared when a count shows that there is room whatever the scheduler does, or
// when every state was visited. Anything else is undecided. Most of that has the lowest priority, or a hard
// spread rule and needs two replicas or more. More spare room settles it.
//
// # Limits
//
// Work is counted, so the answer is the same on any machine, except that one question to the engine may
// take ten seconds. A [Result] is not Complete when:
//
//   - A diagram is too large, as for all orders on a mesh of 100 forwarding computers. Every set up to
//     the order that was reached is listed.
//   - There are about a million sets or more. The lower orders are listed. If nothing can be restored
//     anyway, as in a fault tree, [AllOrders] still gives the exact probability.
//   - The search for lost, conflicting or stranded sets has spent its work, as at high orders on a model
//     with links and dozens of pieces of hardware.
//   - The sets are too many to weigh together. No importance is then given.
//
// With a mission, hardware that has the rate 0 and that no bound covers is in no set.
//
// # Findings
//
// There is one for each functionality, kind and scope. A zone is left out where one of its nodes does the
// same, unless it takes more. The subject of a conflicting finding is the pool of the computers that fail, or "all".
//
// For the cause, each lost copy is replaced by first fit, and the rule that stops that is named. Where
// the sets of a finding differ in cause, it is the commonest among the first few. For [Room], a failure
// of several pieces is chosen greedily.
//
// [Result.FindFixes] moves a copy, adds copies, computers or a spare device, or changes a priority, a
// spread rule or a budget. It tries the smallest change first.
package audit
