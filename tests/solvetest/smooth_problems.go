package solvetest

import (
	"math"
	"math/rand/v2"
)

// Separable sums a function of one variable, which returns its value and slope.
func Separable(name string, start, solution []float64, term func(i int, x float64) (f, slope float64)) Problem {
	return Problem{Name: name, Start: start, Solution: solution, Eval: func(x, g []float64) (sum float64) {
		for i := range x {
			f, slope := term(i, x[i])
			sum, g[i] = sum+f, slope
		}
		return sum
	}}
}

// RosenbrockValley is Rosenbrock's function, from its usual start.
func RosenbrockValley() Problem {
	return Problem{Name: "rosenbrock", Start: []float64{-1.2, 1}, Solution: []float64{1, 1}, Eval: func(x, g []float64) float64 {
		a, b := x[1]-x[0]*x[0], 1-x[0]
		g[0], g[1] = -400*a*x[0]-2*b, 200*a
		return 100*a*a + b*b
	}}
}

// BoundedValley is Rosenbrock's function with a bound that cuts off its minimum.
func BoundedValley() Problem {
	p := RosenbrockValley()
	p.Name, p.Lower, p.Upper, p.Solution = "bounded", []float64{-2, -2}, []float64{0.5, 2}, []float64{0.5, 0.25}
	return p
}

// PowellSingular has a Hessian of rank 2 at its minimum.
func PowellSingular() Problem {
	return Problem{Name: "powell", Start: []float64{3, -1, 0, 1}, Solution: Filled(4, 0), Eval: func(x, g []float64) float64 {
		a, b, c, d := x[0]+10*x[1], x[2]-x[3], x[1]-2*x[2], x[0]-x[3]
		g[0], g[1], g[2], g[3] = 2*a+40*d*d*d, 20*a+4*c*c*c, 10*b-8*c*c*c, -10*b-40*d*d*d
		return a*a + 5*b*b + c*c*c*c + 10*d*d*d*d
	}}
}

// QuarticBowl has a Hessian of zero at its minimum.
func QuarticBowl() Problem {
	return Separable("quartic", []float64{3, -2, 0.3}, Filled(3, 1), func(_ int, x float64) (float64, float64) {
		d := x - 1
		return d * d * d * d, 4 * d * d * d
	})
}

// GradedBowl has curvatures from 1 to the condition number.
func GradedBowl(n int, condition float64) Problem {
	return Separable("graded", Filled(n, 3), Filled(n, 1.0/3), func(i int, x float64) (float64, float64) {
		curvature, d := math.Pow(condition, float64(i)/float64(n-1)), x-1.0/3
		return curvature * d * d / 2, curvature * d
	})
}

// ExponentialWall is steep on one side of its minimum and nearly linear on the other.
func ExponentialWall() Problem {
	return Separable("wall", []float64{-3, 4, -1}, Filled(3, 0), func(_ int, x float64) (float64, float64) {
		return math.Exp(10*x)/10 - x, math.Exp(10*x) - 1
	})
}

// LogarithmicWell is NaN for a negative x, and has no bounds to say so.
func LogarithmicWell() Problem {
	return Separable("well", []float64{5, 0.01, 2}, Filled(3, 0.1), func(_ int, x float64) (float64, float64) {
		return 10*x - math.Log(x), 10 - 1/x
	})
}

// TiltedBox is linear, and least at a corner.
func TiltedBox() Problem {
	p := Separable("linear", []float64{0.5, 3, -7}, Filled(3, -10), func(i int, x float64) (float64, float64) {
		return math.Pow(0.1, float64(i)) * x, math.Pow(0.1, float64(i))
	})
	p.Lower, p.Upper = Filled(3, -10), Filled(3, 10)
	return p
}

// PlantedChain is strictly convex on [−1, 1]ⁿ. About two thirds of its variables end on a bound,
// each with a multiplier of at least 0.1.
func PlantedChain(n int, seed uint64) Problem {
	random := rand.New(rand.NewPCG(seed, 1))
	p := Problem{Name: "chain", Start: Filled(n, 0), Lower: Filled(n, -1), Upper: Filled(n, 1), Solution: Filled(n, 0)}
	slope := Filled(n, 0)
	for i := range n {
		side := float64(random.IntN(3) - 1)
		p.Start[i], p.Solution[i], slope[i] = 2*random.Float64()-1, side, -side*(0.1+random.Float64())
		if side == 0 {
			p.Solution[i] = random.Float64() - 0.5
		}
	}
	solution := p.Solution
	p.Eval = func(x, g []float64) (f float64) {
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

// SmoothObjectives are the problems with bounds alone that every method must solve.
func SmoothObjectives() []Problem {
	return []Problem{
		RosenbrockValley(), BoundedValley(), PowellSingular(), QuarticBowl(), GradedBowl(6, 1e4),
		ExponentialWall(), LogarithmicWell(), TiltedBox(), PlantedChain(12, 1),
	}
}
