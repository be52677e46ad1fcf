// Package legacy offers L-BFGS-B 3.0's interface. All state lives in the caller's arrays, without
// pointers, so a caller may copy them, store them or abandon them between any two calls.
package legacy

import (
	"bytes"
	"math"

	"corral/core/box"
	"corral/core/internal/simd"
)

// maxWorkspaceLength is more numbers than a 47-bit address space holds, and few enough that an int counts their
// bytes.
const maxWorkspaceLength = min(1<<47, math.MaxInt/8)

// Call holds the arguments of setulb. The arrays have the lengths that L-BFGS-B documents, and
// Wa has WorkspaceLength; they may be nil if the sizes are invalid.
type Call struct {
	N, M         int64
	X, L, U      []float64
	Nbd          []int32
	F            *float64
	G            []float64
	Factr, Pgtol float64
	Wa           []float64
	Iwa          []int32
	Task         *Text
	Iprint       int
	Csave        *Text
	Lsave        *[4]int32
	Isave        *[44]int32
	Dsave        *[29]float64
	MaxTrials    int    // in one line search
	Method       string // read at START: "lbfgsb" or empty, "astral", "auto"
}

// WorkspaceLength returns the part of wa that is used, 2mn + 4n + 11m² + 8m, or 0 if the sizes are
// below 1 or no machine could hold it.
func WorkspaceLength(n, m int64) int {
	if n < 1 || m < 1 || (float64(m)+2)*(2*float64(n)+11*float64(m)) > maxWorkspaceLength {
		return 0
	}
	return int(2*m*n + 4*n + 11*m*m + 8*m)
}

// layOut lays out wa and iwa. S, Y and the origin are where callers of the original look for them:
//
//	S (mn)  Y (mn)  products (5m²)  spare (6m²)  origin's gradient (n)  work (2n)  origin (n)  spare (8m)
func (c *Call) layOut(s *box.Storage, spare *[2][]float64) {
	n, m, rest := int(c.N), int(c.M), c.Wa
	take := func(length int) (part []float64) {
		part, rest = rest[:length:length], rest[length:]
		return part
	}
	s.S, s.Y, s.Stride = take(m*n), take(m*n), n
	s.Products, spare[0] = take(box.ProductCount*m*m), take((11-box.ProductCount)*m*m)
	s.OriginGradient, s.Work, s.Origin, spare[1] = take(n), take(2*n), take(n), take(8*m)
	s.Masks = simd.View[uint8](c.Iwa)
}

// Text is a Fortran CHARACTER*60.
type Text [60]byte

// Set writes words, padded with blanks.
func (t *Text) Set(words string) {
	const blanks = "                                                            "
	copy(t[copy(t[:], words):], blanks)
}

func (t *Text) hasAt(column int, words string) bool {
	return string(t[column:column+len(words)]) == words
}

// words returns the text without its padding of blanks, or of anything after a NUL.
func (t *Text) words() []byte {
	words, _, _ := bytes.Cut(t[:], []byte{0})
	return bytes.TrimRight(words, " ")
}

// The task words of L-BFGS-B 3.0.
const (
	taskFirstPoint    = "FG_START"
	taskTrial         = "FG_LNSRCH"
	taskNewIterate    = "NEW_X"
	taskSmallGradient = "CONVERGENCE: NORM_OF_PROJECTED_GRADIENT_<=_PGTOL"
	taskSmallDecrease = "CONVERGENCE: REL_REDUCTION_OF_F_<=_FACTR*EPSMCH"
	taskAbnormal      = "ABNORMAL_TERMINATION_IN_LNSRCH"
)
