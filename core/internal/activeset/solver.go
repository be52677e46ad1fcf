package activeset

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/sparse"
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
	basis   dense.Basis
	working []int
	lambda  []float64 // the working set's multipliers
	sigma   float64
	reach   float64 // the length of the step for the highest function alone
	blur    float64 // a length whose rounding error d may have, beyond that of its own

	norms      []float64 // of the functions' gradients, and of the rows
	barred     []uint8   // in the working set, or given up on
	previous   []int
	shortlist  []int // the constraints that are tried before all are
	goal, work []float64
	change     []float64
}

// NewSolver makes room for problems of p's sizes.
func NewSolver(arena *memory.Arena, p *Problem) *Solver {
	n, functions, limits := p.A.Columns, len(p.Offsets), len(p.Lower)
	return &Solver{
		Step: arena.Floats(n), Weights: arena.Floats(functions), Multipliers: arena.Floats(limits),
		Problem: p, basis: dense.NewBasis(arena, n+1), working: arena.Ints(n + 2)[:0], lambda: arena.Floats(n + 2)[:0],
		norms: arena.Floats(functions + limits), barred: arena.Bytes(functions + 2*limits), previous: arena.Ints(n + 2),
		goal: arena.Floats(n + 2), work: arena.Floats(n + 2), change: arena.Floats(n + 1),
		shortlist: arena.Ints(shortlistShare * (n + 1))[:0],
	}
}

// Working returns the constraints that hold with equality at the solution.
func (s *Solver) Working() []int { return s.working }

// Weight returns the multiplier of the kth of them.
func (s *Solver) Weight(k int) float64 { return s.lambda[k] }

// Forget makes the next solve a cold one.
func (s *Solver) Forget() { s.working = s.working[:0] }

// Solve reports whether it found a solution. It does not if the constraints are inconsistent.
func (s *Solver) Solve() bool {
	s.measure()
	if !s.rebuild() {
		s.publish()
		return false
	}
	return s.ascend()
}

// ascend admits violated constraints until there are none.
func (s *Solver) ascend() bool {
	s.Epigraph, s.shortlist, s.blur = 0, s.shortlist[:0], 1e-14*s.reach
	s.hasten()
	solved, idle := false, 0
	for range 100*(len(s.Step)+10) + min(len(s.barred), 10000) {
		before := s.Epigraph
		// At a degenerate solution, rounding alone would go on choosing constraints to exchange.
		if s.formStep(); math.Abs(s.Epigraph-before) > 1e-15*s.sigma*s.sigma {
			idle = 0
		} else if idle++; idle%(2*len(s.Step)+10) == 0 {
			s.blur = min(1e3*s.blur, s.reach)
		}
		c, excess := s.mostViolated()
		if solved = c < 0; solved || !s.admit(c) && excess > 1e5 {
			break
		}
	}
	s.publish()
	return solved && !math.IsNaN(sparse.Norm(s.Step)+s.Epigraph)
}

func (s *Solver) measure() {
	functions, n := len(s.Offsets), len(s.Step)
	for j, offset := range s.Offsets {
		if !math.IsInf(offset, -1) {
			s.norms[j] = math.Sqrt(dense.Dot(s.Gradient(j), s.Gradient(j)))
		}
	}
	for i := range s.Lower {
		if s.norms[functions+i] = 1; i >= n {
			_, row := s.A.Row(i - n)
			s.norms[functions+i] = math.Sqrt(dense.Dot(row, row))
		}
	}
}

// rebuild factors the last working set, after the function that is highest at d = 0, and drops
// from it until the multipliers are positive. It fails if that function's gradient overflows.
func (s *Solver) rebuild() bool {
	previous := s.previous[:copy(s.previous, s.working)]
	clear(s.barred)
	s.working, s.lambda, s.basis.Size = s.working[:0], s.lambda[:0], 0
	if !s.enterHighest() {
		return false
	}
	for _, c := range previous {
		if s.barred[c] == 0 && !math.IsInf(s.Offset(c), -1) {
			s.enter(c)
		}
	}
	s.dropNegative()
	return true
}

func (s *Solver) dropNegative() {
	for {
		goal := s.solveWorking()
		worst := -1
		for k, multiplier := range goal {
			if !(multiplier >= 0) && (worst < 0 || multiplier < goal[worst]) && s.mayLeave(k) {
				worst = k
			}
		}
		if worst < 0 {
			copy(s.lambda, goal)
			return
		}
		s.leave(worst)
	}
}

// enterHighest begins the working set, and takes the scales of the problem from its first member.
func (s *Solver) enterHighest() bool {
	first := -1
	for j, tilt := range s.Tilts {
		if tilt > 0 && (first < 0 || s.Offsets[j]/tilt > s.Offsets[first]/s.Tilts[first]) {
			first = j
		}
	}
	if first < 0 {
		return false
	}
	a := s.work[:len(s.Step)]
	s.Normal(a, first)
	s.whiten(a)
	if s.sigma = math.Sqrt(dense.Dot(a, a)) / s.Tilts[first]; s.sigma == 0 {
		s.sigma = 1
	}
	s.unwhiten(a)
	s.reach = math.Sqrt(dense.Dot(a, a)) / s.Tilts[first]
	_, entered := s.enter(first)
	return entered
}

