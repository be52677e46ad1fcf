package scales

import (
	"math"
	"math/rand/v2"

	"corral/tests/solvetest"
)

// A form adds constraints or a kink to a problem that has none, and leaves its solution where it is.
type form func(*rand.Rand, solvetest.Problem) solvetest.Problem

var forms = map[string]form{
	"plain":  func(_ *rand.Rand, p solvetest.Problem) solvetest.Problem { return p },
	"bounds": withBounds, "row": withRow, "inequality": withInequality, "minimax": asMinimax,
	"inside row": func(r *rand.Rand, p solvetest.Problem) solvetest.Problem { return undefinedOutside(withRow(r, p)) },
	"inside inequality": func(r *rand.Rand, p solvetest.Problem) solvetest.Problem {
		return undefinedOutside(withInequality(r, p))
	},
}

func withBounds(random *rand.Rand, p solvetest.Problem) solvetest.Problem {
	for j, z := range p.Solution {
		p.Lower = append(p.Lower, min(0.1, p.Start[j]))
		p.Upper = append(p.Upper, max(z, p.Start[j])+between(random, 1, 20))
	}
	return p
}

// drawNormal returns the outward normal of a plane through the solution that has the start inside.
func drawNormal(random *rand.Rand, p solvetest.Problem) []float64 {
	normal := vector(random, len(p.Start), 0.3, 1)
	for j := range normal {
		normal[j] = math.Copysign(normal[j], random.NormFloat64())
	}
	if dot(normal, p.Start) > dot(normal, p.Solution) {
		for j := range normal {
			normal[j] = -normal[j]
		}
	}
	return normal
}

// tilted adds weight·normalᵀ(z − solution) to the objective.
func tilted(p solvetest.Problem, normal []float64, weight float64) func(z, g []float64) float64 {
	return func(z, g []float64) float64 {
		value := p.Eval(z, g)
		for j, a := range normal {
			value, g[j] = value+weight*a*(z[j]-p.Solution[j]), g[j]+weight*a
		}
		return value
	}
}

func withRow(random *rand.Rand, p solvetest.Problem) solvetest.Problem {
	normal := drawNormal(random, p)
	p.Eval = tilted(p, normal, -0.3)
	p.Rows, p.RowLower, p.RowUpper = [][]float64{normal}, []float64{math.Inf(-1)}, []float64{dot(normal, p.Solution)}
	return p
}

// withInequality confines the problem to a ball that touches the solution. The start may be a little outside.
func withInequality(random *rand.Rand, p solvetest.Problem) solvetest.Problem {
	const curvature = 0.1
	normal := drawNormal(random, p)
	p.Eval = tilted(p, normal, -0.3)
	p.ConstraintLower, p.ConstraintUpper = []float64{math.Inf(-1)}, []float64{0}
	p.Constraint = func(_ int, z, g []float64) (value float64) {
		for j, a := range normal {
			d := z[j] - p.Solution[j]
			value, g[j] = value+(a+curvature*d)*d, a+2*curvature*d
		}
		return value
	}
	return p
}

func asMinimax(random *rand.Rand, p solvetest.Problem) solvetest.Problem {
	normal := drawNormal(random, p)
	terms := []func(z, g []float64) float64{tilted(p, normal, -0.3), tilted(p, normal, 0.5)}
	p.Eval, p.Terms = nil, len(terms)
	p.Term = func(k int, z, g []float64) float64 { return terms[k](z, g) }
	return p
}

// undefinedOutside makes the objective NaN beyond the problem's one row or inequality, but for a row's tolerance.
func undefinedOutside(p solvetest.Problem) solvetest.Problem {
	const rowTolerance = 1e-10
	return p.UndefinedWhere(math.NaN(), func(z []float64) bool {
		if p.Constraint != nil {
			return p.Constraint(0, z, make([]float64, len(z))) > 0
		}
		return dot(p.Rows[0], z) > p.RowUpper[0]+rowTolerance
	})
}
