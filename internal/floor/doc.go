// Package floor is MCPTT floor control, 3GPP TS 24.380: the messages of clause
// 8 and their coding, the rules of priority and queueing, the timers, and the
// Participant interface behind which the state machines of the sub-packages
// stand.
//
// Nothing here or below does I/O, reads a clock or starts a goroutine. Bad
// input is reported as a Fault and never panics.
package floor
