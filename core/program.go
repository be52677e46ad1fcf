package core

import (
	"math"
	"slices"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/simd"
	"corral/core/internal/sparse"
	"corral/core/problem"
	"corral/core/qp"
)

// class is the kind of problem being solved. The values are part of the checkpoint format.
type class int

const (
	smooth           class = 0
	quadraticProgram class = 1
	projection       class = 2
	nonlinear        class = 3 // minimax, or with nonlinear inequalities
)

// program is a solver of quadratic programs or of projections, with the symbolic work that it has done.
type program struct {
	*qp.Solver
	arena   memory.Arena
	natural [3]float64 // the default absolute tolerances
}

// isProgram reports whether the latest solve is a quadratic program or a projection.
func (s *solve) isProgram() bool { return s.class == quadraticProgram || s.class == projection }

func (s *solve) program() *program { return s.programs[s.class] }

// forgetMatrices drops all work that rests on A or P, and with it the last result.
func (s *solve) forgetMatrices() {
	s.releasePrograms()
	s.releaseEngine()
	s.releaseSystem()
	s.phase, s.class, s.result = unstarted, smooth, unknownResult()
}

func (s *solve) releasePrograms() {
	for c, p := range s.programs {
		if p != nil {
			p.arena.Release()
			s.programs[c] = nil
		}
	}
}

func (s *solve) buildProgram(c class) *program {
	if s.programs[c] != nil {
		return s.programs[c]
	}
	p := &program{arena: memory.Arena{Allocator: s.arena.Allocator}}
	defer func() {
		if s.programs[c] == nil {
			p.arena.Release()
		}
	}()
	n, m := len(s.frame.X), s.rows.count()
	data := qp.Problem{
		P: s.quadratic.p, Q: p.arena.Floats(n), A: s.rows.matrix(&p.arena, n),
		Lower: p.arena.Floats(n + m), Upper: p.arena.Floats(n + m),
	}
	if c == projection {
		data.P = sparse.Identity(&p.arena, n)
	}
	p.Solver = qp.NewSolver(&p.arena, data, s.exchange.v, s.exchange.product)
	s.programs[c] = p
	return p
}

func (s *solve) startProgram(c class, x0 []float64) (err error) {
	asked := s.options.Method
	if !slices.Contains([]string{qp.Auto, qp.GPCG, qp.InteriorPoint}, asked) {
		return problem.Unsupported.Errorf("method %s does not solve quadratic programs; use auto, gpcg or interior-point", asked)
	}
	if s.frame.Ranks != nil {
		return problem.Unsupported.Errorf("a quadratic program or a projection cannot be spread over ranks")
	}
	if len(s.inequalities.Values) > 0 {
		return problem.Unsupported.Errorf("a quadratic program or a projection takes bounds and rows, and this solver has nonlinear inequalities")
	}
	if n := len(s.frame.X); n > problem.MaxOrder {
		return problem.BadArgument.Errorf("n is %d; a quadratic program may have at most %d variables", n, problem.MaxOrder)
	}
	began := clock{}
	began.start()
	warm := s.options.WarmStart != 0 && s.class == c && s.phase == finished && s.result.Status == problem.Converged
	var method string
	if refusal := memory.Catch(func() { method, err = s.buildProgram(c).Choose(asked, c == projection, warm) }); refusal != nil {
		return refusal
	}
	if err != nil {
		return err
	}
	s.class, s.phase, s.request, s.result, s.clock = c, programming, problem.Done, unknownResult(), began
	return s.guarded(func() { s.beginProgram(method, x0, warm) })
}

func (s *solve) beginProgram(method string, x0 []float64, warm bool) {
	p := s.program()
	s.stackLimits(p.Lower, p.Upper)
	switch copy(p.Q, s.quadratic.q); {
	case s.class == projection:
		simd.Scale(p.Q, x0, -1)
	case x0 == nil && !warm:
		x0 = s.spare[0]
		clear(x0)
	case x0 == nil:
		x0 = s.frame.X
	}
	p.natural = p.NaturalTolerance(1e-8)
	s.setTolerance()
	p.Begin(method, x0, s.options.Method == qp.Auto, warm)
	s.showProgram()
}

// guarded runs a part of a solve that may allocate. If it cannot, the solve is dropped.
func (s *solve) guarded(work func()) error {
	err := memory.Catch(work)
	if err != nil {
		s.forgetMatrices()
		s.request = problem.Done
	}
	return err
}

func (s *solve) setTolerance() {
	p, absolute := s.program(), s.options.AbsoluteTol
	p.Tolerance = qp.Tolerance{Absolute: [3]float64{absolute, absolute, absolute}, Relative: s.options.RelativeTol}
	if math.IsNaN(absolute) {
		p.Tolerance.Absolute = p.natural
	}
}

func (s *solve) late() bool {
	if s.frame.Ranks != nil {
		return s.vote.maxima[voteLate] > 0
	}
	return !math.IsInf(s.options.MaxSeconds, 1) && s.clock.seconds() >= s.options.MaxSeconds
}

var programEndings = map[problem.Status]string{
	problem.Converged:     "the residuals and the duality gap are within their tolerances",
	problem.Infeasible:    "no point satisfies the constraints; the multipliers that are not zero mark those in conflict",
	problem.Unbounded:     "the objective falls without limit along a feasible ray; check its sign, or add bounds",
	problem.NotFinite:     "a product with P is not finite; rescale the problem",
	problem.Stalled:       "rounding ended progress before the tolerances were met; rescale the problem, or raise atol or rtol",
	problem.MaxIterations: "the limit on iterations was reached; raise maxiter, or start again from this point",
	problem.MaxTime:       "the limit on time was reached; raise maxtime, or start again from this point",
}

func (s *solve) stepProgram() {
	p := s.program()
	if s.request == problem.NeedProduct {
		s.result.Hessians++
	}
	s.setTolerance()
	status := p.Status()
	switch {
	case status != problem.Unfinished || p.Solved():
	case s.request != problem.NeedProduct && float64(s.result.Iterations) >= s.options.MaxIterations && p.Measured():
		status = problem.MaxIterations
	case s.late() && p.Measured():
		status = problem.MaxTime
	}
	if status == problem.Unfinished {
		s.request = p.Step(s.late)
		status = p.Status()
	}
	switch {
	case status != problem.Unfinished:
		s.finishProgram(status, programEndings[status])
	case s.request == problem.NewIterate:
		s.result.Iterations++
		s.showProgram()
	default:
		s.exchange.expect(s.request)
	}
}

// showProgram puts the best point where the caller can see it.
func (s *solve) showProgram() {
	p, r := s.program(), &s.result
	point := p.Point()
	copy(s.frame.X, point.X)
	p.Gradient(s.frame.G)
	r.Value, r.Violation, r.Optimality, r.Gap = point.Value, point.Errors[qp.Primal], point.Errors[qp.Dual], point.Errors[qp.Gap]
	if s.class == projection {
		r.Value = simd.Dot(s.frame.G, s.frame.G) / 2
	}
	s.exchange.f[0] = r.Value
}

func (s *solve) finishProgram(status problem.Status, message string) {
	s.showProgram()
	s.result.Status, s.result.Message, s.phase, s.request = status, message, finished, problem.Done
	s.clock.stop()
}

func (s *solve) persistProgram(a checkpoint.Archive) {
	restoring := s.program() == nil
	p := s.buildProgram(s.class)
	a.Floats("program.q", p.Q)
	a.Floats("program.lower", p.Lower)
	a.Floats("program.upper", p.Upper)
	a.Floats("program.natural", p.natural[:])
	p.Persist(a, restoring)
}
