package driver_test

import (
	"slices"
	"testing"

	"corral/core/internal/team"
	"corral/core/problem"
)

func TestTheThreadCountDoesNotChangeABit(t *testing.T) {
	defer func(size int) { team.Size = size }(team.Size)
	for _, method := range []string{"lbfgsb", "auto", "astral"} {
		var want []float64
		for _, team.Size = range []int{1, 2, 5} {
			s := serialWells(t, method, 150_003, 8)
			if want == nil {
				want = s.X()
			}
			if s.Result().Iterations != 8 || !slices.Equal(s.X(), want) {
				t.Errorf("%s on %d threads differs from one", method, team.Size)
			}
		}
	}
}

func TestNoThreadWaitsAwakeDuringAnEvaluation(t *testing.T) {
	defer func(size int) { team.Size = size }(team.Size)
	team.Size = 2
	for _, method := range []string{"lbfgsb", "auto", "astral"} {
		s := serialWells(t, method, 140_000, 1)
		expectNoError(t, s.SetOption("maxiter", 12))
		expectNoError(t, s.Start(make([]float64, 140_000)))
		awake := 0
		for request := problem.NewIterate; request != problem.Done; {
			var err error
			request, err = s.Step()
			if team.Waiting() {
				awake++
				if request != problem.NewIterate {
					t.Fatalf("%s: threads stay awake for request %v", method, request)
				}
			}
			expectNoError(t, err)
			if request&problem.NeedF != 0 {
				*s.F() = wells(0, s.X(), s.G())
			}
		}
		if awake == 0 {
			t.Errorf("%s: threads never stay awake for the next iteration", method)
		}
	}
}

func TestSharedSweepsDoNotAllocate(t *testing.T) {
	defer func(size int) { team.Size = size }(team.Size)
	team.Size = 3
	for _, method := range []string{"lbfgsb", "auto", "astral"} {
		s := serialWells(t, method, 120_000, 1)
		expectNoError(t, s.Start(make([]float64, 120_000)))
		if count := testing.AllocsPerRun(30, func() {
			if request, _ := s.Step(); request&problem.NeedF != 0 {
				*s.F() = wells(0, s.X(), s.G())
			}
		}); count != 0 {
			t.Errorf("%s: %v allocations a step", method, count)
		}
	}
}
