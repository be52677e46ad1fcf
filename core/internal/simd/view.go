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

// Records reads numbers as n records, which must hold no pointers.
func Records[T any](words []float64, n int) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(words[:WordsFor[T](n)]))), n)
}

// WordsFor returns how many numbers n records take up.
func WordsFor[T any](n int) int {
	var record T
	return (n*int(unsafe.Sizeof(record)) + 7) / 8
}
