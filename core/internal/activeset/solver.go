package activeset

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
)

// Iteration limits. They only guard against cycling, and are empirical.
const (
	pivotsPerVariable   = 100
	spareVariables      = 10 // added to n, for small problems
	maxConstraintPivots = 10000
)

// Tolerances for rounding error. All are empirical.
const (
	// relativeRounding is the relative error allowed in d and in a constraint's value.
	relativeRounding = 1e-14
	// stallTolerance is the change in t, relative to σ², up to which a pivot is degenerate.
	stallTolerance = 1e-15
	// toleranceGrowth multiplies the step tolerance after 2n + spareVariables degenerate pivots in a row.
	toleranceGrowth = 1e3
	// inconsistentViolation is the violation, in units of its rounding error, above which a
	// constraint that cannot be added shows that the problem is infeasible.
	inconsistentViolation = 1e5
	// pivotTolerance is the least pivot in the ratio test, relative to the largest.
	pivotTolerance = 1e-10
)

// Solver is an active-set method on the dual, in the manner of Wolfe and of Kiwiel.
//
// It keeps a working set whose columns (L⁻¹aⱼ, σeⱼ) are independent, so that it never holds more
// than n + 1 constraints however many there are, and the others are only ever multiplied by d. Each
// solve starts from the working set of the last.
type Solver struct {
	// The solution: d, t, and the multipliers of the functions and of the limits, positive at an upper one.
	Step        []float64
	Epigraph    float64
	Weights     []float64
	Multipliers []float64

	*Problem
	qr            dense.QR
	working       []int
	lambda        []float64 // the working set's multipliers
	sigma         float64   // σ, which balances the tilts against the gradients in the columns
	stepScale     float64   // ‖d‖ for the largest function alone
	stepTolerance float64   // added to ‖d‖ in estimates of rounding error

	norms        []float64 // of the functions' gradients, and of the rows
	excluded     []uint8   // 1 if not to be priced: in the working set, or rejected from it
	previous     []int     // the working set of the last solve
	candidates   []int     // the list for partial pricing
	target, work []float64
	change       []float64
}

// NewSolver allocates for problems of p's sizes.
func NewSolver(arena *memory.Arena, p *Problem) *Solver {
	n, functions, limits := p.A.Columns, len(p.Offsets), len(p.Lower)
	return &Solver{
		Step: arena.Floats(n), Weights: arena.Floats(functions), Multipliers: arena.Floats(limits),
		Problem: p, qr: dense.NewQR(arena, n+1), working: arena.Ints(n + 2)[:0], lambda: arena.Floats(n + 2)[:0],
		norms: arena.Floats(functions + limits), excluded: arena.Bytes(functions + 2*limits), previous: arena.Ints(n + 2),
		target: arena.Floats(n + 2), work: arena.Floats(n + 2), change: arena.Floats(n + 1),
		candidates: arena.Ints(candidatesPerSlot * (n + 1))[:0],
	}
}

// Working returns the constraints that hold with equality at the solution.
func (s *Solver) Working() []int { return s.working }

// Weight returns the multiplier of the kth of them.
func (s *Solver) Weight(k int) float64 { return s.lambda[k] }

// ColdStart empties the working set, so that the next solve does not start from it.
func (s *Solver) ColdStart() { s.working = s.working[:0] }

// Solve reports whether it found a solution. It does not if the constraints are inconsistent.
func (s *Solver) Solve() bool {
	s.computeNorms()
	if !s.refactor() {
		s.scatterMultipliers()
		return false
	}
	return s.iterate()
}

// iterate pivots violated constraints into the working set until there are none.
func (s *Solver) iterate() bool {
	n := len(s.Step)
	s.Epigraph, s.candidates, s.stepTolerance = 0, s.candidates[:0], relativeRounding*s.stepScale
	s.pivotUnrefined()
	solved, degenerate := false, 0
	for range pivotsPerVariable*(n+spareVariables) + min(len(s.excluded), maxConstraintPivots) {
		before := s.Epigraph
		s.computeStep()
		s.refineStep()
		// At a degenerate solution, rounding alone would go on choosing constraints to exchange.
		degenerate++
		if math.Abs(s.Epigraph-before) > stallTolerance*s.sigma*s.sigma {
			degenerate = 0
		} else if degenerate%(2*n+spareVariables) == 0 {
			s.stepTolerance = min(toleranceGrowth*s.stepTolerance, s.stepScale)
		}
		c, excess := s.mostViolated()
		if c < 0 {
			solved = true
			break
		}
		added := s.pivotIn(c)
		if !added && excess > inconsistentViolation {
			break
		}
	}
	s.scatterMultipliers()
	return solved && !math.IsNaN(sparse.Norm(s.Step)+s.Epigraph)
}

