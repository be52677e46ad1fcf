package torture

import "math"

// bend is the shape of a function along one direction.
type bend int

const (
	square    bend = iota // t²/2
	hyperbola             // √(1 + t²)
	quartic               // t⁴/4
	wave                  // cos t, which is not convex
)

func (b bend) at(t float64) (value, slope, curvature float64) {
	switch b {
	case hyperbola:
		r := math.Hypot(1, t)
		return r, t / r, 1 / (r * r * r)
	case quartic:
		return t * t * t * t / 4, t * t * t, 3 * t * t
	case wave:
		return math.Cos(t), -math.Sin(t), -math.Cos(t)
	}
	return t * t / 2, t, 1
}

// function is scale·(offset + ½Σwⱼ(uⱼ − cⱼ)² + bend(bᵀu − shift)), where uⱼ = xⱼ/unitⱼ. It is bounded below,
// and of order 1 in u, so a check knows the problem's true scale without asking the solver.
type function struct {
	unit, w, c, b        []float64
	bend                 bend
	scale, offset, shift float64
}

func (f *function) along(x []float64) (t float64) {
	for j, v := range x {
		t += f.b[j] * v / f.unit[j]
	}
	return t - f.shift
}

func (f *function) value(x []float64) float64 {
	sum, _, _ := f.bend.at(f.along(x))
	for j, v := range x {
		d := v/f.unit[j] - f.c[j]
		sum += f.w[j] * d * d / 2
	}
	return f.scale * (f.offset + sum)
}

func (f *function) addGradient(g, x []float64, weight float64) {
	_, slope, _ := f.bend.at(f.along(x))
	for j, v := range x {
		g[j] += weight * f.scale * (f.w[j]*(v/f.unit[j]-f.c[j]) + slope*f.b[j]) / f.unit[j]
	}
}

func (f *function) addHessian(h, x []float64, weight float64) {
	_, _, curvature := f.bend.at(f.along(x))
	n := len(x)
	for i := range n {
		h[i*n+i] += weight * f.scale * f.w[i] / (f.unit[i] * f.unit[i])
		for j := range n {
			h[i*n+j] += weight * f.scale * curvature * (f.b[i] * f.b[j]) / (f.unit[i] * f.unit[j])
		}
	}
}

func dot(a, b []float64) (sum float64) {
	for j, v := range a {
		sum += v * b[j]
	}
	return sum
}

func norm(v []float64) (largest float64) {
	for _, entry := range v {
		largest = max(largest, math.Abs(entry))
	}
	return largest
}

func finite(v float64) bool { return v-v == 0 }
