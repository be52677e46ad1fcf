package sparse

const (
	// pollWork is the work between two calls of an interruption hook, in multiplications: about a millisecond.
	pollWork = 1 << 24
	// graphStepWork is the number of multiplications that take as long as a step on a graph (empirical).
	graphStepWork = 256
)

// poller calls an interruption hook, which may be nil, at intervals of work.
type poller struct {
	hook        func() bool
	work        int
	interrupted bool
}

// after counts some work, and reports whether the hook has asked for an end.
func (p *poller) after(work int) bool {
	p.work += work
	if p.work >= pollWork {
		p.work = 0
		p.interrupted = p.interrupted || p.hook != nil && p.hook()
	}
	return p.interrupted
}
