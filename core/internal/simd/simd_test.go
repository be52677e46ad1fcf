package simd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// sample is a point in a box with every kind of bound, and with zeros in its gradient.
type sample struct {
	x, g, step, lower, upper []float64
	diagonal                 []float64
	kinds                    []int32
	mask                     Mask
	columns                  [][]float64
}

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

func newSample(n int) *sample {
	rng := rand.New(rand.NewPCG(1, uint64(n)))
	s := &sample{
		x: normals(rng, n), g: normals(rng, n), step: normals(rng, n),
		lower: make([]float64, n), upper: make([]float64, n), kinds: make([]int32, n), mask: make(Mask, MaskBytes(n)),
	}
	gaps := []float64{0, 0.3, 2, math.Inf(1)}
	for i := range n {
		s.lower[i], s.upper[i], s.kinds[i] = s.x[i]-gaps[rng.IntN(4)], s.x[i]+gaps[rng.IntN(4)], rng.Int32N(4)
		s.diagonal = append(s.diagonal, 0.5+rng.Float64())
		if rng.IntN(6) == 0 {
			s.g[i] = 0
		}
		if rng.IntN(2) == 0 || math.IsInf(s.upper[i]-s.lower[i], 1) {
			s.mask.Add(i)
		}
	}
	for range 23 {
		s.columns = append(s.columns, append(normals(rng, n+3), make([]float64, n%35/34<<16)...)) // long ones have their own loops
	}
	return s
}

// pair joins x to an origin from which only the variables off the mask have moved.
func (s *sample) pair(y, step []float64) *Pair {
	origin := make([]float64, len(s.x))
	Keep(origin, s.x, s.mask)
	return &Pair{Y: y, S: step, Origin: origin, OriginGradient: s.columns[0][:len(s.x)], X: s.x, G: s.g}
}

func newWeights(n int) *Weights {
	return &Weights{make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)}
}

func numbersOf(mask Mask) (numbers []float64) {
	for _, bits := range mask {
		numbers = append(numbers, float64(bits))
	}
	return numbers
}

