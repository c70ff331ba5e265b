package audio

import (
	"bufio"
	"io"
)

// DecodeWAV is ReadWAV for a file that is already open, or in memory.
func DecodeWAV(r io.Reader) ([]int16, error) { return decodeWAV(bufio.NewReader(r)) }
