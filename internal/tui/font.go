package tui

import "strings"

const fontHeight = 5

// font has the rows of each glyph, from the top.
var font = map[rune]string{
	'A': ".##. #..# #### #..# #..#", 'B': "###. #..# ###. #..# ###.", 'C': ".### #... #... #... .###",
	'D': "###. #..# #..# #..# ###.", 'E': "### #.. ### #.. ###", 'F': "### #.. ### #.. #..",
	'G': ".### #... #.## #..# .###", 'H': "#..# #..# #### #..# #..#", 'I': "### .#. .#. .#. ###",
	'J': "..## ...# ...# #..# .##.", 'K': "#..# #.#. ##.. #.#. #..#", 'L': "#.. #.. #.. #.. ###",
	'M': "#...# ##.## #.#.# #...# #...#", 'N': "#..# ##.# #.## #..# #..#", 'O': ".##. #..# #..# #..# .##.",
	'P': "###. #..# ###. #... #...", 'Q': ".##. #..# #..# #.#. .#.#", 'R': "###. #..# ###. #.#. #..#",
	'S': ".### #... .##. ...# ###.", 'T': "### .#. .#. .#. .#.", 'U': "#.# #.# #.# #.# ###",
	'V': "#...# #...# #...# .#.#. ..#..", 'W': "#...# #...# #.#.# ##.## #...#", 'X': "#.# #.# .#. #.# #.#",
	'Y': "#.# #.# .#. .#. .#.", 'Z': "#### ...# .##. #... ####",
	'0': "### #.# #.# #.# ###", '1': ".#. ##. .#. .#. ###", '2': "### ..# ### #.. ###",
	'3': "### ..# .## ..# ###", '4': "#.# #.# ### ..# ..#", '5': "### #.. ### ..# ###",
	'6': "### #.. ### #.# ###", '7': "### ..# ..# ..# ..#", '8': "### #.# ### #.# ###",
	'9': "### #.# ### ..# ###",
	' ': ". . . . .", '-': ".. .. ## .. ..", '.': ". . . . #", '_': "... ... ... ... ###",
	'»': "#.. ##. ### ##. #..",
}

// bigText draws s in capitals as large as fit in width by height cells. It
// returns nil if they do not fit or the font lacks one.
func bigText(s string, width, height int) []string {
	var pixels [fontHeight]string
	for i, r := range strings.ToUpper(s) {
		glyph, ok := font[r]
		if !ok {
			return nil
		}
		for y, row := range strings.Fields(glyph) {
			if i > 0 {
				pixels[y] += "."
			}
			pixels[y] += row
		}
	}
	// A cell is two square dots, one above the other; a pixel is scale by scale dots.
	scale := min(width/max(len(pixels[0]), 1), 2*height/fontHeight)
	if scale < 1 {
		return nil
	}
	dot := func(x, y int) int {
		if y/scale < fontHeight && pixels[y/scale][x/scale] == '#' {
			return 1
		}
		return 0
	}
	var lines []string
	for y := 0; y < fontHeight*scale; y += 2 {
		var line strings.Builder
		for x := range len(pixels[0]) * scale {
			line.WriteRune([...]rune{' ', '▀', '▄', '█'}[dot(x, y)+2*dot(x, y+1)])
		}
		lines = append(lines, line.String())
	}
	return lines
}
