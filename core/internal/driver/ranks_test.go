package driver_test

import (
	"errors"
	"math"
	"slices"
	"sync"
	"testing"

	"corral/core"
	"corral/core/problem"
)

// wells is a separable function of variables first, first + 1, and so on, with a third of them
// ending on each bound.
func wells(first int, x, g []float64) (f float64) {
	for j, v := range x {
		i := float64(first + j)
		weight, d := 1+i*0.618-30*math.Floor(i*0.618/30), v-2*math.Sin(i)
		f += weight * (d*d/2 + d*d*d*d/4)
		g[j] = weight * (d + d*d*d)
	}
	return f
}

// expectNoError does not end the test, since a rank runs on a goroutine of its own.
func expectNoError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Error(err)
	}
}

// solveWells returns the first error of a collective call. total sums f over the ranks.
func solveWells(t *testing.T, s *core.Solver, method string, first int, total func(float64) float64, stopAt int) error {
	n := len(s.X())
	expectNoError(t, s.SetBounds(slices.Repeat([]float64{-1}, n), slices.Repeat([]float64{1}, n)))
	expectNoError(t, s.SetTextOption("method", method))
	err := s.Start(make([]float64, n))
	for request := problem.NewIterate; err == nil && request != problem.Done; {
		request, err = s.Step()
		if err == nil && request&problem.NeedF != 0 {
			*s.F() = total(wells(first, s.X(), s.G()))
		}
		if request == problem.NewIterate && s.Result().Iterations == stopAt {
			return s.Stop()
		}
	}
	return err
}

func serialWells(t *testing.T, method string, n, stopAt int) *core.Solver {
	s, err := core.New(int64(n), nil)
	expectNoError(t, err)
	expectNoError(t, solveWells(t, s, method, 0, func(f float64) float64 { return f }, stopAt))
	return s
}

// world is an all-reduce among goroutines.
type world struct {
	parts []chan [2][]float64
	done  []chan struct{}
	calls int
}

func newWorld(size int) *world {
	w := &world{}
	for range size {
		w.parts, w.done = append(w.parts, make(chan [2][]float64)), append(w.done, make(chan struct{}))
	}
	return w
}

func (w *world) reduce(rank int, sums, maxima []float64) error {
	if rank > 0 {
		w.parts[rank] <- [2][]float64{sums, maxima}
		<-w.done[rank]
		return nil
	}
	w.calls++
	var others [][2][]float64
	for _, from := range w.parts[1:] {
		part := <-from
		others = append(others, part)
		if len(part[0]) != len(sums) || len(part[1]) != len(maxima) {
			panic("the ranks are out of step")
		}
		for i := range sums {
			sums[i] += part[0][i]
		}
		for i := range maxima {
			maxima[i] = max(maxima[i], part[1][i])
		}
	}
	for r, part := range others {
		copy(part[0], sums)
		copy(part[1], maxima)
		w.done[r+1] <- struct{}{}
	}
	return nil
}

// spread runs a function on ranks with the given numbers of variables.
func spread(t *testing.T, sizes []int, run func(rank, first int, s *core.Solver, total func(float64) float64)) (reductions int) {
	w, first := newWorld(len(sizes)), 0
	var ranks sync.WaitGroup
	for rank, size := range sizes {
		s, err := core.NewDistributed(int64(size), nil, func(sums, maxima []float64) error { return w.reduce(rank, sums, maxima) })
		expectNoError(t, err)
		offset := first
		first += size
		ranks.Go(func() {
			run(rank, offset, s, func(f float64) float64 {
				sum := []float64{f}
				expectNoError(t, w.reduce(rank, sum, nil))
				return sum[0]
			})
		})
	}
	ranks.Wait()
	return w.calls
}

