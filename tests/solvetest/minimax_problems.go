package solvetest

import (
	"math"
)

// CurvedKink is CB2, in which two of three functions meet at the solution.
func CurvedKink() Problem {
	return Problem{Name: "CB2", Start: []float64{2, 2}, Terms: 3, Least: 1.9522244939, Term: func(j int, x, g []float64) float64 {
		switch j {
		case 0:
			g[0], g[1] = 2*x[0], 4*x[1]*x[1]*x[1]
			return x[0]*x[0] + math.Pow(x[1], 4)
		case 1:
			g[0], g[1] = 2*(x[0]-2), 2*(x[1]-2)
			return (g[0]*g[0] + g[1]*g[1]) / 4
		}
		g[1] = 2 * math.Exp(x[1]-x[0])
		g[0] = -g[1]
		return g[1]
	}}
}

// Quadratics has a function for each row: the coefficients of the squares, those of x, and a constant.
func Quadratics(name string, start []float64, least float64, table ...[]float64) Problem {
	n := len(start)
	return Problem{Name: name, Start: start, Terms: len(table), Least: least, Term: func(j int, x, g []float64) float64 {
		value := table[j][2*n]
		for i, v := range x {
			value, g[i] = value+v*(table[j][i]*v+table[j][n+i]), 2*table[j][i]*v+table[j][n+i]
		}
		return value
	}}
}

// RosenSuzuki has its solution at (0, 1, 2, −1), with weights (0.7, 0.1, 0, 0.2).
func RosenSuzuki() Problem {
	return Quadratics("Rosen-Suzuki", Filled(4, 0), -44,
		[]float64{1, 1, 2, 1, -5, -5, -21, 7, 0}, []float64{11, 11, 12, 11, 5, -15, -11, -3, -80},
		[]float64{11, 21, 12, 21, -15, -5, -21, -3, -100}, []float64{21, 11, 12, 1, 15, -15, -21, -3, -50})
}

// SharpVertex is the problem of Demyanov and Malozemov.
func SharpVertex() Problem {
	return Quadratics("vertex", []float64{1, 1}, -3, []float64{0, 0, 5, 1, 0}, []float64{0, 0, -5, 1, 0}, []float64{1, 1, 0, 4, 0})
}

// CircularKink has full steps that raise the largest function, however near the solution (1, 0).
func CircularKink() Problem {
	return Quadratics("circle", []float64{0.8, 0.6}, -1, []float64{0, 0, -1, 0, 0}, []float64{20, 20, -1, 0, -20})
}

// ConfinedBowls has its solution at (1, ½, ½, −1), on a bound, a row and an equality. Its start is on none.
func ConfinedBowls() Problem {
	p := Quadratics("confined", []float64{4, 3, -2, 2}, 7.5,
		[]float64{1, 1, 1, 1, 0, 1, -1, -4, 1}, []float64{1, 1, 1, 1, 0, -1, 1, -4, 1}, []float64{1, 1, 1, 1, 0, 0, 0, 0, 0})
	p.Lower, p.Upper = []float64{1, -5, -5, -5}, Filled(4, 5)
	p.Rows, p.RowLower, p.RowUpper = [][]float64{{0, 1, 1, 0}, {0, 1, 1, 1}}, []float64{1, 0}, []float64{math.Inf(1), 0}
	p.RowTolerance = 1e-9
	return p
}

// PowerFit fits tⁿ by lower powers. Its points include the extrema of the Chebyshev polynomial, so
// that the least error is 2¹⁻ⁿ.
func PowerFit(n, density int) Problem {
	p := n*density + 1
	return Problem{Name: "fit", Start: Filled(n, 0), Terms: p, Least: math.Ldexp(1, 1-n), Absolute: true, Term: func(j int, x, g []float64) float64 {
		t, power, sum := math.Cos(math.Pi*float64(j)/float64(p-1)), 1.0, 0.0
		for i, coefficient := range x {
			g[i], sum, power = power, sum+coefficient*power, power*t
		}
		return sum - power
	}}
}

// StretchedSpheres is Wiest's Problem 3.5.1.
func StretchedSpheres() Problem {
	p := Quadratics("3.5.1", []float64{1e-3, 0, 10, 0}, 0,
		[]float64{100, 1, 0.01, 0, 0, 0, -0.2, 0, 0}, []float64{1e4, 1, 1, 0, 0, 0, 2, 0, 0})
	p.Maps = [][]float64{{10, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0.1, 0}, {100, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0}}
	return p
}

// MinimaxProblems are the minimax problems that every method must solve. The first four have no constraints.
func MinimaxProblems() []Problem {
	return []Problem{CurvedKink(), RosenSuzuki(), SharpVertex(), CircularKink(), ConfinedBowls(), PowerFit(3, 4)}
}