// enter adds a constraint with no multiplier if it is independent. Otherwise it returns the
// combination of the working set that equals it.
func (s *Solver) enter(c int) (combination []float64, entered bool) {
	column, n := s.basis.Candidate(), len(s.Step)
	s.Normal(column[:n], c)
	s.whiten(column[:n])
	column[n] = s.sigma * s.tilt(c)
	coordinates, added := s.basis.Add()
	if !added {
		combination = s.work[:copy(s.work, coordinates)]
		s.basis.Solve(combination)
		return combination, false
	}
	s.working, s.lambda, s.barred[c] = append(s.working, c), append(s.lambda, 0), 1
	return nil, true
}

// mayLeave reports whether the simplex would still have a member.
func (s *Solver) mayLeave(k int) bool {
	for other, c := range s.working {
		if other != k && s.tilt(c) > 0 {
			return true
		}
	}
	return false
}

func (s *Solver) leave(k int) {
	s.barred[s.working[k]] = 0
	s.basis.Remove(k)
	s.working, s.lambda = slices.Delete(s.working, k, k+1), slices.Delete(s.lambda, k, k+1)
}

// project turns the working set's offsets into the coordinates w, in Q, of the point at which its
// constraints are equalities and its tilts weigh the given total.
func (s *Solver) project(w []float64, total float64) {
	s.basis.SolveTransposed(w)
	n := len(s.Step)
	var along, squares float64
	for k, entry := range w {
		q := *s.basis.Q.At(k, n)
		along, squares = along+q*entry, squares+q*q
	}
	shift := (total*s.sigma - along) / squares
	for k := range w {
		w[k] += shift * *s.basis.Q.At(k, n)
	}
}

// solveWorking returns the multipliers with which every constraint of the working set is an equality.
func (s *Solver) solveWorking() []float64 {
	goal := s.goal[:len(s.working)]
	for k, c := range s.working {
		goal[k] = s.Offset(c)
	}
	s.project(goal, 1)
	s.basis.Solve(goal)
	return goal
}

// formStep computes d and t, and then corrects them for what the working set's equations still miss.
func (s *Solver) formStep() { s.formStepBy(1, 0) }

// formStepBy makes one pass for each total of the tilts: 1 for the step, and 0 for a correction.
func (s *Solver) formStepBy(totals ...float64) {
	w, change := s.work[:len(s.working)], s.change[:len(s.Step)]
	clear(s.Step)
	s.Epigraph = 0
	for _, total := range totals {
		for k, c := range s.working {
			if w[k] = s.Offset(c); total == 0 { // in the first pass d and t are 0
				w[k] = s.value(c, s.Step) - s.tilt(c)*s.Epigraph
			}
		}
		s.project(w, total)
		clear(change)
		for k, weight := range w {
			dense.AddScaled(change, s.basis.Q.Row(k, len(change)), -weight)
		}
		s.unwhiten(change)
		dense.AddScaled(s.Step, change, 1)
		s.findLevel()
	}
}

// findLevel takes t from the function with the largest tilt, which divides its rounding least.
func (s *Solver) findLevel() {
	best := s.working[0]
	for _, c := range s.working {
		if s.tilt(c) > s.tilt(best) {
			best = c
		}
	}
	s.Epigraph = s.value(best, s.Step) / s.tilt(best)
}

// admit brings a violated constraint into the working set, and reports whether it could.
func (s *Solver) admit(c int) bool {
	if !s.exchange(c) {
		s.barred[c] = 1
		return false
	}
	for {
		goal, share, blocking := s.solveWorking(), 1.0, -1
		for k, multiplier := range goal {
			if reach := s.lambda[k] / (s.lambda[k] - multiplier); multiplier < 0 && reach < share && s.mayLeave(k) {
				share, blocking = reach, k
			}
		}
		for k, multiplier := range goal {
			s.lambda[k] = max(0, s.lambda[k]+share*(multiplier-s.lambda[k]))
		}
		if blocking < 0 {
			return true
		}
		leaving := s.working[blocking]
		if s.leave(blocking); leaving == c { // only rounding made it look violated
			s.barred[c] = 1
		}
	}
}

// exchange enters c. While c depends on the working set, weight moves to it along that dependence,
// which leaves d alone, until another constraint has none and leaves.
func (s *Solver) exchange(c int) bool {
	weight := 0.0
	for {
		combination, entered := s.enter(c)
		if entered {
			s.lambda[len(s.lambda)-1] = weight
			return true
		}
		length, blocking, size := math.Inf(1), -1, 0.0
		for k, part := range combination {
			size = max(size, math.Abs(part)*s.columnNorm(k))
		}
		for k, part := range combination {
			if part*s.columnNorm(k) > 1e-10*size && s.lambda[k] < length*part {
				length, blocking = s.lambda[k]/part, k
			}
		}
		if blocking < 0 || s.tilt(c) == 0 && !s.mayLeave(blocking) {
			return false
		}
		for k, part := range combination {
			s.lambda[k] = max(0, s.lambda[k]-length*part)
		}
		weight += length
		s.leave(blocking)
	}
}

func (s *Solver) columnNorm(k int) float64 { return sparse.Norm(s.basis.R.Row(k, k+1)) }

func (s *Solver) publish() {
	clear(s.Weights)
	clear(s.Multipliers)
	for k, c := range s.working {
		if c < len(s.Weights) {
			s.Weights[c] = s.lambda[k]
			continue
		}
		i, sign := s.side(c)
		if s.Multipliers[i] = sign * s.lambda[k]; i < len(s.Step) {
			s.Step[i] = -sign * s.Offset(c)
		}
	}
}

// Persist visits the working set and the solution.
func (s *Solver) Persist(a checkpoint.Archive, name string) {
	count := len(s.working)
	a.Int(name+".count", &count, checkpoint.Between(0, cap(s.working)))
	s.working = s.working[:count]
	members := s.goal[:count]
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
