package polyhedron

import (
	"math"

	"corral/core/internal/memory"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// knapsack projects on one row and the bounds in expected linear time (Calamai and Moré, section 6).
//
// The row's value at x(y) falls with y, and is linear between breakpoints. Each round tests one
// breakpoint, and folds the terms that have none left in the bracket into a single linear function.
type knapsack struct {
	terms []term
}

// term is one variable's part of the row: clip(start − rate·y, lower, upper).
type term struct{ start, rate, lower, upper float64 }

func (k *knapsack) allocate(arena *memory.Arena, a *sparse.Matrix) {
	longest := 0
	for i := range a.Rows {
		longest = max(longest, a.Start[i+1]-a.Start[i])
	}
	k.terms = memory.Records[term](arena, longest)
}

func (k *knapsack) solveAll(p *projector, y []float64) {
	for i := range y {
		index, values := p.a.Row(i)
		terms, value := k.terms[:len(index)], 0.0
		for at, j := range index {
			a := values[at]
			t := term{a * p.t[j], a * a / p.metric[j], a * p.lower[j], a * p.upper[j]}
			if a < 0 {
				t.lower, t.upper = t.upper, t.lower
			}
			terms[at], value = t, value+simd.Clip(t.start, t.lower, t.upper)
		}
		switch lower, upper := p.lower[len(p.t)+i], p.upper[len(p.t)+i]; {
		case value > upper:
			y[i] = findMultiplier(terms, upper, 0, math.Inf(1))
		case value < lower:
			y[i] = findMultiplier(terms, lower, math.Inf(-1), 0)
		default:
			y[i] = 0
		}
	}
}

// findMultiplier returns the y from low to high at which the terms sum to the target, or come nearest.
func findMultiplier(terms []term, target, low, high float64) float64 {
	var constant, rate float64
	const multiplier, increment = 6364136223846793005, 1442695040888963407 // Knuth's MMIX generator
	for random := uint64(1); ; random = random*multiplier + increment {
		undecided := terms[:0]
		for _, t := range terms {
			switch enters, leaves := t.breakpoints(); {
			case leaves <= low:
				constant += t.lower
			case enters >= high:
				constant += t.upper
			case enters <= low && leaves >= high:
				constant, rate = constant+t.start, rate+t.rate
			default:
				undecided = append(undecided, t)
			}
		}
		terms = undecided
		if len(terms) == 0 {
			break
		}
		y, other := terms[(random>>24)%uint64(len(terms))].breakpoints()
		if y <= low || other < high && random>>63 == 1 {
			y = other
		}
		if !(low < y && y < high) { // the data have overflowed
			return 0
		}
		sum := constant - rate*y
		for _, t := range terms {
			sum += simd.Clip(t.start-t.rate*y, t.lower, t.upper)
		}
		if sum > target {
			low = y
		} else {
			high = y
		}
	}
	if rate > 0 {
		return simd.Clip((constant-target)/rate, low, high)
	}
	if math.Abs(low) < math.Abs(high) {
		return low
	}
	return high
}

// breakpoints returns the y at which the term leaves its upper bound and reaches its lower.
func (t term) breakpoints() (enters, leaves float64) {
	return (t.start - t.upper) / t.rate, (t.start - t.lower) / t.rate
}
