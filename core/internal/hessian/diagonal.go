package hessian

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/simd"
)

const (
	// minSeparableSize is the least n at which the test for separability is trusted (empirical).
	minSeparableSize = 20
	// maxNegativeCurvature bounds the negative terms sᵢyᵢ of a separable function, relative to sᵀy (empirical).
	maxNegativeCurvature = 1e-10
	// A ratio yᵢ/sᵢ that changes by more than maxRatioChange between two pairs is an outlier (empirical).
	maxRatioChange = 4
	// maxOutlierCurvature bounds the outliers' part of sᵀy (empirical).
	maxOutlierCurvature = 0.5
)

// Diagonal estimates the diagonal of a Hessian, as a start for quasi-Newton updates.
//
// It keeps two estimates. One is Gilbert and Lemaréchal's, which is always positive. The other is the
// ratios yᵢ/sᵢ of the last pair, which are exact for a separable function; they are used when they
// predict the next pair much better.
type Diagonal struct {
	Values []float64
	// Separable says that the ratios were used for the latest pair.
	Separable bool
	ratios    []float64
}

// NewDiagonal makes room for n entries.
func NewDiagonal(arena *memory.Arena, n int) Diagonal {
	return Diagonal{Values: arena.Floats(n), ratios: arena.Floats(n)}
}

// Reset makes the estimate a multiple of the identity.
func (d *Diagonal) Reset(multiple float64) {
	for i := range d.Values {
		d.Values[i], d.ratios[i] = multiple, 0
	}
	d.Separable = false
}

// Update updates the estimate for a pair with sᵀy > 0.
func (d *Diagonal) Update(s, y []float64, sy float64) {
	yHy, sBs := simd.QuadraticForms(s, y, d.Values)
	if !(yHy > 0 && sBs > 0 && yHy+sBs+1/sBs <= math.MaxFloat64) {
		return
	}
	d.Separable = d.looksSeparable(s, y, sy)
	simd.UpdateDiagonal(d.Values, s, y, yHy/sy, 1/sy, 1/sBs)
	for i, step := range s {
		if ratio := y[i] / step; step != 0 && ratio > 0 && ratio <= math.MaxFloat64 {
			d.ratios[i] = ratio
		}
		if d.Separable && d.ratios[i] > 0 {
			d.Values[i] = d.ratios[i]
		}
	}
}

// looksSeparable reports whether a positive diagonal Hessian explains the pair: almost no term sᵢyᵢ is negative,
// as many are in a coupled problem, and most of sᵀy agrees with the previous ratios.
func (d *Diagonal) looksSeparable(s, y []float64, sy float64) bool {
	negative, outliers, known := 0.0, 0.0, false
	for i, step := range s {
		part := step * y[i]
		negative += max(0, -part)
		if last := d.ratios[i] * step * step; last > 0 {
			known = true
			if part > maxRatioChange*last || last > maxRatioChange*part {
				outliers += max(part, 0)
			}
		}
	}
	return known && len(s) >= minSeparableSize && negative <= maxNegativeCurvature*sy && outliers <= maxOutlierCurvature*sy
}

// Persist visits the estimate.
func (d *Diagonal) Persist(a checkpoint.Archive) {
	a.Floats("diagonal.values", d.Values)
	a.Floats("diagonal.ratios", d.ratios)
	a.Bool("diagonal.separable", &d.Separable)
}
