package model

import (
	"corral/core/internal/checkpoint"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/sparse"
	"corral/core/problem"
)

// guessSource says where a guess came from. The values are stored.
type guessSource int

const (
	noGuess       guessSource = 0
	fromCaller    guessSource = 1
	fromLastSolve guessSource = 2
)

// Guess is a warm start for the next solve: a point X and multipliers W = (z, y).
type Guess struct {
	X, W   []float64
	source guessSource
	arena  memory.Arena
}

// SetGuess copies the caller's guess. A nil vector is zero, and three of them withdraw the guess.
func (p *Problem) SetGuess(x, y, z []float64) error {
	g := &p.Guess
	if x == nil && y == nil && z == nil {
		g.Drop()
		return nil
	}
	for _, part := range [...]struct {
		name   string
		values []float64
		length int
	}{{"x0", x, p.N}, {"y0", y, p.Constraints()}, {"z0", z, p.N}} {
		if part.values == nil {
			continue
		}
		if err := problem.CheckFinite(part.name, part.values, part.length); err != nil {
			return err
		}
	}
	if err := p.ReserveGuess(); err != nil {
		return err
	}
	clear(g.X)
	clear(g.W)
	copy(g.X, x)
	copy(g.W, z)
	copy(g.W[p.N:], y)
	g.source = fromCaller
	return nil
}

// ReserveGuess makes room for a guess.
func (p *Problem) ReserveGuess() error {
	return memory.Catch(func() { p.Guess.allocate(p.N, p.N+p.Constraints()) })
}

func (g *Guess) allocate(n, limits int) {
	if g.X == nil {
		both := g.arena.Floats(n + limits)
		g.X, g.W = both[:n:n], both[n:]
	}
}

// Keep makes a solution the guess, unless the caller has given one. Room must have been reserved.
func (g *Guess) Keep(x, w []float64) {
	if g.source != fromCaller {
		copy(g.X, x)
		copy(g.W, w)
		g.source = fromLastSolve
	}
}

// Serves reports whether a solve should start from the guess. A kept solution serves only a warm one.
func (g *Guess) Serves(warm bool) bool {
	return g.source == fromCaller || g.source == fromLastSolve && warm
}

// Drop withdraws the guess.
func (g *Guess) Drop() { g.source = noGuess }

// DropKept withdraws a kept solution, and leaves a guess of the caller's.
func (g *Guess) DropKept() {
	if g.source == fromLastSolve {
		g.Drop()
	}
}

func (g *Guess) release() {
	g.arena.Release()
	g.X, g.W, g.source = nil, nil, noGuess
}

func (g *Guess) persist(a checkpoint.Archive, n, limits int) {
	if checkpoint.Lacks(a, "guess.source") {
		return
	}
	a.Int("guess.source", (*int)(&g.source), checkpoint.Between(noGuess, fromLastSolve))
	if g.source == noGuess {
		return
	}
	g.allocate(n, limits)
	a.Floats("guess.x", g.X)
	a.Floats("guess.w", g.W)
	checkpoint.Validate(a, func() { checkpoint.Require(run.Finite(sparse.Norm(g.X)) && run.Finite(sparse.Norm(g.W)), "warm start") })
}
