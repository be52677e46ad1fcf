package problem

import "math"

// MaxSize is the largest number of variables, constraints or matrix entries. It keeps every
// product of two sizes with a small factor, and every index held in a float64, exact.
const MaxSize = min(1<<40, math.MaxInt/1024)

// CheckSize refuses a size below least or above MaxSize.
func CheckSize(name string, size, least int64) error {
	switch {
	case size < least:
		return BadArgument.Errorf("%s is %d; it must be at least %d", name, size, least)
	case size > MaxSize:
		return BadArgument.Errorf("%s is %d, which overflows the limit of %d", name, size, int64(MaxSize))
	}
	return nil
}

// CheckFinite refuses a vector that does not have n finite entries.
func CheckFinite(name string, v []float64, n int) error {
	if len(v) != n {
		return BadArgument.Errorf("%s has %d entries; it must have %d", name, len(v), n)
	}
	for i, entry := range v {
		if entry-entry != 0 {
			return BadArgument.Errorf("%s[%d] is %v; it must be finite", name, i, entry)
		}
	}
	return nil
}

// CheckBounds refuses bounds on n quantities that leave one of them no value. A nil side is absent.
func CheckBounds(lowerName, upperName string, lower, upper []float64, n int) error {
	if err := checkSide(lowerName, lower, n, math.Inf(1)); err != nil {
		return err
	}
	if err := checkSide(upperName, upper, n, math.Inf(-1)); err != nil {
		return err
	}
	for i := range min(len(lower), len(upper)) {
		if lower[i] > upper[i] {
			return BadArgument.Errorf("%s[%d] = %v is greater than %s[%d] = %v", lowerName, i, lower[i], upperName, i, upper[i])
		}
	}
	return nil
}

func checkSide(name string, side []float64, n int, impossible float64) error {
	if side != nil && len(side) != n {
		return BadArgument.Errorf("%s has %d entries; it must have %d", name, len(side), n)
	}
	for i, bound := range side {
		if math.IsNaN(bound) || bound == impossible {
			return BadArgument.Errorf("%s[%d] is %v; use %v for no bound", name, i, bound, -impossible)
		}
	}
	return nil
}
