package driver

import (
	"math"
	"time"

	"corral/core/internal/quadratic"
	"corral/core/problem"
)

// UpdateMatrix runs a change to the values of P or A. If that is made in place, the drivers of quadratic programs
// keep their symbolic work. The result is dropped, and a solution becomes the guess for a warm start.
func (s *Solve) UpdateMatrix(change func() (inPlace bool, err error)) error {
	if err := s.Problem.ReserveGuess(); err != nil {
		return err
	}
	inPlace, err := change()
	if err != nil {
		return err
	}
	if s.IsQP() && !s.class.Projection && s.Result.Status == problem.Converged {
		s.Problem.Guess.Keep(s.frame.X, s.driver().multipliers())
	}
	for tag, d := range s.drivers {
		if program, isQP := d.(*qpDriver); isQP && inPlace {
			program.solver.Reload()
			continue
		}
		d.release()
		delete(s.drivers, tag)
	}
	s.dropResult()
	return nil
}

// LimitsChanged says that the bounds or the limits of the rows have been set since the last solve.
func (s *Solve) LimitsChanged() {
	for _, d := range s.drivers {
		if program, isQP := d.(*qpDriver); isQP {
			program.hasLimits = false
		}
	}
}

// RecordLength is how many numbers Run records for an iterate: its value, optimality and violation.
const RecordLength = 3

// Run steps a quadratic program without showing its iterates, until it ends or needs a product. If records is not
// nil it appends those of the iterates, and also stops at an iterate once they are full or the time has passed.
func (s *Solve) Run(records []float64, patience time.Duration) ([]float64, error) {
	if err := s.checkAnswered(); err != nil {
		return records, err
	}
	d, isQP := s.driver().(*qpDriver)
	switch {
	case !isQP:
		return records, problem.OutOfOrder.Errorf("this solve is not of a quadratic program or a projection")
	case !s.Running():
		return records, nil
	}
	err := s.guarded(func() { records = d.run(records, patience) })
	return records, err
}

func (d *qpDriver) run(records []float64, patience time.Duration) []float64 {
	if d.Request == problem.NeedProduct {
		d.Result.Hessians++
	}
	deadline := d.clock.seconds() + patience.Seconds()
	for d.advance(); d.Request == problem.NewIterate; d.advance() {
		if d.data.P == nil { // the caller sees the latest iterate while it multiplies
			d.showPoint()
		}
		if records == nil {
			continue
		}
		records = d.record(records)
		if d.clock.seconds() >= deadline || len(records)+RecordLength > cap(records) {
			d.showPoint()
			break
		}
	}
	return records
}

func (d *qpDriver) record(records []float64) []float64 {
	if d.solver.Deferred() {
		return append(records, math.NaN(), math.NaN(), math.NaN())
	}
	point := d.solver.Point()
	value := point.Value
	if d.projection {
		d.showPoint()
		value = d.Result.Value
	}
	return append(records, value, point.Errors[quadratic.Dual], point.Errors[quadratic.Primal])
}
