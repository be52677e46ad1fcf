package simd

import (
	"math"
	"slices"
	"testing"
)

func TestNEONIsTheDefault(t *testing.T) {
	if choose("").name != "neon" || choose("neon") != &neon {
		t.Errorf("chose %q and %q", choose("").name, choose("neon").name)
	}
}

// NEON's minima, maxima and comparisons have their own rules for NaN, and its idle lane computes 0·∞.
func TestNEONTreatsNonFiniteEntriesAsThePortableKernelsDo(t *testing.T) {
	for _, name := range []string{"Dots", "Scale", "Subtract", "Multiply", "Classify", "Advance", "Interpolate", "Measure"} {
		for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			for place := range 2 * badEntryLength {
				got, want := withBadEntry(t, &neon, name, place, bad), withBadEntry(t, &portable, name, place, bad)
				if !slices.EqualFunc(got, want, alike) {
					t.Fatalf("%s with %v at %d:\ngot  %v\nwant %v", name, bad, place, got, want)
				}
			}
		}
	}
}

const badEntryLength = 11 // a whole group, and a remainder

// withBadEntry runs a case with a bad entry in the gradient or the step, and returns all that it wrote.
func withBadEntry(t *testing.T, set *kernels, name string, place int, bad float64) []float64 {
	use(t, set)
	const n = badEntryLength
	s, a, b, p, q := newSample(n), make([]float64, n), make([]float64, n), make(Mask, MaskBytes(n)), make(Mask, MaskBytes(n))
	[][]float64{s.g, s.step}[place/n][place%n] = bad
	all := slices.Concat(cases[name](s, a, b, p, q), a, b)
	for _, bits := range slices.Concat(p, q) {
		all = append(all, float64(bits))
	}
	return all
}

func alike(a, b float64) bool {
	return a == b || math.IsNaN(a) && math.IsNaN(b) || math.Abs(a-b) <= 1e-13*(1+min(math.Abs(a), math.Abs(b)))
}
