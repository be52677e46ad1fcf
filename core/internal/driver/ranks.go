package driver

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"corral/core/internal/eval"
	"corral/core/internal/run"
	"corral/core/problem"
)

// Abandon takes the place of this rank's next Start or Step, which then fails on the other ranks. On a
// solver that is not spread over ranks it does nothing.
func (s *Solve) Abandon() (err error) {
	switch {
	case s.frame.Ranks == nil:
	case s.Running():
		err = s.stepTogether(voteStop, errAbandoned)
	default:
		err = s.guarded(func() { s.cast(voteStop, errAbandoned, &s.Options) })
	}
	if errors.Is(err, errAbandoned) {
		return nil
	}
	return err
}

var errAbandoned = errors.New("abandoned")

// vote is what the ranks tell each other on entering a collective call. Each entry becomes the
// maximum over them.
type vote struct {
	sums   [1]float64 // the variables
	maxima [voteSize]float64
}

const (
	voteStarting = iota
	voteStepping
	voteStop
	voteFailed
	voteLate
	voteScaled   // this rank has variables, and x_scale for them
	voteUnscaled // it has variables, and no x_scale
	voteNaN      // f is NaN
	voteValue    // f otherwise
	voteSettings // a digest of the options, and then its negative
	voteSize     = voteSettings + 2
)

func flag(set bool) float64 {
	if set {
		return 1
	}
	return 0
}

// cast votes with one flag set, and with failure if this rank has an error of its own.
func (s *Solve) cast(kind int, failure error, options *problem.Options) *[voteSize]float64 {
	v := &s.vote
	v.sums[0], v.maxima = float64(len(s.frame.X)), [voteSize]float64{voteFailed: flag(failure != nil), voteValue: math.Inf(-1)}
	v.maxima[kind], v.maxima[voteLate] = 1, flag(s.Running() && s.clock.seconds() >= options.MaxSeconds)
	if s.Problem.N > 0 {
		v.maxima[voteScaled], v.maxima[voteUnscaled] = flag(s.Problem.Scale.Values != nil), flag(s.Problem.Scale.Values == nil)
	}
	if f := s.Problem.Exchange.F[0]; s.Request&problem.NeedF != 0 && math.IsNaN(f) {
		v.maxima[voteNaN] = 1
	} else if s.Request&problem.NeedF != 0 {
		v.maxima[voteValue] = f
	}
	v.maxima[voteSettings] = digest(options)
	v.maxima[voteSettings+1] = -v.maxima[voteSettings]
	s.frame.Reduce(v.sums[:], v.maxima[:])
	s.frame.Ranks.Variables = int(v.sums[0])
	return &v.maxima
}

// digest stands for the options that steer a solve.
func digest(o *problem.Options) float64 {
	hash := uint64(len(o.Method))<<8 | uint64(len(o.Gradient))
	for _, v := range [...]float64{o.MaxIterations, o.MaxEvaluations, o.Pairs, o.MaxTrials, o.GradientTol, o.ValueTol, o.WarmStart, o.Noise} {
		hash = (hash ^ math.Float64bits(v) ^ hash>>29) * 0x9e3779b97f4a7c15
	}
	return float64(hash >> 12)
}

// checkVote returns this rank's error, or the news of another's.
func checkVote(v *[voteSize]float64, failure error) error {
	switch {
	case failure != nil:
		return failure
	case v[voteFailed] > 0 || v[voteStarting] > 0 && v[voteStop] > 0:
		return problem.BadArgument.Errorf("the call failed on another rank")
	case v[voteStarting] > 0 && v[voteStepping] > 0:
		return problem.OutOfOrder.Errorf("some ranks are starting a solve, and others are in the middle of one")
	case v[voteStop] == 0 && v[voteSettings] != -v[voteSettings+1]:
		return problem.BadOption.Errorf("the ranks have different options")
	case v[voteStarting] > 0 && v[voteScaled] > 0 && v[voteUnscaled] > 0:
		return problem.BadOption.Errorf("x_scale is set on some ranks only; set it on all that have variables, or on none")
	}
	return nil
}

// startTogether starts a solve on every rank or on none. Each may fail to validate, and then to allocate.
func (s *Solve) startTogether(x0 []float64, options problem.Options, failure error) error {
	if failure == nil {
		failure = s.checkDistributed(&options)
	}
	if err := s.agreeToStart(&options, failure); err != nil {
		return err
	}
	if s.frame.Ranks.Variables == 0 {
		return problem.BadArgument.Errorf("n is 0 on every rank")
	}
	if s.Problem.N == 0 { // it must take the branches that the others take
		s.Problem.Scale.Values = nil
		if s.vote.maxima[voteScaled] > 0 {
			s.Problem.Scale.Values = []float64{}
		}
	}
	if err := s.agreeToStart(&options, s.start(x0, options)); err != nil {
		s.Forget()
		return err
	}
	return nil
}

func (s *Solve) agreeToStart(options *problem.Options, failure error) error {
	var verdict error
	err := s.guarded(func() { verdict = checkVote(s.cast(voteStarting, failure, options), failure) })
	return cmp.Or(err, verdict)
}

func (s *Solve) checkDistributed(o *problem.Options) error {
	class, err := s.classes.nonlinear(&s.Problem, o.Method)
	switch {
	case err != nil || !slices.Contains(class.Distributed, o.Method):
		return problem.Unsupported.Errorf("a problem spread over ranks takes bounds only, and method auto or astral")
	case o.Gradient == eval.Differenced || o.CheckGradient != 0 || o.Hessian != "none":
		return problem.Unsupported.Errorf("a problem spread over ranks needs its gradient, and takes no Hessian or check_gradient")
	}
	return nil
}

// stepTogether makes the ranks agree on f, on the time and on whether to go on.
func (s *Solve) stepTogether(kind int, failure error) error {
	var verdict error
	err := s.guarded(func() {
		v := s.cast(kind, failure, &s.Options)
		verdict = checkVote(v, failure)
		switch {
		case !s.Running():
		case v[voteStarting] > 0: // those ranks take no part in an ending
			s.Forget()
		case verdict != nil || v[voteStop] > 0:
			s.finish(run.Ending{Status: problem.Stopped, Message: "stopped by the caller, or by an error, on this rank or another"})
		default:
			if s.Request&problem.NeedF != 0 {
				s.Problem.Exchange.F[0] = agreedValue(v)
			}
			s.step()
		}
	})
	return cmp.Or(err, verdict)
}

func agreedValue(v *[voteSize]float64) float64 {
	if v[voteNaN] > 0 {
		return math.NaN()
	}
	return v[voteValue]
}
