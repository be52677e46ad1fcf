package core_test

import (
	"math"
	"slices"
)

// envelope is a minimax problem: the least of the largest of p functions.
type envelope struct {
	name     string
	start    []float64
	p        int
	least    float64
	absolute bool
	// term returns function j, and writes its gradient over zeros.
	term func(j int, x, g []float64) float64

	maps               [][]float64 // each by rows; nil for identities
	lower, upper       []float64
	rows               []float64 // by rows
	rowLower, rowUpper []float64
}

func (e envelope) largest(x []float64) float64 {
	top, g := math.Inf(-1), make([]float64, len(x))
	for j := range e.p {
		value := e.term(j, x, g)
		if e.absolute {
			value = math.Abs(value)
		}
		top = max(top, value)
	}
	return top
}

func (e envelope) affine(scale, shift float64) envelope {
	term := e.term
	e.least = scale*e.least + shift
	e.term = func(j int, x, g []float64) float64 {
		value := term(j, x, g)
		for i := range g {
			g[i] *= scale
		}
		return scale*value + shift
	}
	return e
}

// inUnits poses the problem in variables that are the given multiple of its own.
func (e envelope) inUnits(unit float64) envelope {
	term, plain := e.term, make([]float64, len(e.start))
	e.start = slices.Clone(e.start)
	for i := range e.start {
		e.start[i] *= unit
	}
	e.term = func(j int, x, g []float64) float64 {
		for i := range x {
			plain[i] = x[i] / unit
		}
		value := term(j, plain, g)
		for i := range g {
			g[i] /= unit
		}
		return value
	}
	return e
}

// undefinedWhere makes the last function the given value in a region.
func (e envelope) undefinedWhere(value float64, region func(x []float64) bool) envelope {
	term, last := e.term, e.p-1
	e.term = func(j int, x, g []float64) float64 {
		if j == last && region(x) {
			return value
		}
		return term(j, x, g)
	}
	return e
}

// curvedKink is CB2, in which two of three functions meet at the solution.
func curvedKink() envelope {
	return envelope{name: "CB2", start: []float64{2, 2}, p: 3, least: 1.9522244939, term: func(j int, x, g []float64) float64 {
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

// quadratics has a function for each row: the coefficients of the squares, those of x, and a constant.
func quadratics(name string, start []float64, least float64, table ...[]float64) envelope {
	n := len(start)
	return envelope{name: name, start: start, p: len(table), least: least, term: func(j int, x, g []float64) float64 {
		value := table[j][2*n]
		for i, v := range x {
			value, g[i] = value+v*(table[j][i]*v+table[j][n+i]), 2*table[j][i]*v+table[j][n+i]
		}
		return value
	}}
}

// rosenSuzukiEnvelope has its solution at (0, 1, 2, −1), with weights (0.7, 0.1, 0, 0.2).
func rosenSuzukiEnvelope() envelope {
	return quadratics("Rosen-Suzuki", filled(4, 0), -44,
		[]float64{1, 1, 2, 1, -5, -5, -21, 7, 0}, []float64{11, 11, 12, 11, 5, -15, -11, -3, -80},
		[]float64{11, 21, 12, 21, -15, -5, -21, -3, -100}, []float64{21, 11, 12, 1, 15, -15, -21, -3, -50})
}

// sharpVertex is the problem of Demyanov and Malozemov.
func sharpVertex() envelope {
	return quadratics("vertex", []float64{1, 1}, -3, []float64{0, 0, 5, 1, 0}, []float64{0, 0, -5, 1, 0}, []float64{1, 1, 0, 4, 0})
}

// circularKink has full steps that raise the largest function, however near the solution (1, 0).
func circularKink() envelope {
	return quadratics("circle", []float64{0.8, 0.6}, -1, []float64{0, 0, -1, 0, 0}, []float64{20, 20, -1, 0, -20})
}

// confinedBowls has its solution at (1, ½, ½, −1), on a bound, a row and an equality. Its start is on none.
func confinedBowls() envelope {
	e := quadratics("confined", []float64{4, 3, -2, 2}, 7.5,
		[]float64{1, 1, 1, 1, 0, 1, -1, -4, 1}, []float64{1, 1, 1, 1, 0, -1, 1, -4, 1}, []float64{1, 1, 1, 1, 0, 0, 0, 0, 0})
	e.lower, e.upper = []float64{1, -5, -5, -5}, filled(4, 5)
	e.rows, e.rowLower, e.rowUpper = []float64{0, 1, 1, 0, 0, 1, 1, 1}, []float64{1, 0}, []float64{math.Inf(1), 0}
	return e
}

// powerFit fits tⁿ by lower powers. Its points include the extrema of the Chebyshev polynomial, so
// that the least error is 2¹⁻ⁿ.
func powerFit(n, density int) envelope {
	p := n*density + 1
	return envelope{name: "fit", start: filled(n, 0), p: p, least: math.Ldexp(1, 1-n), absolute: true, term: func(j int, x, g []float64) float64 {
		t, power, sum := math.Cos(math.Pi*float64(j)/float64(p-1)), 1.0, 0.0
		for i, coefficient := range x {
			g[i], sum, power = power, sum+coefficient*power, power*t
		}
		return sum - power
	}}
}

// stretchedSpheres is Wiest's Problem 3.5.1.
func stretchedSpheres() envelope {
	e := quadratics("3.5.1", []float64{1e-3, 0, 10, 0}, 0,
		[]float64{100, 1, 0.01, 0, 0, 0, -0.2, 0, 0}, []float64{1e4, 1, 1, 0, 0, 0, 2, 0, 0})
	e.maps = [][]float64{{10, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0.1, 0}, {100, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0}}
	return e
}

func plainEnvelopes() []envelope {
	return []envelope{curvedKink(), rosenSuzukiEnvelope(), sharpVertex(), circularKink(), confinedBowls(), powerFit(3, 4)}
}