func TestRanksFindTheSerialSolution(t *testing.T) {
	const n = 3000
	for _, method := range []string{"auto", "astral"} {
		want := serialWells(t, method, n, -1)
		for _, sizes := range [][]int{{n}, {1000, 2000}, {0, 7, 0, 2993}} {
			x := make([]float64, n)
			reductions := spread(t, sizes, func(_, first int, s *core.Solver, total func(float64) float64) {
				expectNoError(t, solveWells(t, s, method, first, total, -1))
				copy(x[first:], s.X())
				if s.Result().Status != problem.Converged {
					t.Errorf("%s on %v: %v", method, sizes, s.Result().Message)
				}
			})
			for i, v := range want.X() {
				if math.Abs(x[i]-v) > 1e-5 {
					t.Fatalf("%s on %v: x[%d] is %v, and serially %v", method, sizes, i, x[i], v)
				}
			}
			if perIteration := reductions / want.Result().Iterations; method == "auto" && perIteration > 12 {
				t.Errorf("auto on %v: %d reductions an iteration", sizes, perIteration)
			}
		}
	}
}

func TestOneRankStopsAll(t *testing.T) {
	spread(t, []int{50, 60, 0}, func(rank, first int, s *core.Solver, total func(float64) float64) {
		expectNoError(t, solveWells(t, s, "auto", first, total, []int{-1, 3, -1}[rank]))
		if r := s.Result(); r.Status != problem.Stopped || r.Iterations != 3 {
			t.Errorf("rank %d: %v after %d iterations", rank, r.Status, r.Iterations)
		}
	})
}

func TestAnErrorOnOneRankIsAnErrorOnAll(t *testing.T) {
	for name, spoil := range map[string]func(s *core.Solver) error{
		"a NaN in x0":     func(s *core.Solver) error { return s.Start([]float64{math.NaN(), 0}) },
		"another option":  func(s *core.Solver) error { return errors.Join(s.SetOption("maxcor", 3), s.Start([]float64{0, 0})) },
		"x_scale":         func(s *core.Solver) error { return errors.Join(s.SetScale([]float64{1, 2}), s.Start([]float64{0, 0})) },
		"a failed set-up": func(s *core.Solver) error { return errors.Join(s.Abandon(), errors.New("its own")) },
		"a failure in mid-run": func(s *core.Solver) error {
			expectNoError(t, s.Start([]float64{0, 0}))
			expectNoError(t, s.Abandon())
			return errors.New("its own")
		},
		"no answer": func(s *core.Solver) error {
			expectNoError(t, s.Start([]float64{0, 0}))
			_, err := s.Step()
			expectNoError(t, err)
			_, err = s.Step()
			return err
		},
	} {
		spread(t, []int{2, 2}, func(rank, first int, s *core.Solver, _ func(float64) float64) {
			var err error
			if rank == 1 {
				err = spoil(s)
			} else {
				err = solveWells(t, s, "auto", first, func(f float64) float64 { return f }, -1)
			}
			if err == nil {
				t.Errorf("%s: rank %d has no error", name, rank)
			}
		})
	}
}

func TestEveryRankResumesFromItsOwnCheckpoint(t *testing.T) {
	for _, method := range []string{"auto", "astral"} {
		spread(t, []int{1500, 0, 20}, func(rank, first int, s *core.Solver, total func(float64) float64) {
			expectNoError(t, s.SetTextOption("method", method))
			err := s.Start(make([]float64, len(s.X())))
			for request := problem.NewIterate; err == nil && request != problem.Done; {
				saved := make([]byte, s.CheckpointSize())
				expectNoError(t, s.Save(saved))
				if err := s.Restore(saved); err != nil {
					t.Errorf("%s, rank %d: %v", method, rank, err)
				}
				request, err = s.Step()
				if err == nil && request&problem.NeedF != 0 {
					*s.F() = total(wells(first, s.X(), s.G()))
				} else if request&problem.NeedG != 0 {
					wells(first, s.X(), s.G())
				}
			}
			expectNoError(t, err)
			if s.Result().Status != problem.Converged {
				t.Errorf("%s, rank %d: %s", method, rank, s.Result().Message)
			}
		})
	}
}
