package scales

import (
	"math"
	"math/rand/v2"
	"slices"

	"corral/tests/solvetest"
)

// Every problem here is in natural units: each variable matters over a distance of about 1.

func between(random *rand.Rand, low, high float64) float64 { return low + (high-low)*random.Float64() }

func vector(random *rand.Rand, n int, low, high float64) []float64 {
	v := make([]float64, n)
	for j := range v {
		v[j] = between(random, low, high)
	}
	return v
}

func constant(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }

// fit is least squares. The noise in its data is normal to the model, so that the truth is the solution.
func fit(random *rand.Rand, truth []float64, model func(t float64, z, g []float64) float64) solvetest.Problem {
	const points = 24
	n, noise := len(truth), vector(random, points, -0.03, 0.03)
	data, tangents, g := make([]float64, points), make([][]float64, n), make([]float64, n)
	for i := range data {
		data[i] = model(float64(i)/(points-1), truth, g)
		for j, slope := range g {
			tangents[j] = append(tangents[j], slope)
		}
	}
	for j, tangent := range tangents {
		for _, later := range append(slices.Clone(tangents[j+1:]), noise) {
			along := dot(later, tangent) / dot(tangent, tangent)
			for i := range later {
				later[i] -= along * tangent[i]
			}
		}
	}
	p := solvetest.Problem{Solution: truth}
	for _, z := range truth {
		p.Start = append(p.Start, z*between(random, 0.7, 1.5))
	}
	p.Eval = func(z, gradient []float64) (sum float64) {
		for i, clean := range data {
			residual := model(float64(i)/(points-1), z, g) - clean - noise[i]
			sum += residual * residual
			for j, slope := range g {
				gradient[j] += 2 * residual * slope
			}
		}
		return sum
	}
	return p
}

// decay has a baseline, an amplitude and a rate.
func decay(random *rand.Rand) solvetest.Problem {
	return fit(random, vector(random, 3, 0.7, 2), func(t float64, z, g []float64) float64 {
		e := math.Exp(-3 * z[2] * t)
		g[0], g[1], g[2] = 1, e, -3*t*z[1]*e
		return z[0] + z[1]*e
	})
}

// peak is a Lorentzian with a height, a centre and a width.
func peak(random *rand.Rand) solvetest.Problem {
	truth := []float64{between(random, 1, 2), between(random, 0.5, 1), between(random, 1, 2)}
	return fit(random, truth, func(t float64, z, g []float64) float64 {
		u := (12*t - 6 - z[1]) / z[2]
		shape := 1 / (1 + u*u)
		g[0], g[1] = shape, 2*z[0]*shape*shape*u/z[2]
		g[2] = g[1] * u
		return z[0] * shape
	})
}

// plateau is flat where its time constant is very large or very small.
func plateau(random *rand.Rand) solvetest.Problem {
	p := fit(random, []float64{between(random, 1, 5), between(random, 0.7, 1.5)}, func(t float64, z, g []float64) float64 {
		g[0] = math.Exp(-5 * t / z[1])
		g[1] = z[0] * g[0] * 5 * t / z[1] / z[1]
		return z[0] * g[0]
	})
	return p.From([]float64{1, 2})
}

// bowl is convex and not quadratic, and its variables are coupled.
func bowl(random *rand.Rand) solvetest.Problem {
	n := 2 + random.IntN(5)
	p := solvetest.Problem{Start: vector(random, n, 0.5, 2), Solution: vector(random, n, 0.5, 2)}
	mix := vector(random, n, -1, 1)
	p.Eval = func(z, g []float64) float64 {
		along := dot(mix, z) - dot(mix, p.Solution)
		sum := along * along / 2
		for j := range z {
			root := math.Hypot(1, z[j]-p.Solution[j])
			sum, g[j] = sum+root, (z[j]-p.Solution[j])/root+along*mix[j]
		}
		return sum
	}
	return p
}

// bowlFromZeros has a start that says nothing of the scale of some variables.
func bowlFromZeros(random *rand.Rand) solvetest.Problem {
	p := bowl(random)
	for range p.Start {
		p.Start[random.IntN(len(p.Start))] = 0
	}
	return p
}

