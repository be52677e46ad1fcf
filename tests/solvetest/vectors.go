package solvetest

import (
	"math"
	"slices"

	"corral/core/problem"
)

// Filled returns n copies of a value.
func Filled(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }

// MaxDistance returns ‖a − b‖∞.
func MaxDistance(a, b []float64) (distance float64) {
	for i := range a {
		distance = max(distance, math.Abs(a[i]-b[i]))
	}
	return distance
}

// SameBits reports whether two vectors are identical, NaNs and signs of zero included.
func SameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(u, v float64) bool { return math.Float64bits(u) == math.Float64bits(v) })
}

// DenseMatrix returns the matrix that has the given values, by rows.
func DenseMatrix(values []float64, columns int) *problem.Matrix {
	return &problem.Matrix{Rows: len(values) / columns, Columns: columns, Layout: problem.DenseRows, Values: values}
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

func maxNorm(v []float64) (largest float64) {
	for _, entry := range v {
		largest = max(largest, math.Abs(entry))
	}
	return largest
}

func dot(a, b []float64) (sum float64) {
	for j, entry := range a {
		sum += entry * b[j]
	}
	return sum
}

func addScaled(sum, v []float64, factor float64) {
	for j, entry := range v {
		sum[j] += factor * entry
	}
}

func unitVector(n, j int) []float64 {
	v := make([]float64, n)
	v[j] = 1
	return v
}
