// Package box holds the methods for problems whose only constraints are bounds.
//
// Their cost at large n is memory traffic, so their loops over the variables are fused and cache-blocked. A sweep
// is one such loop: it does all that it can to one block of the variables before it moves to the next.
//
// The origin is the iterate xₖ from which a step starts; the frame holds the trial point. A pair is a correction
// pair (s, y), and the history is the matrices S and Y of the stored pairs. A variable is active if it is on a
// bound that is binding, and otherwise free. A face of the box is given by its set of free variables.
package box

import (
	"corral/core/internal/checkpoint"
	"corral/core/internal/dense"
	"corral/core/internal/memory"
	"corral/core/internal/run"
	"corral/core/internal/simd"
)

// minPaddedLength is the n from which the columns of the history are padded: 4096 bytes, the period of the sets of
// a first-level cache.
const minPaddedLength = 512

// Storage is the memory that a method keeps from one call to the next. It holds no pointers, so it
// can be a legacy caller's own arrays.
type Storage struct {
	S, Y           []float64 // m columns each
	Stride         int       // from one column to the next
	Origin         []float64 // n: the iterate that the current step leaves
	OriginGradient []float64 // n
	Work           []float64 // 2n
	Products       []float64 // ProductCount·m²
	Masks          []uint8   // 2·⌈n/8⌉

	// Interior is InteriorVectors·n numbers for the interior-point method, which LBFGSB does not need.
	// It carries nothing between calls.
	Interior []float64
}

// ProductCount is the number of m×m matrices in Storage.
const ProductCount = 5

// NewStorage allocates storage for n variables and m pairs.
func NewStorage(arena *memory.Arena, n, m int) Storage {
	stride := n
	if n >= minPaddedLength {
		stride = (n+7)/8*8 | 8 // an odd number of cache lines spreads the columns over the cache's sets
	}
	// One buffer, so that a history too large for the machine is refused as a whole.
	history := arena.Floats(2 * m * stride)
	return Storage{
		S: history[:m*stride], Y: history[m*stride:], Stride: stride,
		Origin: arena.Floats(n), OriginGradient: arena.Floats(n), Work: arena.Floats(2 * n),
		Products: arena.Floats(ProductCount * m * m), Masks: arena.Bytes(2 * simd.MaskBytes(n)),
		Interior: arena.Floats(InteriorVectors * n),
	}
}

// Workspace is what the methods work on: a frame, its bounds, storage, and scratch memory that
// carries nothing from one Step to the next.
type Workspace struct {
	frame          *run.Frame
	bounds         Bounds
	constantBounds [2][]float64 // for each side and block, the bound if it is constant there, or else NaN
	storage        Storage
	pairs          history
	n              int

	block       *block // the calling thread's
	workerPool  workerPool
	line        struct{ from, to []float64 } // for measurePass
	measurePass pass
	totals      []float64
	saddle      dense.Saddle
	path        path
	small       [6][]float64 // vectors of length 2m
}

// NewWorkspace allocates the scratch memory for up to n variables, m pairs and a number of threads.
func NewWorkspace(arena *memory.Arena, n, m, threads int) *Workspace {
	w := &Workspace{totals: arena.Floats(4*m*m + 8*m + 8)}
	w.pairs = history{capacity: m, columns: make([][]float64, 0, 2*m)}
	w.saddle.Bind(arena.Floats(dense.SaddleRoom(m)), m)
	w.allocateWorkers(arena, n, m, threads)
	w.measurePass = w.measureBlock
	for i := range w.small {
		w.small[i] = make([]float64, 2*m)
	}
	return w
}

// Bind attaches the workspace to a problem.
func (w *Workspace) Bind(frame *run.Frame, bounds Bounds, storage Storage) {
	w.frame, w.bounds, w.storage, w.n = frame, bounds, storage, len(frame.X)
	w.constantBounds[0], w.constantBounds[1] = w.constantBounds[0][:0], w.constantBounds[1][:0]
}

