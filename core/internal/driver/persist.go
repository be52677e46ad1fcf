package driver

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/model"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// Restored returns the solve that a checkpoint holds, on this one's exchange. If it returns an error,
// the exchange is as it was.
func (s *Solve) Restored(data []byte) (restored *Solve, err error) {
	reader, err := checkpoint.Open(data)
	if err != nil {
		return nil, err
	}
	exchange, arena := s.Problem.Exchange, s.Problem.NewArena()
	defer arena.Release()
	var backup model.Exchange
	if err := memory.Catch(func() { backup = model.NewExchange(&arena, s.Problem.N) }); err != nil {
		return nil, err
	}
	fresh := New(s.classes, s.Problem.Allocator, exchange, s.frame.Ranks)
	exchange.MoveTo(backup)
	defer func() {
		if restored == nil {
			fresh.Release()
			backup.MoveTo(exchange)
		}
	}()
	if err := reader.Read(func(a checkpoint.Archive) {
		migrate(reader)
		fresh.Persist(a)
	}); err != nil {
		return nil, err
	}
	if err := s.Problem.CheckSame(&fresh.Problem); err != nil {
		return nil, err
	}
	return fresh, nil
}

// Persist visits the whole state. When it restores, it allocates as it learns what is needed.
func (s *Solve) Persist(a checkpoint.Archive) {
	s.persistSize(a)
	persistOptions(a, &s.Options)
	s.Problem.Persist(a)
	var tag Tag
	if s.class != nil {
		tag = s.class.Tag
	}
	a.Int("class", (*int)(&tag), checkpoint.Count)
	a.Int("phase", (*int)(&s.phase), checkpoint.Between(unstarted, rechecking))
	if s.phase == unstarted {
		return
	}
	checkpoint.Validate(a, func() { s.restoreDriver(a, tag) })
	e := s.Problem.Exchange
	a.Int("request", (*int)(&s.Request), checkpoint.Count)
	a.Floats("x", e.X)
	a.Floats("f", e.F)
	a.Floats("g", e.G)
	if s.IsQP() || s.Options.Hessian != "none" {
		a.Floats("v", e.V)
		a.Floats("product", e.Product)
	}
	persistResult(a, &s.Result)
	s.clock.persist(a)
	s.driver().persist(a)
	checkpoint.Validate(a, s.validateRequest)
}

func (s *Solve) persistSize(a checkpoint.Archive) {
	n, spread := s.Problem.N, s.frame.Ranks != nil
	a.Int("n", &n, checkpoint.Count)
	if n != s.Problem.N {
		panic(problem.BadCheckpoint.Errorf("the checkpoint has %d variables, and this solver %d", n, s.Problem.N))
	}
	a.Bool("spread", &spread)
	if spread != (s.frame.Ranks != nil) {
		panic(problem.BadCheckpoint.Errorf("of the checkpoint and this solver, only one is spread over ranks"))
	}
}

// persistOptions holds each option that is read to what its setter would have demanded.
func persistOptions(a checkpoint.Archive, o *problem.Options) {
	var scratch problem.Options
	o.Each(func(name string, value *float64) {
		if name == "ctol" && checkpoint.Lacks(a, "option.ctol") { // it keeps its default
			return
		}
		unset := math.IsNaN(*value)
		a.Float("option."+name, value)
		checkpoint.Require(unset && math.IsNaN(*value) || scratch.Set(name, *value) == nil, "option "+name)
	}, func(name string, value *string) {
		a.Text("option."+name, value)
		checkpoint.Require(scratch.SetText(name, *value) == nil, "option "+name)
	})
}

// restoreDriver builds the driver whose state the checkpoint holds.
func (s *Solve) restoreDriver(a checkpoint.Archive, tag Tag) {
	for _, class := range s.classes {
		if class.Tag == tag && class.NewQP != nil {
			checkpoint.Require(s.phase == programming || s.phase == finished, "phase")
			s.buildQP(class).restoring = true
			s.class = class
			return
		}
	}
	var config Config
	config.persist(a)
	options, valid := config.options()
	class, again, err := s.configure(&options)
	checkpoint.Require(valid && err == nil && class.Tag == tag && again == config, "method")
	checkpoint.Require(s.phase != programming, "phase")
	s.buildNonlinear(class, config)
	s.class = class
}

// validateRequest refuses a request that the caller has no arrays or callbacks to answer, and a point outside the bounds.
func (s *Solve) validateRequest() {
	if !s.Running() {
		checkpoint.Require(s.Request == problem.Done, "request")
		return
	}
	checkpoint.Require(s.Request == problem.Done || s.Request == problem.NewIterate || s.MayRequest(s.Request), "request")
	checkpoint.Require((s.Request&(problem.NeedBatch|problem.NeedCBatch) != 0) == (s.Problem.Batch.Count > 0), "batch")
	bounds := &s.Problem.Bounds
	checkpoint.Require(bounds.Contains(s.frame.X) || s.IsQP() && bounds.ContainsInQP(s.frame.X), "point")
}

func (s *Solve) persistHessian(a checkpoint.Archive) {
	a.Bool("hessian.given", &s.hessianGiven)
	sparse.Persist(a, "hessian", &s.frame.Hessian, &s.hessianArena)
	sparse.Validate(a, "Hessian", s.frame.Hessian, s.Problem.N, s.Problem.N)
}

func persistResult(a checkpoint.Archive, r *problem.Result) {
	a.Int("result.status", (*int)(&r.Status), checkpoint.Between(problem.Unfinished, problem.Infeasible))
	a.Text("result.message", &r.Message)
	a.Float("result.value", &r.Value)
	a.Float("result.optimality", &r.Optimality)
	a.Float("result.violation", &r.Violation)
	a.Float("result.gap", &r.Gap)
	a.Int("result.rule", (*int)(&r.Test.Rule), checkpoint.Between(problem.NoRule, problem.ByNoise))
	a.Float("result.stationarity", &r.Test.Stationarity)
	a.Float("result.complementarity", &r.Test.Complementarity)
	a.Float("result.decrease", &r.Test.Decrease)
	a.Float("result.fScale", &r.Test.FScale)
	a.Float("result.noise", &r.Test.Noise)
	a.Int("result.constraintEvaluations", &r.ConstraintEvaluations, checkpoint.Count)
	a.Int("result.hessians", &r.Hessians, checkpoint.Count)
	a.Int("result.iterations", &r.Iterations, checkpoint.Count)
	a.Int("result.evaluations", &r.Evaluations, checkpoint.Count)
	a.Int("result.gradients", &r.Gradients, checkpoint.Count)
}
