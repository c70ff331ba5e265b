package text

import "strings"

// Suggest finds the known word that word is most likely a slip for, whatever
// its case. It returns "" if none is close.
func Suggest(word string, known []string) string {
	typed := []rune(strings.ToLower(word))
	best, least := "", 2+len(typed)/6
	for _, k := range known {
		candidate := []rune(strings.ToLower(k))
		if len(typed) >= len(candidate)+least {
			continue
		}
		if d := distance(typed, candidate); d < least {
			best, least = k, d
		}
	}
	if best == "" && len(typed) >= 3 {
		for _, k := range known {
			if strings.HasPrefix(strings.ToLower(k), string(typed)) {
				return k
			}
		}
	}
	return best
}

// Remedy ends a complaint about an unknown word: with `did you mean "x"?` if
// Suggest has an answer, and with fallback if not.
func Remedy(word string, known []string, fallback string) string {
	if s := Suggest(word, known); s != "" {
		return `did you mean "` + Escape(s) + `"?`
	}
	return fallback
}

// distance counts the insertions, deletions, changes and swaps of neighbours
// that turn a into b.
func distance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			change := old[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
