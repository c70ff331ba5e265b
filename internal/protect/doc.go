// Package protect keeps a group's voice, reports and floor control to those who
// hold its key: SRTP and SRTCP with AES-128-GCM, a master key for each sender
// and the rollover counter in every packet (TS 33.180 clause 7.5, RFC 7714,
// RFC 4771).
//
// A Sealer protects packets and an Opener checks them; Layer joins the two for
// a radio or a server, and NewKeyless serves a radio that has no key. Nothing
// here does I/O, reads a clock or is safe for concurrent use. A packet that is
// returned is lent until the next call. Package keyfile has the files.
package protect