// cases run a kernel. Each may write to the first n entries of a and b and to the masks.
var cases = map[string]func(s *sample, a, b []float64, p, q Mask) []float64{
	"Dots": func(s *sample, _, _ []float64, _, _ Mask) []float64 {
		out := slices.Repeat([]float64{5}, 6*24)
		Dots(out, 24, s.columns, 3, new(Tile), s.x)
		Dots(out[24:], 24, s.columns, 2, new(Tile), s.x, s.g)
		Dots(out[72:], 24, s.columns, 1, new(Tile), s.x, s.g, s.step)
		return out
	},
	"Combine": func(s *sample, a, _ []float64, _, _ Mask) []float64 {
		Combine(a, s.columns, 2, normals(rand.New(rand.NewPCG(4, 5)), len(s.columns)))
		return nil
	},
	"Support": func(s *sample, a, _ []float64, _, _ Mask) []float64 {
		copy(a, s.g)
		support, slack, violation := Support(a, s.step, s.lower, s.upper)
		return []float64{support, slack, violation, NormInf(s.x)}
	},
	"Block": func(s *sample, a, b []float64, _, _ Mask) (results []float64) {
		Keep(b, s.diagonal, s.mask)
		RaiseDiagonal(b, s.g, s.step, 0.5, 40)
		for from := 0; from < len(s.x); from += BlockSize {
			for _, block := range []Block{BlockAt(from, s.x, nil, nil), BlockAt(from, s.x, s.lower, s.upper)} {
				scales := block.Scales(make([]float64, BlockSize), s.diagonal, 0.5, 2)
				gap := block.BoundResiduals(a, s.g, s.diagonal, 0.3)
				sy, squares, trapezoid := block.StepSums(s.step, a, s.g, scales)
				largest, sum, decrease := block.Stationarity(s.g, b, scales, 3)
				_, _, flat := block.Stationarity(s.g, make([]float64, len(b)), scales, 3)
				results = slices.Concat(results, scales, []float64{gap, sy, squares, trapezoid, largest, sum, decrease, flat})
			}
		}
		return results
	},
	"Slacks": func(s *sample, a, b []float64, _, _ Mask) []float64 {
		vector := func() []float64 { return make([]float64, len(a)) }
		c := Slacks{Sign: -1, Limit: s.x, S: s.diagonal, Z: vector(), Ds: a, Dz: b, Residual: vector(), Weight: vector(), Target: vector()}
		Keep(c.Z, s.diagonal, s.mask)
		w, diagonal, rhs := slices.Clone(s.g), slices.Clone(s.g), slices.Clone(s.g)
		gap, largest := c.Evaluate(s.step, w)
		c.Weigh(diagonal, 0.1)
		c.Aim(0.3, 0)
		c.Complete(s.g)
		c.Aim(0.2, 0.7)
		c.Recentre(0.5, 0.4, 0.1, 0.6)
		c.AddRightSide(rhs)
		primal, dual := c.Complete(s.step)
		return slices.Concat(w, diagonal, rhs, c.Residual, c.Weight, c.Target, []float64{gap, largest, primal, dual, c.GapAfter(0.3, 0.2)})
	},
	"Scale": func(s *sample, a, _ []float64, _, _ Mask) []float64 { Scale(a, s.g, -3); return nil },
	"Subtract": func(s *sample, a, b []float64, p, _ Mask) []float64 {
		return []float64{Keep(b, s.g, s.mask), Subtract(a, s.g, b, p)}
	},
	"StoreAndClassify": func(s *sample, a, b []float64, p, q Mask) []float64 {
		pair, freeY, slope, moved := s.pair(a, b), make([]float64, len(a)), make([]float64, len(a)), make(Mask, len(s.mask))
		yy, squares := pair.StoreAndClassify(freeY, s.mask, moved, p, q, slope, s.lower, s.upper, 0.7)
		return slices.Concat(freeY, slope, pair.Origin, pair.OriginGradient, numbersOf(moved), []float64{yy, squares})
	},
	"StoreAndUpdate": func(s *sample, a, b []float64, p, q Mask) []float64 {
		pair, w := s.pair(a, b), newWeights(len(a))
		pair.StoreAndUpdate(w, s.diagonal, s.lower, s.upper, p, q, 2, 0.3, 0.1)
		return slices.Concat(pair.Origin, pair.OriginGradient, s.diagonal, w.Inverse, w.Complement, w.RHS, w.ScaledComplement, w.ScaledRHS)
	},
	"MeasurePair": func(s *sample, a, _ []float64, _, _ Mask) []float64 {
		r, yHy, sBs := s.pair(slices.Clone(a), slices.Clone(a)).Measure(s.step, s.diagonal, s.lower, s.upper, s.mask)
		return []float64{r.Slope, r.TangentNorm, r.ProjectedNorm, r.XNorm, yHy, sBs}
	},
	"Eliminate": func(s *sample, _, _ []float64, _, _ Mask) (upper []float64) {
		order := len(s.x) / 2 * 2
		stride := (order + 7) / 8 * 8
		a := normals(rand.New(rand.NewPCG(6, 7)), order*stride)
		for i := range order {
			a[i*stride+i] = float64(order * (i%3*2 - 3))
			a[i*stride+order-1] *= float64(i % 2)
		}
		Eliminate(a, stride, order/2)
		for i := range order {
			upper = append(upper, a[i*stride:][i:order]...)
		}
		return upper
	},
	"Multiply": func(s *sample, a, _ []float64, _, _ Mask) []float64 { return []float64{Multiply(a, s.g, s.x)} },
	"QuadraticForms": func(s *sample, _, _ []float64, _, _ Mask) []float64 {
		yHy, sBs := QuadraticForms(s.g, s.step, s.diagonal)
		return []float64{yHy, sBs}
	},
	"UpdateDiagonal": func(s *sample, a, _ []float64, _, _ Mask) []float64 {
		UpdateDiagonal(a, s.g, s.step, 2, 0.3, 0.1)
		return nil
	},
	"SetWeights": func(s *sample, a, b []float64, _, _ Mask) []float64 {
		w := newWeights(len(a))
		w.Inverse, w.RHS = a, b
		w.SetWeights(s.x, s.step, s.g, s.diagonal, s.mask)
		return slices.Concat(w.Complement, w.ScaledComplement, w.ScaledRHS)
	},
	"ProjectStep": func(s *sample, a, _ []float64, p, _ Mask) []float64 {
		copy(p, s.mask)
		r := ProjectStep(a, s.x, s.g, s.step, s.diagonal, s.lower, s.upper, p)
		return []float64{r.Slope, r.Squares, r.MaxStep, r.ProjectionError, r.NormInf}
	},
	"TrustRegionBounds": func(s *sample, a, b []float64, _, _ Mask) []float64 {
		TrustRegionBounds(a, b, s.x, s.g, s.lower, s.upper, 0.5)
		return nil
	},
	"AddScaled": func(s *sample, a, _ []float64, _, _ Mask) []float64 {
		AddScaled(a, s.g, 3)
		return []float64{Dot(a, s.x)}
	},
	"Panel": func(s *sample, _, _ []float64, _, _ Mask) []float64 {
		rng, depth := rand.New(rand.NewPCG(2, 3)), 1+len(s.x)
		out := make([]float64, PanelColumns*40)
		Panel(out, 40, normals(rng, 35*depth), 35, normals(rng, PanelColumns*depth), 2*PanelRows, depth)
		return out
	},
	"Interior": func(s *sample, a, b []float64, _, _ Mask) []float64 {
		n := len(a)
		p := Interior{W: slices.Clone(s.diagonal), U: slices.Clone(s.diagonal), Z: make([]float64, n), V: make([]float64, n), S: s.step}
		for i := range n {
			p.Z[i], p.V[i] = 0.1+s.x[i]*s.x[i], 0.2+s.g[i]*s.g[i]
			if !s.mask.Has(i) {
				p.W[i], p.U[i], p.Z[i], p.V[i], p.S[i] = 0, 0, 0, 0, 0
			}
		}
		complement, change := make([]float64, n), make([]float64, n)
		p.SetWeights(a, complement, b, s.g, s.diagonal, 0.3)
		worst := p.Direction(change, s.x, s.g, s.diagonal, 0.3)
		gap, slope := p.Advance(change, s.g, 0.3, 0.9/max(1, worst))
		return slices.Concat(complement, change, p.W, p.U, p.Z, p.V, p.S, []float64{worst, gap, slope})
	},
	"ExpandBounds": func(s *sample, a, b []float64, _, _ Mask) []float64 {
		ExpandBounds(a, b, s.x, s.g, s.kinds)
		return nil
	},
	"Classify": func(s *sample, a, _ []float64, p, q Mask) []float64 {
		return []float64{Classify(p, q, a, s.x, s.g, s.lower, s.upper, 0.7)}
	},
	"Advance": func(s *sample, a, _ []float64, _, _ Mask) []float64 {
		r := Advance(a, s.x, s.g, s.step, s.lower, s.upper, s.mask)
		return []float64{r.Slope, r.Squares, r.MaxStep, r.AtBound}
	},
	"Interpolate": func(s *sample, a, _ []float64, _, _ Mask) []float64 {
		Interpolate(a, s.x, s.step, s.lower, s.upper, 0.4)
		return nil
	},
	"Measure": func(s *sample, _, _ []float64, _, _ Mask) []float64 {
		r := Measure(s.x, s.g, s.step, s.x, s.lower, s.upper)
		return []float64{r.Slope, r.TangentNorm, r.ProjectedNorm, r.XNorm}
	},
}

