// Package strategy is a policy that is a procedure. After each event it drops or replaces the replicas that
// are down, and starts each lost instance again, highest priority first, on the first computer where it fits.
// A certificate shows that this never gets stuck, so no history is visited.
//
// # The argument
//
// A scheduler could have done the same. [Strategy.Scheduled] derives a second model, which package
// certificate shows resilient for every order and every choice, and so for the strategy's. What that model
// does not say, [Strategy.Check] checks itself:
//
//   - The start is valid, and has the critical functionalities available.
//   - What is restarted or regrouped can run wherever it is put.
//   - No event takes the quorum that a change of replicas needs.
//   - Each deadline above 0 would be kept even if every copy had to be replaced.
//   - No deadline of 0 relies on a group that stops serving until it is changed.
//
// A strategy does not cover links, or changes of replicas that are under startRequires or a spread rule.
//
// check.go, scheduled.go and strategy.go are what must be right. [Find] and [Prove] only propose.
package strategy
