package core

import (
	"corral/core/internal/memory"
	"corral/core/internal/state"
	"corral/core/problem"
)

// CheckpointSize returns the length of the solver's checkpoint as it stands.
func (s *Solver) CheckpointSize() int { return state.Size(s.solve.persist) }

// Save writes a checkpoint to the start of buffer.
func (s *Solver) Save(buffer []byte) error {
	size := s.CheckpointSize()
	if len(buffer) < size {
		return problem.BadArgument.Errorf("the buffer's capacity is %d bytes; the checkpoint needs %d", len(buffer), size)
	}
	state.Write(buffer[:size], s.solve.persist)
	return nil
}

// Restore replaces the solver's state with a checkpoint's. The two must have the same number of
// variables and, if the solver has been given bounds or rows, the same ones.
func (s *Solver) Restore(checkpoint []byte) error {
	reader, err := state.Open(checkpoint)
	if err != nil {
		return err
	}
	var n int
	if reader.Int("n", &n); n != len(s.X()) {
		return problem.BadCheckpoint.Errorf("the checkpoint has %d variables, and this solver %d", n, len(s.X()))
	}
	var spread bool
	if reader.Bool("spread", &spread); spread != (s.solve.frame.Ranks != nil) {
		return problem.BadCheckpoint.Errorf("of the checkpoint and this solver, only one is spread over ranks")
	}
	// The state is read beside the solver's own, so that a refusal loses nothing.
	staging := memory.Arena{Allocator: s.allocator}
	defer staging.Release()
	fresh := newSolve(s.allocator, exchange{})
	defer func() { fresh.release() }()
	fresh.frame.Ranks = s.solve.frame.Ranks
	if err := memory.Catch(func() {
		fresh.attach(newExchange(&staging, n))
		fresh.allocate()
		fresh.read(reader)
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
func (s *solve) persist(a state.Archive) {
	n := len(s.frame.X)
	a.Int("n", &n)
	spread := s.frame.Ranks != nil
	a.Bool("spread", &spread)
	s.options.Each(func(name string, value *float64) { a.Float("option."+name, value) },
		func(name string, value *string) { a.Text("option."+name, value) })
	s.bounds.persist(a, n)
	s.rows.persist(a)
	s.quadratic.persist(a)
	s.objectives.persist(state.Within(a, "minimax."), n)
	s.inequalities.persist(state.Within(a, "inequalities."), n)
	s.maps.persist(a, len(s.objectives.Values))
	a.Int("class", (*int)(&s.class))
	a.Int("phase", (*int)(&s.phase))
	state.Vet(a, s.vetProblem)
	if s.phase == unstarted {
		return
	}
	a.Int("request", (*int)(&s.request))
	a.Int("revisits", &s.revisits)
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
	state.Vet(a, s.vetHessian)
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

func (s *solve) persistSystem(a state.Archive) {
	if s.system == nil {
		var p plan
		p.persist(a)
		s.vetPlan(p)
		s.buildSystem(p)
	}
	s.system.plan.persist(a)
	s.system.persist(a)
}

func (s *solve) persistEngine(a state.Archive) {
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

func persistResult(a state.Archive, r *problem.Result) {
	a.Int("result.status", (*int)(&r.Status))
	a.Text("result.message", &r.Message)
	a.Float("result.value", &r.Value)
	a.Float("result.optimality", &r.Optimality)
	a.Float("result.violation", &r.Violation)
	a.Float("result.gap", &r.Gap)
	a.Int("result.constraintEvaluations", &r.ConstraintEvaluations)
	a.Int("result.hessians", &r.Hessians)
	a.Int("result.iterations", &r.Iterations)
	a.Int("result.evaluations", &r.Evaluations)
	a.Int("result.gradients", &r.Gradients)
}