func use(t *testing.T, set *kernels) {
	before := active
	active = set
	t.Cleanup(func() { active = before })
}

// outputs returns all that a case wrote, with a margin that shows any write past the end.
func outputs(name string, n int) []float64 {
	a, b := slices.Repeat([]float64{9}, n+8), slices.Repeat([]float64{9}, n+8)
	p, q := slices.Repeat(Mask{0xa5}, MaskBytes(n)+1), slices.Repeat(Mask{0xa5}, MaskBytes(n)+1)
	results := cases[name](newSample(n), a[:n], b[:n], p, q)
	return slices.Concat(results, a, b, numbersOf(p), numbersOf(q))
}

func TestKernelsAgreeWithThePortableOnes(t *testing.T) {
	for _, set := range supported() {
		for name := range cases {
			t.Run(fmt.Sprint(set.name, "/", name), func(t *testing.T) {
				for n := range 70 {
					use(t, &portable)
					want := outputs(name, n)
					use(t, set)
					for i, got := range outputs(name, n) {
						if got != want[i] && !(math.Abs(got-want[i]) <= 1e-13*(1+math.Abs(want[i]))) {
							t.Fatalf("n = %d: output %d is %v, want %v", n, i, got, want[i])
						}
					}
				}
			})
		}
	}
}

func TestMeasureNoticesAnyNonFiniteGradient(t *testing.T) {
	for _, set := range supported() {
		use(t, set)
		for i := range 11 {
			for _, bad := range []float64{math.NaN(), math.Inf(1)} {
				s := newSample(11)
				s.g[i] = bad
				if slope := Measure(s.x, s.g, s.x, s.x, s.lower, s.upper).Slope; !math.IsNaN(slope) {
					t.Errorf("%s: g[%d] = %v gives slope %v", set.name, i, bad, slope)
				}
			}
		}
	}
}

func TestAdvanceStaysInTheBoxWhateverTheStep(t *testing.T) {
	for _, set := range supported() {
		use(t, set)
		x, lower, upper, target := []float64{1, 1, 1}, []float64{0, 0, 0}, []float64{2, 2, 2}, make([]float64, 3)
		Advance(target, x, x, []float64{math.NaN(), math.Inf(1), -1e300}, lower, upper, Mask{7})
		if want := []float64{0, 2, 0}; !slices.Equal(target, want) {
			t.Errorf("%s: got %v, want %v", set.name, target, want)
		}
	}
}

func TestMaskSetOperations(t *testing.T) {
	all, some := make(Mask, MaskBytes(70)), make(Mask, MaskBytes(70))
	all.Fill(70)
	all.Remove(5)
	for _, i := range []int{5, 63, 64, 69} {
		some.Add(i)
	}
	if all.Count() != 69 || all.CountOutside(some) != 66 {
		t.Errorf("counts are %d and %d, want 69 and 66", all.Count(), all.CountOutside(some))
	}
	inside, outside := slices.Collect(some.Inside(all)), slices.Collect(some.Outside(all))
	if !slices.Equal(inside, []int{63, 64, 69}) || !slices.Equal(outside, []int{5}) {
		t.Errorf("inside %v, outside %v", inside, outside)
	}
	some.Join(all)
	if some.Count() != 70 {
		t.Errorf("the union has %d indices", some.Count())
	}
	Mask{}.Fill(0) // a rank may hold no variables
}

func TestChooseFallsBackToTheFastest(t *testing.T) {
	if choose("portable") != &portable || choose("") != supported()[0] {
		t.Error("wrong kernels chosen")
	}
}
