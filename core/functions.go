package core

import (
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/descent"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/minimax"
	"corral/core/problem"
)

// MaxDenseVariables limits the variables of a minimax problem or of one with nonlinear inequalities.
// Their methods keep dense matrices, and an iteration's work grows as the cube of this.
const MaxDenseVariables = 3000

// Functions are the arrays through which the caller gives a group of functions: those of a minimax
// objective, or the nonlinear constraints. They stay in one place until the group is set again or a
// checkpoint is restored.
type Functions struct {
	Values   []float64
	Jacobian []float64 // one row for each function
	// Wanted has 1 for each row of the Jacobian that the open request needs, and otherwise 0.
	Wanted []float64
	// Weights are the functions' weights in the Hessian that the open request needs and, after a
	// solve, their multipliers.
	Weights []float64
}

// functions is a group as the caller has described it.
type functions struct {
	Functions
	lower, upper []float64 // of constraints
	arena        memory.Arena
}

func (f *functions) allocate(count, n int) {
	memory.Demand("the Jacobian", 8*float64(count)*float64(n))
	f.Functions = Functions{f.arena.Floats(count), f.arena.Floats(count * n), f.arena.Floats(count), f.arena.Floats(count)}
	f.lower, f.upper = f.arena.Floats(count), f.arena.Floats(count)
}

func (f *functions) persist(a checkpoint.Archive, n int) {
	count := len(f.Values)
	if a.Int("count", &count, checkpoint.Between(0, checkpoint.Words(a, "jacobian")/max(1, n))); count == 0 {
		return
	}
	if f.Values == nil {
		f.allocate(count, n)
	}
	a.Floats("values", f.Values)
	a.Floats("jacobian", f.Jacobian)
	a.Floats("wanted", f.Wanted)
	a.Floats("weights", f.Weights)
	a.Floats("lower", f.lower)
	a.Floats("upper", f.upper)
}

// sides returns a term for each finite limit.
func (f *functions) sides(arena *memory.Arena) []descent.Term {
	terms := memory.Records[descent.Term](arena, 2*len(f.Values))[:0]
	for i, lower := range f.lower {
		if run.Finite(lower) {
			terms = append(terms, descent.Term{Index: i, Sign: -1, Limit: lower})
		}
		if run.Finite(f.upper[i]) {
			terms = append(terms, descent.Term{Index: i, Sign: 1, Limit: f.upper[i]})
		}
	}
	return terms
}

// replace gives a group a new size, once fill has completed it.
func (s *Solver) replace(group *functions, name string, count int64, fill func(*functions)) error {
	if err := s.refuseIfRunning(name); err != nil {
		return err
	}
	n := len(s.X())
	if err := problem.CheckSize(name, count, 0); err != nil {
		return err
	}
	if count > 0 && n > MaxDenseVariables {
		return tooDense(n)
	}
	fresh := functions{arena: memory.Arena{Allocator: s.allocator}}
	if count > 0 {
		if err := memory.Catch(func() { fresh.allocate(int(count), n) }); err != nil {
			fresh.arena.Release()
			return err
		}
		fill(&fresh)
	}
	s.solve.forgetMatrices()
	group.arena.Release()
	*group = fresh
	return nil
}

func tooDense(n int) error {
	return problem.Unsupported.Errorf("n is %d; the methods for minimax and for nonlinear inequalities keep dense matrices, "+
		"and take at most %d variables", n, MaxDenseVariables)
}

// SetMinimax makes the objective the largest of p functions, or with p = 0 a single f again. It
// drops any maps, and the result of the last solve.
func (s *Solver) SetMinimax(p int64) error {
	err := s.replace(&s.solve.objectives, "p", p, func(*functions) {})
	if err == nil {
		s.solve.maps.release()
	}
	return err
}

