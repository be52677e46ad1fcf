package polyhedral_test

import (
	"math"
	"math/rand/v2"
	"slices"

	"corral/core/internal/simd"
	"corral/tests/solvetest"
)

// rowProblem is an objective under rows.
type rowProblem struct {
	solvetest.Problem
	// sides has, for each bound and then each row, −1 or 1 if the solution is on its lower or upper limit.
	sides []float64
}

func (p rowProblem) scaled(scale float64) rowProblem {
	p.Problem = p.Affine(scale, 0)
	return p
}

func (p rowProblem) withoutRows() rowProblem {
	p.Rows, p.RowLower, p.RowUpper = nil, nil, nil
	return p
}

func (p rowProblem) withRow(row []float64, lower, upper float64) rowProblem {
	p.Rows = append(slices.Clip(p.Rows), row)
	p.RowLower, p.RowUpper = append(slices.Clip(p.RowLower), lower), append(slices.Clip(p.RowUpper), upper)
	return p
}

func timesVector(scale float64, v []float64) []float64 {
	v = slices.Clone(v)
	simd.Scale(v, v, scale)
	return v
}

// withRowsScaled multiplies each row and its limits by a scale. The scales repeat.
func (p rowProblem) withRowsScaled(scales ...float64) rowProblem {
	q := p.withoutRows()
	for i, row := range p.Rows {
		scale := scales[i%len(scales)]
		q = q.withRow(timesVector(scale, row), scale*p.RowLower[i], scale*p.RowUpper[i])
	}
	return q
}

// inUnit returns the problem in the variables unit·x.
func (p rowProblem) inUnit(unit float64) rowProblem {
	inner, point := p.Multiply, solvetest.Filled(len(p.Start), 0)
	p.Problem, p.RowLower, p.RowUpper = p.InUnits(unit), timesVector(unit, p.RowLower), timesVector(unit, p.RowUpper)
	p.Multiply = func(product, x, v []float64) {
		simd.Scale(point, x, 1/unit)
		inner(product, point, v)
		simd.Scale(product, product, 1/(unit*unit))
	}
	return p
}

// plantedRows is strictly convex on [−1, 1]ⁿ, with a start that violates its rows. These are in turn
// an equality, a range that ends at its lower limit, an upper limit that binds, and a range that does
// not. Every constraint that binds has a multiplier of at least 0.1.
func plantedRows(n, m int, seed uint64) rowProblem {
	random := rand.New(rand.NewPCG(seed, 2))
	p := rowProblem{Problem: solvetest.Problem{Name: "planted", Start: solvetest.Filled(n, 0), Lower: solvetest.Filled(n, -1), Upper: solvetest.Filled(n, 1), Solution: solvetest.Filled(n, 0)}}
	slope := solvetest.Filled(n, 0)
	for j := range n {
		side := []float64{0, -1, 0, 0, 1, 0}[j%6]
		p.Start[j], p.Solution[j], slope[j] = 2*random.Float64()-1, side, -side*(0.1+random.Float64())
		p.sides = append(p.sides, side)
		if side == 0 {
			p.Solution[j] = random.Float64() - 0.5
		}
	}
	for i := range m {
		row := solvetest.Filled(n, 0)
		for range 8 {
			row[random.IntN(n)] = random.NormFloat64()
		}
		value, side := simd.Dot(row, p.Solution), []float64{1, -1, 1, 0}[i%4]
		p = p.withRow(row, value-[]float64{0, 0, math.Inf(1), 0.3}[i%4], value+[]float64{0, 0.5, 0, 0.3}[i%4])
		p.sides = append(p.sides, side)
		simd.AddScaled(slope, row, -side*(0.1+random.Float64()))
	}
	p.Eval, p.Multiply = coupledExponentials(p.Solution, slope)
	return p
}

// coupledExponentials returns a function that has the given slope at the centre, and its Hessian.
func coupledExponentials(centre, slope []float64) (eval func(x, g []float64) float64, multiply func(product, x, v []float64)) {
	eval = func(x, g []float64) (f float64) {
		for j := range x {
			d := x[j] - centre[j]
			f, g[j] = f+slope[j]*d+math.Expm1(d)-d, slope[j]+math.Expm1(d)
			if j > 0 {
				link := d - (x[j-1] - centre[j-1])
				f, g[j], g[j-1] = f+link*link/2, g[j]+link, g[j-1]-link
			}
		}
		return f + 1
	}
	return eval, func(product, x, v []float64) {
		for j := range x {
			product[j] = math.Exp(x[j]-centre[j]) * v[j]
			if j > 0 {
				product[j], product[j-1] = product[j]+v[j]-v[j-1], product[j-1]-v[j]+v[j-1]
			}
		}
	}
}

