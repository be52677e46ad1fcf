package denseqp

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"corral/core/internal/dense"
)

func filled(n int, v float64) []float64 { return slices.Repeat([]float64{v}, n) }

// inequalityProgram has a definite P, a box, and 2n dense rows, of which nearly n end active.
func inequalityProgram(d dice, n int) *program {
	p := &program{n: n, m: 2 * n, p: gram(d.normals(n*n, 1/math.Sqrt(float64(n))), n, 0.1), a: d.normals(2*n*n, 1), q: d.normals(n, 3)}
	p.lower, p.upper = append(filled(n, -1), filled(2*n, -inf)...), filled(3*n, 1)
	for c := n; c < 3*n; c++ {
		p.upper[c] = 0.5 + 1.5*d.Float64()
	}
	return p
}

// equalityProgram is inequalityProgram with a quarter of its rows as equalities.
func equalityProgram(d dice, n int) *program {
	p := inequalityProgram(d, n)
	clear(p.lower[n : n+n/2])
	clear(p.upper[n : n+n/2])
	return p
}

// kernelProgram is the dual of a support vector machine: P is nearly singular, and most variables end at a bound.
func kernelProgram(d dice, n int) *program {
	p := &program{n: n, m: 1, p: make([]float64, n*n), q: filled(n, -1), lower: filled(n+1, 0), upper: append(filled(n, 10), 0)}
	var points [][]float64
	for i := range n {
		p.a, points = append(p.a, d.pick(-1, 1)), append(points, d.normals(5, 1))
		dense.AddScaled(points[i], filled(5, 0.5), p.a[i])
	}
	for i, u := range points {
		for j, v := range points {
			p.p[i*n+j] = p.a[i] * p.a[j] * math.Exp((2*dot(u, v)-(dot(u, u)+dot(v, v)))/10)
		}
	}
	return p
}

func BenchmarkSolve(b *testing.B) {
	for _, family := range []struct {
		name  string
		draw  func(dice, int) *program
		sizes []int
	}{
		{"inequalities", inequalityProgram, []int{10, 30, 100, 300}},
		{"equalities", equalityProgram, []int{200}},
		{"kernel", kernelProgram, []int{800}},
	} {
		for _, n := range family.sizes {
			for _, mode := range []string{"cold", "matrices", "vectors"} { // what is new to each solve
				b.Run(fmt.Sprint(family.name, "/", n, "/", mode), func(b *testing.B) {
					p, start := family.draw(newDice(0), n), Warm
					if mode == "cold" {
						start = Cold
					}
					s := p.solver()
					s.Solve(Cold, nil)
					for b.Loop() {
						if mode != "vectors" {
							p.load(s)
						}
						s.Solve(start, nil)
					}
					b.ReportMetric(float64(s.Pivots), "pivots")
					b.ReportMetric(math.Log10(p.errorOf(s)), "log-error")
				})
			}
		}
	}
}