// Unbind lets go of the problem's memory, which its owner may then free.
func (w *Workspace) Unbind() {
	w.bounds, w.storage, w.line.from, w.line.to, w.path.pending = Bounds{}, Storage{}, nil, nil, nil
	for i := range w.workerPool.blocks {
		w.workerPool.blocks[i].lower, w.workerPool.blocks[i].upper = nil, nil
	}
	clear(w.pairs.columns[:cap(w.pairs.columns)])
}

// Faces returns the variables that were free for the latest direction and, for LBFGSB, in the one before.
func (w *Workspace) Faces() (free, wasFree simd.Mask) { return w.mask(0), w.mask(1) }

// Pairs returns the number of curvature pairs stored.
func (w *Workspace) Pairs() int { return w.pairs.count }

// PersistArrays visits the parts of the storage that are in use. The method's Persist must come first.
func (w *Workspace) PersistArrays(a checkpoint.Archive) {
	used := w.pairs.used() * w.storage.Stride
	a.Floats("box.s", w.storage.S[:used])
	a.Floats("box.y", w.storage.Y[:used])
	a.Floats("box.origin", w.storage.Origin)
	a.Floats("box.originGradient", w.storage.OriginGradient)
	a.Floats("box.work", w.storage.Work)
	a.Floats("box.products", w.storage.Products)
	a.Bytes("box.masks", w.storage.Masks)
}

func (w *Workspace) product(i int) dense.Square {
	m := w.pairs.capacity
	return dense.Square{Data: w.storage.Products[i*m*m : (i+1)*m*m], Stride: m}
}

func (w *Workspace) mask(i int) simd.Mask {
	size := simd.MaskBytes(w.n)
	return w.storage.Masks[i*size : (i+1)*size]
}

// target is the point x + d of the line search, once X no longer holds it.
func (w *Workspace) target() []float64 { return w.storage.Work[:w.n] }

// saveOrigin records a block of the iterate as the origin of the next step.
func (w *Workspace) saveOrigin(b *block) {
	copy(b.of(w.storage.Origin), b.of(w.frame.X))
	copy(b.of(w.storage.OriginGradient), b.of(w.frame.G))
}

// pairBlock returns a block of the pair from the origin to the frame's point, to be stored in y and s.
func (w *Workspace) pairBlock(b *block, y, s []float64) *simd.Pair {
	return &simd.Pair{
		Y: y, S: s, Origin: b.of(w.storage.Origin), OriginGradient: b.of(w.storage.OriginGradient),
		X: b.of(w.frame.X), G: b.of(w.frame.G),
	}
}

// newest returns a block of the newest pair's columns.
func (w *Workspace) newest(b *block) (y, s []float64) {
	columns := w.pairs.columns
	return b.of(columns[len(columns)/2-1]), b.of(columns[len(columns)-1])
}

// restore puts the origin back in the frame.
func (w *Workspace) restore(value float64) {
	copy(w.frame.X, w.storage.Origin)
	copy(w.frame.G, w.storage.OriginGradient)
	w.frame.F = value
}

// measure returns the norms at the frame's point, and the directional derivative along to − from.
func (w *Workspace) measure(from, to []float64) (reading run.Reading, slope float64) {
	w.line.from, w.line.to = from, to
	return measurementOf(w.parallelSweep(precedesHistory, 1, 3, w.measurePass))
}

func (w *Workspace) measureBlock(b *block) {
	b.addMeasurement(simd.Measure(b.of(w.frame.X), b.of(w.frame.G), b.of(w.line.from), b.of(w.line.to), b.lower, b.upper))
}

// Read returns the norms at the frame's point, with no direction.
func (w *Workspace) Read() run.Reading {
	reading, _ := w.measure(w.frame.X, w.frame.X)
	return reading
}

// sides reports whether some variable has a bound, and whether every variable has two.
func (w *Workspace) sides() (constrained, boxed bool) {
	sums, _ := w.sweep(1, 0, func(b *block) {
		count := 0
		for i, lower := range b.lower {
			if run.Finite(lower) {
				count++
			}
			if run.Finite(b.upper[i]) {
				count++
			}
		}
		b.sums[0] += float64(count)
	})
	return sums[0] > 0, sums[0] == 2*float64(w.n)
}
