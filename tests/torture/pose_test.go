package torture

import (
	"errors"
	"math"
	"slices"

	"corral/core"
	"corral/core/problem"
	"corral/tests/solvetest"
)

// ledger is an allocator that counts what is out, refuses on demand, and spoils what comes back, so
// that a use after free changes the result.
type ledger struct {
	calls, refuseAt, live int
	largest               int // the longest buffer asked for
}

// mostNumbers is far more than any problem here needs in one buffer.
const mostNumbers = 1 << 20

func (l *ledger) Allocate(n int) []float64 {
	l.largest = max(l.largest, n)
	l.calls++
	if l.calls == l.refuseAt || n < 0 || n > mostNumbers {
		return nil
	}
	l.live++
	return make([]float64, n)
}

func (l *ledger) Free(buffer []float64) {
	l.live--
	for i := range buffer {
		buffer[i] = math.NaN()
	}
}

func is(err error, kind problem.ErrorKind) bool {
	known, ok := errors.AsType[*problem.Error](err)
	return ok && known.Kind == kind
}

// start states the problem and begins its solve. It returns the first error.
func (t *trial) start(s *core.Solver) error {
	for _, part := range []func(*core.Solver) error{t.setOptions, t.setConstraints, t.setMinimax, t.setPatterns} {
		if err := part(s); err != nil {
			return err
		}
	}
	switch t.class {
	case "projection":
		return s.StartProjection(t.x0)
	case "qp":
		return t.startQP(s)
	}
	if t.xScale != nil {
		if err := s.SetScale(t.xScale); err != nil {
			return err
		}
	}
	return s.Start(t.x0)
}

func (t *trial) setOptions(s *core.Solver) (err error) {
	for name, word := range t.words {
		err = errors.Join(err, s.SetTextOption(name, word))
	}
	for name, number := range t.numbers {
		err = errors.Join(err, s.SetOption(name, number))
	}
	return err
}

func (t *trial) setConstraints(s *core.Solver) error {
	err := errors.Join(s.SetBounds(t.lower, t.upper),
		s.SetRows(solvetest.DenseMatrix(slices.Concat(t.rows...), t.n), t.rowLower, t.rowUpper),
		s.SetInequalities(int64(len(t.constraints)), t.lowerLimits, t.limits))
	if err != nil {
		return err
	}
	return s.SetKeepFeasible(t.keep)
}

// setPatterns lists every entry of each matrix of a sparse trial, from the last to the first.
func (t *trial) setPatterns(s *core.Solver) error {
	for which, rows := range [...]int{problem.MinimaxJacobian: len(s.Objectives().Values), problem.ConstraintJacobian: len(t.constraints), problem.LagrangianHessian: t.n} {
		pattern := problem.Pattern{Form: problem.TripletsFrom1}
		for at := rows*t.n - 1; at >= 0 && t.class == "sparse"; at-- {
			pattern.Rows, pattern.Columns = append(pattern.Rows, int64(at/t.n+1)), append(pattern.Columns, int64(at%t.n+1))
		}
		if len(pattern.Rows) == 0 {
			continue
		}
		if err := s.SetPattern(problem.Derivative(which), &pattern); err != nil {
			return err
		}
	}
	return nil
}

// setMinimax gives each function the map from x to u.
func (t *trial) setMinimax(s *core.Solver) error {
	if len(t.objectives) == 1 {
		return nil
	}
	if err := s.SetMinimax(int64(len(t.objectives))); err != nil {
		return err
	}
	toUnits := make([]float64, t.n*t.n)
	for j, unit := range t.unit {
		toUnits[j*t.n+j] = 1 / unit
	}
	return s.SetMaps(slices.Repeat([]int64{int64(t.n)}, len(t.objectives)), solvetest.DenseMatrix(slices.Repeat(toUnits, len(t.objectives)), t.n))
}

func (t *trial) startQP(s *core.Solver) error {
	origin, q, p := make([]float64, t.n), make([]float64, t.n), make([]float64, t.n*t.n)
	t.objectives[0].addGradient(q, origin, 1)
	t.objectives[0].addHessian(p, origin, 1)
	err := s.SetLinear(q)
	if err == nil && t.words["hessian"] != "products" {
		err = s.SetQuadratic(solvetest.DenseMatrix(p, t.n))
	}
	if err != nil {
		return err
	}
	return s.StartQP(t.x0)
}

func checkpointOf(s *core.Solver) []byte {
	data := make([]byte, s.CheckpointSize())
	if err := s.Save(data); err != nil {
		panic(err)
	}
	return data
}
