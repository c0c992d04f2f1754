// Package encode is the main engine: it writes states as Boolean constraints for Z3, and unrolls the
// recursive definition of resilience over them. To add an encoding, begin with [Extend] and docs/researchers.md.
//
// "Resilient" comes with a policy that has been verified. "Not resilient" comes from an unsatisfiable formula or a
// counting bound. All else is "unknown": a limit of time or memory, a formula of over three million terms, or
// a search for an order of actions that ran out of budget.
//
// # The search
//
// A query looks for a state in which the critical functionalities are available, and which is safe: each
// allowed event has an answer. Finding that answer is a query again, from what the event left alive.
//
//  1. Propose a placement.
//  2. Have package rules check it, and put the actions that reach it in order.
//  3. Ask a query for each event. If all have answers, stop.
//  4. Otherwise the event without an answer is a counterexample. Add it to the formula, as a branch that the
//     next proposal must survive, with the counterexamples to each answer that was tried. Go back to 1.
//
// This is counterexample-guided expansion, as the RAReQS solver does it for quantified Boolean formulas. A
// query ends as found, none, or gave up. If a state was dropped because a query gave up, a later "no" becomes
// "unknown".
//
// A formula is made of frames. A frame is one unknown placement under one known failed set, with a variable for
// each instance, replica, primary and protocol that it could have. Between two frames stand the conditions of a
// reconfiguration, one component at a time.
//
// The formula admits more than the rules do: it lacks the order of actions, and any rule that only package
// rules knows. When the rules refuse a proposal, or rate it lower than the formula did, it is excluded and Z3
// is asked again. So a new rule needs no formula to be answered exactly, only to be answered fast.
//
// With --recoveries, histories come back to earlier states. A state that is being explored is then assumed
// safe. When one loses, the answers that led to it are replaced, and the walk is repeated until it loses none.
//
// Each query has a small formula of its own, in place of one solver with failures as assumptions. With the failed
// set and the old placement known, most of a frame folds away before Z3 sees it. The order of actions is searched
// in Go, as it seldom matters and its length has no known bound.
//
// The policy is made after the proof. The search proves safety for states without their restartable components,
// which are few. A policy needs whole states, and prefers steps that disturb little.
//
// # Spread, networks, deadlines and startRequires
//
//   - spread: It holds in a start that outlast chooses, and at the end of each reconfiguration for each
//     computer that gains a copy. The rule for each action is left to their order.
//   - links: A frame's failed set is known, so what reaches what is too. Each reconfiguration picks a leader,
//     and is held to what that leader reaches and resets.
//   - within: 0: The functionality is available in what the event leaves.
//   - within: D: There is one more placement, for time D. All that is due is available in it, and the actions
//     that reach it fit in the time. It is left out if D gives time to restart everything involved.
//   - startRequires: What is required would be usable if every start that can be enabled were taken. So a
//     webhook cannot admit itself.
//
// The last three hold in any order of actions, and do not promise that there is one. To make one likely, Z3 is
// asked for a placement that changes few components. A guess from a shortcut gets only a quick search for an
// order; Z3's own proposal gets the full one.
//
// # Fast paths
//
// Each fast path needs some of the guarantees in rules/guarantees.go, and is off for a model that lacks one. A
// component is restartable if it may be stopped and started at will.
//
//   - abstract states: remembers safety without the restartable components, and reuses a state's answers for
//     others that differ only in them. It needs DownwardClosed, Memoryless, FullyConnected, Untimed.
//   - wide exclusions: excludes with a proposal all that differ from it only in restartable components. It
//     needs the same.
//   - fixed copies: has no variable or choice for a live copy that cannot be stopped. It needs FullyConnected.
//   - reused steps: ranks a step once for all events that leave the same alive. It needs Untimed.
//   - lex-leader constraints: tells Z3 to skip mirror images of its proposals. It needs all but AlwaysCritical.
//   - counting bounds (a shortcut): proves that no state with some failed set will do, or that no answer scores
//     higher. Some bounds need AlwaysCritical or FullyConnected; the rest stay on.
//   - greedy repair (a shortcut): restarts what died, restores quorums, and evicts what is in the way. It needs
//     no guarantee: the rules check each proposal.
//   - a neighbourhood (a shortcut): asks Z3 with all but four, then eight, computers held fixed. It needs no
//     guarantee: its "no" is ignored.
//
// --no-shortcuts turns off the shortcuts. The verdict and the best quality are the same; among answers that
// tie, the choice may differ.
//
// The counting bounds are these:
//
//   - What cannot be restarted needs f+1 copies against f crashes, or 2f+1 for a majority.
//   - Each pool of computers needs, for each size of component, enough room in sum and enough places in number.
//     This is tried first after the crashes of the largest hardware.
//   - With recoveries, a component that can never regain a copy runs out of them.
//   - Each quality term has a best possible score. An answer that meets it needs no search.
//   - A spread rule whose least is held at 0 leaves each domain what it holds, or maxSkew; and each zone needs
//     room for its share of the copies.
//
// # Lemmas
//
// Without shortcuts, formulas state redundant constraints on the fewest copies, quorums and room. Counting
// bounds choose the weights of the last, so a tight packing is refuted by those bounds, and not by Z3's search.
// Small, stricter formulas are asked first, and only propose.
//
// # Symmetry
//
// Computers are alike if swapping them maps the whole model to itself, and so are components. The search keeps
// one state of all that differ only in such names, and visits one event of each orbit. A table is folded the
// same way.
//
// Where a table would still need over 500,000 rules, more counts as alike:
//
//   - A computer takes its own devices along: its power rail, that rail's battery, a sensor that needs it.
//   - Alike devices that are no computer's own are swapped among themselves.
//   - Ample capacity is no difference. A capacity is ample if it holds, all at once, an instance of every
//     component that may run on the computer, and a replica of each of those that may be replicated.
//
// Such a table is written as policy format 2. Smaller tables stay format 1, which earlier releases read.
// --no-shortcuts turns these three off. Racks of several computers are never swapped with each other.
//
// Every symmetry is checked before it is used, and again by verify, which renames the whole model and compares
// it with itself.
//
// # Quality and effort
//
// The engine first gets a verified answer. Then it raises each quality term in turn, by asking Z3 for a better
// answer until there is none: first for the start, and with --policy for each step, shortest histories first.
//
// This stops after a fixed amount of work, about five seconds' worth. Work is counted in placements checked,
// terms built and Z3's own steps, so one version of Z3 gives the same answer on any machine, under any load. If
// the work runs out, the answer has optimal: false, and its remaining steps are safe but may move more than
// they must.
//
//   - --engine smt --effort N: N times the work. Whatever less effort proved best stays, and more is added.
//   - --improve D: a limit of time in place of work; the answer then depends on the machine.
//   - --timeout D: ends the whole run, with the best answer so far.
//
// With --recoveries the best steps may never lead back to where they began, so a better policy is often a
// larger one.
//
// # Parallel work
//
// Events whose answers are independent run on all processors, in fixed chunks, each with a Z3 context and a
// share of the work of its own. Z3's choice among solutions depends on what a context has seen, so this is what
// keeps the output the same for any --jobs. It costs a few milliseconds for each chunk that needs Z3.
//
// # Table or strategy
//
// The engine first guesses the size of the table, from the histories that differ in more than the names of
// alike computers.
//
//   - small: up to 40,000 rules, and 20 million for rules × (components + computers): the table; a strategy
//     once that has taken far more work than its size suggests, or is given up.
//   - large: a refusal by counting; a strategy; the table.
//
// With --recoveries, pinned software drifts over more placements than a table can list. With more than 16 such
// components, a table gets only a short try. If --timeout ends the search for a table, a strategy still gets
// 0.4 s. encode.Engine.Prefer puts either kind first, and --no-shortcuts gives tables only.
//
// Without a placement, the engine chooses the strategy's start. Each component gets the fewest copies that
// outlast one event, if they can be replaced, or else the whole history. A certificate counts only room that is
// free in large pieces, so the smallest computers are filled first (to 97%, then 85%) and the largest stay
// empty; an even spread is tried after that. Without --any, preferred components are added as long as the proof
// holds. The answer is called optimal only if the start meets the counting bounds. A strategy's steps are safe,
// but not ranked.
//
// A strategy moves nothing and preempts nothing. So it fails where room has to be made, and then only a table
// can answer.
//
// # Parts
//
// A model that is too large for a table, and has no strategy, is split into parts that are answered apart. Each
// part has some of the components, and a small model of its own: its computers, the hardware that they hang on
// or use, and the same failure bounds. After an event, the parts that it concerns act one after another. Two
// kinds of split are tried.
//
// Pools compete for no room. The whole is resilient if each pool is, and is not if one is not. The best starts
// of the pools make the best start. This also serves --scheduler. A refusal or a best start is not carried over
// under --worst-case-only, or from a pool that provides another with something that is not always critical:
// such a pool is asked for more than the whole is.
//
// Reserved shares. What may need search is taken out: first what fits at most 16 computers, with what may be
// stopped there, then what is replicated. It gets shares of a few computers and a table. The rest gets what is
// left and a strategy. If this fails, nothing is proved.
//
// verify checks the split, and then each part's policy. It refuses a split unless:
//
//   - the shares of each computer add up to no more than it has;
//   - each apart rule, each spread rule and the providers of each functionality lie within one part;
//   - what is required from another part comes from an earlier one, and has remoteUse. That part must then keep
//     it available at all times. If a deadline depends on it, it has a deadline that is no longer, and no upTo;
//   - a component that can change the members of an active protocol, and requires anything, requires something
//     in its own part;
//   - a part with a deadline above 0 never waits for another whose actions take time;
//   - the model has no links.
//
// That is enough because a part sees only some of the crashes of a history. Bounds are upper bounds, so the
// part has an answer to those, and whatever is critical in the whole is critical in the part.
//
// In Go, encode.Engine{Prefer: encode.PreferParts} tries a split first, however small the model.
//
// # Tight packings
//
// When greedy placement finds no room, outlast treats the critical instances that may be restarted as a vector
// packing, around the copies that must stay. It tries best fit and worst fit, and an exact cover if alike bins
// must be filled to the brim. Then it takes turns, with growing effort, among four methods:
//
//   - repacking one bin after another from a pool of the items left out, whose weights rise;
//   - trading items between bins to lower a weighted overload;
//   - the lower bounds, which end the search if nothing can fit;
//   - rounding the configuration LP.
//
// The search is seeded and bounded by counted steps: it grows with the cube of the number of instances, up to
// about ten seconds. It is used from 12 instances on. rules checks every packing, and Z3 takes over if none is
// found.
//
// If a crash is hard to answer from the first start, outlast tries a start that leaves empty as many computers
// as the worst failure takes. One packing then answers every crash, also for pinned software.
//
// With -computers in --quality, outlast closes one computer after another, the smallest first, for as long as
// the earlier terms lose nothing. The empty computers are the room for what a crash displaces. This applies to
// the start only.
//
// Limits: replicated software, software under a spread rule and providers that must be local are placed
// greedily, and the rest is packed around them. An apart rule over zones is checked after packing, not searched
// for.
//
// # Proving that the software does not fit
//
// Sums often allow what no packing does: three components of 6 cores do not fit two computers of 10. When
// greedy placement finds no room, outlast takes the worst failures and looks for a proof that what must run
// cannot be divided among the computers left. All resources count at once, and copies that cannot move are
// taken off their computers first.
//
// The proof gives each copy a whole-number weight, such that no computer can hold more than a certain weight,
// and the copies weigh more than all computers hold. The weights come from, in this order:
//
//  1. copies of which no two fit one computer;
//  2. rounding the sizes in one resource (dual feasible functions);
//  3. the configuration LP, solved by column generation.
//
// If no weights will do, outlast tries each way to fill the computer of one copy, and proves the rest for each
// (branch and price). Every proof is checked in exact integers, by code that shares nothing with the search.
//
// Limits: the work is bounded by a count of steps, worth a few seconds. The LP is slow beyond some 400 unlike
// components, and is not tried beyond 1,500 kinds of component and computer. The proof does not use spread
// rules, that replicas need different computers, or that computers share a limit (apart by zone). Fewer than 12
// copies are left to Z3, as is all that these bounds leave open. --no-shortcuts turns them off.
//
// # Under a scheduler
//
// With --scheduler the search is for a run that loses, so it is "resilient" that needs a proof. A refusal is a
// run that package rules has replayed, or an unsatisfiable formula for a first placement. The smt engine tries
// these in turn:
//
//  1. A counting certificate that no run loses. (a shortcut)
//  2. A greedy guess at a run that loses. (a shortcut)
//  3. Z3, on histories of no event, then one, and so on.
//
// --no-shortcuts turns off the shortcuts. --encoding has no bearing here, and outlast encode refuses
// --scheduler.
//
// The formula has a round for each event. The event is unknown too, so one formula covers all histories of its
// length. Starts that follow one another are one change of placement, which stands for all their orders.
// Preemptions are written one by one, up to a number, and whatever may follow those is one change again. The
// round ends at rest.
//
// Without preemption, spread and startRequires that is exact. With them it admits more than a scheduler can do,
// so each run that Z3 proposes is taken step by step with the rules. If a round cannot be, the formula is told
// all the ways in which that round can end. If that keeps happening, it follows twice as many preemptions, up
// to eight.
//
//   - by counting: the load cannot fill all the room, or enough copies outlast the failures. It trusts the
//     certificate's checker, which does not search.
//   - by Z3, up to the longest history: without recoveries, no history ends in a loss. It trusts Z3, and that
//     the formula admits every run.
//   - by Z3, by induction over k events: no loss comes in the first k events, nor after k-1 events without one
//     from any state at rest. It trusts the same, and the invariant below.
//   - by Z3, with a number of states: with recoveries, when three events are too few for the induction: the
//     states that Z3 has listed lead only to each other. It trusts the same, and the check of symmetries.
//
// The invariant is that a state is valid and within the failure bounds, that only what can be started is ever
// in a new place, and that a copy goes only with its computer or by preemption.
//
// The answer is unknown at a time or memory limit, for a formula of over three million terms, after 100,000
// proposals, or when a proposed round is not found among 20,000 states.
package encode
