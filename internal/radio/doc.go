// Package radio is one user in one call. It joins floor control to voice and
// emits events.
//
// A Radio does no I/O, reads no clock and starts no goroutine: it is handed
// inputs with the time, calls back with what to send and tell, and says when to
// wake it. The live program and the simulator drive the same code. One caller
// drives a Radio at a time, and never from within one of its callbacks.
package radio
