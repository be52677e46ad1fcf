package team

import (
	"slices"
	"sync"
	"sync/atomic"
	"testing"
)

func TestSizeFollowsTheEnvironment(t *testing.T) {
	for _, c := range []struct {
		env  map[string]string
		want int
	}{
		{nil, 8},
		{map[string]string{"OMP_NUM_THREADS": "3,2"}, 3},
		{map[string]string{"OMP_NUM_THREADS": "3", "CORRAL_NUM_THREADS": "2"}, 2},
		{map[string]string{"CORRAL_NUM_THREADS": "100"}, 8},
		{map[string]string{"CORRAL_NUM_THREADS": "many", "OMP_NUM_THREADS": "4"}, 4},
		{map[string]string{"OMPI_COMM_WORLD_SIZE": "4"}, 1},
		{map[string]string{"PMI_SIZE": "4", "CORRAL_NUM_THREADS": "2"}, 2},
	} {
		if got := sizeFor(func(name string) string { return c.env[name] }, 8); got != c.want {
			t.Errorf("%v: %d threads, want %d", c.env, got, c.want)
		}
	}
}

func TestEveryTaskRunsOnceAndNoWorkerIsShared(t *testing.T) {
	var callers sync.WaitGroup
	for range 3 {
		callers.Go(func() {
			var busy [4]atomic.Bool
			done := make([]int, 37)
			job := Job{Workers: len(busy), Run: func(worker, task int) {
				if busy[worker].Swap(true) {
					t.Error("two tasks have one worker")
				}
				done[task]++
				busy[worker].Store(false)
			}}
			for range 500 {
				job.Do(len(done), false)
			}
			if slices.Min(done) != 500 || slices.Max(done) != 500 {
				t.Errorf("the tasks ran %v times", done)
			}
		})
	}
	callers.Wait()
}

func TestAPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if cause := recover(); cause != "task 5" {
			t.Errorf("recovered %v", cause)
		}
	}()
	job := Job{Workers: 3, Run: func(_, task int) {
		if task == 5 {
			panic("task 5")
		}
	}}
	job.Do(20, false)
}
