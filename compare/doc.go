// Package compare holds engines against each other, on given models or on seeded
// random ones, times them, and shrinks a model on which they disagree.
//
// It knows engines only as [engine.Engine], so a test can enter a faulty one.
//
// # What is compared
//
// outlast compare puts a model to every variant of both engines, which share no search code: each reduction,
// each encoding with and without shortcuts, and each engine with all guarantees withdrawn. lazy/strategy tries
// a strategy first, however small a table would be, and lazy/parts a split into parts. With startRequires,
// within, spread, links or --scheduler the explicit engine's variants are one search, which runs once.
//
// Any of these is a disagreement:
//
//   - one engine says resilient and another says not, or finds a better start than one called optimal;
//   - a policy fails verify after being written and read back;
//   - the referee, which is the first exact engine, refuses another's start, or another refuses its start;
//   - along a random history, one engine finds a better step than another's table takes, or refuses a state
//     that another's strategy or parts reach;
//   - the engines differ on a related question: any answer, a history of bounded length, or what can be saved
//     after an event beyond the bounds;
//   - an engine fails.
//
// With --scheduler, compare replays each losing run and compares the verdicts. It then asks one related
// question. The engines must agree on that too, and their answers must fit the first:
//
//   - a model that is resilient with --recoveries is so without;
//   - a model that is resilient without a placement is so from any first placement;
//   - a losing run also loses from the state before its last event;
//   - a planner survives where the scheduler does, if nothing waits to be started at first, and no component
//     has a priority, requires or devices.
//
// "Unknown" is never agreement: two engines must reach a model's verdict. The lattice encoding can miss an
// answer, so where it finds none it says "unknown", unless counting has proved a "no".
//
// On a disagreement, compare removes and simplifies parts of the model for as long as some disagreement
// remains, and writes the result to disagreement-1.yaml, under the command that shows it again. It does so for
// the first three of a run.
//
// # Random models
//
// A seed fixes a model of two to six computers together with its definition of resilience, its metric and
// sometimes a placement or a failed set. About half are resilient. The seed's remainder by 8 picks what the
// model stresses.
//
//   - 0, mixed: most keys, a little each.
//   - 1, tight: the order of actions: stateful components that must move, with little room.
//   - 2, quorums: protocols and memberships, through several crashes.
//   - 3, cycles: components that require each other.
//   - 4, local: providers that are not remoteUse.
//   - 5, domains: needs, power, and apart by domain.
//   - 6, pools: count, atLeast and pinned.
//   - 7, alike: symmetry, and the small things that break it; half have devices of their own, and capacity near
//     what could be used.
//
// Every third round of eight seeds (16 to 23, 40 to 47, and so on) is about failover. Each of these families is
// built round one key, and draws a little of the others. Where the engines must try every placement, a model
// has at most four computers, 130 placements and 48 failed sets.
//
//   - 0, vote: startRequires on a majority of voters, or on a replicated service.
//   - 1, registry: startRequires on a service that must itself be restarted, with little room.
//   - 2, deadlines: a within that is the sum of some times, or a nanosecond less.
//   - 3, ring: switches that fail, in a ring or a line.
//   - 4, cables: computers that are cut off, fenced or not.
//   - 5, sensors: counted devices, built in and stand-alone.
//   - 6, priorities: more to run than there is room for.
//   - 7, safe stop: upTo.
//
// Some small models of every family also have a spread rule.
//
// A new key of the model format joins the list in compare/keys.go, with a function that draws it. The shrinker
// finds it by reflection. TestEveryField fails until the key is both drawn and removed.
//
// # Random models for a scheduler
//
// --random N --scheduler, or compare.RandomScheduler in Go, draws models with about as much room as they need.
// Most have a placement, some with pending components, and many have --recoveries.
//
//   - 0, packing: a small pod that takes the only room for a large one.
//   - 1, preemption: priorities, with too little room.
//   - 2, zones: every key of a spread rule.
//   - 3, replicas: within: 0 on a pool, with and without apart.
//   - 4, lifecycles: replicated and sleeping components, and catchesUp.
//   - 5, admission: startRequires.
//   - 6, crowded zones: preemption to keep a spread rule.
//   - 7, any: the planner's families, without links.
//
// # What each key decides
//
// Agreement says little about a key that never changes the answer. compare --keys solves each model, and solves
// it again without each failover key or spread, if it has that. It counts the models in which that changes the
// verdict, or else the quality of the best start. A test keeps each share above 5%.
//
//   - Without counted devices, every count is 1.
//   - Without links, the network never fails, and forwards and fenced go too.
//   - Without priority, the start that is found is measured with the priorities, and held against the best one.
//   - A model is undecided if it is not valid without the key, or the engine proves no answer or no optimum. It
//     counts as unchanged.
//
// With --scheduler, the row for priority shows what preemption decides. A last row counts the models that are
// resilient with a planner, and those of them that a scheduler can lose. A test keeps that above 10%.
//
// The explicit engine answers, unless --engines names another. Models of your own work too.
package compare
