// Package offnet is the off-network floor participant of 3GPP TS 24.380 clause
// 7.2.3, where there is no server and whoever talks also arbitrates.
//
// Each of the seven states has a file, with one case for each of its
// procedures. Those files hold the standard and nothing else. The repairs H1 to
// H15 are in the repair*.go files: they see a trigger before the state does,
// and Settings.Strict takes them out of the path, except for those that protect
// the local user. docs/protocol.md gives the reasons for the repairs and for
// the rulings R1 to R20 that comments cite.
//
// A procedure is cited by its own clause number where that number is confirmed,
// and otherwise by the clause of its state.
package offnet
