package core

import (
	"math"

	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/problem"
)

// blank is a NaN that no arithmetic produces. It marks an answer that has yet to be written.
const blank = 0x7ff8_0000_c0aa_a100

// exchange is the memory that the solver shares with its caller.
type exchange struct{ x, f, g, v, product []float64 }

func newExchange(arena *memory.Arena, n int) exchange {
	return exchange{arena.Floats(n), arena.Floats(1), arena.Floats(n), arena.Floats(n), arena.Floats(n)}
}

func (e exchange) copyFrom(other exchange) {
	copy(e.x, other.x)
	copy(e.f, other.f)
	copy(e.g, other.g)
	copy(e.v, other.v)
	copy(e.product, other.product)
}

func (e exchange) expect(request problem.Request) {
	if request&problem.NeedProduct != 0 {
		e.product[0] = math.Float64frombits(blank)
	}
	if request&problem.NeedF != 0 {
		e.f[0] = math.Float64frombits(blank)
	}
	if request&problem.NeedG != 0 && len(e.g) > 0 {
		e.g[0] = math.Float64frombits(blank)
	}
}

// checkAnswered does not insist on a gradient where f is not finite.
func (e exchange) checkAnswered(request problem.Request) error {
	switch {
	case request&problem.NeedF != 0 && math.Float64bits(e.f[0]) == blank:
		return problem.OutOfOrder.Errorf("f was requested and has not been written")
	case request&problem.NeedG != 0 && len(e.g) > 0 && math.Float64bits(e.g[0]) == blank && run.Finite(e.f[0]):
		return problem.OutOfOrder.Errorf("the gradient was requested and has not been written")
	case request&problem.NeedProduct != 0 && math.Float64bits(e.product[0]) == blank:
		return problem.OutOfOrder.Errorf("a product was requested and has not been written")
	}
	return nil
}
