// Package size finds how far one number of a model can go with resilience kept: the fewest [Computers],
// the most [Failures], or the [Headroom] for more software. It also finds the [Cheapest] mix of
// computers. docs/answers.md says what is proved.
//
// Each value gets half the time that the context has left or, without a deadline,
// 20 seconds. One that is not decided in that time is listed in the answer.
// An error wraps [engine.ErrFault] unless the arguments, or the engine, caused it.
//
// # The cheapest mix
//
// A count of 0 removes an entry, also from runsOn, power, links, over and the bounds. A mix that would leave
// other hardware without power, without what it needs or without a link is left out, with a note.
//
// In each pool of computers, what must run needs room after the worst allowed crashes. Branch and bound
// over the counts, with a linear program in each box, finds the least price that meets this. That is the
// lower bound. It does not count what spread rules or a scheduler add.
//
// Up to 60 components, mixes are judged in order of price. A refusal also settles all smaller mixes, but
// only where a further computer cannot hurt: not with spread rules, a scheduler, or hardware that depends
// on computers. The search ends after 5,000 questions, or three that take 10 seconds each.
//
// Above that, it takes the cheapest counts that leave some headroom, evens them out over the zones and
// proves them. Then it lowers the headroom, and swaps single computers. Each question has a time limit,
// which the context's deadline scales.
package size
