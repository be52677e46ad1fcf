package legacy

import (
	"math"
	"time"

	"corral/core/internal/globalize"
	"corral/core/internal/run"
)

// searchWords are csave after each outcome of a line search.
var searchWords = [...]string{
	globalize.Continue:       "FG",
	globalize.Satisfied:      "CONVERGENCE",
	globalize.LostInRounding: "WARNING: ROUNDING ERRORS PREVENT PROGRESS",
	globalize.Narrow:         "WARNING: XTOL TEST SATISFIED",
	globalize.AtLongest:      "WARNING: STP = STPMAX",
	globalize.AtShortest:     "WARNING: STP = STPMIN",
}

// describe fills in the entries of lsave, isave and dsave that L-BFGS-B documents.
func (s *session) describe(event run.Event) {
	if s.descent == nil {
		s.describeTrustRegion(event)
		return
	}
	d := s.descent
	s.Csave.Set(searchWords[d.Outcome])
	s.Isave[slotSkipped], s.Isave[slotTrials] = int32(d.Skipped), int32(d.Trials)
	s.Dsave[slotStepNorm], s.Dsave[slotStepSquares] = math.Sqrt(d.Squares), d.Squares
	s.Dsave[slotSlope], s.Dsave[slotLongest] = d.Slope, d.Longest
	s.Dsave[slotStep], s.Dsave[slotFirstSlope] = d.StepLength()
	if planned := d.Trials == 0 || d.Trials == 1 && event != run.Advanced; planned {
		s.describePlan()
	}
}

func (s *session) describeTrustRegion(event run.Event) {
	if event == run.Advanced {
		s.Dsave[slotStep], s.Dsave[slotStepNorm], s.Dsave[slotStepSquares] = 1, s.frame.Stride, s.frame.Stride*s.frame.Stride
		return
	}
	s.Isave[slotTrials]++
	s.describePlan()
}

func (s *session) describePlan() {
	free, wasFree := s.workspace.Faces()
	s.Isave[slotFree] = int32(free.Count())
	s.Isave[slotHeld] = int32(s.N) - s.Isave[slotFree]
	l := s.lbfgsb
	if l == nil {
		s.Isave[slotUpdates] = int32(s.workspace.Pairs())
		return
	}
	s.lap(slotSubspaceTime)
	s.Dsave[slotTheta], s.Lsave[slotUpdated] = l.Theta, logical(l.Updated)
	s.Isave[slotUpdates], s.Isave[slotSubspace] = int32(l.Updates), int32(l.Subspace)
	s.Isave[slotSegments], s.Isave[slotTotalSegments] = int32(l.Segments), int32(l.TotalSegments)
	s.Isave[slotLeaving], s.Isave[slotEntering] = int32(s.N)+1, 0
	if s.Isave[slotIterations] > 0 {
		s.Isave[slotLeaving] -= int32(wasFree.CountOutside(free))
		s.Isave[slotEntering] = int32(free.CountOutside(wasFree))
	}
}

var epoch = time.Now()

// stamp begins to time a phase.
func (s *session) stamp() { s.Dsave[slotStamp] = 1e-9 * float64(time.Since(epoch)) }

// lap charges the time since the last stamp to an entry of dsave. A stamp from another process may
// lie ahead.
func (s *session) lap(slot int) {
	if s.lbfgsb != nil {
		before := s.Dsave[slotStamp]
		s.stamp()
		s.Dsave[slot] += max(0, s.Dsave[slotStamp]-before)
	}
}
