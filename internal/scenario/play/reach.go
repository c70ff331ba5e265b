package play

import "mcptt-ptt/internal/scenario"

// reach is who can hear whom.
type reach struct {
	side []int
	// blocked[from][to]; a row is nil while nothing in it is blocked.
	blocked [][]bool
}

func newReach(radios int) reach {
	return reach{side: make([]int, radios), blocked: make([][]bool, radios)}
}

func (r *reach) open(from, to int) bool {
	return r.side[from] == r.side[to] && (r.blocked[from] == nil || !r.blocked[from][to])
}

func (r *reach) change(a scenario.Act, indexes func([]string) []int) {
	switch a := a.(type) {
	case scenario.Partition:
		clear(r.side)
		for side, names := range a.Sides {
			for _, i := range indexes(names) {
				r.side[i] = side + 1
			}
		}
	case scenario.Block:
		to := indexes(a.To)
		for _, from := range indexes(a.From) {
			r.block(from, to)
		}
	case scenario.Chain:
		row := indexes(a.Radios)
		for i, from := range row {
			r.block(from, row[:max(i-1, 0)])
			r.block(from, row[min(i+2, len(row)):])
		}
	case scenario.Heal:
		clear(r.side)
		clear(r.blocked)
	}
}

func (r *reach) block(from int, to []int) {
	if r.blocked[from] == nil {
		r.blocked[from] = make([]bool, len(r.side))
	}
	for _, i := range to {
		r.blocked[from][i] = true
	}
}
