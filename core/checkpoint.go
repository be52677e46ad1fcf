package core

import (
	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/problem"
)

// CheckpointSize returns the length of the solver's checkpoint as it stands.
func (s *Solver) CheckpointSize() int { return checkpoint.Size(s.solve.persist) }

// Save writes a checkpoint to the start of buffer.
func (s *Solver) Save(buffer []byte) error {
	size := s.CheckpointSize()
	if len(buffer) < size {
		return problem.BadArgument.Errorf("the buffer's capacity is %d bytes; the checkpoint needs %d", len(buffer), size)
	}
	checkpoint.Write(buffer[:size], s.solve.persist)
	return nil
}

// Restore replaces the solver's state with a checkpoint's. The two must have the same number of
// variables and, if the solver has been given bounds or rows, the same ones.
func (s *Solver) Restore(data []byte) error {
	reader, err := checkpoint.Open(data)
	if err != nil {
		return err
	}
	var n int
	var spread bool
	if err := reader.Read(func(a checkpoint.Archive) {
		a.Int("n", &n, checkpoint.Count)
		a.Bool("spread", &spread)
	}); err != nil {
		return err
	}
	if n != len(s.X()) {
		return problem.BadCheckpoint.Errorf("the checkpoint has %d variables, and this solver %d", n, len(s.X()))
	}
	if spread != (s.solve.frame.Ranks != nil) {
		return problem.BadCheckpoint.Errorf("of the checkpoint and this solver, only one is spread over ranks")
	}
	// The state is read beside the solver's own, so that a refusal loses nothing.
	staging := memory.Arena{Allocator: s.allocator}
	defer staging.Release()
	fresh := newSolve(s.allocator, exchange{})
	defer func() { fresh.release() }()
	fresh.frame.Ranks = s.solve.frame.Ranks
	if err := reader.Read(func(a checkpoint.Archive) {
		fresh.attach(newExchange(&staging, n))
		fresh.allocate()
		fresh.persist(a)
		fresh.vetRequest()
	}); err != nil {
		return err
	}
	if err := s.checkSameProblem(fresh); err != nil {
		return err
	}
	s.exchange.copyFrom(fresh.exchange)
	fresh.attach(s.exchange)
	s.solve, fresh = fresh, s.solve
	return nil
}

func (s *Solver) checkSameProblem(fresh *solve) error {
	if s.solve.bounds.given && !s.solve.bounds.equal(&fresh.bounds) {
		return problem.BadCheckpoint.Errorf("the checkpoint has other bounds than this solver")
	}
	if s.Rows() > 0 && !s.solve.rows.equal(&fresh.rows) {
		return problem.BadCheckpoint.Errorf("the checkpoint has other rows than this solver")
	}
	if len(s.solve.inequalities.Values) > 0 && !s.solve.inequalities.sameAs(&fresh.inequalities) {
		return problem.BadCheckpoint.Errorf("the checkpoint has other inequalities than this solver")
	}
	return nil
}

// persist visits the whole state. When it restores, it allocates as it learns what is needed.
func (s *solve) persist(a checkpoint.Archive) {
	n := len(s.frame.X)
	a.Int("n", &n, checkpoint.Count)
	spread := s.frame.Ranks != nil
	a.Bool("spread", &spread)
	s.options.Each(func(name string, value *float64) { a.Float("option."+name, value) },
		func(name string, value *string) { a.Text("option."+name, value) })
	s.bounds.persist(a, n)
	s.rows.persist(a)
	s.quadratic.persist(a)
	s.objectives.persist(checkpoint.Within(a, "minimax."), n)
	s.inequalities.persist(checkpoint.Within(a, "inequalities."), n)
	s.maps.persist(a, len(s.objectives.Values))
	a.Int("class", (*int)(&s.class), checkpoint.Between(smooth, nonlinear))
	a.Int("phase", (*int)(&s.phase), checkpoint.Between(unstarted, systemic))
	checkpoint.Validate(a, s.vetProblem)
	if s.phase == unstarted {
		return
	}
	a.Int("request", (*int)(&s.request), checkpoint.Count)
	a.Int("revisits", &s.revisits, checkpoint.Count)
	a.Bool("warm", &s.warm)
	a.Bool("pushed", &s.pushed)
	a.Floats("x", s.exchange.x)
	a.Floats("f", s.exchange.f)
	a.Floats("g", s.exchange.g)
	persistResult(a, &s.result)
	s.clock.persist(a)
	if s.isProgram() || s.options.Hessian != "none" {
		a.Floats("v", s.exchange.v)
		a.Floats("product", s.exchange.product)
	}
	if s.isProgram() {
		s.persistProgram(a)
		return
	}
	s.frame.Persist(a)
	s.monitor.Persist(a)
	s.persistHessian(a)
	checkpoint.Validate(a, s.vetHessian)
	if s.class == nonlinear {
		s.persistSystem(a)
		return
	}
	s.best.Persist(a)
	s.oracle.persist(a)
	s.check.persist(a, s.phase == checking)
	s.diagnosis.Persist(a)
	s.persistEngine(a)
}

func (s *solve) persistSystem(a checkpoint.Archive) {
	if s.system == nil {
		var p plan
		p.persist(a)
		s.vetPlan(p)
		s.buildSystem(p)
	}
	s.system.plan.persist(a)
	s.system.persist(a)
}

func (s *solve) persistEngine(a checkpoint.Archive) {
	if s.engine == nil {
		s.engine = &engine{arena: memory.Arena{Allocator: s.arena.Allocator}}
	}
	s.engine.recipe.persist(a)
	if s.engine.method == nil {
		s.vetRecipe(s.engine.recipe)
		s.engine.build(s)
		s.connect()
	}
	s.engine.Persist(a)
	s.engine.PersistArrays(a)
}

func persistResult(a checkpoint.Archive, r *problem.Result) {
	a.Int("result.status", (*int)(&r.Status), checkpoint.Between(problem.Unfinished, problem.Infeasible))
	a.Text("result.message", &r.Message)
	a.Float("result.value", &r.Value)
	a.Float("result.optimality", &r.Optimality)
	a.Float("result.violation", &r.Violation)
	a.Float("result.gap", &r.Gap)
	a.Int("result.constraintEvaluations", &r.ConstraintEvaluations, checkpoint.Count)
	a.Int("result.hessians", &r.Hessians, checkpoint.Count)
	a.Int("result.iterations", &r.Iterations, checkpoint.Count)
	a.Int("result.evaluations", &r.Evaluations, checkpoint.Count)
	a.Int("result.gradients", &r.Gradients, checkpoint.Count)
}