// computeScaledNorms is computeNorms in uneven units.
func (s *Solver) computeScaledNorms(units []float64) {
	functions, normal := len(s.Offsets), s.change[:len(units)]
	for i := range s.norms {
		s.Normal(normal, max(i, 2*i-functions))
		simd.Multiply(normal, normal, units)
		s.norms[i] = math.Sqrt(dense.Dot(normal, normal))
	}
}

func (s *Solver) computeNorms() {
	if units := s.Units.Units(); units != nil {
		s.computeScaledNorms(units)
		return
	}
	functions, n := len(s.Offsets), len(s.Step)
	for j, offset := range s.Offsets {
		if !math.IsInf(offset, -1) {
			s.norms[j] = math.Sqrt(dense.Dot(s.Gradient(j), s.Gradient(j)))
		}
	}
	for i := range s.Lower {
		s.norms[functions+i] = 1
		if i >= n {
			_, row := s.A.Row(i - n)
			s.norms[functions+i] = math.Sqrt(dense.Dot(row, row))
		}
	}
}

// project turns the working set's offsets into the coordinates w, in Q, of the point at which its
// constraints are equalities and Σ eⱼμⱼ is the given total.
func (s *Solver) project(w []float64, total float64) {
	s.qr.SolveTransposed(w)
	n := len(s.Step)
	var along, squares float64
	for k, entry := range w {
		q := *s.qr.Q.At(k, n)
		along, squares = along+q*entry, squares+q*q
	}
	shift := (total*s.sigma - along) / squares
	for k := range w {
		w[k] += shift * *s.qr.Q.At(k, n)
	}
}

// equalityMultipliers returns the multipliers with which every constraint of the working set is an equality.
func (s *Solver) equalityMultipliers() []float64 {
	target := s.target[:len(s.working)]
	for k, c := range s.working {
		target[k] = s.Offset(c)
	}
	s.project(target, 1)
	s.qr.Solve(target)
	return target
}

// computeStep computes the d and t at which the working set's constraints are equalities.
func (s *Solver) computeStep() {
	offsets := s.work[:len(s.working)]
	for k, c := range s.working {
		offsets[k] = s.Offset(c)
	}
	clear(s.Step)
	s.addSolution(offsets, 1)
}

// refineStep makes one step of iterative refinement.
func (s *Solver) refineStep() {
	residuals := s.work[:len(s.working)]
	for k, c := range s.working {
		residuals[k] = s.value(c, s.Step) - s.tilt(c)*s.Epigraph
	}
	s.addSolution(residuals, 0)
}

// addSolution adds to d the solution of the working set's equations with offsets w, which it overwrites,
// and Σ eⱼμⱼ = total.
func (s *Solver) addSolution(w []float64, total float64) {
	change := s.change[:len(s.Step)]
	s.project(w, total)
	clear(change)
	for k, weight := range w {
		dense.AddScaled(change, s.qr.Q.Row(k, len(change)), -weight)
	}
	s.backSolve(change)
	dense.AddScaled(s.Step, change, 1)
	s.computeEpigraph()
}

// computeEpigraph takes t from the function with the largest tilt, which magnifies rounding error least.
func (s *Solver) computeEpigraph() {
	best := s.working[0]
	for _, c := range s.working {
		if s.tilt(c) > s.tilt(best) {
			best = c
		}
	}
	s.Epigraph = s.value(best, s.Step) / s.tilt(best)
}

// scatterMultipliers fills Weights and Multipliers, and puts d exactly on its active bounds.
func (s *Solver) scatterMultipliers() {
	clear(s.Weights)
	clear(s.Multipliers)
	for k, c := range s.working {
		if c < len(s.Weights) {
			s.Weights[c] = s.lambda[k]
			continue
		}
		i, sign := s.side(c)
		s.Multipliers[i] = sign * s.lambda[k]
		if i < len(s.Step) {
			s.Step[i] = -sign * s.Offset(c)
		}
	}
}

// Persist visits the working set and the solution.
func (s *Solver) Persist(a checkpoint.Archive, name string) {
	count := len(s.working)
	a.Int(name+".count", &count, checkpoint.Between(0, cap(s.working)))
	s.working = s.working[:count]
	members := s.target[:count]
	for k, c := range s.working {
		members[k] = float64(c)
	}
	a.Floats(name+".working", members)
	for k, c := range members {
		checkpoint.Require(0 <= c && c < float64(len(s.Weights)+2*len(s.Multipliers)), "working set")
		s.working[k] = int(c)
	}
	s.lambda = s.lambda[:count]
	a.Floats(name+".lambda", s.lambda)
	a.Float(name+".level", &s.Epigraph)
	a.Floats(name+".step", s.Step)
	a.Floats(name+".weights", s.Weights)
	a.Floats(name+".multipliers", s.Multipliers)
}