// withRedundantRows adds a copy of a row, a sum of two, and an empty row.
func (p rowProblem) withRedundantRows() rowProblem {
	sum := slices.Clone(p.Rows[0])
	simd.AddScaled(sum, p.Rows[2], 1)
	p.Name = "redundant"
	return p.withRow(p.Rows[0], p.RowLower[0], p.RowUpper[0]).
		withRow(sum, math.Inf(-1), p.RowUpper[0]+p.RowUpper[2]).withRow(solvetest.Filled(len(sum), 0), -1, 0)
}

// withNoInterior faces an inequality with its opposite, and holds a variable on its bound by a row.
func (p rowProblem) withNoInterior() rowProblem {
	pin := solvetest.Filled(len(p.Start), 0)
	p.Name, pin[1] = "no interior", 2
	return p.withRow(timesVector(-1, p.Rows[2]), math.Inf(-1), -p.RowUpper[2]).withRow(pin, math.Inf(-1), -2)
}

// separableUnderRows sums a function of one variable, which returns its value and two derivatives.
func separableUnderRows(name string, start, solution []float64, term func(j int, x float64) (f, slope, curvature float64)) rowProblem {
	p := solvetest.Separable(name, start, solution, func(j int, x float64) (float64, float64) {
		f, slope, _ := term(j, x)
		return f, slope
	})
	p.Multiply = func(product, x, v []float64) {
		for j := range x {
			_, _, curvature := term(j, x[j])
			product[j] = curvature * v[j]
		}
	}
	return rowProblem{Problem: p}
}

// rampOnASimplex is linear, and least at the first vertex.
func rampOnASimplex(n int) rowProblem {
	p := separableUnderRows("ramp", solvetest.Filled(n, 1), append([]float64{1}, solvetest.Filled(n-1, 0)...), func(j int, x float64) (_, _, _ float64) {
		return float64(1+j) * x, float64(1 + j), 0
	})
	p.Lower = solvetest.Filled(n, 0)
	return p.withRow(solvetest.Filled(n, 1), 1, 1).withRow(append([]float64{1, -1}, solvetest.Filled(n-2, 0)...), -0.5, 3)
}

// degenerateVertex is linear. Half of its variables end on a bound, and n rows pass through that point too.
func degenerateVertex(n int, seed uint64) rowProblem {
	random, solution, slope := rand.New(rand.NewPCG(seed, 5)), solvetest.Filled(n, 0), solvetest.Filled(n, 0)
	for j := range n / 2 {
		solution[j], slope[n/2+j] = random.Float64(), random.Float64()
	}
	p := separableUnderRows("degenerate", solvetest.Filled(n, 1), solution, func(j int, x float64) (_, _, _ float64) {
		return slope[j] * x, slope[j], 0
	})
	p.Lower = solvetest.Filled(n, 0)
	for i := range n {
		row := solvetest.Filled(n, 0)
		for j := range row {
			row[j] = random.NormFloat64() * math.Pow(10, -2*random.Float64())
		}
		value := simd.Dot(row, solution)
		p = p.withRow(row, value-float64(i%2), value)
		simd.AddScaled(slope, row, -0.1-random.Float64())
	}
	return p
}

// entropyOfATable has row and column sums, and a solution whose entries range over the given
// number of powers of e. Its slope is all but infinite at its bounds.
func entropyOfATable(k int, spread float64) rowProblem {
	random, solution := rand.New(rand.NewPCG(uint64(k), 3)), solvetest.Filled(k*k, 0)
	for j := range solution {
		solution[j] = math.Exp(-spread * random.Float64())
	}
	p := separableUnderRows("entropy", solvetest.Filled(k*k, 1), solution, func(j int, x float64) (_, _, _ float64) {
		return x*math.Log(x/solution[j]) - x, math.Log(x / solution[j]), 1 / x
	})
	p.Lower = solvetest.Filled(k*k, 1e-12)
	for i := range 2 * k {
		row := solvetest.Filled(k*k, 0)
		for j := range k {
			row[[]int{i*k + j, j*k + i - k}[i/k]] = 1
		}
		p = p.withRow(row, simd.Dot(row, solution), simd.Dot(row, solution))
	}
	return p
}
