package qp

// BeginFrom is Begin from a guess at the solution and at its multipliers w = (z, y).
func (s *Solver) BeginFrom(method string, x0, w []float64, maySwitch bool) {
	if method == ActiveSet {
		s.active.solver.BeginFrom(x0, w)
		s.enterActiveSet(maySwitch)
		return
	}
	if method != GPCG {
		s.Begin(method, x0, maySwitch, false)
		return
	}
	s.set.Reset(false)
	s.set.WarmStart(w[len(s.Q):])
	s.method = GPCG // so that Begin takes no multipliers from another method
	s.Begin(method, x0, maySwitch, true)
}

// Reload drops what rests on the values of P and A, which have changed within their patterns. The
// interior-point method reads them afresh at every Begin.
func (s *Solver) Reload() {
	s.convex = 0
	if s.active != nil {
		s.active.loaded = false
	}
	s.setArena.Release()
	s.set, s.gpcg, s.secondOrder = nil, nil, nil
}
