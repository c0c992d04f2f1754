// Package parts splits a model into parts that can be answered apart. Each part has some of the components,
// and a system of its own with the hardware that bears on those. After an event, the parts that it concerns
// act one after another, in the order of the split.
//
// # The argument
//
// A part sees only some of the crashes of a history. Bounds are upper bounds, so it has an answer to those,
// and whatever is critical in the whole is critical in the part. A split is refused unless:
//
//   - The shares of each computer add up to no more than it has.
//   - Each apart rule, each spread rule and the providers of each functionality lie within one part.
//   - What is required from another part comes from an earlier one, and has remoteUse. That part must then keep it
//     available at all times. If a deadline depends on it, it has a deadline that is no longer, and no upTo.
//   - A component that can change the members of an active protocol, and requires anything, requires something in its own part.
//   - A part with a deadline above 0 never waits for another whose actions take time.
//   - The model has no links.
//
// [Split.Systems] and the methods of [System] are what must be right. [Pools] and [Reserve] only propose.
package parts
