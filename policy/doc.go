// Package policy holds what to do after each event. A policy is a table, with a rule for every
// event that the model allows in each state; or a strategy, a procedure with a certificate that it
// never gets stuck; or one of those for each part of the model. All are used in the same way.
//
// It knows no solver and needs no cgo, so it can be built into a controller:
// [Load] a policy, [Policy.Verify] it, and follow it from [Policy.Start].
//
// # Tables
//
// Thirty-two alike computers have four billion failed sets, so a table keeps one state and one rule for all
// that differ only in names. A reader keeps a state of the file, and a renaming from its names to the real ones.
// For an event:
//
//  1. Translate it to the state's names.
//  2. In each group of the state's "alike", swap computers so that the event takes the group's first members, in the
//     model's order. A component that runs only on a swapped computer trades names with an alike one in the same role on the other.
//  3. Find the rule. Apply the swap, then the renaming, to its leader and actions.
//  4. Go to "next". The new renaming is the rule's "rename", then the swap, then the old renaming.
//
// Verify checks a symmetry by renaming the whole compiled model and comparing it with the original.
//
// # Strategies
//
// A strategy has a start and three lists of components, and leaves all others alone. After each event it drops the
// replicas of "shrink" that are down, replaces those of "regrow", and starts the lost instances of "restart", highest
// priority first. Each goes to the first computer, in the model's order, where it fits. The rules check each step before
// it is given out.
//
// The argument is that a scheduler could have done the same. Verify derives a second model, in which nothing has a priority,
// what the strategy leaves alone cannot be started, and each copy is a component of its own, apart from the others.
// The certificate shows that model resilient for every order and choice, and so for the strategy's. Verify also checks that
// the start is valid and available, that what is restarted or regrouped can run wherever it is put, that no single event
// takes the quorum that a change of replicas needs, and that each deadline above 0 holds even if every copy is replaced.
// A yes rests on the rules, on the certificate's checker and on the checks of internal/strategy, and on no number in the file.
// A strategy does not cover links, or changes of replicas that are under startRequires or a spread rule.
//
// The certificate covers only the states that the strategy can reach. So a saved place is a start and the events since,
// which are answered again on resuming. Every 4,096 events the history is traded for a later start, if the certificate
// holds from there too; that one lookup is as slow as Verify.
//
// # Parts
//
// Each part has some of the components, and the computers, or shares of computers, that they may use. After an event,
// the parts whose hardware it names act in turn, and the rules check their actions on the whole model. A part sees an
// allowed history of its own, so its policy has an answer. A model with links is not split.
//
// # The file
//
// The file is JSON, with one rule a line. Placements have the shape of a model file's, and actions that of [rules.NamedAction].
//
//	format, version     "outlast-policy", and 1 or 2
//	model               a SHA-256 fingerprint of what the model means
//	definition          which of oneStep, worstCaseOnly and recoveries it was made for
//	alike               computers and software: lists of those that can trade names without changing the model
//	start               the first placement
//	states              a list, whose first is the start. Each has:
//	  failed            the crashed hardware
//	  differs           the components that are not where start has them; {} does not run
//	  alike             groups of computers that are interchangeable in this state
//	  rules             a list. Each has:
//	    event, actions
//	    leader          with links, the computer that leads. The fenced computers that it does not reach are reset first
//	    next            an index into states, unless nothing can follow
//	    rename          computers and software: maps from the names of state next to those of the state reached
//
// A policy is written as version 1 wherever that can hold it. Version 2 adds:
//
//	alike
//	  ignoreAmpleCapacity  capacity beyond all that could be placed makes no difference between computers
//	  devices              lists of devices that can trade names
//	  ownDevices           by computer, the devices that trade names along with it
//	parts                  in place of alike, start and states. Each has software, computers, shares and a policy
//	strategy               in place of alike and states: restart, regrow, shrink, and a certificate of claims. Each has:
//	  software, copies     what it is about: components, and by component the computers on which its copies begin
//	  missing, upTo        at most missing of them lack a working copy, while at most upTo pieces of hardware have crashed
//	  reason               survives (first copies outlast the failures), fits (there is always room) or preempts
//	  proof                {} if enough first copies are left; or split on a piece of hardware, with the proofs crashed and
//	                       spared; or weights; or byDomain, weights for the domains of the claim's spread rule number spread, from 0
//	  weights              whole numbers: full, by resource the amount that weighs 2^24; perCopy; and perRule, for the claim's
//	                       apart rules and then its spread rules, each sorted by their components' names
//
// Every later release reads versions 1 and 2. The files in testdata hold it to that, and must never be written anew.
package policy
