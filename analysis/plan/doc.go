// Package plan finds planned work: the fewest changes that make a placement resilient, a drain, or the
// waves of a rolling upgrade that survives a crash on the way. docs/answers.md has the definitions.
//
// Every plan is replayed by package rules, and each state that it calls resilient is proved so. A question
// to the engine may take half of the time that is left, or 30 seconds without a deadline. A state that
// is not decided by then is not used.
//
// # The fewest changes
//
// The search first builds a plan: it clears the computers, largest copy first, starts what is missing, and
// repairs what a crash would take. Then it tries every placement in order of changes, for a limited
// effort. On a small model that proves the plan the shortest, or that there is none. On a large one the
// bound counts the copies that must go and those that must come.
//
// A drain starts again only what resilience or a budget needs, and just stops a spare replica. With a
// scheduler, what is stopped waits for it. No copy is added just for the while, to avoid a gap.
//
// # The fewest waves
//
// The search first counts what must run during a wave: what is critical, what that requires, and what the
// budgets keep. The computers that a wave and the allowed crashes leave must hold it, in every resource,
// and in number for quorums and apart rules. That gives the bound, and often proves that there is no plan.
//
// It then divides each pool and zone evenly into that many waves, and moves copies to computers that have
// been down already. If a wave is not proved resilient, it tries other placements, and then more waves.
// Where room is short, spare replicas stay stopped while a wave is down. The last work starts them
// again, if that is resilient too. With up to 10 computers to take down and 24 components, a search over
// all placements and waves closes the gap to the bound, unless its effort runs out.
//
// With a scheduler, what is critical must be available as a wave leaves it, before any restart. Above 200
// components a wave must then be proved by counting, which needs more free room, and so may take more waves.
//
// # Obstacles
//
// A budget that lets no copy go, too few members for a quorum, and state that cannot move are proved before
// any search. Too little room is proved after one that has found nothing. Where a proof that there is no
// plan names no cause, the obstacle is whatever gives a plan once it is lifted. The remedies together are
// tried for at most 10 seconds, or half of the time that is left.
package plan
