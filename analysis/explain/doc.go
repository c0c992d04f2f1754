// Package explain says why a model is not resilient and what would mend it. docs/answers.md says
// what in that is proved.
//
// Everything it says is settled by asking an engine about the model or about
// an edited copy. Any of those questions can be too hard, so each gets a share
// of the time, and what was left undecided is marked in the result. An error
// is never an answer: one in a question that this package made up wraps [engine.ErrFault].
//
// # Facts
//
// To find the conflict, facts are lifted and the model is solved again until no more can go. With more
// than 32 facts that starts from Z3's unsatisfiable core, if the engine has one. An entry with a count is
// one fact, and a default has the line of its entry. Which zone a computer is in counts as part of a
// spread rule by zone. To lift a fact is to:
//
//   - make a computer's resource unlimited, or a component's 0;
//   - remove requires, devices, os, arch, network, runsOn, protocols, power, needs, apart, spread,
//     startRequires, within, fixedMembers, minReplicas or maxReplicas;
//   - make startTime, changeTime, detection or upTo 0, or atLeast 1;
//   - give a flag its other value, or make a stateful component one that is simply restarted;
//   - link hardware straight to all other hardware whose links are lifted;
//   - offer primary-backup and raft too;
//   - allow no further crash under a bound, or search for a placement in place of the given one.
//
// # Mends
//
// These kinds are tried, in the order of the list, and a few of each are listed:
//
//   - the fewest changes to the given placement;
//   - a warm spare of a single instance;
//   - a witness: one more voter, on a new computer with just the room for it;
//   - forwards on a switch or a computer, a link across the cut, a second path, or fencing for all;
//   - the least longer deadline;
//   - liveOnly, no minDomains, or the least larger maxSkew;
//   - the fewest more computers of one entry, up to half the number of computers, or 2;
//   - the least more of a resource, on one entry or on every computer;
//   - one more device, or a further power source;
//   - a fact of the conflict, lifted;
//   - a protocol that the stateful components of the conflict cannot use yet;
//   - the greatest upTo, if several functionalities are critical and the model has a key beyond the paper's;
//   - the greatest lower failure bound, but not 0 for the only one.
//
// For a scheduler the list begins with a higher or lower priority, a new apart or spread rule, a looser
// spread rule, minReplicas, and one change to the placement. More room gives a scheduler more bad
// choices too, so a number is Least only if every smaller one was solved.
//
// New hardware gets a name that is free, such as host1-new, unless a higher count will do. It has the
// links of what it copies, and is in the same over lists.
package explain
