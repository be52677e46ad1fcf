package hessian

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/simd"
)

// Diagonal estimates the diagonal of a Hessian, as a start for quasi-Newton updates.
//
// It keeps two estimates. One is Gilbert and Lemaréchal's, which is always sound. The other is the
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

// Update learns a pair with sᵀy > 0.
func (d *Diagonal) Update(s, y []float64, sy float64) {
	yHy, sBs := simd.Bend(s, y, d.Values)
	if !(yHy > 0 && sBs > 0 && yHy+sBs+1/sBs <= math.MaxFloat64) {
		return
	}
	d.Separable = d.consistent(s, y, sy)
	simd.Reshape(d.Values, s, y, yHy/sy, 1/sy, 1/sBs)
	for i, step := range s {
		if ratio := y[i] / step; step != 0 && ratio > 0 && ratio <= math.MaxFloat64 {
			d.ratios[i] = ratio
		}
		if d.Separable && d.ratios[i] > 0 {
			d.Values[i] = d.ratios[i]
		}
	}
}

// consistent reports whether hardly any of the pair's curvature is in entries whose sign a diagonal
// matrix could not give. In a coupled problem, a fair share always is.
func (d *Diagonal) consistent(s, y []float64, sy float64) bool {
	contrary, strays, known := 0.0, 0.0, false
	for i, step := range s {
		part := step * y[i]
		contrary += max(0, -part)
		if last := d.ratios[i] * step * step; last > 0 {
			known = true
			if part > 4*last || last > 4*part {
				strays += max(part, 0)
			}
		}
	}
	return known && len(s) >= 20 && contrary <= 1e-10*sy && strays <= sy/2
}

// Persist visits the estimate.
func (d *Diagonal) Persist(a checkpoint.Archive) {
	a.Floats("diagonal.values", d.Values)
	a.Floats("diagonal.ratios", d.ratios)
	a.Bool("diagonal.separable", &d.Separable)
}
