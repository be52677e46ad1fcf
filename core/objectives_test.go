package core_test

import (
	"math"
	"math/rand/v2"
	"slices"
)

// objective is a problem with bounds. A nil side is absent.
type objective struct {
	name                string
	eval                func(x, g []float64) float64
	start, lower, upper []float64
	solution            []float64
}

func filled(n int, value float64) []float64 { return slices.Repeat([]float64{value}, n) }

func (p objective) value(x []float64) float64 { return p.eval(x, make([]float64, len(x))) }

func (p objective) from(start []float64) objective {
	p.start = start
	return p
}

// affine returns scale·f + shift.
func (p objective) affine(scale, shift float64) objective {
	inner := p.eval
	p.eval = func(x, g []float64) float64 {
		f := inner(x, g)
		for i := range g {
			g[i] *= scale
		}
		return scale*f + shift
	}
	return p
}

// distorted passes each value through a function, and leaves the gradient exact.
func (p objective) distorted(distort func(x []float64, f float64) float64) objective {
	inner := p.eval
	p.eval = func(x, g []float64) float64 { return distort(x, inner(x, g)) }
	return p
}

// inUnits returns the problem in the variables unitᵢ·xᵢ. The units repeat.
func (p objective) inUnits(units ...float64) objective {
	convert := func(v []float64) []float64 {
		v = slices.Clone(v)
		for i := range v {
			v[i] *= units[i%len(units)]
		}
		return v
	}
	inner := make([]float64, len(p.start))
	return objective{p.name, func(x, g []float64) float64 {
		for i := range x {
			inner[i] = x[i] / units[i%len(units)]
		}
		f := p.eval(inner, g)
		for i := range g {
			g[i] /= units[i%len(units)]
		}
		return f
	}, convert(p.start), convert(p.lower), convert(p.upper), convert(p.solution)}
}

// separable sums a function of one variable, which returns its value and slope.
func separable(name string, start, solution []float64, term func(i int, x float64) (f, slope float64)) objective {
	return objective{name: name, start: start, solution: solution, eval: func(x, g []float64) (sum float64) {
		for i := range x {
			f, slope := term(i, x[i])
			sum, g[i] = sum+f, slope
		}
		return sum
	}}
}

func rosenbrockValley() objective {
	return objective{name: "rosenbrock", start: []float64{-1.2, 1}, solution: []float64{1, 1}, eval: func(x, g []float64) float64 {
		a, b := x[1]-x[0]*x[0], 1-x[0]
		g[0], g[1] = -400*a*x[0]-2*b, 200*a
		return 100*a*a + b*b
	}}
}

func fencedValley() objective {
	p := rosenbrockValley()
	p.name, p.lower, p.upper, p.solution = "fenced", []float64{-2, -2}, []float64{0.5, 2}, []float64{0.5, 0.25}
	return p
}

// powellSingular has a Hessian of rank 2 at its minimum.
func powellSingular() objective {
	return objective{name: "powell", start: []float64{3, -1, 0, 1}, solution: filled(4, 0), eval: func(x, g []float64) float64 {
		a, b, c, d := x[0]+10*x[1], x[2]-x[3], x[1]-2*x[2], x[0]-x[3]
		g[0], g[1], g[2], g[3] = 2*a+40*d*d*d, 20*a+4*c*c*c, 10*b-8*c*c*c, -10*b-40*d*d*d
		return a*a + 5*b*b + c*c*c*c + 10*d*d*d*d
	}}
}

func quarticBowl() objective {
	return separable("quartic", []float64{3, -2, 0.3}, filled(3, 1), func(_ int, x float64) (float64, float64) {
		d := x - 1
		return d * d * d * d, 4 * d * d * d
	})
}

// gradedBowl has curvatures from 1 to the condition number.
func gradedBowl(n int, condition float64) objective {
	return separable("graded", filled(n, 3), filled(n, 1.0/3), func(i int, x float64) (float64, float64) {
		curvature, d := math.Pow(condition, float64(i)/float64(n-1)), x-1.0/3
		return curvature * d * d / 2, curvature * d
	})
}

func exponentialWall() objective {
	return separable("wall", []float64{-3, 4, -1}, filled(3, 0), func(_ int, x float64) (float64, float64) {
		return math.Exp(10*x)/10 - x, math.Exp(10*x) - 1
	})
}

// logarithmicWell is NaN for a negative x, and has no bounds to say so.
func logarithmicWell() objective {
	return separable("well", []float64{5, 0.01, 2}, filled(3, 0.1), func(_ int, x float64) (float64, float64) {
		return 10*x - math.Log(x), 10 - 1/x
	})
}

func tiltedBox() objective {
	p := separable("linear", []float64{0.5, 3, -7}, filled(3, -10), func(i int, x float64) (float64, float64) {
		return math.Pow(0.1, float64(i)) * x, math.Pow(0.1, float64(i))
	})
	p.lower, p.upper = filled(3, -10), filled(3, 10)
	return p
}

// plantedChain is strictly convex on [−1, 1]ⁿ. About two thirds of its variables end on a bound,
// each with a multiplier of at least 0.1.
func plantedChain(n int, seed uint64) objective {
	random := rand.New(rand.NewPCG(seed, 1))
	p := objective{name: "chain", start: filled(n, 0), lower: filled(n, -1), upper: filled(n, 1), solution: filled(n, 0)}
	slope := filled(n, 0)
	for i := range n {
		side := float64(random.IntN(3) - 1)
		p.start[i], p.solution[i], slope[i] = 2*random.Float64()-1, side, -side*(0.1+random.Float64())
		if side == 0 {
			p.solution[i] = random.Float64() - 0.5
		}
	}
	solution := p.solution
	p.eval = func(x, g []float64) (f float64) {
		for i := range x {
			d := x[i] - solution[i]
			f, g[i] = f+slope[i]*d+0.05*d*d+d*d*d*d/4, slope[i]+0.1*d+d*d*d
			if i > 0 {
				link := d - (x[i-1] - solution[i-1])
				f, g[i], g[i-1] = f+link*link, g[i]+2*link, g[i-1]-2*link
			}
		}
		return f
	}
	return p
}

func smoothObjectives() []objective {
	return []objective{
		rosenbrockValley(), fencedValley(), powellSingular(), quarticBowl(), gradedBowl(6, 1e4),
		exponentialWall(), logarithmicWell(), tiltedBox(), plantedChain(12, 1),
	}
}

// jitter is a number in [−1, 1) that depends on every bit of x.
func jitter(x []float64) float64 {
	var source rand.PCG
	for _, v := range x {
		source.Seed(source.Uint64(), math.Float64bits(v))
	}
	return float64(source.Uint64()>>11)/(1<<52) - 1
}
