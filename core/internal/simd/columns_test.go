package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// forEveryShape tries each set of kernels on up to 23 columns, of lengths that have and lack a tail and
// that take the loops for short columns and for long ones.
func forEveryShape(t *testing.T, check func(t *testing.T, s *sample, count int)) {
	for _, set := range supported() {
		t.Run(set.name, func(t *testing.T) {
			use(t, set)
			for _, n := range []int{1, 7, 16, 21, 34} {
				s := newSample(n)
				for count := range len(s.columns) + 1 {
					check(t, s, count)
				}
			}
		})
	}
}

func expectClose(t *testing.T, what string, count int, got, want []float64) {
	t.Helper()
	for i := range want {
		if got[i] != want[i] && !(math.Abs(got[i]-want[i]) <= 1e-12*(1+math.Abs(want[i]))) {
			t.Fatalf("%s of %d columns: output %d is %v, want %v", what, count, i, got[i], want[i])
		}
	}
}

const from, stride = 3, 26

// products returns a matrix of fives, to which it has added the weighted products of the rows with the columns.
func products(rows, columns [][]float64, weights []float64) []float64 {
	out := slices.Repeat([]float64{5}, stride*stride)
	for i, row := range rows {
		for j, column := range columns {
			for v, weight := range weights {
				out[i*stride+j] += weight * row[from+v] * column[from+v]
			}
		}
	}
	return out
}

func newScratch(n int) *Scratch {
	return &Scratch{Vectors: [3][]float64{make([]float64, n), make([]float64, n), make([]float64, n)}}
}

func TestDotsAddInnerProducts(t *testing.T) {
	forEveryShape(t, func(t *testing.T, s *sample, count int) {
		n := len(s.x)
		var vectors [][]float64
		for i, row := range s.columns[:3] {
			vectors = append(vectors, row[from:from+n])
			got := products(nil, nil, nil)
			Dots(got, stride, s.columns[:count], from, new(Tile), vectors...)
			expectClose(t, "Dots", count, got, products(s.columns[:i+1], s.columns[:count], slices.Repeat([]float64{1}, n)))
		}
	})
}

func TestCrossAddsWeightedProducts(t *testing.T) {
	forEveryShape(t, func(t *testing.T, s *sample, count int) {
		got, rows, columns := products(nil, nil, nil), s.columns[count:], s.columns[:count]
		Cross(got, stride, rows, columns, from, s.g, newScratch(len(s.g)))
		expectClose(t, "Cross", count, got, products(rows, columns, s.g))
	})
}

func checkGram(t *testing.T, s *sample, columns [][]float64, vectors int) (maxStep int) {
	k, n := len(columns), len(s.x)
	got, border := products(nil, nil, nil), [][]float64{s.columns[0][from : from+n], s.columns[1][from : from+n]}
	maxStep = Gram(got, columns, s.columns[k/2:], from, s.diagonal, newScratch(n), border[:vectors]...)
	square, plain := products(columns, columns, s.diagonal), products(s.columns[:vectors], columns, slices.Repeat([]float64{1}, n))
	for i := range k {
		expectClose(t, "Gram", k, got[i*k:], square[i*stride:][:i+1])
	}
	for i := range vectors + 1 { // the last row must be untouched
		expectClose(t, "The border", k, got[(k+i)*k:], plain[i*stride:][:k])
	}
	return maxStep
}

func TestGramAddsTheLowerTriangle(t *testing.T) {
	forEveryShape(t, func(t *testing.T, s *sample, count int) {
		columns, nonzero := slices.Clone(s.columns[:count]), count/2
		for j := range columns {
			if j >= nonzero || j < nonzero-4 {
				columns[j] = make([]float64, from+len(s.x))
			}
		}
		for _, c := range []struct {
			columns [][]float64
			maxStep int
		}{{s.columns[:count], count}, {columns, nonzero}} {
			for vectors := 1; vectors <= 2; vectors++ {
				if maxStep := checkGram(t, s, c.columns, vectors); maxStep < c.maxStep || maxStep >= c.maxStep+groupPairs {
					t.Fatalf("%d columns, of which %d are not zero, have a maxStep of %d", count, c.maxStep, maxStep)
				}
			}
		}
	})
}

func TestGramKeepsProductsWhoseSquaresUnderflow(t *testing.T) {
	for _, set := range supported() {
		use(t, set)
		out := make([]float64, 2)
		if maxStep := Gram(out, [][]float64{{2}}, nil, 0, []float64{0x1p-700}, newScratch(1), []float64{3}); maxStep != 1 || out[0] != 0x1p-698 {
			t.Errorf("%s: the product is %v, and the maxStep %d", set.name, out[0], maxStep)
		}
	}
}

// combinationOf returns a combination, and its entries with the rows of S multiplied by the diagonal, if there is one.
func combinationOf(s *sample, pairs int, diagonal []float64) (Combination, []float64) {
	b := Combination{s.columns[:2*pairs], normals(rand.New(rand.NewPCG(8, 9)), 2*pairs), from}
	entries := make([]float64, len(s.x))
	for j, column := range b.Columns {
		for i := range entries {
			term := b.Weights[j] * column[from+i]
			if j >= pairs && diagonal != nil {
				term *= diagonal[i]
			}
			entries[i] += term
		}
	}
	return b, entries
}

func TestFusedAdvanceMatchesAdvance(t *testing.T) {
	forEveryShape(t, func(t *testing.T, s *sample, count int) {
		b, step := combinationOf(s, count/2, nil)
		AddScaled(step, s.g, -0.3)
		scratch, got, want := slices.Clone(s.step), slices.Clone(s.x), slices.Clone(s.x)
		b.Expand(scratch, s.g, -0.3)
		expectClose(t, "Expand", count, scratch, step)
		p, q := b.Advance(got, s.g, s.lower, s.upper, s.mask, -0.3, scratch), Advance(want, s.x, s.g, step, s.lower, s.upper, s.mask)
		expectClose(t, "Advance", count, append(got, p.Slope, p.Squares, p.MaxStep, p.AtBound), append(want, q.Slope, q.Squares, q.MaxStep, q.AtBound))
	})
}

func TestFusedProjectStepMatchesProjectStep(t *testing.T) {
	forEveryShape(t, func(t *testing.T, s *sample, count int) {
		b, lowRank := combinationOf(s, count/2, s.diagonal)
		scratch, got, want := slices.Clone(s.step), slices.Clone(s.step), slices.Clone(s.step)
		b.LowRankTerm(scratch, s.diagonal)
		expectClose(t, "LowRankTerm", count, scratch, lowRank)
		gotFree, wantFree := slices.Clone(s.mask), slices.Clone(s.mask)
		p := b.ProjectStep(got, s.x, s.g, s.diagonal, s.lower, s.upper, gotFree, scratch)
		q := ProjectStep(want, s.x, s.g, lowRank, s.diagonal, s.lower, s.upper, wantFree)
		expectClose(t, "ProjectStep", count, append(got, p.Slope, p.Squares, p.MaxStep, p.ProjectionError, p.NormInf),
			append(want, q.Slope, q.Squares, q.MaxStep, q.ProjectionError, q.NormInf))
		if !slices.Equal(gotFree, wantFree) {
			t.Fatalf("%d columns free %v, want %v", count, gotFree, wantFree)
		}
	})
}
