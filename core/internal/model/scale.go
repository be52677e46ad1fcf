package model

import (
	"math"

	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/problem"
)

// Scale is the caller's scale for each variable. Values is nil unless it has been given.
type Scale struct {
	Values []float64
	arena  memory.Arena
}

// SetScale copies the scales. Nil removes them.
func (p *Problem) SetScale(values []float64) error {
	fresh := Scale{arena: p.NewArena()}
	if values != nil {
		if err := checkScale(values, p.N); err != nil {
			return err
		}
		if err := memory.Catch(func() { fresh.Values = fresh.arena.Floats(p.N) }); err != nil {
			return err
		}
		copy(fresh.Values, values)
	}
	p.Scale.arena.Release()
	p.Scale = fresh
	return nil
}

func checkScale(values []float64, n int) error {
	if len(values) != n {
		return problem.BadArgument.Errorf("x_scale has %d entries; it must have %d", len(values), n)
	}
	for j, v := range values {
		if !(0 < v && v <= math.MaxFloat64) {
			return problem.BadArgument.Errorf("x_scale[%d] is %v; it must be positive and finite", j, v)
		}
	}
	return nil
}

func (s *Scale) persist(a checkpoint.Archive, n int) {
	given := s.Values != nil
	a.Bool("x_scale.given", &given)
	if !given {
		return
	}
	if s.Values == nil {
		s.Values = s.arena.Floats(n)
	}
	a.Floats("x_scale", s.Values)
	checkpoint.Validate(a, func() { checkpoint.Require(checkScale(s.Values, n) == nil, "x_scale") })
}
