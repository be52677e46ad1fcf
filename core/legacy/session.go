package legacy

import (
	"io"
	"math"

	"corral/core/box"
	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/team"
)

// longSearchTrials is the number of trials above which L-BFGS-B warns of a long line search.
const longSearchTrials = 10

// The values of isave(35).
const (
	infoNotDescent   = -4 // the direction was not one of descent
	infoLongSearch   = -5 // f converged in a search of more than longSearchTrials
	infoSearchFailed = -9
)

// session is a method and its scratch memory, used by one call at a time.
type session struct {
	code         methodCode
	m            int
	arena, extra memory.Arena
	interior     []float64
	workspace    *box.Workspace
	method       run.Method
	descent      *box.Descent // the method, if it searches along lines
	lbfgsb       *box.LBFGSB  // the method, if it is that one

	Call
	print   printer
	frame   run.Frame
	storage box.Storage
	spare   [2][]float64
	slots   [2]slots

	present   kinds
	begun     bool // the method has a state
	hasOrigin bool // the origin holds an earlier iterate
}

// listSlots makes the lists of what is kept between calls: before the method has a state, and after.
func (s *session) listSlots() {
	for i := range s.slots {
		s.slots[i].Int("kinds", (*int)(&s.present), checkpoint.Count)
		s.slots[i].Bool("begun", &s.begun)
		s.slots[i].Bool("departed", &s.hasOrigin)
	}
	s.method.Persist(&s.slots[1])
}

func (s *session) attach(c *Call, output io.Writer) {
	s.Call, s.print = *c, printer{output, c.Iprint}
	s.frame = run.Frame{X: c.X, G: c.G, F: *c.F, HasGradient: true}
	c.layOut(&s.storage, &s.spare)
	s.storage.Interior = s.interior
	if s.descent != nil {
		s.descent.MaxTrials = c.MaxTrials
	}
	if s.lbfgsb != nil {
		s.lbfgsb.SetTrace((*tracer)(s), c.Iprint >= printDetails)
	}
}

// detach saves the state, and lets go of the caller's memory.
func (s *session) detach() {
	if !s.Task.hasAt(0, taskNewIterate) {
		team.Park()
	}
	s.slots[logical(s.begun)].save(&s.Call, &s.spare)
	*s.F = s.frame.F
	s.Call, s.frame.X, s.frame.G, s.storage, s.spare = Call{}, nil, nil, box.Storage{}, [2][]float64{}
	s.workspace.Unbind()
}

func (s *session) start(present kinds) {
	s.present, s.begun, s.hasOrigin = present, false, false
	*s.Isave = [44]int32{slotTag: formatTag, slotN: int32(s.N), slotM: int32(s.M), slotMethod: int32(s.code), slotFree: int32(s.N)}
	*s.Dsave = [29]float64{slotTheta: 1, slotValueTol: s.Factr * run.Epsilon, slotEpsilon: run.Epsilon}
	s.print.opening(&s.Call)
	projected, onBound := s.project()
	*s.Lsave = [4]int32{logical(projected), logical(present.constrained()), logical(present.boxed()), 0}
	s.print.start(projected, present.constrained(), onBound)
	s.Task.Set(taskFirstPoint)
}

func (s *session) resume() {
	s.slots[0].load(&s.Call, &s.spare)
	if s.begun {
		s.slots[1].load(&s.Call, &s.spare)
	}
	s.workspace.Bind(&s.frame, s.present.bounds(&s.Call), s.storage)
	switch {
	case s.Task.hasAt(0, "FG_LN") && s.begun:
		s.move()
	case s.Task.hasAt(0, "NEW_X") && s.begun:
		s.afterIterate()
	case s.Task.hasAt(0, "FG_ST"):
		s.afterFirstPoint()
	case s.Task.hasAt(0, "STOP"):
		s.stop()
	default: // as in the original, a finished solve goes on from x
		s.project()
		s.Task.Set(taskFirstPoint)
	}
}

func (s *session) afterFirstPoint() {
	s.Isave[slotEvaluations] = 1
	s.method.Begin(s.begun)
	s.begun = true
	if s.lbfgsb != nil {
		s.lbfgsb.Constrained, s.lbfgsb.Boxed = s.present.constrained(), s.present.boxed()
	}
	s.Dsave[slotGradientNorm] = s.frame.ProjectedStep
	s.print.firstPoint(s.Isave[slotIterations], s.frame.F, s.frame.ProjectedStep)
	switch {
	case !run.Finite(s.frame.F) || !run.Finite(s.frame.ProjectedStep):
		s.end(taskAbnormal)
	case s.frame.ProjectedStep <= s.Pgtol:
		s.end(taskSmallGradient)
	default:
		s.beginIteration()
	}
}

func (s *session) afterIterate() {
	before, now := s.Dsave[slotPreviousValue], s.frame.F
	switch {
	case !run.Finite(now):
		s.end(taskAbnormal)
	case s.Dsave[slotGradientNorm] <= s.Pgtol:
		s.end(taskSmallGradient)
	case before-now <= s.Dsave[slotValueTol]*max(math.Abs(before), math.Abs(now), 1):
		if s.Isave[slotTrials] > longSearchTrials {
			s.Isave[slotInfo] = infoLongSearch
		}
		s.end(taskSmallDecrease)
	default:
		s.beginIteration()
	}
}

func (s *session) beginIteration() {
	s.Dsave[slotPreviousValue], s.Isave[slotTrials], s.hasOrigin = s.frame.F, 0, true
	s.move()
}

// move runs the method to its next event. The caller always gives f and g together.
func (s *session) move() {
	event := s.method.Step()
	for event == run.WantGradient {
		event = s.method.Step()
	}
	s.describe(event)
	switch event {
	case run.Advanced:
		s.recordTime(slotSearchTime)
		s.Isave[slotIterations]++
		s.Dsave[slotGradientNorm] = s.frame.ProjectedStep
		s.Task.Set(taskNewIterate)
		s.print.iterate(&s.Call, s.frame.F)
	case run.Stuck:
		s.Isave[slotIterations]++
		s.Isave[slotInfo] = infoSearchFailed
		if s.descent != nil && s.descent.Trials == 0 {
			s.Isave[slotInfo] = infoNotDescent
		}
		s.end(taskAbnormal)
	default:
		s.Isave[slotEvaluations]++
		s.Task.Set(taskTrial)
	}
}

func (s *session) stop() {
	if s.Task.hasAt(6, "CPU") && s.hasOrigin {
		copy(s.X, s.storage.Origin)
		copy(s.G, s.storage.OriginGradient)
		s.frame.F = s.Dsave[slotPreviousValue]
	}
	s.print.closing(&s.Call, s.frame.F)
	s.releaseInterior()
}

func (s *session) end(task string) {
	s.Task.Set(task)
	s.print.closing(&s.Call, s.frame.F)
	s.releaseInterior()
}