// valley is Rosenbrock's function with a constant added.
func valley(random *rand.Rand) solvetest.Problem {
	return solvetest.Problem{
		Start: []float64{between(random, -1.5, -0.5), between(random, 0.5, 1.5)}, Solution: []float64{1, 1},
		Eval: func(z, g []float64) float64 {
			across := z[1] - z[0]*z[0]
			g[0], g[1] = -400*z[0]*across-2*(1-z[0]), 200*across
			return 10 + 100*across*across + (1-z[0])*(1-z[0])
		},
	}
}

// vertex starts at the solution of a linear program on the simplex.
func vertex(random *rand.Rand) solvetest.Problem {
	n := 2 + random.IntN(5)
	cost, corner := vector(random, n, -2, -1), make([]float64, n)
	best := random.IntN(n)
	cost[best], corner[best] = -3, 1
	return solvetest.Problem{
		Start: corner, Solution: corner, Lower: constant(n, 0), Upper: constant(n, 1),
		Rows: [][]float64{constant(n, 1)}, RowLower: []float64{1}, RowUpper: []float64{1},
		Eval: func(z, g []float64) float64 {
			copy(g, cost)
			return dot(cost, z)
		},
	}
}

// budget shares a total among channels with diminishing returns. Those that are used have a marginal return of 1.
func budget(random *rand.Rand) solvetest.Problem {
	n := 3 + random.IntN(8)
	saturation, demand := vector(random, n, 0.5, 3), vector(random, n, -0.5, 2)
	demand[0] = 2
	best := make([]float64, n)
	for j := range best {
		best[j] = max(0, demand[j])
	}
	total := dot(best, constant(n, 1))
	return solvetest.Problem{
		Start: constant(n, total/float64(n)), Solution: best, Lower: constant(n, 0), Upper: constant(n, total),
		Rows: [][]float64{constant(n, 1)}, RowLower: []float64{total}, RowUpper: []float64{total},
		Eval: func(z, g []float64) (sum float64) {
			for j, s := range saturation {
				g[j] = -math.Exp((demand[j] - z[j]) / s)
				sum -= s * (math.Exp(demand[j]/s) + g[j])
			}
			return sum
		},
	}
}

// equilibrium is the Gibbs energy of an ideal mixture of two elements, in which one species is a trace.
func equilibrium(random *rand.Rand) solvetest.Problem {
	best := []float64{between(random, 0.5, 2), powerOfTen(random, -12, -4), between(random, 1, 3), powerOfTen(random, -3, -1)}
	atoms, potential := [][]float64{{2, 0, 2, 1}, {0, 2, 1, 1}}, vector(random, 2, -10, -1)
	amounts, ones := []float64{dot(atoms[0], best), dot(atoms[1], best)}, constant(4, 1)
	return solvetest.Problem{
		Start: ones, Solution: best, Lower: constant(4, 1e-20), Rows: atoms, RowLower: amounts, RowUpper: amounts,
		Eval: func(z, g []float64) float64 {
			for j := range z {
				g[j] = potential[0]*atoms[0][j] + potential[1]*atoms[1][j] + math.Log(z[j]/dot(z, ones)*dot(best, ones)/best[j])
			}
			return dot(z, g)
		},
	}
}

// smoothing is Holt's method: the squared errors of its forecasts, by two weights and the first level and trend.
// It has no known solution.
func smoothing(random *rand.Rand) solvetest.Problem {
	series, level, trend := make([]float64, 60), 2.0, 0.3
	for i := range series {
		surprise := random.NormFloat64()
		series[i] = level + trend + surprise
		level, trend = level+trend+0.5*surprise, trend+0.15*surprise
	}
	squares := func(z [4]complex128) (sum complex128) {
		level, trend := z[2], z[3]
		for _, y := range series {
			surprise := complex(y, 0) - level - trend
			sum += surprise * surprise
			level, trend = level+trend+z[0]*surprise, trend+z[0]*z[1]*surprise
		}
		return sum
	}
	inf := math.Inf(1)
	return solvetest.Problem{
		Start: []float64{0.5, 0.3, 2, 0.3}, Lower: []float64{0, 0, -inf, -inf}, Upper: []float64{1, 1, inf, inf},
		Eval: func(z, g []float64) (value float64) {
			const step = 1e-30 // along the imaginary axis
			for j := range g {
				moved := [4]complex128{complex(z[0], 0), complex(z[1], 0), complex(z[2], 0), complex(z[3], 0)}
				moved[j] += complex(0, step)
				sum := squares(moved)
				value, g[j] = real(sum), imag(sum)/step
			}
			return value
		},
	}
}
