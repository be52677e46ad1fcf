package core

import (
	"hash/maphash"
	"time"

	"corral/core/internal/driver"
	"corral/core/internal/memory"
	"corral/core/internal/team"
	"corral/core/problem"
)

// RunQP returns to its caller this often, so that an interpreter can attend to Ctrl-C.
const (
	maxRunIterations = 256
	maxRunTime       = 20 * time.Millisecond
)

const (
	summaryHead   = 13 // the number of entries of corral_summary_entry
	recordsLength = driver.RecordLength * maxRunIterations
)

var textSeed = maphash.MakeSeed()

// summary is all that a binding reads after RunQP, in one array.
type summary struct {
	numbers         []float64
	message, method string
	hash            float64 // of those two
	arena           memory.Arena
}

// Summary returns what RunQP last wrote, laid out as corral_summary_entry says. It stays in one place while the
// number of rows stays the same.
func (s *Solver) Summary() []float64 { return s.summary.numbers }

// SkipIterates steps a quadratic program or a projection until it ends or needs a product. An open request for a
// product stays open.
func (s *Solver) SkipIterates() error {
	if s.Request() == problem.NeedProduct {
		return nil
	}
	_, err := s.solve.Run(nil, 0)
	team.Park()
	return err
}

// RunQP steps a quadratic program or a projection over many iterates, and writes the Summary. It stops at the end,
// at a request for a product, and at an iterate now and then.
func (s *Solver) RunQP() error {
	if err := s.reserveSummary(); err != nil {
		return err
	}
	numbers := s.summary.numbers
	vectorsEnd := len(numbers) - recordsLength
	records, err := s.solve.Run(numbers[vectorsEnd:vectorsEnd:len(numbers)], maxRunTime)
	team.Park()
	if err != nil {
		return err
	}
	r := &s.solve.Result
	s.summary.noteTexts(r.Message, s.Method())
	*(*[summaryHead]float64)(numbers) = [...]float64{
		float64(len(numbers)), summaryHead, float64(vectorsEnd), float64(vectorsEnd + len(records)), s.summary.hash,
		float64(s.Request()), float64(r.Status), float64(r.Iterations), float64(r.Hessians), r.Value, r.Optimality, r.Violation, r.Gap,
	}
	if s.solve.Running() {
		return nil
	}
	return s.writeVectors(numbers[summaryHead:])
}

// StartAndRunQP sets option warm_start, and does StartQP(nil) and RunQP.
func (s *Solver) StartAndRunQP(warm bool) error {
	if err := s.reserveSummary(); err != nil {
		return err
	}
	option := &s.solve.Options.WarmStart
	before := *option
	*option = 0
	if warm {
		*option = 1
	}
	if err := s.solve.StartQP(qpClass, nil, false); err != nil {
		*option = before
		return err
	}
	return s.RunQP()
}

func (s *Solver) reserveSummary() error {
	return s.summary.resize(summaryHead + 4*len(s.X()) + 2*s.Rows() + recordsLength)
}

func (s *Solver) writeVectors(dst []float64) error {
	y, z, err := s.Multipliers()
	if err != nil {
		return err
	}
	marks, err := s.Active()
	for _, vector := range [...][]float64{s.X(), s.G(), z, y, marks.Bounds, marks.Constraints} {
		dst = dst[copy(dst, vector):]
	}
	return err
}

func (s *summary) resize(length int) error {
	if len(s.numbers) == length {
		return nil
	}
	s.arena.Release()
	s.numbers = nil
	return memory.Catch(func() { s.numbers = s.arena.Floats(length) })
}

func (s *summary) noteTexts(message, method string) {
	if message != s.message || method != s.method {
		s.message, s.method = message, method
		s.hash = float64(maphash.Comparable(textSeed, [2]string{message, method}) >> 11) // the 53 bits that fit
	}
}