// SetInequalities sets lower ≤ c(x) ≤ upper for q nonlinear functions. The limits are given as
// bounds are, and may not be equal. The result of the last solve is dropped.
func (s *Solver) SetInequalities(q int64, lower, upper []float64) error {
	if err := problem.CheckBounds("the inequalities' lower", "the inequalities' upper", lower, upper, int(q)); err != nil {
		return err
	}
	for i := range min(len(lower), len(upper)) {
		if lower[i] == upper[i] {
			return problem.Unsupported.Errorf("nonlinear constraint %d is an equality. Corral keeps every iterate feasible, "+
				"which a nonlinear equality rules out: eliminate a variable with it, give it as a row if it is linear, or widen it to a range", i)
		}
	}
	return s.replace(&s.solve.inequalities, "q", q, func(f *functions) { setLimits(f.lower, f.upper, lower, upper) })
}

// Objectives returns the arrays of a minimax objective, which are empty for a single f.
func (s *Solver) Objectives() Functions { return s.solve.objectives.Functions }

// ObjectiveWeights is the Weights of Objectives, or the one weight of a single f under nonlinear inequalities.
func (s *Solver) ObjectiveWeights() []float64 {
	if s.solve.class == nonlinear {
		return s.solve.system.objective.Weights
	}
	return s.Objectives().Weights
}

// Inequalities returns the arrays of the nonlinear constraints.
func (s *Solver) Inequalities() Functions { return s.solve.inequalities.Functions }

// maps is the solver's copy of the matrices of a composite minimax problem.
type maps struct {
	minimax.Maps
	arena memory.Arena
}

func (m *maps) release() {
	m.arena.Release()
	m.Maps = minimax.Maps{}
}

func (m *maps) persist(a checkpoint.Archive, p int) {
	if sparse.Persist(a, "maps", &m.Stacked, &m.arena); m.Stacked == nil {
		return
	}
	if m.Ends == nil {
		m.Ends = m.arena.Ints(p)
	}
	a.Bytes("maps.ends", simd.View[uint8](m.Ends))
}

// CountMapRows checks the numbers of rows of the maps, and returns their sum.
func (s *Solver) CountMapRows(sizes []int64) (int, error) {
	if p := len(s.Objectives().Values); len(sizes) != p || p == 0 {
		return 0, problem.OutOfOrder.Errorf("there are %d maps for %d minimax functions; set their number first", len(sizes), p)
	}
	total := int64(0)
	for j, size := range sizes {
		if total += size; size < 0 || size > problem.MaxOrder || total > problem.MaxOrder {
			return 0, problem.BadArgument.Errorf("sizes[%d] is %d; each must be at least 0, and their sum at most %d", j, size, problem.MaxOrder)
		}
	}
	return int(total), nil
}

// SetMaps says that function j of the minimax objective depends on x through Aⱼx, where Aⱼ is the next
// sizes[j] rows of a matrix. Nil sizes remove the maps. The result of the last solve is dropped.
func (s *Solver) SetMaps(sizes []int64, stacked *problem.Matrix) error {
	if err := s.refuseIfRunning("the maps"); err != nil {
		return err
	}
	fresh := maps{arena: memory.Arena{Allocator: s.allocator}}
	if sizes != nil {
		rows, err := s.CountMapRows(sizes)
		if err != nil {
			return err
		}
		if rows != stacked.Rows {
			return problem.BadArgument.Errorf("the maps have %d rows, and their sizes sum to %d", stacked.Rows, rows)
		}
		if err := s.convert(&fresh.arena, "the maps", stacked, func() (err error) {
			fresh.Ends, rows = fresh.arena.Ints(len(sizes)), 0
			for j, size := range sizes {
				rows += int(size)
				fresh.Ends[j] = rows
			}
			fresh.Stacked, err = sparse.Convert(&fresh.arena, "maps", stacked, false)
			return err
		}); err != nil {
			return err
		}
	}
	s.solve.forgetMatrices()
	s.solve.maps.release()
	s.solve.maps = fresh
	return nil
}

func (f *functions) sameAs(other *functions) bool {
	return slices.Equal(f.lower, other.lower) && slices.Equal(f.upper, other.upper)
}
