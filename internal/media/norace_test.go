//go:build !race

package media_test

// raceDetector shortens the longest runs, which it would slow tenfold.
const raceDetector = false
