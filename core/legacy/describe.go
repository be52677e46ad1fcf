package legacy

import (
	"math"
	"time"

	"corral/core/internal/globalize"
	"corral/core/internal/run"
)

// searchMessages are csave after each outcome of a line search.
var searchMessages = [...]string{
	globalize.Continue:         "FG",
	globalize.Satisfied:        "CONVERGENCE",
	globalize.RoundingLimit:    "WARNING: ROUNDING ERRORS PREVENT PROGRESS",
	globalize.IntervalTooSmall: "WARNING: XTOL TEST SATISFIED",
	globalize.AtMaxStep:        "WARNING: STP = STPMAX",
	globalize.AtMinStep:        "WARNING: STP = STPMIN",
}

// describe fills in the entries of lsave, isave and dsave that L-BFGS-B documents.
func (s *session) describe(event run.Event) {
	if s.descent == nil {
		s.describeTrustRegion(event)
		return
	}
	d := s.descent
	s.Csave.Set(searchMessages[d.Outcome])
	s.Isave[slotSkipped], s.Isave[slotTrials] = int32(d.Skipped), int32(d.Trials)
	s.Dsave[slotStepNorm], s.Dsave[slotStepSquares] = math.Sqrt(d.Squares), d.Squares
	s.Dsave[slotSlope], s.Dsave[slotMaxStep] = d.Slope, d.Longest
	s.Dsave[slotStep], s.Dsave[slotFirstSlope] = d.StepLength()
	if newDirection := d.Trials == 0 || d.Trials == 1 && event != run.Advanced; newDirection {
		s.describeDirection()
	}
}

func (s *session) describeTrustRegion(event run.Event) {
	if event == run.Advanced {
		s.Dsave[slotStep], s.Dsave[slotStepNorm], s.Dsave[slotStepSquares] = 1, s.frame.StepNorm, s.frame.StepNorm*s.frame.StepNorm
		return
	}
	s.Isave[slotTrials]++
	s.describeDirection()
}

func (s *session) describeDirection() {
	free, wasFree := s.workspace.Faces()
	s.Isave[slotFree] = int32(free.Count())
	s.Isave[slotActive] = int32(s.N) - s.Isave[slotFree]
	l := s.lbfgsb
	if l == nil {
		s.Isave[slotUpdates] = int32(s.workspace.Pairs())
		return
	}
	s.recordTime(slotSubspaceTime)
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

// startTimer begins to time a phase.
func (s *session) startTimer() { s.Dsave[slotStartTime] = 1e-9 * float64(time.Since(epoch)) }

// recordTime charges the time since startTimer to an entry of dsave. A start time from another process may
// lie ahead.
func (s *session) recordTime(slot int) {
	if s.lbfgsb != nil {
		before := s.Dsave[slotStartTime]
		s.startTimer()
		s.Dsave[slot] += max(0, s.Dsave[slotStartTime]-before)
	}
}
