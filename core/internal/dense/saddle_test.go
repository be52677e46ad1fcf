package dense

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// randomSaddle fills the blocks, and returns K in full. The triangular kind has a diagonal P and a
// strictly lower triangular C.
func randomSaddle(random *rand.Rand, k int, triangular bool) (*Saddle, Square) {
	s, m, full := &Saddle{}, k+2, Square{make([]float64, 4*k*k), 2 * k}
	s.Bind(slices.Repeat([]float64{math.NaN()}, SaddleRoom(m)), m) // what is not filled must not be read
	set := func(entry *float64, i, j int, sign, value float64) {
		*entry, *full.At(i, j), *full.At(j, i) = value, sign*value, sign*value
	}
	for i := range k {
		for j := range k {
			if !triangular || j < i {
				set(s.C.At(i, j), k+i, j, 1, random.NormFloat64())
			}
			if j < i {
				set(s.Q.At(i, j), k+i, k+j, 1, random.Float64())
			}
			if j < i && !triangular {
				set(s.P.At(i, j), i, j, -1, random.Float64())
			}
		}
		set(s.P.At(i, i), i, i, -1, float64(k)+random.Float64())
		set(s.Q.At(i, i), k+i, k+i, 1, float64(k)+random.Float64())
	}
	return s, full
}

func TestTheSaddleFactorSolvesItsSystem(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 40 {
		k, triangular := 1+trial/2, trial%2 == 0
		s, full := randomSaddle(random, k, triangular)
		if triangular && !s.FactorTriangular(k) || !triangular && !s.Factor(k) {
			t.Fatalf("trial %d: refused", trial)
		}
		want, v := make([]float64, 2*k), make([]float64, 2*k)
		for i := range want {
			want[i] = random.NormFloat64()
		}
		for i := range v {
			v[i] = Dot(full.Row(i, 2*k), want)
		}
		forward, form := slices.Clone(v), Dot(v, want)
		s.Forward(forward)
		if !(math.Abs(s.InverseForm(forward, forward)-form) <= 1e-10) {
			t.Errorf("trial %d: vᵀK⁻¹v is %v, not %v", trial, s.InverseForm(forward, forward), form)
		}
		s.Solve(v)
		AddScaled(v, want, -1)
		if !(Dot(v, v) <= 1e-24) {
			t.Errorf("trial %d: the error is %v", trial, v)
		}
	}
}

func TestTheSaddleFactorRefusesAnotherInertia(t *testing.T) {
	for _, blocks := range [][]float64{{-1, 0, 1}, {0, 1, 1}, {1, 1, -1}, {1, math.NaN(), 1}, {1, 0, math.Inf(1)}} {
		var s Saddle
		s.Bind(make([]float64, SaddleRoom(1)), 1)
		s.P.Data[0], s.C.Data[0], s.Q.Data[0] = blocks[0], blocks[1], blocks[2]
		if s.Factor(1) {
			t.Errorf("P, C, Q = %v was factored", blocks)
		}
	}
}

func TestDropFirstAtEveryOrder(t *testing.T) {
	for m := 1; m <= 4; m++ {
		for k := 1; k <= m; k++ {
			s := Square{make([]float64, m*m), m}
			for i := range s.Data {
				s.Data[i] = float64(i)
			}
			s.DropFirst(k)
			for at := range (k - 1) * (k - 1) {
				if i, j := at/(k-1), at%(k-1); *s.At(i, j) != float64((i+1)*m+j+1) {
					t.Errorf("order %d of %d: entry (%d, %d) is %v", k, m, i, j, *s.At(i, j))
				}
			}
		}
	}
}
