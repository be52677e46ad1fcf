package box

import (
	"math"

	"corral/core/internal/dense"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// cancellationLimit is about √ε. Once downdating has reduced dᵀd by this factor, it is recomputed.
const cancellationLimit = 1e-8

// path is a point on the projected steepest-descent path P(x − t·g) (Byrd, Lu, Nocedal and Zhu,
// section 4). There the displacement is t·d + z, where d is −g on the free variables and z takes
// the others to their bounds. The model's slope along d is t·(θdᵀd − pᵀMp) − (dᵀd + pᵀMc).
type path struct {
	t         float64
	dd        float64   // dᵀd
	p, c      []float64 // Wᵀd and Wᵀz
	pForward  []float64 // the same in the coordinates that make M diagonal
	cForward  []float64
	pending   breakpoints
	heapified bool // they are a heap; until the first is crossed, only it is in its place
	crossed   int
}

// The horizon, up to which breakpoints are collected, is lookAhead times the last Cauchy step (empirical). A
// search that passes it costs one more pass, which does not read the history.
const lookAhead = 8

func (p *path) reset(w *Workspace, order int) {
	*p = path{
		p: w.small[0][:order], c: w.small[1][:order], pForward: w.small[2][:order], cForward: w.small[3][:order],
		pending: w.storage.Work[:0],
	}
	clear(p.c)
	clear(p.cForward)
}

// setDirection sets the direction from the products of Zg with itself and with [Y S].
func (p *path) setDirection(squares float64, products []float64, theta float64) {
	p.dd = squares
	k := len(products) / 2
	for j := range k {
		p.p[j], p.p[k+j] = -products[j], -theta*products[k+j]
	}
}

// hasClosedForm reports whether the Cauchy point needs no search. With B = θI it is at t = 1/θ, which is then the
// horizon.
func (l *LBFGSB) hasClosedForm() bool { return l.w.pairs.count == 0 && !l.detailed }

// collectBreakpoints collects the breakpoints of the free variables that are within the horizon (near), in the
// part of the heap's memory that belongs to the block's chunk.
func (l *LBFGSB) collectBreakpoints(b *block, near simd.Mask) {
	if near.Empty() {
		return
	}
	face := b.bits(l.w.mask(0))
	if l.hasClosedForm() {
		b.sums[sumNear] += float64(near.Count())
		for i, bits := range near {
			face[i] &^= bits
		}
		return
	}
	x, g := b.of(l.w.frame.X), b.of(l.w.frame.G)
	found := breakpoints(l.w.storage.Work[2*b.first:][:2*int(b.sums[sumNear])])
	for i := range near.Inside(face) {
		bound := b.upper[i]
		if g[i] > 0 {
			bound = b.lower[i]
		}
		if t := (x[i] - bound) / g[i]; t <= math.MaxFloat64 {
			found.add(t, b.from+i)
		}
	}
	b.sums[sumNear] = float64(found.len())
}

// gatherBreakpoints closes the gaps between the chunks' breakpoints.
func (l *LBFGSB) gatherBreakpoints() {
	w := l.w
	if l.hasClosedForm() {
		w.path.crossed = int(w.totals[sumNear])
		return
	}
	w.path.pending = w.storage.Work[:0]
	for chunk := range w.workerPool.chunks {
		found := w.storage.Work[2*chunk*w.workerPool.chunk:][:2*int(w.chunkTotals(chunk)[sumNear])]
		w.path.pending = append(w.path.pending, found...)
	}
	w.path.pending.moveMinFirst()
	w.path.heapified = false
}

// findCauchyPoint follows the path to the first local minimizer of the model, and reports whether
// the model had positive, finite curvature.
func (l *LBFGSB) findCauchyPoint() bool {
	k := l.w.pairs.count
	l.Segments = 0
	switch {
	case !(l.Theta > 0 && run.Finite(l.Theta)):
		return false
	case k > 0 && !l.Constrained:
		return true
	case l.hasClosedForm():
		l.w.path.t = 1 / l.Theta
	case !l.factorMiddle() || !l.followPath():
		return false
	}
	l.Segments = min(l.w.path.crossed+1, l.w.n)
	l.TotalSegments += l.Segments
	l.horizon = lookAhead * l.w.path.t
	return true
}

// factorMiddle factors M⁻¹ = [−D Lᵀ; L θSᵀS].
func (l *LBFGSB) factorMiddle() bool {
	w, k := l.w, l.w.pairs.count
	sy, ss := w.product(productSY), w.product(productSS)
	for i := range k {
		*w.saddle.P.At(i, i) = *sy.At(i, i)
		copy(w.saddle.C.Row(i, i), sy.Row(i, i))
		scaled := w.saddle.Q.Row(i, i+1)
		for j, entry := range ss.Row(i, i+1) {
			scaled[j] = l.Theta * entry
		}
	}
	return w.saddle.FactorTriangular(k)
}

func (l *LBFGSB) followPath() bool {
	w, p := l.w, &l.w.path
	columns := w.pairs.columns
	faceChanges := w.block.rows.crossings[:len(columns)*len(columns)]
	l.whitenDirection()
	if l.detailed {
		l.trace.PathBegan(p.pending.len())
	}
	least, recomputed := run.Epsilon*(l.Theta*p.dd-w.saddle.InverseForm(p.pForward, p.pForward)), p.dd
	piece, convex := l.currentPiece(least), true
	for p.dd > 0 {
		convex = run.Finite(piece.ToMinimum) && piece.Curvature > 0
		if !convex {
			break
		}
		if p.pending.len() == 0 && p.t+piece.ToMinimum > l.horizon {
			l.extendHorizon(lookAhead * (p.t + piece.ToMinimum))
			piece = l.currentPiece(least)
		}
		if l.detailed {
			l.trace.Examined(piece)
		}
		if piece.ToMinimum < piece.ToBreak {
			p.t += max(0, piece.ToMinimum)
			break
		}
		if p.crossed == 0 {
			clear(faceChanges)
		}
		l.cross(columns, faceChanges)
		if p.dd <= cancellationLimit*recomputed { // most of the digits of dᵀd and p have cancelled
			l.refreshDirection(columns)
			recomputed = p.dd
		}
		piece = l.currentPiece(least)
	}
	if p.crossed > 0 {
		w.block.rows.flush(faceChanges, len(columns))
		l.shiftProducts(faceChanges)
	}
	if l.detailed && convex {
		l.trace.PathEnded(piece, p.t, w.mask(0), w.mask(1))
	}
	return convex
}

// currentPiece describes the linear piece of the path that begins here, with its curvature bounded below by least.
func (l *LBFGSB) currentPiece(least float64) Piece {
	p, saddle := &l.w.path, &l.w.saddle
	piece := Piece{Number: p.crossed + 1, ToBreak: math.Inf(1)}
	if p.dd > 0 {
		piece.Curvature = max(least, l.Theta*p.dd-saddle.InverseForm(p.pForward, p.pForward))
		piece.Slope = p.t*piece.Curvature - p.dd - saddle.InverseForm(p.pForward, p.cForward)
		piece.ToMinimum = -piece.Slope / piece.Curvature
	}
	if p.pending.len() > 0 {
		piece.ToBreak = p.pending.earliest() - p.t
	}
	return piece
}

// cross moves to the next breakpoint, and makes its variable active.
func (l *LBFGSB) cross(columns [][]float64, faceChanges []float64) {
	w, p := l.w, &l.w.path
	if !p.heapified {
		p.pending.heapify()
		p.heapified = true
	}
	t, i := p.pending.pop()
	g := w.frame.G[i]
	row := gather(w.small[4], columns, i)
	for j := len(row) / 2; j < len(row); j++ {
		row[j] *= l.Theta
	}
	p.t, p.dd = t, p.dd-g*g
	p.crossed++
	dense.AddScaled(p.p, row, g)
	dense.AddScaled(p.c, row, -t*g)
	w.saddle.Forward(row)
	dense.AddScaled(p.pForward, row, g)
	dense.AddScaled(p.cForward, row, -t*g)
	w.mask(0).Remove(i)
	w.block.rows.add(faceChanges, columns, i, 1)
	if l.detailed {
		l.trace.Crossed(i)
	}
}

func (l *LBFGSB) whitenDirection() {
	copy(l.w.path.pForward, l.w.path.p)
	l.w.saddle.Forward(l.w.path.pForward)
}

func (l *LBFGSB) refreshDirection(columns [][]float64) {
	w := l.w
	sums, _ := w.sweep(1+len(columns), 0, func(b *block) {
		b.sums[0] += simd.Keep(b.vector(0), b.of(w.frame.G), b.bits(w.mask(0)))
		b.dots(1, 0, columns, b.vector(0))
	})
	l.w.path.setDirection(sums[0], sums[1:], l.Theta)
	l.whitenDirection()
}

func (l *LBFGSB) extendHorizon(horizon float64) {
	l.horizon = horizon
	l.w.parallelSweep(vectorsOnly, sumRows, 0, l.horizonPass)
	l.gatherBreakpoints()
}

func (l *LBFGSB) horizonBlock(b *block) {
	simd.Classify(b.mask(0), b.mask(1), b.vector(0), b.of(l.w.frame.X), b.of(l.w.frame.G), b.lower, b.upper, l.horizon)
	l.collectBreakpoints(b, b.mask(1))
}
