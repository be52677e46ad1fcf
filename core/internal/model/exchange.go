package model

import (
	"math"
	"slices"

	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// blank is a NaN that no arithmetic produces. It marks an answer that has yet to be written.
const blank = 0x7ff8_0000_c0aa_a100

// Exchange is the memory that a solver shares with its caller for as long as it lives.
type Exchange struct{ X, F, G, V, Product []float64 }

// NewExchange returns the exchange for n variables.
func NewExchange(arena *memory.Arena, n int) Exchange {
	return Exchange{arena.Floats(n), arena.Floats(1), arena.Floats(n), arena.Floats(n), arena.Floats(n)}
}

func (e Exchange) vectors() [5][]float64 { return [...][]float64{e.X, e.F, e.G, e.V, e.Product} }

// MoveTo copies the exchange to another, and clears it.
func (e Exchange) MoveTo(other Exchange) {
	for i, to := range other.vectors() {
		from := e.vectors()[i]
		copy(to, from)
		clear(from)
	}
}

// answers are the requests that the caller answers by writing an array.
var answers = [...]struct {
	request problem.Request
	subject string
}{
	{problem.NeedF, "f was requested and has"},
	{problem.NeedG, "the gradient was requested and has"},
	{problem.NeedProduct, "a product was requested and has"},
	{problem.NeedValues, "the values of the objective were requested and have"},
	{problem.NeedJacobian, "the gradients of the objective were requested and have"},
	{problem.NeedC, "the values of the constraints were requested and have"},
	{problem.NeedCJacobian, "the gradients of the constraints were requested and have"},
	{problem.NeedBatch | problem.NeedCBatch, "the values at a batch of points were requested and have"},
}

// answer returns the array that answers one request and, for derivatives, the values that they belong to.
func (p *Problem) answer(request problem.Request) (array, values []float64) {
	switch request {
	case problem.NeedF:
		return p.Exchange.F, nil
	case problem.NeedG:
		return p.Exchange.G, p.Exchange.F
	case problem.NeedValues:
		return p.Objectives.Values, nil
	case problem.NeedJacobian:
		return p.Objectives.firstWanted(), p.Objectives.Values
	case problem.NeedC:
		return p.Inequalities.Values, nil
	case problem.NeedCJacobian:
		return p.Inequalities.firstWanted(), p.Inequalities.Values
	case problem.NeedBatch | problem.NeedCBatch:
		return p.Batch.Values, nil
	}
	return p.Exchange.Product, nil
}

func (b *Block) firstWanted() []float64 {
	first := max(0, slices.Index(b.Wanted, 1))
	switch {
	case !b.IsSparse():
		return b.Gradient(first)
	case slices.Contains(b.Wanted, 0): // there is no telling which entries will be written
		return nil
	}
	return b.Pattern.Entries
}

// Expect marks the first entry of each answer to a request as unwritten.
func (p *Problem) Expect(request problem.Request) {
	for _, a := range &answers {
		if request&a.request == 0 {
			continue
		}
		if array, _ := p.answer(a.request); len(array) > 0 {
			array[0] = math.Float64frombits(blank)
		}
	}
}

// CheckAnswered refuses to go on while such a mark is left. It does not insist on derivatives where a
// value is not finite.
func (p *Problem) CheckAnswered(request problem.Request) error {
	for _, a := range &answers {
		if request&a.request == 0 {
			continue
		}
		array, values := p.answer(a.request)
		if len(array) > 0 && math.Float64bits(array[0]) == blank && run.Finite(sparse.Norm(values)) {
			return problem.OutOfOrder.Errorf("%s not been written", a.subject)
		}
	}
	return nil
}
