// Package certificate shows by counting that a model is resilient under a scheduler, for every order
// and every choice. If counting fails, that proves nothing.
//
// # The argument
//
// A component waits for good only if every live computer that suits it is blocked. To block a computer,
// load must nearly fill it in one resource. If blocking all the computers that outlast the worst failure
// takes more load than there is, one of them has room.
//
// Take three computers of 3 cores, of which one may crash. To keep out a component of 2 cores, each of the
// two that are left must hold 2 cores. If all other components add up to 3, it always finds room, whoever placed what.
//
// Several resources are compared by weights. A copy weighs what its heaviest resource does, and a computer's
// threshold is the least weight that fills it, rounded up to whole copies. The rest of a model changes the count like this:
//
//   - runsOn, os, arch: only load that may run on those computers counts.
//   - A placement: a copy stays where it is until its computer is down, unless it may be preempted. So only
//     the load of crashed computers arrives elsewhere.
//   - Recoveries: a copy whose computer may ever be down may be anywhere. If it can neither restart nor sleep, it is lost.
//   - priority: instances of lower priority take no room. What always fits never preempts; anything else may
//     stop any lower instance on a computer that suits it.
//   - apart: each listed copy blocks its computer or its domains.
//   - spread: a domain is blocked only by maxSkew copies more than the least. Or: the emptiest domain is
//     open, so each that may be the emptiest must have room.
//   - atLeast: some providers may wait, and those take no room.
//   - What cannot restart, and replicas: enough first copies, or a quorum and any primary, outlast each
//     failure, by the placement or by apart rules.
//   - requires, devices: a copy serves if what it requires is usable everywhere, and each computer that it may be on has its devices.
//   - startRequires: it is shown first, without the restarts that need it.
//   - within: 0: enough copies outlast any one event, and none of them may be preempted.
//   - upTo: only failed sets up to that size count.
//
// The worst failure is bounded by adding up the largest losses that the bounds allow. Where that is too
// coarse, a proof splits into cases: this hardware has crashed, or it has not.
//
// Counting does not cover a requirement on a provider without remoteUse. It also gives up early when
// preemption can reach what is critical, as it then takes all such copies to be anywhere.
//
// # What is trusted
//
// A certificate lists claims of the form "at most so many of these components lack a working copy", each with
// its cases and weights. [Find] only proposes one. [Check] accepts or refuses it without search, in integers
// that are rounded against the claim and cannot overflow. A yes rests on:
//
//   - The files check*.go. They call nothing of Find, and believe no number in the certificate.
//   - The compiled system, and what package rules says of liveness, bounds, validity and what is critical.
//   - That the list above is true of [rules.Scheduler]. Tests visit every reachable state of each small random
//     model that Check accepts, also under altered certificates.
//   - That a first placement exists, if the model gives none. The engine shows that.
package certificate
