// Package explicit decides resilience by enumerating states. It is the search of
// "Resilience through Automated Adaptive Configuration for Distribution and
// Replication" (arXiv 2506.10248), made exact, and knows no solver.
//
// It is exponential in the number of computers, and gives up early on large
// models. In return it can list and count all starts, rank them by any function,
// and vouch for the other engine, with which it shares no search.
//
// # The search
//
// A state is safe if every event has an answer. An answer is a reachable state that is available and safe. The
// engine recurses on these two questions and remembers both. With --recoveries a question can lead back to
// itself. It is then assumed true, and the pass is repeated until no assumption is refuted.
//
// It finds answers by branch and bound, one component at a time. A branch is cut when it overfills a computer,
// must lose a critical functionality, or cannot beat the best state so far.
//
// Those cuts and the reductions below rest on the guarantees in rules/guarantees.go. They hold with counted
// devices, priority and upTo. With startRequires, within, spread or links, the engine instead tries every start
// and every placement that package rules can reach. That is exact for any rule, and suits about four computers
// with four components.
//
// The engine first finds any answer, with a verified policy. It then improves the start and the steps for a
// fixed amount of work, on one core, so the result is the same on any machine and for any --jobs. --effort N
// allows N times the work, and is never worse. --improve D sets a time instead, and uses all cores. Policies
// list alike computers one by one, so they are larger than the default engine's.
//
// At each of these limits the answer is "unknown", with the reason.
//
//   - 64 computers.
//   - 2^128 ways to place at most one copy of each component.
//   - 131,072 deployments of one component, as with passive replicas on any of 15 computers.
//   - a fixed amount of work for each phase, some seconds' worth: raise it with --effort.
//   - about 1 GiB of memory: raise it with --memory-limit.
//
// # Under a scheduler
//
// The engine visits every state that the scheduler can get into: from every first placement or the given one,
// by every step and every event. If none lacks a critical functionality when it is needed, the model is
// resilient. Otherwise the losing run is a shortest one: it has the fewest events, and then the fewest steps.
//
// The same limits hold, and the search uses one core. census, --all, --prune paper and quality expressions are
// about a planner's starts, and do not combine with --scheduler.
//
// # RS-equivalence
//
// A running component is relocatable if it makes no difference where it runs:
//
//   - it can be stopped and started at will: fastStarting, resumable, no persistentState, not pinned;
//   - it is remoteUse, or else nothing that runs requires it and its atLeast is 1;
//   - every running provider of what it requires is remoteUse.
//
// Two placements are RS-equivalent if they differ only in where relocatable instances are, each on a computer
// with as many built-in devices of each type that it uses, up to the number that it needs. Then both are
// resilient or neither is. With startRequires, within, spread or links, each placement is a class of its own.
//
// The [Reduction] says what one verdict stands for:
//
//   - none: one state.
//   - partial: a class of starts; after an event, one state.
//   - full (default): a class, everywhere.
//
// All three give the same verdict and best quality. They go further than the paper: states that differ only in
// restartable components share one verdict on future events.
//
// --prune paper also skips the placements that the paper calls irrelevant. Some of those matter, so it turns
// "not resilient" into "unknown" and never claims an optimum.
//
// # Census
//
// outlast census MODEL gives the model's row of the paper's Table 1.
//
// A valid placement is relevant unless it has two instances of a remoteUse component, or fails to replicate the
// only provider of a critical functionality that cannot be restarted. That provider needs 3 to 2f + 1 members
// under a protocol with a majority quorum, and otherwise at most f + 1, where f computers can crash at once.
// Computers are alike if all their keys are equal. Resilience is exact: after a failure any placement may be
// used, relevant or not, and every key of the model holds. "Critical" means so at the start, whatever its upTo.
// Priorities change no count. With links, deadlines, spread or startRequires, no two computers are taken as
// alike, so initCfg equals allCfg. Only placements that keep the spread rules are counted.
//
// Classes are built directly, and their members are counted by dynamic programming over the load on the
// computers, so the time does not grow with allCfg. With N embedded computers, of which N − 1 may crash, the
// built-in models give the paper's figures, and those marked with a star, on which its run timed out.
//
//	model            N  allCfg   initCfg  allClasses  initClasses  resilientClasses
//	driving-laptop   2  256      204      36          27           9
//	                 3  4332     2607     108         63           9
//	                 4  36992    17648    288         135          9
//	                 5  224720   88015    720         279          9
//	driving-phone    2  162      128      24          18           6
//	                 3  2520     1512     72          42           6
//	                 4  20720    9872     192         90           6
//	                 5  123120   48190    480         186          6
//	driving-imaging  2  678      525      72          54           18
//	                 3  23640    14018    432         252          36
//	                 4  410176   194052   2304        1080         72*
//	                 5  5038080  1963176  11520*      4464*        144*
package explicit
