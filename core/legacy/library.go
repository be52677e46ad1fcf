package legacy

import (
	"io"
	"slices"
	"sync"

	"corral/core"
	"corral/core/internal/memory"
)

// maxIdle is how many sets of scratch memory are kept between calls (empirical).
const maxIdle = 32

// Library serves calls of setulb, from any number of threads.
type Library struct {
	Allocator core.Allocator // nil for Go's heap
	Output    io.Writer      // where iprint prints

	mutex sync.Mutex
	idle  []*session
}

// Setulb is L-BFGS-B's entry point. It reports errors in Task.
func (l *Library) Setulb(c Call) {
	starting := c.Task.hasAt(0, "START") && len(c.Task.words()) == len("START")
	var present kinds
	var rejection callError
	var method methodCode
	if starting {
		present, rejection = c.check()
		if rejection.task == "" {
			method, rejection = methodNamed(c.Method)
		}
	} else {
		method, rejection = c.checkSaved()
	}
	var s *session
	if rejection.task == "" {
		s, rejection = l.acquire(method, int(c.N), int(c.M))
	}
	if s == nil {
		if !c.Task.hasAt(0, "STOP") {
			c.Task.Set(rejection.task)
			printer{l.Output, c.Iprint}.rejection(c.Task, rejection.detail)
		}
		return
	}
	s.attach(&c, l.Output)
	if starting {
		s.start(present)
	} else {
		s.resume()
	}
	s.detach()
	l.release(s)
}

// checkSaved examines the state that an earlier call left.
func (c *Call) checkSaved() (methodCode, callError) {
	method := methodCode(c.Isave[slotMethod])
	switch {
	case c.Isave[slotTag] != formatTag || !method.valid() || WorkspaceLength(c.N, c.M) == 0:
		return 0, callError{task: "ERROR: TASK IS NOT START, AND ISAVE HOLDS NO SOLVE"}
	case c.Isave[slotN] != int32(c.N) || c.Isave[slotM] != int32(c.M):
		return 0, callError{task: "ERROR: N OR M HAS CHANGED SINCE START"}
	}
	return method, callError{}
}

func (l *Library) acquire(method methodCode, n, m int) (*session, callError) {
	s := l.takeIdle(method, m)
	if s == nil {
		arena := memory.Arena{Allocator: l.Allocator}
		s = &session{code: method, m: m, arena: arena, extra: arena}
	}
	if memory.Catch(func() {
		if s.method == nil {
			s.build()
		}
		s.reserveInterior(n)
	}) != nil {
		s.free()
		return nil, callError{task: "ERROR: OUT OF MEMORY"}
	}
	return s, callError{}
}

func (l *Library) takeIdle(method methodCode, m int) *session {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for i, s := range slices.Backward(l.idle) {
		if s.code == method && s.m == m {
			l.idle = append(l.idle[:i], l.idle[i+1:]...)
			return s
		}
	}
	return nil
}

func (l *Library) release(s *session) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if len(l.idle) == maxIdle {
		l.idle[0].free()
		l.idle = slices.Delete(l.idle, 0, 1)
	}
	l.idle = append(l.idle, s)
}
