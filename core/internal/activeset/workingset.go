package activeset

import (
	"math"
	"slices"

	"corral/core/internal/dense"
	"corral/core/internal/sparse"
)

// refactor factors the last working set, after the function that is largest at d = 0, and drops
// from it until the multipliers are positive. It fails if that function's gradient overflows.
func (s *Solver) refactor() bool {
	previous := s.previous[:copy(s.previous, s.working)]
	clear(s.excluded)
	s.working, s.lambda, s.qr.Size = s.working[:0], s.lambda[:0], 0
	if !s.addLargest() {
		return false
	}
	for _, c := range previous {
		if s.excluded[c] == 0 && !math.IsInf(s.Offset(c), -1) {
			s.add(c)
		}
	}
	s.dropNegative()
	return true
}

// dropNegative drops the constraint with the most negative multiplier until there is none.
func (s *Solver) dropNegative() {
	for {
		target := s.equalityMultipliers()
		worst := -1
		for k, multiplier := range target {
			if !(multiplier >= 0) && (worst < 0 || multiplier < target[worst]) && s.mayDrop(k) {
				worst = k
			}
		}
		if worst < 0 {
			copy(s.lambda, target)
			return
		}
		s.drop(worst)
	}
}

// addLargest begins the working set, and takes the scales of the problem from its first member.
func (s *Solver) addLargest() bool {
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
	s.forwardSolve(a)
	s.sigma = math.Sqrt(dense.Dot(a, a)) / s.Tilts[first]
	if s.sigma == 0 {
		s.sigma = 1
	}
	s.backSolve(a)
	s.stepScale = s.Length(a) / s.Tilts[first]
	_, added := s.add(first)
	return added
}

// add adds a constraint with no multiplier if it is independent. Otherwise it returns the
// combination of the working set that equals it.
func (s *Solver) add(c int) (combination []float64, added bool) {
	column, n := s.qr.Candidate(), len(s.Step)
	s.Normal(column[:n], c)
	s.forwardSolve(column[:n])
	column[n] = s.sigma * s.tilt(c)
	coordinates, added := s.qr.Add()
	if !added {
		combination = s.work[:copy(s.work, coordinates)]
		s.qr.Solve(combination)
		return combination, false
	}
	s.working, s.lambda, s.excluded[c] = append(s.working, c), append(s.lambda, 0), 1
	return nil, true
}

// mayDrop reports whether Σ eⱼμⱼ = 1 could still hold without the kth member of the working set.
func (s *Solver) mayDrop(k int) bool {
	for other, c := range s.working {
		if other != k && s.tilt(c) > 0 {
			return true
		}
	}
	return false
}

func (s *Solver) drop(k int) {
	s.excluded[s.working[k]] = 0
	s.qr.Remove(k)
	s.working, s.lambda = slices.Delete(s.working, k, k+1), slices.Delete(s.lambda, k, k+1)
}

// pivotIn brings a violated constraint into the working set, and reports whether it could.
func (s *Solver) pivotIn(c int) bool {
	if !s.exchange(c) {
		s.excluded[c] = 1
		return false
	}
	for {
		target, step, blocking := s.equalityMultipliers(), 1.0, -1
		for k, multiplier := range target {
			ratio := s.lambda[k] / (s.lambda[k] - multiplier)
			if multiplier < 0 && ratio < step && s.mayDrop(k) {
				step, blocking = ratio, k
			}
		}
		for k, multiplier := range target {
			s.lambda[k] = max(0, s.lambda[k]+step*(multiplier-s.lambda[k]))
		}
		if blocking < 0 {
			return true
		}
		leaving := s.working[blocking]
		s.drop(blocking)
		if leaving == c { // only rounding made it look violated
			s.excluded[c] = 1
		}
	}
}

// exchange adds c. While c is linearly dependent on the working set, its multiplier grows along that
// dependence, which leaves d unchanged, until another multiplier reaches 0 and its constraint is dropped.
func (s *Solver) exchange(c int) bool {
	weight := 0.0
	for {
		combination, added := s.add(c)
		if added {
			s.lambda[len(s.lambda)-1] = weight
			return true
		}
		length, blocking, size := math.Inf(1), -1, 0.0
		for k, part := range combination {
			size = max(size, math.Abs(part)*s.columnNorm(k))
		}
		for k, part := range combination {
			if part*s.columnNorm(k) > pivotTolerance*size && s.lambda[k] < length*part {
				length, blocking = s.lambda[k]/part, k
			}
		}
		if blocking < 0 || s.tilt(c) == 0 && !s.mayDrop(blocking) {
			return false
		}
		for k, part := range combination {
			s.lambda[k] = max(0, s.lambda[k]-length*part)
		}
		weight += length
		s.drop(blocking)
	}
}

func (s *Solver) columnNorm(k int) float64 { return sparse.Norm(s.qr.R.Row(k, k+1)) }
