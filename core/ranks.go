package core

import (
	"cmp"
	"errors"
	"math"

	"corral/core/internal/run"
	"corral/core/internal/team"
	"corral/core/problem"
)

// AllReduce replaces each of the sums with its sum over all the ranks, and each of the maxima with its
// maximum. Every rank must get the same bits.
type AllReduce func(sums, maxima []float64) error

// NewDistributed returns a solver for this rank's n variables, which may be none, of a problem with
// bounds alone. Every rank gives the same options and the same f, and its own part of the bounds, of
// x and of the gradient. Start and Abandon are collective, and so are Step and Stop during a solve: each
// call on one rank must meet one of the four on every other, and they then all go on or all end.
func NewDistributed(n int64, allocator Allocator, reduce AllReduce) (*Solver, error) {
	if err := problem.CheckSize("n", n, 0); err != nil {
		return nil, err
	}
	s, err := newSolver(int(n), allocator)
	if err == nil {
		s.solve.frame.Ranks = &run.Ranks{AllReduce: func(sums, maxima []float64) {
			if err := reduce(sums, maxima); err != nil {
				panic(problem.BadArgument.Errorf("the all-reduce failed: %v", err))
			}
		}}
	}
	return s, err
}

// Abandon takes the place of this rank's next Start or Step, which then fails on the other ranks. On a
// solver that is not spread over ranks it does nothing.
func (s *Solver) Abandon() error {
	solve, err := s.solve, error(nil)
	switch {
	case solve.frame.Ranks == nil:
	case solve.running():
		err = solve.stepTogether(voteStop, errAbandoned)
	default:
		err = solve.guarded(func() { solve.cast(voteStop, errAbandoned, &solve.options) })
	}
	if errors.Is(err, errAbandoned) {
		return nil
	}
	return err
}

var errAbandoned = errors.New("abandoned")

// threads leaves a rank with one thread unless the environment asks for more.
func (s *solve) threads() int {
	if s.frame.Ranks != nil && !team.Chosen {
		return 1
	}
	return team.Size
}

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
func (s *solve) cast(kind int, failure error, options *problem.Options) *[voteSize]float64 {
	v := &s.vote
	v.sums[0], v.maxima = float64(len(s.frame.X)), [voteSize]float64{voteFailed: flag(failure != nil), voteValue: math.Inf(-1)}
	v.maxima[kind], v.maxima[voteLate] = 1, flag(s.running() && s.clock.seconds() >= options.MaxSeconds)
	if f := s.exchange.f[0]; s.request&problem.NeedF != 0 && math.IsNaN(f) {
		v.maxima[voteNaN] = 1
	} else if s.request&problem.NeedF != 0 {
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
	for _, v := range [...]float64{o.MaxIterations, o.MaxEvaluations, o.Pairs, o.MaxTrials, o.GradientTol, o.ValueTol, o.WarmStart} {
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
	}
	return nil
}

// startTogether starts a solve on every rank or on none. Each may fail to validate, and then to allocate.
func (s *solve) startTogether(x0 []float64, options problem.Options, failure error) error {
	if failure == nil {
		failure = s.checkDistributed(&options)
	}
	if err := s.agreeToStart(&options, failure); err != nil {
		return err
	}
	if s.frame.Ranks.Variables == 0 {
		return problem.BadArgument.Errorf("n is 0 on every rank")
	}
	if err := s.agreeToStart(&options, s.start(x0, options)); err != nil {
		s.forgetMatrices()
		return err
	}
	return nil
}

func (s *solve) agreeToStart(options *problem.Options, failure error) error {
	var verdict error
	err := s.guarded(func() { verdict = checkVote(s.cast(voteStarting, failure, options), failure) })
	return cmp.Or(err, verdict)
}

func (s *solve) checkDistributed(o *problem.Options) error {
	switch {
	case s.rows.count() > 0 || s.needsSystem(o.Method) || o.Method != "auto" && o.Method != "astral":
		return problem.Unsupported.Errorf("a problem spread over ranks takes bounds only, and method auto or astral")
	case o.Gradient == differenced || o.CheckGradient != 0 || o.Hessian != "none":
		return problem.Unsupported.Errorf("a problem spread over ranks needs its gradient, and takes no Hessian or check_gradient")
	}
	return nil
}

// stepTogether makes the ranks agree on f, on the time and on whether to go on.
func (s *solve) stepTogether(kind int, failure error) error {
	var verdict error
	err := s.guarded(func() {
		v := s.cast(kind, failure, &s.options)
		switch verdict = checkVote(v, failure); {
		case !s.running():
		case v[voteStarting] > 0: // those ranks take no part in an ending
			s.forgetMatrices()
			s.request = problem.Done
		case verdict != nil || v[voteStop] > 0:
			s.finish(problem.Stopped, "stopped by the caller, or by an error, on this rank or another")
		default:
			if s.request&problem.NeedF != 0 {
				s.exchange.f[0] = [2]float64{v[voteValue], math.NaN()}[int(v[voteNaN])]
			}
			s.step()
		}
	})
	return cmp.Or(err, verdict)
}
