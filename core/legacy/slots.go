package legacy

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
	slotHeld          = 38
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
	slotStamp         = 5 // when the phase being timed began
	slotCauchyTime    = 6
	slotSubspaceTime  = 7
	slotSearchTime    = 8
	slotSlope         = 10
	slotLongest       = 11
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

// slots is a state.Codec over the private entries of the caller's arrays. It takes the fields in
// order: integers in isave, truth values as the bits of one entry, and numbers in dsave and then in
// the spare parts of wa.
type slots struct {
	saving bool
	ints   []int32
	flags  *int32
	bit    int32
	floats [3][]float64
}

func (s *slots) open(c *Call, spare [2][]float64, saving bool) {
	*s = slots{
		saving: saving, ints: c.Isave[firstInt:privateInts], flags: &c.Isave[slotFlags], bit: 1,
		floats: [3][]float64{c.Dsave[privateFloats:], spare[0], spare[1]},
	}
}

func (s *slots) Float(_ string, v *float64) {
	if len(s.floats[0]) == 0 {
		s.floats = [3][]float64{s.floats[1], s.floats[2]}
	}
	if s.saving {
		s.floats[0][0] = *v
	} else {
		*v = s.floats[0][0]
	}
	s.floats[0] = s.floats[0][1:]
}

func (s *slots) Int(_ string, v *int) {
	if s.saving {
		s.ints[0] = int32(*v)
	} else {
		*v = int(s.ints[0])
	}
	s.ints = s.ints[1:]
}

func (s *slots) Bool(_ string, v *bool) {
	switch {
	case !s.saving:
		*v = *s.flags&s.bit != 0
	case *v:
		*s.flags |= s.bit
	default:
		*s.flags &^= s.bit
	}
	s.bit <<= 1
}

func logical(v bool) int32 {
	if v {
		return 1
	}
	return 0
}
