package legacy

import (
	"slices"

	"corral/core/internal/checkpoint"
)

// formatTag is isave(1) of a solve in this layout. A new layout takes a new tag.
const formatTag = 0x43524c01

// The entries of isave, counted from 0. Those before privateInts are Corral's own, and the rest
// are as L-BFGS-B documents them.
const (
	slotTag     = 0
	slotN       = 1
	slotM       = 2
	slotMethod  = 3
	slotFlags   = 4
	firstInt    = 5
	privateInts = 21

	slotTotalSegments = 21
	slotSkipped       = 25
	slotIterations    = 29
	slotUpdates       = 30
	slotSegments      = 32
	slotEvaluations   = 33
	slotInfo          = 34
	slotTrials        = 35
	slotSubspace      = 36
	slotFree          = 37
	slotActive        = 38
	slotLeaving       = 39 // n + 1 less their number
	slotEntering      = 40
)

// The entries of dsave. Those from privateFloats on are Corral's own.
const (
	slotTheta         = 0
	slotPreviousValue = 1
	slotValueTol      = 2
	slotStepNorm      = 3
	slotEpsilon       = 4
	slotStartTime     = 5 // when the phase being timed began
	slotCauchyTime    = 6
	slotSubspaceTime  = 7
	slotSearchTime    = 8
	slotSlope         = 10
	slotMaxStep       = 11
	slotGradientNorm  = 12
	slotStep          = 13
	slotFirstSlope    = 14
	slotStepSquares   = 15
	privateFloats     = 16
)

// The entries of lsave.
const (
	slotProjected = iota
	slotConstrained
	slotBoxed
	slotUpdated
)

// slots lists the fields that live in the private entries of the caller's arrays, in order: integers in
// isave, truth values as the bits of one entry, and numbers in dsave and then in the spare parts of wa.
// It is a checkpoint.Codec that is visited once, since walking its lists costs far less than a visit.
type slots struct {
	floats []*float64
	ints   []*int
	bools  []*bool
}

func (s *slots) Float(_ string, v *float64)               { s.floats = append(s.floats, v) }
func (s *slots) Int(_ string, v *int, _ checkpoint.Range) { s.ints = append(s.ints, v) }
func (s *slots) Bool(_ string, v *bool)                   { s.bools = append(s.bools, v) }

func (s *slots) load(c *Call, spare *[2][]float64) {
	rest := s.floats
	for _, storage := range [...][]float64{c.Dsave[privateFloats:], spare[0], spare[1]} {
		count := min(len(rest), len(storage))
		for i, field := range rest[:count] {
			*field = storage[i]
		}
		rest = rest[count:]
	}
	ints, flags := c.Isave[firstInt:privateInts], c.Isave[slotFlags]
	for i, field := range s.ints {
		*field = int(ints[i])
	}
	for _, field := range s.bools {
		*field, flags = flags&1 != 0, flags>>1
	}
}

func (s *slots) save(c *Call, spare *[2][]float64) {
	rest := s.floats
	for _, storage := range [...][]float64{c.Dsave[privateFloats:], spare[0], spare[1]} {
		count := min(len(rest), len(storage))
		for i, field := range rest[:count] {
			storage[i] = *field
		}
		rest = rest[count:]
	}
	if len(rest) > 0 {
		panic("legacy: the state does not fit in the caller's arrays")
	}
	ints, flags := c.Isave[firstInt:privateInts], int32(0)
	for i, field := range s.ints {
		ints[i] = int32(*field)
	}
	for _, field := range slices.Backward(s.bools) {
		flags = flags<<1 | logical(*field)
	}
	c.Isave[slotFlags] = flags
}

func logical(v bool) int32 {
	if v {
		return 1
	}
	return 0
}
