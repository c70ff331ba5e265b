// Package bench measures the built program, beside other voice programs where
// there are any. Run it with scripts/bench; docs/performance.md has the method.
// Each benchmark makes one measurement, whatever b.N is.
package bench
