package kkt

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"corral/core/internal/memory"
	"corral/core/internal/sparse"
)

// saddle is a dense saddle-point matrix with n variables.
type saddle struct {
	*mat.SymDense
	n int
}

func (s saddle) block(from, to int) *sparse.Matrix {
	a := &sparse.Matrix{Rows: to - from, Columns: s.n, Start: []int{0}}
	for i := from; i < to; i++ {
		for j := range s.n {
			if v := s.At(i, j); v != 0 {
				a.Index, a.Value = append(a.Index, int32(j)), append(a.Value, v)
			}
		}
		a.Start = append(a.Start, len(a.Index))
	}
	return a
}

// system shifts every row by gamma, in s as well.
func (s saddle) system(gamma float64) *Indefinite {
	size := s.SymmetricDim()
	weak := make([]bool, size)
	for i := range weak {
		weak[i] = s.At(i, i) == 0
	}
	k := NewIndefinite(new(memory.Arena), s.block(0, s.n), s.block(s.n, size), sparse.Options{Weak: weak})
	for i := s.n; i < size; i++ {
		k.Shift[i] = gamma
		s.SetSym(i, i, -gamma)
	}
	return k
}

// randomSaddle has an indefinite H with half of its diagonal zero. Entries lie within a band, which may be the whole matrix.
func randomSaddle(rng *rand.Rand, n, m, perRow, band int) saddle {
	s := saddle{mat.NewSymDense(n+m, nil), n}
	near := func(j int) int { return (j + rng.IntN(band)) % n }
	for j := range n {
		for range 1 + perRow/2 {
			s.SetSym(j, near(j+1), rng.NormFloat64())
		}
	}
	for j := range n {
		s.SetSym(j, j, float64(rng.IntN(2))*rng.NormFloat64())
	}
	for i := range m {
		s.SetSym(n+i, i*n/m, rng.NormFloat64())
		for range perRow {
			s.SetSym(n+i, near(i*n/m), rng.NormFloat64())
		}
	}
	return s
}

// controlSaddle steers a state on a grid, which may be a line, by a bounded control. Most states have no curvature.
func controlSaddle(rng *rand.Rand, length, width int) saddle {
	k := length * width
	s := saddle{mat.NewSymDense(3*k, nil), 2 * k}
	for i := range k {
		s.SetSym(i, i, float64(rng.IntN(3)/2)*rng.NormFloat64())
		s.SetSym(k+i, k+i, math.Pow(10, 6*rng.Float64()-3))
		s.SetSym(2*k+i, i, 2*float64(min(width, 2)))
		s.SetSym(2*k+i, k+i, 0.1)
		for _, j := range []int{i - width, i + width, i - 1, i + 1} {
			if j >= 0 && j < k && (j/width == i/width || j%width == i%width) {
				s.SetSym(2*k+i, j, -1)
			}
		}
	}
	return s
}

// spectrum returns the inertia, and the least eigenvalue in size.
func (s saddle) spectrum(t *testing.T) (inertia sparse.Inertia, least float64) {
	var eigen mat.EigenSym
	if !eigen.Factorize(s.SymDense, false) {
		t.Fatal("no eigenvalues")
	}
	least = math.Inf(1)
	for _, value := range eigen.Values(nil) {
		least = min(least, math.Abs(value))
		if value > 0 {
			inertia.Positive++
		} else {
			inertia.Negative++
		}
	}
	return inertia, least
}

// backwardError solves with refinement, and returns ‖b − Kx‖/(‖K‖‖x‖ + ‖b‖) by a dense product.
func (s saddle) backwardError(rng *rand.Rand, k *Indefinite) float64 {
	size := s.SymmetricDim()
	x, b, residual := make([]float64, size), make([]float64, size), mat.NewVecDense(size, nil)
	for i := range b {
		b[i] = rng.NormFloat64()
	}
	k.Refine(x, b, Norms{1, 1}, 0)
	residual.MulVec(s, mat.NewVecDense(size, x))
	residual.SubVec(residual, mat.NewVecDense(size, b))
	return residual.Norm(math.Inf(1)) / (s.Norm(math.Inf(1))*sparse.Norm(x) + sparse.Norm(b))
}

func TestInertiaIsThatOfTheEigenvalues(t *testing.T) {
	const trials, nearlySingular = 300, 1e-6
	rng, checked := rand.New(rand.NewPCG(1, 2)), 0
	for trial := range trials {
		n := 2 + rng.IntN([]int{10, 40, 40, 160}[trial%4])
		s := randomSaddle(rng, n, rng.IntN(n+1), []int{1, 2, 5, 30, 3}[trial%5], []int{3, 8, n}[trial%3])
		if trial%7 == 0 {
			s = controlSaddle(rng, 2+rng.IntN(12), 1+rng.IntN(6))
		}
		k := s.system([]float64{0, 1e-12, 1e-8}[rng.IntN(3)])
		want, least := s.spectrum(t)
		got := k.Factor()
		if least < nearlySingular {
			continue
		}
		checked++
		want.Perturbed = got.Perturbed
		if residual := s.backwardError(rng, k); got != want || !(residual < 1e-14) {
			t.Errorf("trial %d: inertia %+v, want %+v; backward error %g; least eigenvalue %g", trial, got, want, residual, least)
		}
	}
	if checked < trials*3/4 {
		t.Errorf("only %d matrices were far from singular", checked)
	}
}

func TestInertiaDoesNotDependOnUnits(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for trial := range 30 {
		s := controlSaddle(rng, 8, 1+trial%4)
		want, _ := s.spectrum(t)
		for i := range s.SymmetricDim() {
			unit := math.Pow(10, 6*rng.Float64()-3)
			for j := range s.SymmetricDim() {
				s.SetSym(i, j, unit*s.At(i, j))
			}
			s.SetSym(i, i, unit*s.At(i, i))
		}
		if got := s.system(0).Factor(); got.Positive != want.Positive || got.Negative != want.Negative {
			t.Errorf("trial %d: inertia %+v, want %+v", trial, got, want)
		}
	}
}

func TestARepeatedRowGivesAZeroPivotUntilItIsShifted(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for trial := range 20 {
		s := controlSaddle(rng, 6, 1+trial%3)
		last := s.SymmetricDim() - 1
		for j := range s.n {
			s.SetSym(last, j, s.At(s.n, j))
			s.SetSym(j, j, 1)
		}
		rows := last + 1 - s.n
		if got := s.system(0).Factor(); got.Positive != s.n || got.Negative != rows-1 || got.Zero != 1 {
			t.Errorf("trial %d: inertia %+v", trial, got)
		}
		if got := s.system(1e-8).Factor(); got.Positive != s.n || got.Negative != rows || got.Zero != 0 {
			t.Errorf("trial %d, shifted: inertia %+v", trial, got)
		}
	}
}

func TestAPerturbedPivotIsReportedAndRefinedAway(t *testing.T) {
	s := saddle{mat.NewSymDense(2, []float64{0, 1, 1, 0}), 1}
	k := NewIndefinite(new(memory.Arena), nil, s.block(1, 2), sparse.Options{Weak: []bool{false, false}}) // so that they are not paired
	if got := k.Factor(); got != (sparse.Inertia{Positive: 1, Negative: 1, Perturbed: 1}) {
		t.Errorf("inertia %+v", got)
	}
	if residual := s.backwardError(rand.New(rand.NewPCG(7, 8)), k); !(residual < 1e-15) {
		t.Errorf("backward error %g", residual)
	}
}
