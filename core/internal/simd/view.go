package simd

import "unsafe"

type number interface{ uint8 | int32 | int | float64 }

// View reads workspace of one type as another, so that masks and indices can live in it. The
// workspace must be aligned for both.
func View[To, From number](words []From) []To {
	var to To
	var from From
	length := uintptr(len(words)) * unsafe.Sizeof(from) / unsafe.Sizeof(to)
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(words))), length)
}
